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

// foldChain looks for a counter when a new location is the latest of several that one tick has led to in a row.
// Such a chain grows where something counts both up and down, since its first states are soon told apart.
func (l *learner) foldChain(q *location, news word) bool {
	hops := q.route[:len(q.route)-1]
	for length := 1; length <= 2; length++ {
		chain := length
		for chain < len(hops) && l.sameChoices(hops[len(hops)-1-chain].input, hops[len(hops)-1-chain+length].input) {
			chain++
		}
		if chain > len(hops) || chain != shortestChain*length && chain != 3*shortestChain*length {
			continue
		}
		var guesses []int
		for ticks := 8; ticks < 2*l.longestHold(); ticks *= 2 {
			guesses = append(guesses, ticks)
		}
		for first := len(hops) - chain; first <= len(hops)-chain+length; first++ {
			at := hops[first].at
			if at.counter != nil || len(q.registers) > len(at.registers) {
				continue
			}
			var tick word
			for _, h := range hops[first : first+length] {
				tick = append(tick, l.symbol(h.input))
			}
			for _, shows := range distinct([]word{tick, news}) {
				if c := l.measure(q.route.config(at), tick, shows, guesses); c != nil {
					l.addCounter(q.route.config(at), c)
					return true
				}
			}
		}
	}
	return false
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
	if !l.resembles(after(c.total), at) {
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

// resembles reports whether the end of a chain still belongs to its location: it
// leaves that as the start does, and is no other known location.
func (l *learner) resembles(end word, start config) bool {
	q := start.at
	for _, s := range q.samples {
		leaves := len(s.targets) > 0 && s.targets[0].at != q
		if leaves && l.separates(l.word(adapt(s.input, s.from, start)), l.access(start), end) {
			return l.mostlyAlike(end, start)
		}
	}
	return true
}

// mostlyAlike reports whether the steps that stay in a location mostly keep their outputs at the end of its chain.
func (l *learner) mostlyAlike(end word, start config) bool {
	alike := 0
	for _, s := range start.at.samples {
		if len(s.targets) == 0 || s.targets[0].at != start.at {
			continue
		}
		if l.separates(l.word(adapt(s.input, s.from, start)), l.access(start), end) {
			alike--
		} else {
			alike++
		}
	}
	return alike > 0
}

func (l *learner) addCounter(at config, c *counter) {
	q, way := at.at, at.route()
	l.counters++
	c.number, q.counter = l.counters, c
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
