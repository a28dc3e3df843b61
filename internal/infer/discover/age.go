package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A system with a clock keeps the times of some steps, and compares them with the present.
// A register for such a time holds its age. Any number of ages can run at once, and none needs
// a tick: to wait is only to add a delay to the gap of whichever step comes next.

// inAge is the input of a place that is the time since a hop's step. The hop -1 is the reset.
const inAge = -2

// keepsAges reports whether the clock may leap, so that a delay can always be added to a gap.
func (l *learner) keepsAges() bool { return l.Clock != nil && l.Clock.gap.Max == nil }

// age returns the time from the step of hop h until the route is at its hop end, with its ticks and delay.
func (r route) age(h, end int) (time int) {
	for i := h + 1; i <= end; i++ {
		if r[i].ticks > 0 {
			time += r[i].ticks * r[i].at.counter.duration
		}
		if i < end {
			time += count(r[i].input[r[i].at.gap.Index])
		}
	}
	return time + r[end].delay
}

// setAges changes the gaps of a route, so that its last location has these ages.
func (r route) setAges(places []place, values expr.Point) {
	end := len(r) - 1
	// The youngest comes first. Each older one is then set by the gaps before that.
	for younger, h := end, end-1; h >= -1; h-- {
		k := slices.Index(places, place{h, inAge})
		if k < 0 {
			continue
		}
		lacking := count(values[k]) - r.age(h, end)
		for i := younger; i > h && lacking != 0; i-- {
			change := max(lacking, -r[i].delay)
			if gap := r[i].at.gap; i < end {
				change = max(lacking, r[i].at.leastGap()-count(r[i].input[gap.Index]))
				r[i].input = boundary.Moved(r[i].input, gap.Index, exact.Int(int64(change)))
			} else {
				r[i].delay += change
			}
			lacking -= change
		}
		younger = h
	}
}

func (q *location) leastGap() int { return count(expr.NumberValue(q.gap.Min.Value)) }

// agesAreInOrder reports whether the route's steps fit between the times that a configuration has.
func (c config) agesAreInOrder() bool {
	for k, r := range c.at.registers {
		if r.input != inAge {
			continue
		}
		age, least := count(c.values[k]), c.at.leastGap()
		if age < least*(len(c.at.route)-2-r.hop) {
			return false
		}
		for i, younger := range c.at.registers {
			if younger.input == inAge && younger.hop > r.hop && age-count(c.values[i]) < least*(younger.hop-r.hop) {
				return false
			}
		}
	}
	return true
}

// isRouted reports whether the route to a configuration takes the transitions of its location's own, as far as they
// are known. Ages that are too far apart, say, would have ended a wait on the way, so the system is never in that configuration.
func (c config) isRouted() bool {
	if !slices.ContainsFunc(c.at.registers, func(r register) bool { return !r.isStored() && r.counter != c.at.counter || r.input == inAge }) {
		return true
	}
	varied := c.route()
	for h, passed := range c.at.route[:len(varied)-1] {
		target := func(r route) *location {
			return passed.at.outcomes[passed.at.tree.Leaf(r.config(passed.at).with(r[h].input)).Label].target
		}
		if !passed.at.stale && target(varied) != target(c.at.route) {
			return false
		}
	}
	return true
}

// ageSources returns the ages that a step from q may leave: any of its own, a gap older, or that of the step itself.
func (q *location) ageSources() (sources []*expr.Expr) {
	for k, r := range q.registers {
		if r.input == inAge {
			sources = append(sources, expr.New(expr.OpAdd, expr.Variable(q.registerVar(k)), expr.Variable(q.gap)))
		}
	}
	return append(sources, expr.Integer(0))
}

const (
	// mostAgeEdges is how many edges are followed from a gap in each direction.
	mostAgeEdges = 3
	// longestLeap is about twelve days in milliseconds.
	longestLeap = 1 << 30
)

// leap returns the longest wait that is tried in one step.
func (c *Clock) leap() exact.Rat {
	if c.now.Max == nil {
		return exact.Int(longestLeap)
	}
	return exact.Min(exact.Int(longestLeap), c.now.Max.Value.Quo(exact.Int(2)).Floor())
}

// findAges gives q a register for each time that one of the suffixes shows it to keep, and
// likewise the locations on the way. It reports whether a location of the hypothesis has changed.
//
// It looks for a gap of the suffix at which one more unit of time changes the replies. That
// unit then does the same in every gap back to the step whose time is kept, and in none before.
func (l *learner) findAges(q *location, suffixes []word) (changed bool) {
	if !l.keepsAges() {
		return false
	}
	for _, suffix := range suffixes {
		hops := len(q.route) - 1
		for at := hops; at < hops+len(suffix); at++ {
			if at >= hops+mostKnobSteps && at < hops+len(suffix)-1 {
				continue
			}
			for _, edge := range (timedRun{l, q.route, suffix}).edges(at) {
				changed = edge.addAge(q, at) || changed
			}
		}
	}
	return changed
}

// A timedRun is a route and a suffix. Its gaps are numbered through the hops and on through the suffix.
type timedRun struct {
	*learner
	way    route
	suffix word
}

func (t timedRun) gap(at int) int {
	if hops := len(t.way) - 1; at >= hops {
		return count(t.inputs[t.suffix[at-hops]][t.Clock.now.Index])
	}
	return count(t.way[at].input[t.Clock.now.Index])
}

// add returns the run with more time in one gap.
func (t timedRun) add(at, time int) timedRun {
	if hops := len(t.way) - 1; at >= hops {
		t.suffix = slices.Clone(t.suffix)
		t.suffix[at-hops] = t.later(t.suffix[at-hops], time)
		return t
	}
	t.way = slices.Clone(t.way)
	t.way[at].input = boundary.Moved(t.way[at].input, t.Clock.now.Index, exact.Int(int64(time)))
	return t
}

func (t timedRun) isLike(other timedRun) bool {
	return !t.differ(t.ask(t.spell(t.way), t.suffix), t.ask(t.spell(other.way), other.suffix))
}

// edges returns the run with other values of one gap, at each of which one more unit changes the replies.
func (t timedRun) edges(at int) (edges []timedRun) {
	with := func(gap exact.Rat) timedRun { return t.add(at, count(expr.NumberValue(gap))-t.gap(at)) }
	own := exact.Int(int64(t.gap(at)))
	for _, end := range []exact.Rat{t.Clock.gap.Min.Value, own.Add(t.Clock.leap())} {
		from := own
		for range mostAgeEdges {
			usual := with(from)
			if usual.isLike(with(end)) {
				break
			}
			in, out := boundary.Bisect(from, end, exact.Int(1), nil, func(gap exact.Rat) bool { return usual.isLike(with(gap)) })
			edges, from = append(edges, with(exact.Min(in, out))), out
		}
	}
	return edges
}

// addAge adds the register that an edge in one gap shows, if it is new.
func (t timedRun) addAge(q *location, at int) (changed bool) {
	over, hops := t.add(at, 1), len(t.way)-1
	counts := func(gap int) bool {
		// A gap of the route may be at the very edge of its own step's condition, so try both ways.
		return t.add(gap, 1).isLike(over) || t.gap(gap) > q.leastGap() && over.add(gap, -1).isLike(t)
	}
	if !counts(hops) {
		return false
	}
	p := place{hops - 1, inAge}
	for p.hop >= 0 && counts(p.hop) {
		p.hop--
	}
	if q.holds(p) {
		return false
	}
	compared := firstTrue(hops, hops+len(t.suffix), nil, func(gap int) bool { return !counts(gap) }) - 1
	for h := p.hop + 1; h <= hops; h++ {
		passed, way := t.way[h].at, slices.Clone(t.way[:h+1])
		way[h].input = nil
		if passed.holds(p) {
			continue
		}
		t.addRegister(passed, register{place: p})
		changed = changed || passed.number < len(t.locations)
		lead := t.spell(t.way)[len(t.spell(way)):]
		for _, side := range []timedRun{t, t.add(compared, 1)} {
			passed.witnesses = append(passed.witnesses, witness{inputs: slices.Concat(lead, side.suffix), route: way, showsRegister: true,
				links: []link{{len(lead) + compared - hops, t.Clock.now.Index, p, exact.Int(-1)}}})
		}
	}
	return changed
}
