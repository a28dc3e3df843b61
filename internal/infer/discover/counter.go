package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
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

	// sums, if not nil, is the input whose value is added. One step then does the work of up to largest ticks.
	sums    *expr.Var
	largest int
	leak    *leak // if not nil, the count is in its units
	// hasDropped says that a later location has gone for counting the same. That is tried once, since it may come back as it was.
	hasDropped bool
	// duration is the time that a tick takes, if there is a clock.
	duration int
}

// steps returns how many steps it takes to add so many ticks.
func (c *counter) steps(ticks int) int {
	if c.sums != nil {
		return (ticks + c.largest - 1) / c.largest
	}
	if c.leak != nil {
		return (ticks+c.leak.worth)/c.leak.worth + c.leak.worth/c.leak.largest
	}
	return ticks * len(c.tick)
}

// countsSteps reports whether each tick adds one.
func (c *counter) countsSteps() bool { return c.sums == nil && c.leak == nil }

// amount returns what a step that counts adds.
func (c *counter) amount() *expr.Expr {
	if c.sums != nil {
		return expr.Variable(c.sums)
	}
	return expr.Integer(1)
}

const (
	// shortestChain is the fewest ticks that are folded. Fewer states read as well as a counter.
	shortestChain = 5
	// longestTick is the most steps of a tick, such as a press and a release.
	longestTick = 4
	// mostTicksTried is how many inputs are held on the chance that they tick. Each costs a long hold.
	mostTicksTried = 2
)

// ticks returns a counter's tick so many times, for the stored values of a configuration.
func (l *learner) ticks(c *counter, at config, times int) word {
	tick := c.tick
	if at.at.counter == c && len(at.values) > 1 && times > 0 {
		tick = nil
		for _, s := range c.tick {
			tick = append(tick, l.symbol(adapt(l.inputs[s], c.route.config(at.at), at)))
		}
	}
	if c.sums != nil {
		return l.split(l.inputs[tick[0]], c.sums, times, c.largest)
	}
	if c.leak != nil {
		return l.leakyTicks(c.leak, tick, times)
	}
	return slices.Repeat(tick, max(0, times))
}

// startOfChain moves a counter back over the like states that were found before it was.
// The first of them may differ more, as an empty store does.
func (l *learner) startOfChain(at config, c *counter) config {
	for moved, alike := false, true; alike && len(c.tick) == 1 && c.sums == nil && c.total > 0 && len(at.at.route) > 1; moved = true {
		way := at.route()
		last := way[len(way)-2]
		before := way.config(last.at)
		// The step from there is a tick, or the only way on, or the tick seemed to do nothing there.
		loops := l.loops(last.at)
		isTick := func(input expr.Point) bool { return l.sameChoices(input, l.inputs[c.tick[0]]) }
		mayCount := isTick(last.input) || len(loops) == 0 || slices.ContainsFunc(loops, func(s *sample) bool { return isTick(s.input) })
		if last.at.counter != nil || len(before.values) != len(at.values) || !mayCount {
			break
		}
		alike = l.startsAlike(before, l.access(at))
		after := func(ticks int) word { return slices.Concat(l.access(before), slices.Repeat(c.tick, ticks)) }
		if !alike && !moved || l.separates(c.shows, after(0), after(c.total)) || !l.separates(c.shows, after(0), after(c.total+1)) {
			break
		}
		longer := *c
		longer.total, longer.limit = c.total+1, c.limit+1
		if l.isBeforeChain(before, &longer) {
			break
		}
		at, *c = before, longer
	}
	return at
}

// addCounter explains a chain that was measured, and reports whether the hypothesis has changed.
func (l *learner) addCounter(at config, c *counter) bool {
	if _, running := at.at.runningCount(); running != nil {
		return false // the chain starts where that count ends, in a location of its own
	}
	if c.sums == nil && l.isImpostor(at, c) {
		return false
	}
	if c.sums != nil && l.noteSum(c.sums) {
		return true // locations have gone, and the sum will be found again among the rest
	}
	l.trim(at, c)
	if leaky := l.findLeak(at, c); leaky != nil {
		l.attach(at, leaky)
		return true
	}
	l.simplify(at, c)
	if d := l.findCountdown(at, c); d != nil {
		return l.addCountdown(at, c, d)
	}
	at = l.startOfChain(at, c)
	// One timer should have one shape wherever it runs, or those locations cannot be merged.
	for _, other := range l.locations {
		twin := other.counter
		if twin == nil || twin.sums != c.sums || c.total == 0 || twin.total < c.total-1 || twin.total > c.total+1 {
			continue
		}
		if l.gauge(twin, at).isAt(l.access(at), twin.total-c.total) {
			c.limit = c.total + twin.limit - twin.total
		}
	}
	l.attach(at, c)
	return true
}

// trim drops the steps at the start of what shows a count that are only further ticks. They would hide the end of the chain.
func (l *learner) trim(at config, c *counter) {
	access := l.access(at)
	for tail := 1; tail < len(c.shows) && c.total > 0 && c.sums == nil && len(c.tick) == 1; tail *= 2 {
		shorter := *c
		shorter.shows, shorter.total = c.shows[len(c.shows)-tail:], c.total+len(c.shows)-tail
		g := l.gauge(&shorter, at)
		if !g.passes(access, shorter.total) {
			continue
		}
		total := firstTrue(0, shorter.total, []int{shorter.total - 1, c.total, c.total - 1}, func(ticks int) bool { return g.passes(access, ticks) })
		if measured := l.measure(at, c.tick, shorter.shows, []int{total}); measured != nil && measured.total >= c.total {
			*c = *measured
			return
		}
	}
}

// simplify makes a counter fit for other stored values than those it was found with. Its tick loses
// the flags that it does not need, which may store something unseen. Each number that shows the count
// goes to the end of its range, beyond any threshold that may be set.
func (l *learner) simplify(at config, c *counter) {
	access := l.access(at)
	serves := func(tick, shows word) bool {
		other := *c
		other.tick, other.shows = tick, shows
		g := l.gauge(&other, at)
		return c.total > 0 && g.isAt(access, 0) && !l.differ(g.usualTick, l.ask(access, c.tick))
	}
	// Where the last tick shows the count itself, nothing else is needed.
	byTick := &counter{tick: c.tick, shows: c.tick, total: c.total - 1}
	if c.sums == nil && c.total > shortestChain && l.gauge(byTick, at).isAt(access, 0) {
		*c = *byTick
		l.setLimit(at, c)
	}
	for _, v := range l.signature.Inputs {
		if !v.Sort.IsNumber() || v == c.sums || v == at.at.gap {
			continue
		}
		var serving []counter
		low, high := boundary.Range(v)
		for _, end := range []exact.Rat{low, high} {
			other := *c
			other.shows = slices.Concat(l.word(boundary.With(l.inputs[c.shows[0]], v.Index, expr.NumberValue(end))), c.shows[1:])
			if slices.Equal(c.tick, c.shows) {
				other.tick = other.shows
			}
			if serves(other.tick, other.shows) {
				serving = append(serving, other)
			}
		}
		if len(serving) == 1 {
			*c = serving[0]
		}
	}
	for _, v := range l.signature.Inputs {
		if tick := l.inputs[c.tick[0]]; len(c.tick) == 1 && v.Sort == expr.Bool && tick[v.Index].Bool() {
			if quiet := l.word(boundary.With(tick, v.Index, expr.BoolValue(false))); serves(quiet, c.shows) {
				c.tick = quiet
				l.setLimit(at, c)
			}
		}
	}
}

// attach makes a counter that of a location.
func (l *learner) attach(at config, c *counter) {
	q, way := at.at, at.route()
	l.counters++
	c.number, c.route, q.counter = l.counters, way, c
	if q.gap != nil {
		c.duration = l.sum(c.tick, q.gap)
	}
	p := place{len(q.route) - 1, inTicks}
	l.addRegister(q, register{place: p, counter: c})
	q.witnesses = append(q.witnesses, witness{inputs: c.shows, route: way, counter: c, total: c.total, showsRegister: true})
	if !c.countsSteps() {
		q.watchBothSides()
	}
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
