package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// updateTests returns tests of what each line of a location leaves in the registers. A line that few inputs take may
// rest on one sample, at which several updates agree. So its other numbers are drawn afresh, and every register is read.
func (l *learner) updateTests(q *location) (tests []word) {
	if !slices.ContainsFunc(l.locations, func(q *location) bool { return len(q.registers) > 0 }) {
		return nil
	}
	for i, samples := range slices.Repeat(q.tested.byLeaf, 2) {
		p := pick(l, samples).point
		leaf := q.tree.Leaf(p)
		for _, v := range slices.Backward(q.vars) {
			values := []expr.Value{l.evenValue(v), l.tellingValue(v, p, q.atoms, nil), l.evenValue(v)}
			// Whatever constant a stored input has replaced, one end of its range is far from it.
			if low, high := boundary.Range(v); l.isStoredAnywhere(v) {
				values[0] = expr.NumberValue([]exact.Rat{low, high}[i/len(q.tested.byLeaf)])
			} else if v.Sort == expr.Bool {
				values[0] = expr.BoolValue(true)
			}
			for _, value := range values {
				if moved := boundary.With(p, v.Index, value); q.tree.Leaf(moved) == leaf && l.mayAsk(q, moved) {
					p = moved
					break
				}
			}
		}
		step, _ := l.withoutDelays(l.after(q, p), nil)
		target := q.outcomes[leaf.Label].leadsTo(p)
		if !target.inRange() {
			tests = append(tests, step)
			continue
		}
		for _, w := range target.at.witnesses {
			if w.showsRegister {
				tests = append(tests, slices.Concat(step, l.instantiate(w, target)))
			}
		}
		// A time-out may only show in that the way from the start is open again.
		if deepest := l.locations[len(l.locations)-1]; l.Clock != nil && len(deepest.witnesses) > 0 {
			tests = append(tests, slices.Concat(step, l.spell(deepest.route), l.instantiate(deepest.witnesses[0], deepest.home())))
		}
		for _, suffix := range l.unseenStores(target, p) {
			tests = append(tests, slices.Concat(step, suffix))
		}
	}
	return distinct(tests)
}

// unseenStores returns suffixes that may show that a step at p has stored an input, although its target is a wait
// that keeps none. They sit the wait out, and then ask what reads that input elsewhere.
func (l *learner) unseenStores(target config, p expr.Point) (suffixes []word) {
	k, c := target.at.runningCount()
	if c == nil {
		return nil
	}
	wait := l.ticks(c, target, c.limit+1-count(target.values[k]))
	for _, other := range l.locations {
		if target.at.covers(other) {
			continue
		}
		storing := other.home()
		for i, r := range other.registers {
			if r.isStored() {
				storing.values[i] = p[r.input]
			}
		}
		if i := slices.IndexFunc(other.witnesses, func(w witness) bool { return w.showsRegister && w.counter == nil }); i >= 0 {
			suffix := l.instantiate(other.witnesses[i], storing)
			suffixes = append(suffixes, slices.Concat(wait, suffix, suffix[len(suffix)-1:])) // the wait may end a step later
		}
	}
	return suffixes
}
