package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
)

// Most steps keep a count, add one to it or clear it. Others take over the count of
// another location, or set it from an input. Such an update is measured with a gauge.

// An update is what a step may put into a register of a target, beyond the usual sources.
type update struct {
	target   *location
	register int
	value    *expr.Expr
}

// addUpdate lets steps from q make an update. Any of its samples may be such a step.
func (q *location) addUpdate(u update) {
	q.updates = append(q.updates, u)
	for _, s := range q.samples {
		s.targets, s.compared = nil, 0
	}
}

// A tally is the count that a sample leaves behind, on the scale of some location.
type tally struct {
	gauge
	count int
}

// findUpdate looks for a count with which a sample leads to a known location after all.
// If there is none, it may return a tally below zero: the sample leads to an earlier part of that location's chain.
func (l *learner) findUpdate(s *sample) (found bool, earlier *tally) {
	for _, target := range l.locations {
		k, scale := target.runningCount()
		if scale == nil {
			continue
		}
		candidates := l.candidates(s, target)
		for _, zero := range candidates {
			if count(zero.values[k]) != 0 {
				continue
			}
			g := l.gauge(scale, zero)
			n, ok := g.read(s.word)
			c := config{target, boundary.With(zero.values, k, expr.IntValue(int64(n)))}
			switch {
			case !ok || n > scale.limit || slices.ContainsFunc(candidates, c.equal) || !g.addsUp(s.word, scale.total-n):
			case n >= 0 && l.objection(s, c) == nil:
				s.from.at.addUpdate(update{target, k, linear.Expr(tally{g, n}.formula(s))})
				target.watchBothSides()
				return true, nil
			case n < 0 && earlier == nil && g.catchesUp(s, -n) && (n >= -2 || !(tally{g, n}).formula(s).IsConstant()):
				earlier = &tally{g, n}
			}
		}
	}
	return false, earlier
}

// runningCount returns the register that ticks advance in a location, and its counter, or nil.
// For a count that is carried, that is a copy with the total as seen from here.
func (q *location) runningCount() (int, *counter) {
	register := func(c *counter) int {
		return slices.IndexFunc(q.registers, func(r register) bool { return r.counter == c })
	}
	if q.counter != nil {
		return register(q.counter), q.counter
	}
	for _, w := range q.witnesses {
		if w.counter != nil && w.countdown == nil && w.tickAt == 0 && len(w.counter.tick) == 1 {
			scale := *w.counter
			scale.total, scale.limit = w.total, min(scale.limit, scale.limit-scale.total+w.total)
			return register(w.counter), &scale
		}
	}
	return 0, nil
}

// after returns the word of the step at a point of a location, or nil if it may not be asked.
func (l *learner) after(q *location, p expr.Point) word {
	if !l.mayAsk(q, p) {
		return nil
	}
	from, input := q.split(p)
	return append(l.access(from), l.symbol(input))
}

// formula returns the count as a linear function of the numbers around a sample.
func (r tally) formula(s *sample) linear.Form {
	q, form := s.from.at, linear.Form{Constant: exact.Int(int64(r.count))}
	for _, v := range q.vars {
		if v.Sort != expr.Int {
			continue
		}
		slope := exact.Int(int64(r.slope(r.count, func(change int) word { return r.after(q, boundary.Moved(s.point, v.Index, exact.Int(int64(change)))) })))
		form = form.PlusTimes(slope, linear.Of(expr.Variable(v)))
		form.Constant = form.Constant.Sub(slope.Mul(s.point[v.Index].Number()))
	}
	return form
}

// watchBothSides adds the witness that tells the running count from higher ones. One that only goes in single steps does without.
func (q *location) watchBothSides() {
	k, scale := q.runningCount()
	has := func(total int) int {
		return slices.IndexFunc(q.witnesses, func(w witness) bool { return w.counter == q.registers[k].counter && w.total == total })
	}
	if scale.total > 0 && has(scale.total-1) < 0 {
		w := q.witnesses[has(scale.total)]
		w.total--
		q.witnesses = append(q.witnesses, w)
	}
}

// findAgeUpdate is findUpdate for a step that moves a kept time, as `due += period` does.
func (l *learner) findAgeUpdate(s *sample) bool {
	for _, target := range l.locations {
		k := slices.IndexFunc(target.registers, func(r register) bool { return r.input == inAge })
		if k < 0 {
			continue
		}
		candidates := l.candidates(s, target)
		for _, zero := range candidates {
			if count(zero.values[k]) != 0 {
				continue
			}
			serves := func(age int) bool {
				c := config{target, boundary.With(zero.values, k, expr.IntValue(int64(age)))}
				return age > 0 && c.agesAreInOrder() && !slices.ContainsFunc(candidates, c.equal) && l.objection(s, c) == nil
			}
			for _, g := range l.ageGauges(zero, k, s) {
				if n, ok := g.read(s.word); ok && serves(n) {
					s.from.at.addUpdate(update{target, k, linear.Expr(tally{g, n}.formula(s))})
					return true
				}
			}
			// An age beyond every threshold cannot be read. It may have lost the one that it has just passed.
			for _, atom := range l.hintsFor(target) {
				if target != s.from.at || atom.Op != expr.OpGe || len(reading([]*expr.Expr{atom.Expr}, target.gap)) == 0 {
					continue
				}
				value := linear.Of(expr.New(expr.OpAdd, expr.Variable(target.registerVar(k)), expr.Variable(target.gap)))
				value.Constant = atom.Form.Constant
				if value.Constant.IsInt() && serves(count(linear.Expr(value).Eval(s.point))) {
					target.addUpdate(update{target, k, linear.Expr(value)})
					return true
				}
			}
		}
	}
	return false
}

// ageGauges returns gauges for the age in register k, whose tick is a delay. One is for each witness, and one for the latest suffix of a sample.
func (l *learner) ageGauges(zero config, k int, s *sample) (gauges []gauge) {
	var suffixes []word
	for _, w := range zero.at.witnesses {
		if len(w.links) == 1 && w.links[0].place == zero.at.registers[k].place {
			suffixes = append(suffixes, l.instantiate(w, config{zero.at, boundary.With(zero.values, k, expr.IntValue(longestLeap))}))
		}
	}
	access := l.access(zero)
	for _, shows := range distinct(append(suffixes, s.suffixes[len(s.suffixes)-1])) {
		g := gauge{learner: l, counter: &counter{shows: shows}, zero: zero, shows: shows, usualShows: l.ask(access, shows)}
		if leap := count(expr.NumberValue(l.Clock.leap())); g.passes(access, leap) {
			g.counter.total = firstTrue(0, leap, nil, func(time int) bool { return g.passes(access, time) })
			gauges = append(gauges, g)
		}
	}
	return gauges
}
