package discover

import (
	"fmt"
	"slices"

	"sfsm/internal/logic/expr"
)

// A counter folds a chain of like states into one location. Each tick moves one
// along the chain, from 0 to limit. A timer is a counter whose tick is one step.
type counter struct {
	number int
	tick   word
	route  route // the tick was chosen for the stored values on it
	limit  int
	// After total ticks, and no fewer, the replies to shows change. If total is 0, they give the count.
	total int
	shows word
}

const (
	// shortestChain is the fewest ticks that are folded. Fewer states read as well as a counter.
	shortestChain = 5
	// longestTick is the most steps of a tick, such as a press and a release.
	longestTick = 4
)

// findCounter looks for a counter that explains why a word goes wrong from a configuration
// on. The word starts with the step that the hypothesis takes wrongly.
func (l *learner) findCounter(from config, w word) bool {
	configs := l.hypothesis.follow(l, from, w)
	for length := 1; length <= longestTick && length < len(configs); length++ {
		if !configs[length].equal(from) {
			continue
		}
		// The counter belongs to the location of the cycle that is reached first.
		start := 0
		for i, c := range configs[:length] {
			if len(c.at.route) < len(configs[start].at.route) {
				start = i
			}
		}
		at, tick := configs[start], slices.Concat(w[start:length], w[:start])
		if at.at.counter != nil {
			continue
		}
		var visits []int
		for i, c := range configs[:min(len(configs), len(w))] {
			if c.equal(at) {
				visits = append(visits, i)
			}
		}
		// What shows the count follows the last tick, or the last visit.
		afterTicks := start
		for afterTicks+length < len(w) && slices.Equal(w[afterTicks:afterTicks+length], tick) {
			afterTicks += length
		}
		if len(visits) == 0 {
			continue
		}
		for _, shows := range distinct([]word{w[visits[len(visits)-1]:], w[afterTicks:]}) {
			// A failing word has just enough ticks, or about that.
			ticks, guesses := (afterTicks-start)/length, []int(nil)
			for _, n := range []int{ticks, len(visits), len(visits) / length} {
				guesses = append(guesses, n, n-1, n+1)
			}
			if c := l.measure(at, tick, shows, guesses); c != nil {
				l.addCounter(at, c)
				return true
			}
		}
	}
	return false
}

// foldChain looks for a counter when a new location may be the next of a chain. Either
// only a long suffix tells it from one just before it, or one tick has led to several
// new locations in a row, as it does where something counts both up and down.
func (l *learner) foldChain(q *location, news word) bool {
	hops := q.route[:len(q.route)-1]
	for length := 1; length <= min(2, len(hops)); length++ {
		chain := length
		for chain < len(hops) && l.sameChoices(hops[len(hops)-1-chain].input, hops[len(hops)-1-chain+length].input) {
			chain++
		}
		var starts []int
		if len(news) >= shortestChain*length && l.startsAlike(q.route.config(hops[len(hops)-length].at), l.spell(q.route)) {
			starts = []int{len(hops) - length}
		} else if chain == shortestChain*length || chain == 3*shortestChain*length {
			starts = []int{len(hops) - chain, len(hops) - chain + length}
		}
		for _, first := range starts {
			at := q.route.config(hops[first].at)
			if at.at.counter != nil || len(q.registers) > len(at.values) {
				continue
			}
			var tick word
			for _, h := range hops[first : first+length] {
				tick = append(tick, l.symbol(h.input))
			}
			if c := l.measureChain(at, tick, news); c != nil {
				l.addCounter(at, c)
				return true
			}
		}
	}
	return false
}

// startsAlike reports whether a word leads to where each input that was sampled in a configuration's location gets the same reply as there.
func (l *learner) startsAlike(c config, w word) bool {
	access := l.access(c)
	return !slices.ContainsFunc(c.at.samples, func(s *sample) bool { return l.separates(l.word(adapt(s.input, s.from, c)), access, w) })
}

// measureChain is measure where it is not known what shows the count. It may be the ticks themselves, or the end of a long suffix.
func (l *learner) measureChain(at config, tick, suffix word) *counter {
	access, longest := l.access(at), max(len(suffix)+1, l.longestHold())
	var guesses []int
	if replies := l.ask(access, slices.Repeat(tick, longest/len(tick)+1)); replies != nil {
		for i := len(tick); i < len(replies) && guesses == nil; i++ {
			if l.differ(replies[i:i+1], replies[i%len(tick):][:1]) {
				guesses = []int{i / len(tick)}
			}
		}
	}
	shown := l.measure(at, tick, tick, guesses)
	for _, tail := range []int{1, 2, 4} {
		if tail >= len(suffix) {
			break
		}
		// The count that a suffix shows may come before the one that the ticks show.
		ticks := (len(suffix) - tail) / len(tick)
		if c := l.measure(at, tick, suffix[len(suffix)-tail:], []int{ticks + 1, ticks, ticks + 2, ticks - 1}); c != nil && (shown == nil || c.total < shown.total) {
			return c
		}
	}
	return shown
}

// measure returns the counter whose ticks change the replies to shows, or nil. One of the guesses must be enough ticks.
func (l *learner) measure(at config, tick, shows word, guesses []int) *counter {
	access := l.access(at)
	after := func(ticks int) word { return slices.Concat(access, slices.Repeat(tick, ticks)) }
	changed := func(ticks int) bool { return l.separates(shows, access, after(ticks)) }
	c := &counter{tick: tick, shows: shows}
	if changed(1) {
		c.limit = l.countsTo(after, shows)
		if c.limit < shortestChain {
			return nil
		}
		return c
	}
	enough := slices.IndexFunc(guesses, func(ticks int) bool { return ticks >= shortestChain && changed(ticks) })
	if enough < 0 {
		return nil
	}
	c.total = firstTrue(guesses[enough], []int{guesses[enough] - 1}, changed)
	for ticks := 2; ticks < shortestChain; ticks++ {
		if changed(ticks) {
			return nil
		}
	}
	c.limit = c.total
	if !l.endsInTick(at, tick, after(c.total-1), after(c.total)) {
		c.limit--
	}
	return c
}

// firstTrue returns the least n from 2 to high at which a condition holds, if it holds from there on.
func firstTrue(high int, guesses []int, holds func(int) bool) int {
	for low := 1; high-low > 1; {
		n := (low + high) / 2
		if i := slices.IndexFunc(guesses, func(n int) bool { return low < n && n < high }); i >= 0 {
			n = guesses[i]
		}
		if holds(n) {
			high = n
		} else {
			low = n
		}
	}
	return high
}

// countsTo returns up to how many ticks an output of shows gives their number, or 0 if none does.
func (l *learner) countsTo(after func(ticks int) word, shows word) int {
	var answers [][]reply
	for ticks := range shortestChain + 1 {
		answers = append(answers, l.ask(after(ticks), shows))
		if ticks > 0 && !l.differ(answers[ticks-1], answers[ticks]) {
			return 0
		}
	}
	step, j, found := l.progression(answers)
	if !found {
		return 0
	}
	value := func(replies []reply) expr.Value { return l.outputs[replies[step]][j] }
	first, change := value(answers[0]).Number(), value(answers[1]).Number().Sub(value(answers[0]).Number())
	strays := func(ticks int) bool {
		replies, expected := l.ask(after(ticks), shows), first.Add(change.Mul(expr.IntValue(int64(ticks)).Number()))
		return replies == nil || l.signature.Outputs[j].Apart(expr.NumberValue(expected), value(replies))
	}
	high := 2
	for ; !strays(high); high *= 2 {
		if high > l.longestHold() {
			l.fail(&Diagnosis{Kind: Counts, Run: l.points(slices.Concat(after(shortestChain), shows[:step+1])),
				Message: fmt.Sprintf("the reply `%s` seems to count %s: it changed by %s each time, %d times in a row. If it is a serial number or a time stamp, leave it out of the signature. "+
					"If it stops or wraps later, raise --hold", l.signature.Outputs[j].Name, map[int]string{1: "up", -1: "down"}[change.Sign()], change.Abs(), high)})
			return 0
		}
	}
	return firstTrue(high, []int{high / 2, high - 1}, strays) - 1
}

// endsInTick reports whether the last state of a chain differs from the one before only in what a tick does. If not, it is a location of its own.
func (l *learner) endsInTick(start config, tick, before, end word) bool {
	leavesOtherwise := func(s *sample) bool {
		leaves := len(s.targets) > 0 && s.targets[0].at != start.at && !l.sameChoices(s.input, l.inputs[tick[0]])
		return leaves && l.separates(l.word(adapt(s.input, s.from, start)), before, end)
	}
	return l.separates(tick, before, end) && !slices.ContainsFunc(start.at.samples, leavesOtherwise)
}

// ticks returns a counter's tick so many times, for the stored values of a configuration.
func (l *learner) ticks(c *counter, at config, times int) word {
	tick := c.tick
	if at.at.counter == c && len(at.values) > 1 && times > 0 {
		tick = nil
		for _, s := range c.tick {
			tick = append(tick, l.symbol(adapt(l.inputs[s], c.route.config(at.at), at)))
		}
	}
	return slices.Repeat(tick, max(0, times))
}

// startOfChain moves a counter back over the like states that were found before it was.
// The first of them may differ more, as an empty store does.
func (l *learner) startOfChain(at config, c *counter) config {
	for moved, alike := false, true; alike && len(c.tick) == 1 && c.total > 0 && len(at.at.route) > 1; moved = true {
		way := at.route()
		last := way[len(way)-2]
		before := way.config(last.at)
		if last.at.counter != nil || len(before.values) != len(at.values) || !l.sameChoices(last.input, l.inputs[c.tick[0]]) {
			break
		}
		alike = l.startsAlike(before, l.access(at))
		after := func(ticks int) word { return slices.Concat(l.access(before), slices.Repeat(c.tick, ticks)) }
		if !alike && !moved || l.separates(c.shows, after(0), after(c.total)) || !l.separates(c.shows, after(0), after(c.total+1)) {
			break
		}
		at, c.total, c.limit = before, c.total+1, c.limit+1
	}
	return at
}

func (l *learner) addCounter(at config, c *counter) {
	at = l.startOfChain(at, c)
	q, way := at.at, at.route()
	l.counters++
	c.number, c.route, q.counter = l.counters, way, c
	// A later counter may be this one, counting on. It is found again if it is not.
	for _, later := range slices.Clone(l.locations) {
		if later != q && later.counter != nil && later.route.passes(q) && len(later.registers) > len(q.registers)+1 {
			l.drop(later)
		}
	}
	p := place{len(q.route) - 1, inTicks}
	l.addRegister(q, register{place: p, counter: c})
	q.witnesses = append(q.witnesses, witness{inputs: c.shows, route: way, counter: c, total: c.total, showsRegister: true})
	for _, ticks := range []int{0, c.limit} {
		from := config{q, append(slices.Clip(at.values), expr.IntValue(int64(ticks)))}
		l.addSample(from, l.inputs[c.tick[0]])
		l.addSample(from, l.inputs[c.shows[0]])
	}
	// The other locations of the cycle carry the count.
	for _, later := range l.locations {
		if len(c.tick) > 1 && later != q && len(later.route) > p.hop && later.route[p.hop].at == q {
			l.findRegisters(later, []word{c.shows})
		}
	}
}

// remembersCount reports whether the end of a route still has the count of a place.
// It does if a few steps lead back to where ticks go on from that count.
func (l *learner) remembersCount(way route, p place, suffix word) (register, witness, bool) {
	c := way[p.hop].at.counter
	if way[p.hop].ticks == c.limit {
		return register{}, witness{}, false // with another count, the route would end elsewhere
	}
	after := func(ticks int) word { return l.spell(way.vary([]place{p}, expr.Point{expr.IntValue(int64(ticks))})) }
	var leads []word
	for i := len(c.tick); i > 0; i-- {
		leads = append(leads, c.tick[i:])
	}
	for i := 1; i <= min(len(suffix), longestTick); i++ {
		leads = append(leads, suffix[:i])
	}
	for _, lead := range leads {
		shows := func(ticks int) word { return slices.Concat(lead, slices.Repeat(c.tick, max(0, ticks)), c.shows) }
		if !l.separates(shows(c.total/2), after(0), after(c.limit-1)) {
			continue
		}
		// The way back may count too.
		for total := c.total - 2; total <= c.total+1; total++ {
			tellsFromLess := func(ticks int) bool { return l.separates(shows(total-ticks), after(ticks), after(ticks-1)) }
			if tellsFromLess(1) && tellsFromLess(c.limit-2) {
				w := witness{inputs: slices.Concat(lead, c.shows), route: way, counter: c, tickAt: len(lead), total: total, showsRegister: true}
				return register{place: p, counter: c}, w, true
			}
		}
	}
	return register{}, witness{}, false
}
