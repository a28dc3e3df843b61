package discover

import (
	"slices"

	"sfsm/internal/logic/expr"
)

// In a token bucket, or a count of errors that leaks, another input takes ticks back a little at a
// time. Such a counter counts in those smaller units, and a tick is worth several of them.

// A leak is the step that takes back one unit of a count, or as many as its value of an input.
type leak struct {
	step    expr.Point
	by      *expr.Var // nil if each step takes back one
	largest int       // the most that one step takes back
	worth   int       // the units of a tick
}

// drain returns steps that take back so many units.
func (l *learner) drain(k *leak, units int) word {
	if k.by != nil {
		return l.split(k.step, k.by, units, k.largest)
	}
	return slices.Repeat(l.word(k.step), max(0, units))
}

// leakyTicks returns steps that add so many units, or take them back if the number is negative.
func (l *learner) leakyTicks(k *leak, tick word, units int) word {
	ticks := max(0, (units+k.worth-1)/k.worth)
	// The excess goes after one tick, so that there is enough to take, and before the others, which it might refuse.
	return slices.Concat(slices.Repeat(tick, min(ticks, 1)), l.drain(k, ticks*k.worth-units), slices.Repeat(tick, max(0, ticks-1)))
}

// mostLeaksTried bounds the inputs that are tried for a leak, where there are many flags.
const mostLeaksTried = 4

// findLeak returns a counter in smaller units, if some step takes the ticks of c back by degrees. Otherwise it returns nil.
func (l *learner) findLeak(at config, c *counter) *counter {
	if c.sums != nil || len(c.tick) > 1 || c.total == 0 || c.total > shortHold {
		return nil
	}
	// A step that leaks changes nothing while the count is zero.
	loops := l.loops(at.at)
	for _, s := range loops[:min(len(loops), mostLeaksTried)] {
		step := adapt(s.input, s.from, at)
		if l.sameChoices(step, l.inputs[c.tick[0]]) {
			continue
		}
		for _, v := range l.signature.Inputs {
			if !canBeSummed(v) || l.least(step, v) > 0 {
				continue
			}
			// Time that passes in the ticks themselves would blur what they are worth.
			still := &counter{tick: l.amounts(l.inputs[c.tick[0]], v, 0), shows: l.endings(step, v, c.shows)[0], total: c.total}
			if leaky := l.measureLeak(at, still, &leak{step: step, by: v, largest: l.largest(step, v)}); leaky != nil {
				return leaky
			}
		}
		if leaky := l.measureLeak(at, c, &leak{step: step, largest: 1}); leaky != nil {
			return leaky
		}
	}
	return nil
}

// measureLeak finds how much must leak for the total to need one more tick, then two and three. The distances must be equal.
func (l *learner) measureLeak(at config, c *counter, k *leak) *counter {
	g, access := l.gauge(c, at), l.access(at)
	if !g.passes(access, c.total) {
		return nil
	}
	total := firstTrue(0, c.total, []int{c.total - 1}, func(ticks int) bool { return g.passes(access, ticks) })
	nearlyFull, most := slices.Concat(access, l.ticks(c, at, total-1)), k.largest*shortHold
	needsMore := func(ticks int) func(int) bool {
		return func(units int) bool { return !g.passes(slices.Concat(nearlyFull, l.drain(k, units)), ticks) }
	}
	if total < shortestChain || needsMore(2)(1) || !needsMore(3)(most) {
		return nil
	}
	first, second := firstTrue(0, most, nil, needsMore(1)), firstTrue(0, most, nil, needsMore(2))
	k.worth = second - first
	if k.worth < 2 || !needsMore(3)(second+k.worth) || needsMore(3)(second+k.worth-1) {
		return nil
	}
	leaky := &counter{tick: c.tick, shows: c.shows, leak: k, total: total*k.worth - first + 1}
	leaky.limit = leaky.total - 1 + k.worth
	return leaky
}

func (l *learner) leaksByClock(q *location) bool {
	return q.counter != nil && q.counter.leak != nil && l.Clock.is(q.counter.leak.by)
}
