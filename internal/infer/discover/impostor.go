package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// Many things change their replies after so many like steps, and are no count of those steps.
// A counter that is taken for one is hard to get rid of, so each is put to these tests first.

// isImpostor reports whether a chain of steps that was measured is better explained in another way.
func (l *learner) isImpostor(at config, c *counter) bool {
	return l.fillsStore(at, c) || l.isWeighted(at, c) || l.isLoaded(at, c) || l.isBeforeChain(at, c) || l.countsEachStep(at, c)
}

// fillsStore reports whether the ticks of a chain each leave a value that is given back later, as those that fill a queue do.
func (l *learner) fillsStore(at config, c *counter) bool {
	const enough = 3 // a location that counts may also keep the first value, and the last
	ticks := min(c.limit, shortHold)
	for _, v := range l.signature.Inputs {
		if !hasManyValues(v) {
			continue
		}
		filled, sent := l.access(at), map[string]bool{}
		for _, s := range slices.Repeat(c.tick, ticks) {
			// Values from all over the range are not mistaken for a count.
			if input := boundary.With(l.inputs[s], v.Index, l.evenValue(v)); l.allows(input) {
				filled, sent[input[v.Index].String()] = append(filled, l.symbol(input)), true
			}
		}
		for _, drain := range l.oneOfEachChoice(at.at.samples) {
			draining := slices.Repeat(l.word(drain.input), min(len(filled), longestWalk))
			usual, given := l.ask(slices.Concat(l.access(at), slices.Repeat(c.tick, ticks)), draining), map[string]bool{}
			for i, r := range l.ask(filled, draining) {
				for j, value := range l.outputs[r] {
					if usual != nil && sent[value.String()] && !value.Equal(l.outputs[usual[i]][j]) {
						given[value.String()] = true
					}
				}
			}
			if len(given) >= enough {
				return true
			}
		}
	}
	return false
}

// countsEachStep reports whether a cycle only seems to be counted, because one of its steps does as much when it is held for as long.
func (l *learner) countsEachStep(at config, c *counter) bool {
	length, access := len(c.tick), slices.Concat(l.access(at), c.tick)
	if length == 1 || c.total == 0 {
		return false
	}
	// A timer that starts over can also change the replies after so many rounds and no fewer, by chance.
	return !l.gauge(c, at).isAt(l.access(at), 0) || slices.ContainsFunc(c.tick, func(s symbol) bool {
		g := l.gauge(&counter{tick: word{s}, shows: c.shows}, at)
		return g.passes(access, c.total*length) && !g.passes(access, (c.total-3)*length)
	})
}

// isBeforeChain reports whether a configuration only waits for a chain to start, and so is better a state of its own.
// Then some input ticks in the middle of the chain but not here.
func (l *learner) isBeforeChain(at config, c *counter) bool {
	if c.total == 0 || len(c.tick) > 1 {
		return false
	}
	var inputs []expr.Point
	for _, s := range slices.Concat(l.oneOfEachChoice(at.at.samples), l.loops(at.at)) {
		inputs = append(inputs, adapt(s.input, s.from, at))
	}
	for _, v := range l.signature.Inputs {
		if low, high := boundary.Range(v); v.Sort.IsNumber() {
			tick := l.inputs[c.tick[0]]
			inputs = append(inputs, boundary.With(tick, v.Index, expr.NumberValue(low)), boundary.With(tick, v.Index, expr.NumberValue(high)))
		}
	}
	g, access := l.gauge(c, at), l.access(at)
	return slices.ContainsFunc(inputs, func(input expr.Point) bool {
		advances := func(from int) bool { return g.isAt(slices.Concat(access, l.ticks(c, at, from), l.word(input)), from+1) }
		return advances(c.total/2) && !advances(0)
	})
}

// isWeighted reports whether the total of a counter depends on how large a number in its tick is. It then counts no ticks.
func (l *learner) isWeighted(at config, c *counter) bool {
	g, access := l.gauge(c, at), l.access(at)
	for _, v := range l.signature.Inputs {
		if !canBeSummed(v) || c.total == 0 || l.sum(c.tick, v) < 2 {
			continue
		}
		var halved word
		for _, s := range c.tick {
			halved = append(halved, l.amounts(l.inputs[s], v, l.sum(word{s}, v)/2)...)
		}
		if !g.passesBy(access, slices.Repeat(halved, c.total)) && g.passesBy(access, slices.Repeat(halved, 3*c.total)) {
			return true
		}
	}
	return false
}

// isLoaded reports whether a number in one of the first ticks of a counter sets its total, as the length in a header does.
func (l *learner) isLoaded(at config, c *counter) bool {
	g, access := l.gauge(c, at), l.access(at)
	for before := range longestTick {
		for _, v := range l.signature.Inputs {
			after := func(change int) word {
				changed := l.word(boundary.Moved(l.inputs[c.tick[0]], v.Index, exact.Int(int64(change))))
				return slices.Concat(access, l.ticks(c, at, before), changed, c.tick[1:])
			}
			if isWide(v) && g.slope(before+1, after) != 0 {
				return true
			}
		}
	}
	return false
}
