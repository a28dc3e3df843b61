package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A sum is a counter whose tick is worth the value of one of its inputs, such as the
// time since the last step or a coin. What marks it is that the total does not
// depend on how it is split into steps.

// findSum looks for a sum that explains why a suffix shows that a step has left a configuration.
func (l *learner) findSum(at config, input expr.Point, suffix word) bool {
	access := l.access(at)
	for _, v := range l.signature.Inputs {
		if at.at.counter != nil || v == at.at.gap || !canBeSummed(v) || input[v.Index].Number().Sign() <= 0 {
			continue
		}
		// Most steps are ruled out at once: nothing is no change, and two halves are the whole.
		whole := count(input[v.Index])
		after := func(amounts ...int) word { return slices.Concat(access, l.amounts(input, v, amounts...)) }
		if l.separates(suffix, access, after(0)) || l.separates(suffix, after(whole), after(whole/2, whole-whole/2)) {
			continue
		}
		if c := l.measureSum(at, input, v, suffix, whole+l.sum(suffix, v)); c != nil && l.addCounter(at, c) {
			return true
		}
	}
	return false
}

// findKnownSum looks for a sum in a location that a suffix tells from the end of a word.
// The two may differ only in how much they have of an input that is summed elsewhere.
func (l *learner) findKnownSum(q *location, w, suffix word) bool {
	if q.counter != nil {
		return false
	}
	for _, s := range l.loops(q) {
		for _, v := range l.summed {
			c := l.measureSum(q.home(), adapt(s.input, s.from, q.home()), v, suffix, l.sum(slices.Concat(w, suffix), v))
			if c != nil && l.addCounter(q.home(), c) {
				return true
			}
		}
	}
	return false
}

// largestAmount keeps the sum of a long word within an int.
const largestAmount = 1 << 40

func canBeSummed(v *expr.Var) bool { return isWide(v) && v.Admits(expr.IntValue(1)) }

// sum adds up the positive values of an input in a word.
func (l *learner) sum(w word, v *expr.Var) (total int) {
	w, _ = l.withoutDelays(w, nil)
	for _, s := range w {
		total += count(expr.NumberValue(exact.Max(exact.Rat{}, exact.Min(exact.Int(largestAmount), l.inputs[s][v.Index].Number()))))
	}
	return total
}

// amounts returns a step for each amount, which is the input with that value of v.
func (l *learner) amounts(input expr.Point, v *expr.Var, amounts ...int) word {
	w := make(word, len(amounts))
	for i, amount := range amounts {
		w[i] = l.symbol(boundary.With(input, v.Index, expr.IntValue(int64(amount))))
	}
	return w
}

// split returns steps that add up to a total, all but the last of them of one size.
func (l *learner) split(input expr.Point, v *expr.Var, total, size int) word {
	if total <= 0 {
		return nil
	}
	full := (total - 1) / size
	return append(slices.Repeat(l.amounts(input, v, size), full), l.amounts(input, v, total-full*size)...)
}

// measureSum returns the sum of v over steps like input that the suffix depends on, or nil. Its total is at most enough.
func (l *learner) measureSum(at config, input expr.Point, v *expr.Var, suffix word, enough int) *counter {
	largest := l.largest(input, v)
	access := l.access(at)
	enough = min(enough, largest*(l.longestHold()+len(suffix)))
	for _, shows := range l.endings(input, v, suffix) {
		c := &counter{tick: l.amounts(input, v, 1), shows: shows, sums: v, largest: largest}
		g := l.gauge(c, at)
		if !g.passes(access, enough) {
			continue
		}
		if g.passes(access, 1) {
			// The reply may give the sum. It may also give the last value, which the same in two steps would show.
			if l.separates(shows, slices.Concat(access, l.amounts(input, v, 3)), slices.Concat(access, l.amounts(input, v, 2, 1))) {
				continue
			}
			c.limit = l.countsTo(c, at)
		} else {
			c.total = firstTrue(1, enough, nil, func(n int) bool { return g.passes(access, n) })
			l.setLimit(at, c)
			if !g.addsUp(access, c.total) {
				continue
			}
		}
		if c.limit >= shortestChain {
			return c
		}
	}
	return nil
}

// addsUp reports whether a word is as far from the total in small steps as it was found to be in large ones.
func (g gauge) addsUp(w word, left int) bool {
	c := g.counter
	if c.sums == nil || c.total == 0 {
		return true
	}
	tick, size := g.inputs[g.ticks(c, g.zero, 1)[0]], max(1, min(2*c.largest/3, left/shortestChain))
	return !g.passesBy(w, g.split(tick, c.sums, left-1, size)) && g.passesBy(w, g.split(tick, c.sums, left, size))
}

// largest returns the largest amount that a step may add.
func (l *learner) largest(input expr.Point, v *expr.Var) int {
	_, high := boundary.Range(v)
	tooLarge := func(n int) bool { return !l.allows(boundary.With(input, v.Index, expr.IntValue(int64(n)))) }
	return firstTrue(1, count(expr.NumberValue(exact.Min(high, exact.Int(largestAmount))))+1, nil, tooLarge) - 1
}

// least returns the least amount that a step may add.
func (l *learner) least(input expr.Point, v *expr.Var) int {
	if l.allows(boundary.With(input, v.Index, expr.IntValue(0))) {
		return 0
	}
	return 1
}

// endings returns words that may show a sum, as the suffix does. Those that add least to it come first.
func (l *learner) endings(tick expr.Point, v *expr.Var, suffix word) []word {
	least := l.least(tick, v)
	var empty word
	for _, s := range suffix {
		empty = append(empty, l.amounts(l.inputs[s], v, least)...)
	}
	var endings []word
	for length := 1; length < len(suffix) && length <= longestTick; length *= 2 {
		endings = append(endings, empty[len(suffix)-length:])
	}
	endings = append(endings, empty, l.amounts(tick, v, least))
	// The end of this sum may only show in when the next one ends.
	for i := min(len(suffix)-1, longestTick); i > 0; i-- {
		endings = append(endings, slices.Concat(empty[i-1:i], suffix[i:]))
	}
	return distinct(endings)
}

// noteSum records that an input is added up. Where it seemed to be stored, that was a sum of one
// value, and those locations go. It reports whether there were any.
func (l *learner) noteSum(v *expr.Var) (dropped bool) {
	if slices.Contains(l.summed, v) {
		return false
	}
	l.summed = append(l.summed, v)
	for _, q := range slices.Clone(l.locations) {
		if slices.ContainsFunc(q.registers, func(r register) bool { return r.input == v.Index }) {
			l.drop(q)
			dropped = true
		}
	}
	return dropped
}
