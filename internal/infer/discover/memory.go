package discover

import (
	"slices"

	"sfsm/internal/logic/expr"
)

// fewValues is the most values of an input for which states are as good as a register.
const fewValues = 8

// hasManyValues reports whether a variable is a number with too many values for states to stand for them.
func hasManyValues(v *expr.Var) bool { return v.Sort.IsNumber() && v.Values(fewValues) == nil }

// isWide reports whether a variable is such a number, and whole.
func isWide(v *expr.Var) bool { return v.Sort == expr.Int && hasManyValues(v) }

// findRegisters gives q a register for each place on its route that one of the
// suffixes shows it to remember, and likewise the locations on the way. It reports
// whether a location of the hypothesis has changed.
func (l *learner) findRegisters(q *location, suffixes []word) bool {
	aged := l.findAges(q, suffixes)
	return l.findRegistersAt(q, l.suspects(q), suffixes) || aged
}

func (l *learner) findRegistersAt(q *location, places []place, suffixes []word) (changed bool) {
	for _, p := range places {
		for _, suffix := range suffixes {
			r, w, remembered := l.remembers(q.route, p, suffix)
			if !remembered {
				continue
			}
			if l.dropSecondCount(q, r) {
				return true
			}
			l.addRegister(q, r)
			q.witnesses = append(q.witnesses, w)
			changed = l.carry(q, r, suffix) || changed || q.number < len(l.locations)
			break
		}
	}
	return changed
}

// suspects returns the places that q may remember and is not known to, the latest first: those of
// the last input, the counts on the way, and every earlier value of an input that is stored somewhere.
func (l *learner) suspects(q *location) []place {
	var places []place
	for h, passed := range q.route[:len(q.route)-1] {
		// A count that another has taken over is not kept beside it.
		takenOver := slices.ContainsFunc(q.route[h+1:], func(later hop) bool { return later.at.takesOver })
		if passed.at.counter != nil && passed.at.counter.countsSteps() && !takenOver {
			places = append(places, place{h, inTicks})
		}
		for _, v := range l.signature.Inputs {
			if l.isStoredAnywhere(v) {
				places = append(places, place{h, v.Index})
			}
		}
	}
	for _, v := range l.signature.Inputs {
		if len(q.route) > 1 && hasManyValues(v) && !slices.Contains(l.summed, v) && v != q.gap {
			places = append(places, place{len(q.route) - 2, v.Index})
		}
	}
	slices.Reverse(places)
	var suspects []place
	for _, p := range places {
		if !q.holds(p) && !slices.Contains(suspects, p) {
			suspects = append(suspects, p)
		}
	}
	return suspects
}

// isStoredAnywhere reports whether some location stores an input.
func (l *learner) isStoredAnywhere(v *expr.Var) bool {
	return slices.ContainsFunc(l.locations, func(q *location) bool {
		return slices.ContainsFunc(q.registers, func(r register) bool { return r.input == v.Index })
	})
}

// dropSecondCount removes the first location on the way to q that would carry a count and also count the same
// ticks itself. Its counter was found before the one that it continues. It reports whether there was one.
func (l *learner) dropSecondCount(q *location, r register) bool {
	for _, later := range q.route[r.hop+1:] {
		if c := later.at.counter; c != nil && r.counter != nil && len(c.tick) == 1 && slices.Equal(c.tick, r.counter.tick) && !r.counter.hasDropped {
			r.counter.hasDropped = true
			l.drop(later.at)
			return true
		}
	}
	return false
}

// splitPlaces returns the places that are ticks, and the others.
func splitPlaces(places []place) (counts, stored []place) {
	for _, p := range places {
		if p.input == inTicks {
			counts = append(counts, p)
		} else {
			stored = append(stored, p)
		}
	}
	return counts, stored
}

// carry gives a register of q to the locations before it that lack it, and reports whether there were any.
func (l *learner) carry(q *location, r register, suffix word) (changed bool) {
	for h := r.hop + 1; h < len(q.route)-1; h++ {
		passed := q.route[h].at
		if passed.holds(r.place) {
			continue
		}
		way := slices.Clone(q.route[:h+1])
		way[h].input = nil
		onward := slices.Concat(l.spell(q.route)[len(l.spell(way)):], suffix)
		own, w, shown := l.remembers(way, r.place, onward)
		if !shown {
			own, w = register{place: r.place, counter: r.counter}, witness{inputs: onward, route: way}
		}
		l.addRegister(passed, own)
		passed.witnesses, changed = append(passed.witnesses, w), true
	}
	return changed
}

// remembers reports whether a suffix shows that the end of a route depends on the
// very number at a place, and not just on which side of some threshold it was.
func (l *learner) remembers(way route, p place, suffix word) (register, witness, bool) {
	if p.input == inTicks {
		return l.remembersCount(way, p, suffix)
	}
	probe := memoryProbe{l, way, p, l.signature.Inputs[p.input], suffix}
	r, w := register{place: p}, witness{inputs: suffix, route: way, showsRegister: true}
	if step, output, shown := probe.givenBack(); shown {
		if l.signature.Outputs[output].Accepts(way.value(p), l.outputs[l.ask(l.spell(way), suffix)[step]][output]) && !probe.usesStoredValues() {
			r.echo, r.echoed = suffix[:step+1], output
		}
		return r, w, true
	}
	w.links = probe.compared()
	return r, w, w.links != nil
}

// findEcho looks for a register behind each new sample whose output repeats a number on the way to it.
func (l *learner) findEcho(q *location) (found bool) {
	for _, s := range q.samples {
		if s.echoSought {
			continue
		}
		s.echoSought = true
		way := s.from.route()
		repeats := func(p place) bool {
			return p.input != inTicks && way.value(p).Number().Sign() != 0 && slices.ContainsFunc(s.output, way.value(p).Equal)
		}
		if slices.ContainsFunc(l.suspects(q), repeats) && l.findRegisters(q, []word{l.word(s.input)}) {
			return true
		}
	}
	return false
}

// remembersCount reports whether the end of a route still has the count of a place.
// It does if a few steps lead back to where ticks go on from that count, or if the suffix gives it back.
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
		if !l.separates(shows(c.total-c.limit/2), after(0), after(c.limit/2+1)) {
			continue
		}
		// The way back may count too.
		for total := c.total - max(2, len(way)-1-p.hop+len(lead)); total <= c.total+1; total++ {
			tellsFromLess := func(ticks int) bool { return l.separates(shows(total-ticks), after(ticks), after(ticks-1)) }
			if tellsFromLess(1) && tellsFromLess(max(2, c.limit/2)) {
				w := witness{inputs: slices.Concat(lead, c.shows), route: way, counter: c, tickAt: len(lead), total: total, showsRegister: true}
				return register{place: p, counter: c}, w, true
			}
		}
	}
	var answers [][]reply
	for ticks := 1; ticks < shortestChain; ticks++ {
		answers = append(answers, l.ask(after(ticks), suffix))
		if ticks > 1 && !l.differ(answers[ticks-2], answers[ticks-1]) {
			return register{}, witness{}, false
		}
	}
	_, _, givenBack := l.progression(answers)
	return register{place: p, counter: c}, witness{inputs: suffix, route: way, showsRegister: true}, givenBack
}
