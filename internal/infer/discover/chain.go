package discover

import (
	"slices"

	"sfsm/internal/logic/expr"
)

// This file finds chains of like states, and measures their length.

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
			if c := l.measure(at, tick, shows, guesses); c != nil && l.addCounter(at, c) {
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
		// The steps of a chain may differ in flags that do not matter.
		if length == 1 && chain < shortestChain && len(hops) >= shortestChain {
			start, last := l.access(q.route.config(hops[len(hops)-shortestChain].at)), l.word(hops[len(hops)-1].input)
			if !l.separates(news, slices.Concat(start, slices.Repeat(last, shortestChain)), l.spell(q.route)) {
				chain = shortestChain
			}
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
			for _, h := range hops[len(hops)-length:] { // each start is a whole number of ticks back
				tick = append(tick, l.symbol(h.input))
			}
			if c := l.measureChain(at, tick, news); c != nil && l.addCounter(at, c) {
				return true
			}
		}
	}
	return false
}

// findTimer looks for a timer in a location when only a long suffix shows where a step from
// it leads. The steps of that suffix may all differ, and each still be a tick.
func (l *learner) findTimer(at config, news word) bool {
	if at.at.counter != nil || len(news) < 2*shortestChain || slices.ContainsFunc(at.at.registers, func(r register) bool { return r.counter != nil }) {
		return false
	}
	// The step that ticks may be one that has no target yet.
	loops := l.oneOfEachChoice(slices.Concat(l.loops(at.at), slices.DeleteFunc(slices.Clone(at.at.samples), func(s *sample) bool { return len(s.targets) > 0 })))
	for _, s := range loops[:min(len(loops), mostTicksTried)] {
		if c := l.measureChain(at, l.word(adapt(s.input, s.from, at)), news); c != nil && l.addCounter(at, c) {
			return true
		}
	}
	return false
}

// loops returns samples of a location that seem to change nothing, one for each choice of flags and members.
func (l *learner) loops(q *location) []*sample {
	return l.oneOfEachChoice(slices.DeleteFunc(slices.Clone(q.samples), func(s *sample) bool { return !slices.ContainsFunc(s.targets, s.from.equal) }))
}

// oneOfEachChoice returns the first sample with each choice of flags and members.
func (l *learner) oneOfEachChoice(samples []*sample) (chosen []*sample) {
	for _, s := range samples {
		if !slices.ContainsFunc(chosen, func(old *sample) bool { return l.sameChoices(old.input, s.input) }) {
			chosen = append(chosen, s)
		}
	}
	return chosen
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
		if tail > len(suffix) {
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
		c.limit = l.countsTo(c, at)
		if c.limit < shortestChain {
			return nil
		}
		return c
	}
	enough := slices.IndexFunc(guesses, func(ticks int) bool { return ticks >= shortestChain && changed(ticks) })
	if enough < 0 {
		return nil
	}
	c.total = firstTrue(1, guesses[enough], []int{guesses[enough] - 1}, changed)
	for ticks := 2; ticks < shortestChain; ticks++ {
		if changed(ticks) {
			return nil
		}
	}
	l.setLimit(at, c)
	return c
}

// setLimit decides whether a counter's location includes its total. A sum's never does.
func (l *learner) setLimit(at config, c *counter) {
	after := func(ticks int) word { return slices.Concat(l.access(at), l.ticks(c, at, ticks)) }
	c.limit = c.total - 1
	if c.sums == nil && l.endsInTick(at, c.tick, after(c.total-1), after(c.total)) {
		c.limit++
	}
}

// endsInTick reports whether the last state of a chain differs from the one before only in what a tick does. If not, it is a location of its own.
func (l *learner) endsInTick(start config, tick, before, end word) bool {
	leavesOtherwise := func(s *sample) bool {
		leaves := len(s.targets) > 0 && s.targets[0].at != start.at && !l.sameChoices(s.input, l.inputs[tick[0]])
		return leaves && l.separates(l.word(adapt(s.input, s.from, start)), before, end)
	}
	return l.separates(tick, before, end) && !slices.ContainsFunc(start.at.samples, leavesOtherwise)
}

// countsTo returns up to how many ticks an output of shows gives their number, or 0 if none does.
func (l *learner) countsTo(c *counter, at config) int {
	access, shows := l.access(at), c.shows
	after := func(ticks int) word { return slices.Concat(access, l.ticks(c, at, ticks)) }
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
		if c.steps(high) > l.longestHold()*len(c.tick) {
			l.fail(l.endless(c, l.signature.Outputs[j], change, high, slices.Concat(after(shortestChain), shows[:step+1])))
			return 0
		}
	}
	return firstTrue(1, high, []int{high / 2, high - 1}, strays) - 1
}
