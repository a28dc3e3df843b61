package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
)

// A timer may run on while the state changes, and may be met first part of the way through.
// Each location that it runs in gets a counter of its own, which takes over from the earlier one.

// earliest returns the step like a sample's that leaves the lowest count. A location
// that is reached by it can stand for the targets of all the others.
func (r tally) earliest(s *sample) expr.Point {
	q, p, form := s.from.at, s.point, r.formula(s)
	value := linear.Expr(form)
	for _, term := range form.Terms {
		v := term.Unknown.Var
		follows := func(n exact.Rat) bool {
			moved := boundary.With(p, v.Index, expr.NumberValue(n))
			w, expected := r.after(q, moved), count(value.Eval(moved))
			if w == nil || r.counter.steps(-expected) > r.longestHold() {
				return false
			}
			read, ok := r.read(w, expected)
			return ok && read == expected
		}
		end, high := boundary.Range(v)
		if term.Factor.Sign() < 0 {
			end = high
		}
		if !follows(end) {
			end, _ = boundary.Bisect(p[v.Index].Number(), end, exact.Int(1), nil, follows)
		}
		p = boundary.With(p, v.Index, expr.NumberValue(end))
	}
	return p
}

// goEarlier identifies the step like a sample's that leaves the lowest count.
func (r tally) goEarlier(s *sample) bool {
	return r.identifyFirst(s.from.at, r.earliest(s), append(slices.Clip(s.suffixes), r.suffix(r.counter.total)))
}

// goToZero identifies a sample's step at the count zero. If the count runs on after
// the step, a location that is found from there has the whole chain ahead of it.
func (l *learner) goToZero(s *sample, news word) bool {
	q := s.from.at
	k, scale := q.runningCount()
	if scale == nil {
		return false
	}
	ticks, p := count(s.from.values[k]), boundary.With(s.point, q.registerVar(k).Index, expr.IntValue(0))
	if v := scale.sums; v != nil {
		least := l.least(s.input, v)
		ticks, p = ticks+l.sum(l.word(s.input), v)-least, boundary.With(p, v.Index, expr.IntValue(int64(least)))
	}
	after := l.after(q, p)
	if after == nil || ticks > scale.limit || scale.leak != nil {
		return false
	}
	catchUp := l.ticks(scale, s.from, ticks)
	return !l.separates(news, slices.Concat(after, catchUp), s.word) && l.identifyFirst(q, p, []word{slices.Concat(catchUp, news)})
}

// identifyFirst identifies a step ahead of the sample that is waiting, and reports whether that is news.
func (l *learner) identifyFirst(q *location, p expr.Point, suffixes []word) bool {
	from, input := q.split(p)
	l.addSample(from, input, suffixes...)
	i := slices.IndexFunc(q.samples, func(s *sample) bool { return s.point.Equal(p) })
	if i < 0 || len(q.samples[i].targets) > 0 || slices.Contains(l.waiting, q.samples[i]) {
		return false
	}
	l.identify(q.samples[i])
	return true
}

// catchesUp reports whether a sample starts as zero does, and after so many ticks answers its suffixes alike too.
func (g gauge) catchesUp(s *sample, ticks int) bool {
	access, later := g.access(g.zero), slices.Concat(s.word, g.ticks(g.counter, g.zero, ticks))
	return !slices.ContainsFunc(s.suffixes, func(suffix word) bool { return g.separates(suffix, later, access) }) &&
		(g.counter.sums != nil || g.counter.total == 0 || g.startsAlike(g.zero, s.word))
}

// findTwin tests whether the counter of a known location also runs in a new one, up to so many ticks further on.
// That is how a timer runs on while something else changes.
func (l *learner) findTwin(s *sample, q, known *location, ahead int) *tally {
	c := known.counter
	if c == nil || c.total <= shortestChain {
		return nil
	}
	// A stored value at an end of its range may be a threshold that nothing passes.
	middling := q.home()
	for k := range middling.values {
		if v := q.registerVar(k); q.registers[k].isStored() {
			low, high := boundary.Range(v)
			middling.values[k] = expr.NumberValue(fit.Round(low.Add(high).Quo(exact.Int(2)), boundary.Stride(v)))
		}
	}
	for _, at := range []config{q.home(), middling} {
		g, access := l.gauge(c, at), l.access(at)
		for n := range ahead + 1 {
			if g.isAt(access, n) && g.addsUp(access, c.total-n) && (!known.covers(q) || !l.leadsInto(s, known)) {
				return &tally{g, n}
			}
		}
	}
	return nil
}

// leadsInto reports whether a tick after a sample may lead to the start of a location's chain.
func (l *learner) leadsInto(s *sample, q *location) bool {
	k, c := q.runningCount()
	for _, zero := range l.candidates(s, q) {
		later := slices.Concat(s.word, l.ticks(c, zero, 1))
		for n := 0; n <= 2 && count(zero.values[k]) == 0; n++ {
			access := l.access(config{q, boundary.With(zero.values, k, expr.IntValue(int64(n)))})
			if !slices.ContainsFunc(s.suffixes, func(suffix word) bool { return l.separates(suffix, later, access) }) {
				return true
			}
		}
	}
	return false
}

// showStored returns suffixes that show the stored values of a later part of the chain, if the tally is not nil.
func (r *tally) showStored() (suffixes []word) {
	if r == nil {
		return nil
	}
	for _, w := range r.zero.at.witnesses {
		if w.showsRegister && w.counter == nil {
			suffix := r.instantiate(w, r.zero)
			suffixes = append(suffixes, suffix, slices.Concat(r.ticks(r.counter, r.zero, -r.count), suffix))
		}
	}
	return suffixes
}

// takeOver gives a new location a counter like the one that was read, which starts at the count that was read.
func (r tally) takeOver(q *location) {
	c := *r.counter
	c.tick, c.shows, c.limit = r.tick(), r.shows, c.limit-r.count
	if c.total > 0 {
		c.total -= r.count
	}
	q.takesOver = true
	if r.zero.at == q {
		q.route = r.zero.route() // the count is known to show for these stored values
	} else {
		q.succeeds = r.zero.at
	}
	r.attach(q.home(), &c)
	q.watchBothSides()
}
