package discover

import (
	"slices"

	"sfsm/internal/logic/exact"
)

// A gauge reads the count that a word leaves behind. It compares what ticks do after
// the word with what they do in a configuration whose count is zero.
type gauge struct {
	*learner
	counter *counter
	zero    config
	shows   word // the counter's, for the stored values of zero

	usualTick, usualShows []reply // the replies at zero
}

func (l *learner) gauge(c *counter, zero config) gauge {
	g := gauge{learner: l, counter: c, zero: zero, shows: c.shows}
	if zero.at.counter == c {
		g.shows = l.instantiate(witness{inputs: c.shows, route: c.route, counter: c}, zero)
	}
	access := l.access(zero)
	g.usualTick, g.usualShows = l.ask(access, g.tick()), l.ask(access, g.shows)
	return g
}

// tick returns one whole tick.
func (g gauge) tick() word {
	if k := g.counter.leak; k != nil {
		return g.ticks(g.counter, g.zero, k.worth)
	}
	return g.ticks(g.counter, g.zero, 1)
}

// suffix returns so many ticks, and what shows the count.
func (g gauge) suffix(ticks int) word {
	return slices.Concat(g.ticks(g.counter, g.zero, ticks), g.shows)
}

// passes reports whether so many ticks after a word bring the count to its total, or beyond.
func (g gauge) passes(w word, ticks int) bool {
	if g.counter.tick == nil {
		return g.passesBy(slices.Concat(w, delay(ticks)), nil)
	}
	return g.passesBy(w, g.ticks(g.counter, g.zero, ticks))
}

func (g gauge) passesBy(w, ticks word) bool {
	replies := g.ask(w, slices.Concat(ticks, g.shows))
	if replies == nil || g.usualTick == nil && ticks != nil {
		return false
	}
	// A count may start again at its total, so that only a tick's own reply tells that it got there.
	for at := 0; at < len(ticks); at += len(g.usualTick) {
		leaks := g.counter.leak != nil && g.sameChoices(g.inputs[ticks[at]], g.counter.leak.step)
		if !leaks && g.differ(replies[at:len(ticks)], g.usualTick) {
			return true
		}
	}
	return g.differ(replies[len(ticks):], g.usualShows)
}

// isAt reports whether the count after a word is n.
func (g gauge) isAt(w word, n int) bool {
	left := g.counter.total - n
	return (left > 0 || g.counter.leak != nil) && g.passes(w, left) && !g.passes(w, left-1)
}

// read returns the count after a word, which is negative if the word leads to a
// state before zero. It reports false if ticks do not act there as they do at zero.
func (g gauge) read(w word, guesses ...int) (n int, ok bool) {
	total := g.counter.total
	if total == 0 {
		return g.readDisplay(w)
	}
	for _, n := range guesses {
		if g.isAt(w, n) {
			return n, true
		}
	}
	passes := func(ticks int) bool { return g.passes(w, ticks) }
	// A count beyond its total can be read only if it leaks.
	lowest := 0
	if g.counter.leak != nil {
		lowest = total - g.counter.limit - 1
	}
	if passes(lowest) {
		return 0, false
	}
	if passes(total) {
		return total - firstTrue(lowest, total, []int{total - 1}, passes), true
	}
	// The same count may have been met elsewhere, further from its end.
	furthest := 2 * total
	for _, q := range g.locations {
		if q.counter != nil && q.counter.sums == g.counter.sums {
			furthest = max(furthest, 2*q.counter.limit)
		}
	}
	if g.counter.sums != nil {
		furthest = max(furthest, longestWalk*g.counter.largest)
	}
	if !passes(furthest) {
		return 0, false
	}
	return total - firstTrue(total, furthest, []int{total + 1}, passes), true
}

// readDisplay is read for a count that an output gives.
func (g gauge) readDisplay(w word) (n int, ok bool) {
	answers := [][]reply{g.usualShows, g.ask(slices.Concat(g.access(g.zero), g.ticks(g.counter, g.zero, 1)), g.shows)}
	replies := g.ask(w, g.shows)
	if replies == nil || answers[0] == nil || answers[1] == nil {
		return 0, false
	}
	step, j, found := g.progression(answers)
	if !found {
		return 0, false
	}
	value := func(replies []reply) exact.Rat { return g.outputs[replies[step]][j].Number() }
	ticks, whole := value(replies).Sub(value(answers[0])).Quo(value(answers[1]).Sub(value(answers[0]))).Int64()
	return int(ticks), whole && g.counter.steps(int(max(ticks, -ticks))) <= g.longestHold()
}

// slope returns by how much the count changes with a number, if it does so evenly.
// The count is n where the number is unchanged, and after gives the word for a change, or nil.
func (g gauge) slope(n int, after func(change int) word) int {
	for _, change := range []int{1, -1} {
		near, far := after(change), after(2*change)
		if near == nil || far == nil || !g.permits(near) || !g.permits(far) {
			continue
		}
		next, ok := g.read(near, n, n+1, n-1)
		if !ok {
			continue
		}
		if beyond, ok := g.read(far, 2*next-n); ok && beyond == 2*next-n {
			return (next - n) * change
		}
	}
	return 0
}

// firstTrue returns the least n above low at which a condition holds, if it holds from there up to high.
func firstTrue(low, high int, guesses []int, holds func(int) bool) int {
	for high-low > 1 {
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
