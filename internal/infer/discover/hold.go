package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/expr"
)

// A timer or counter shows only when a state is kept, or a cycle repeated, for long enough.

const (
	// shortHold is how long every loop and cycle is repeated. Only a few go on to the full length.
	shortHold = 300
	// mostHeld is how many inputs are held in one location, and mostHeldLong how many of them for the full length.
	mostHeld, mostHeldLong = 16, 4
	// holdShare is the part of a stated budget that holds may use: one in so many steps.
	holdShare = 4
)

// longestHold returns the full length of a hold. A stated budget, or a constant of the signature, may lengthen it.
func (l *learner) longestHold() int {
	// Doubling lengths add up to twice the longest.
	affordable := func(budget int64) int { return int(budget / holdShare / int64(2*mostHeldLong*len(l.locations))) }
	longest := max(l.Hold, affordable(min(l.Budget, 4*DefaultMaxCost)))
	for _, definition := range l.signature.Definitions {
		value, _ := definition.Constant()
		if n, whole := value.Number().Int64(); whole && n+2 > int64(longest) && n <= int64(affordable(l.MaxCost)) {
			longest = int(n) + 2
		}
	}
	return longest
}

// longestKnownWait returns a few more steps than any counter so far takes to run out, up to a short hold.
func (l *learner) longestKnownWait() (steps int) {
	for _, q := range l.locations {
		if q.counter != nil {
			steps = max(steps, q.counter.steps(q.counter.limit)+shortestChain)
		}
	}
	return min(steps, shortHold, l.longestHold())
}

// longestCycle returns for how many steps every loop and cycle is repeated, if a few loops are for longest.
func (l *learner) longestCycle(longest int) int { return min(longest, max(shortHold, longest/4)) }

// testHolds repeats loops and cycles of a location, for lengths that double up to longest.
func (l *learner) testHolds(q *location, longest int) word {
	loops, cycles, exits := l.repeatable(q)
	var tests []word
	for halvings := 0; longest>>halvings >= 5; halvings++ {
		length := longest >> halvings
		for i, tick := range slices.Concat(loops, cycles) {
			// Each gets the longest hold that it may have. They take turns at the shorter ones, which show what is true only for a while.
			own := l.longestCycle(longest)
			if i < min(len(loops), mostHeldLong) {
				own = longest
			}
			if length <= own && (2*length > own || i == halvings%(len(loops)+len(cycles))) {
				tests = append(tests, l.holdThenLeave(q, tick, length, exits, halvings+i))
			}
		}
		// The time may only show in how a state is left, so at full length each way out gets a hold of its own.
		for i := range exits {
			if halvings == 0 && i > 0 && len(loops) > 0 && (length <= shortHold || i < 2*mostHeldLong && i >= len(loops)) {
				tests = append(tests, l.holdThenLeave(q, loops[i%len(loops)], length, exits, i))
			}
		}
		if halvings == 0 && len(loops) > 0 {
			tests = append(tests, l.dwell(q, min(length, shortHold), exits))
		}
	}
	slices.Reverse(tests)
	if l.Clock != nil {
		tests = append(tests, l.hurry(q, longest))
	}
	// A countdown may be endless, or very long, from a value that is special, as zero is.
	for i := 0; i < len(q.tested.byLeaf) && q.countsDown(); i++ {
		s := pick(l, q.tested.byLeaf[i])
		if w := l.walkTo(s.from); w.at.at == q && w.stays(s.input) {
			w.take(slices.Repeat(l.word(s.input), l.longestCycle(longest))...)
			tests = append(tests, w.leave(exits, 0))
		}
	}
	counterexample := l.tryAll(tests)
	if counterexample == nil && len(loops) > 0 {
		q.tested.longestHold = longest
	}
	return counterexample
}

// repeatable returns inputs that stay in a location, short cycles that come back to it, and inputs that leave it.
func (l *learner) repeatable(q *location) (loops, cycles []word, exits word) {
	w := l.walkTo(q.home())
	if w.at.at != q {
		return nil, nil, nil
	}
	var staying []expr.Point
	for _, samples := range q.tested.byLeaf {
		s := pick(l, samples)
		input := adapt(s.input, s.from, w.at)
		switch {
		case !l.allows(input):
		case w.stays(input):
			staying = append(staying, input)
		default:
			exits = append(exits, l.symbol(input))
			away := walk{learner: l, at: w.at}
			away.take(l.symbol(input))
			if away.returnTo(q) {
				cycles = append(cycles, away.inputs)
			}
		}
	}
	// A timer may run on just some of the inputs of a line. So go to the ends of the ranges, and through flags and members.
	var held []expr.Point
	for _, input := range staying {
		held = append(held, w.extreme(input, true, true), w.extreme(input, false, false))
	}
	// A sum grows fastest on the largest numbers, and a store that time refills drains on the least.
	for _, input := range staying {
		held = append(held, w.extreme(input, false, true), w.extreme(input, true, false))
	}
	for range 4 * mostHeld {
		if input := l.tellingInput(w.at, nil); w.stays(input) && !slices.ContainsFunc(held, func(old expr.Point) bool { return l.sameChoices(old, input) }) {
			held = append(held, input)
		}
	}
	for _, input := range held {
		loops = append(loops, l.word(input))
	}
	loops = distinct(loops)
	loops = loops[:min(len(loops), mostHeld)]
	// Something that counts edges looks like two loops until it has counted enough.
	for i := 1; i < min(len(loops), mostHeldLong); i++ {
		cycles = append(cycles, slices.Concat(loops[i-1], loops[i]))
	}
	return loops, cycles, exits
}

// sameChoices reports whether two inputs have the same flags, members and numbers with few values.
func (l *learner) sameChoices(a, b expr.Point) bool {
	return !slices.ContainsFunc(l.signature.Inputs, func(v *expr.Var) bool {
		return !a[v.Index].Equal(b[v.Index]) && !hasManyValues(v)
	})
}

// extreme moves each value of an input as far up or down as it can while the walk would stay in its location.
func (w *walk) extreme(input expr.Point, choicesUp, numbersUp bool) expr.Point {
	for _, v := range w.signature.Inputs {
		values := v.Values(len(v.Members) + 2)
		if v.Sort.IsNumber() {
			low, high := boundary.Range(v)
			values = []expr.Value{expr.NumberValue(low), expr.NumberValue(high)}
			for _, atom := range w.at.at.atoms {
				for _, n := range atom.Edge(w.at.with(input), v) {
					values = append(values, expr.NumberValue(n))
				}
			}
			slices.SortFunc(values, func(a, b expr.Value) int { return a.Number().Cmp(b.Number()) })
		}
		if v.Sort.IsNumber() && numbersUp || !v.Sort.IsNumber() && choicesUp {
			slices.Reverse(values)
		}
		for _, value := range values {
			if moved := boundary.With(input, v.Index, value); w.allows(moved) && w.stays(moved) {
				input = moved
				break
			}
		}
	}
	return input
}

// holdThenLeave repeats a tick for some steps, tries other inputs that stay, and then one of the exits.
func (l *learner) holdThenLeave(q *location, tick word, steps int, exits word, exit int) word {
	w := l.walkTo(q.home())
	w.take(slices.Repeat(tick, (steps+len(tick)-1)/len(tick))...)
	if l.chance(50) || len(exits) == 0 {
		w.stayFor(min(steps/4, longestWalk/2))
	}
	return w.leave(exits, exit)
}

// dwell stays in a location on changing inputs.
func (l *learner) dwell(q *location, steps int, exits word) word {
	w := l.walkTo(q.home())
	w.stayFor(steps)
	return w.leave(exits, l.random.IntN(len(exits)+1))
}

// hurry stays in a location on changing inputs while the clock all but stands still. Most drawn gaps are longer
// than any time-out, so they would never make several steps in time.
func (l *learner) hurry(q *location, steps int) word {
	w := l.walkTo(q.home())
	for range steps {
		input := boundary.With(l.tellingInput(w.at, nil), l.Clock.now.Index, expr.NumberValue(l.Clock.gap.Min.Value))
		if w.stays(input) {
			w.take(l.symbol(input))
		}
	}
	return w.inputs
}

func (w *walk) stayFor(steps int) {
	for tries := 4 * steps; tries > 0 && steps > 0; tries-- {
		if input := w.tellingInput(w.at, nil); w.stays(input) {
			w.take(w.symbol(input))
			steps--
		}
	}
}

func (w *walk) leave(exits word, exit int) word {
	if len(exits) > 0 {
		w.take(exits[exit%len(exits)])
	}
	w.confirm()
	for range longestWalk / 8 {
		w.wander()
	}
	return w.inputs
}
