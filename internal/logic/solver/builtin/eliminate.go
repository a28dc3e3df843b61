package builtin

import (
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/interval"
)

// This file solves a conjunction of linear constraints by eliminating one
// variable after another: reals by Fourier and Motzkin's method, then whole
// numbers by Pugh's Omega test. Each step yields rows that follow from the
// earlier ones, so a conflict is a proof. On the way back each variable has an
// interval to choose from, which is what makes witnesses simple. The cost is
// exponential in the number of variables that constraints tie together.

// A row says that a form lies in an interval.
type row struct {
	form *form
	interval.Interval
}

func (r *row) why() levels { return whyOf(r.Interval) }

// bounds reports whether r bounds a variable from below, and from above, given its factor in r.
func (r *row) bounds(factor exact.Rat) (low, high bool) {
	if factor.Sign() < 0 {
		return !r.High.Infinite, !r.Low.Infinite
	}
	return !r.Low.Infinite, !r.High.Infinite
}

// A pairing is two forms and a variable of both.
type pairing struct {
	first, second *form
	without       *variable
}

// A combination is the form, equal to a × first + b × second, in which the variable of a pairing cancels.
type combination struct {
	form *form
	a, b exact.Rat
}

// formCost is charged for making a form, which also bounds the memory of a query.
const formCost = 100

// cancel returns the combination for p, which is worked out once.
func (e *eliminator) cancel(p pairing) combination {
	c, known := e.combinations[p]
	if !known {
		a, b := p.second.factorOf(p.without), p.first.factorOf(p.without).Neg()
		f, scale := e.formOf(p.first.sum().Times(a).PlusTimes(b, p.second.sum()))
		c = combination{f, a.Quo(scale), b.Quo(scale)}
		e.combinations[p] = c
		e.spend(formCost)
		e.spendOn(c.a)
	}
	return c
}

// An eliminator gives the variables of some rows values that satisfy them.
type eliminator struct {
	*tables
	*meter
	// rows is a stack of systems. Each reaches from its start to the top, and has one row for a form.
	rows []row
	// conflict says, after a failure, which decisions it rests on.
	conflict levels
	// relaxed lets a whole variable take a fraction rather than start a search.
	relaxed bool
	round   uint64      // marks the variables that the present pass has seen
	present []*variable // room for choose
}

// add puts r into the system at start, and reports whether that leaves it possible.
func (e *eliminator) add(start int, r row) bool {
	if r.IsAll() {
		return true
	}
	// Normalisation: a form with whole values has whole bounds, so 0 < x - y < 1 is a conflict.
	if r.form.whole {
		r.Interval = r.Whole()
	}
	// Rows of one form merge. An empty result is the only way in which a conflict arises.
	at := start
	for at < len(e.rows) && e.rows[at].form != r.form {
		at++
	}
	e.spend(4 + (at-start)/16)
	e.spendOn(r.Low.Value)
	e.spendOn(r.High.Value)
	if at == len(e.rows) {
		e.rows = append(e.rows, r)
	} else {
		e.rows[at].Interval = e.rows[at].Intersect(r.Interval)
	}
	e.conflict = e.rows[at].why()
	return !e.rows[at].IsEmpty()
}

// solve solves the system at start, and leaves it on the stack in some order.
func (e *eliminator) solve(start int) bool {
	if e.exhausted() {
		e.conflict = allLevels
		return false
	}
	end := len(e.rows)
	v, equation := e.choose(e.rows[start:])
	if v == nil {
		return true
	}
	// An equation gives a whole v for all whole values of the others only if its factor
	// is 1 or -1. Otherwise make the factors smaller first.
	if equation != nil && v.whole && !isUnit(equation.factorOf(v)) {
		return e.solveWith(start, e.changeOfBasis(equation, v), v)
	}
	return e.eliminate(start, end, v, equation)
}

// eliminate solves the system from start to end, which is the top, by way of one without v.
func (e *eliminator) eliminate(start, end int, v *variable, equation *form) bool {
	with := e.gather(start, v, equation)
	// Any solution lies in the real shadow, so if that has none, neither has the system.
	// If it has one and v is real, a value of v always fits.
	solved := e.solveShadow(start, with, v, equation != nil, false)
	if !solved || e.assign(v, e.rows[with:end]) {
		return solved
	}
	// The other variables left room for v, but not for a whole number. Over any
	// point of the dark shadow there is one.
	if e.solveShadow(start, with, v, false, true) && e.assign(v, e.rows[with:end]) {
		return true
	}
	// Any other solution lies close to one of the bounds on v.
	return e.solveSplinters(start, with, v)
}

// gather moves the rows with v to the top, the equation first, and returns where they begin.
func (e *eliminator) gather(start int, v *variable, equation *form) int {
	with := len(e.rows)
	for i := with - 1; i >= start; i-- {
		if e.rows[i].form.factorOf(v).Sign() != 0 {
			with--
			e.rows[i], e.rows[with] = e.rows[with], e.rows[i]
		}
	}
	for i := with; i < len(e.rows); i++ {
		if e.rows[i].form == equation {
			e.rows[i], e.rows[with] = e.rows[with], e.rows[i]
		}
	}
	return with
}

// solveShadow solves what the system says about the variables other than v. The
// dark shadow is the part of that in which a whole v is sure to fit.
func (e *eliminator) solveShadow(start, with int, v *variable, byEquation, dark bool) bool {
	end := len(e.rows)
	defer func() { e.rows = e.rows[:end] }()
	// Rows without v stay as they are.
	e.rows = append(e.rows, e.rows[start:with]...)
	for _, a := range e.rows[with].form.Terms {
		a.Unknown.reset() // one that cancels with v is never assigned
	}
	// Each lower bound on v must lie below each upper bound. With an equation,
	// which comes first, it is enough to pair that with each other row.
	for i := with; i < end && (i == with || !byEquation); i++ {
		// The two bounds of one row are such a pair too.
		if first := &e.rows[i]; dark && first.IsBounded() && first.Width().Cmp(margin(first.form, first.form, v)) < 0 {
			e.conflict = first.why()
			return false
		}
		low, high := e.rows[i].bounds(e.rows[i].form.factorOf(v))
		for j := i + 1; j < end && !e.exhausted(); j++ {
			e.spend(1)
			otherLow, otherHigh := e.rows[j].bounds(e.rows[j].form.factorOf(v))
			if (low && otherHigh || high && otherLow) && !e.add(end, e.shadow(&e.rows[i], &e.rows[j], v, dark)) {
				return false
			}
		}
	}
	return e.solve(end)
}

// shadow returns the row without v that follows from two rows with it. In the dark
// shadow its bounds move inward by the margin.
func (e *eliminator) shadow(first, second *row, v *variable, dark bool) row {
	c := e.cancel(pairing{first.form, second.form, v})
	span := first.Times(c.a).Plus(second.Times(c.b))
	if dark {
		inward := margin(first.form, second.form, v).Mul(c.a.Abs())
		span = span.Plus(interval.Interval{Low: interval.Bound{Value: inward}, High: interval.Bound{Value: inward.Neg()}})
	}
	return row{c.form, span}
}

// margin is the room, in units of first, that two bounds on v must leave for a whole number to fit.
func margin(first, second *form, v *variable) exact.Rat {
	a, b := first.factorOf(v).Abs(), second.factorOf(v).Abs()
	return a.Sub(one).Mul(b.Sub(one)).Quo(b)
}

// assign gives v the simplest value that rows allow, given the other variables.
func (e *eliminator) assign(v *variable, rows []row) bool {
	// Solve each row for v. While v is zero, the value of a form is that of its other terms.
	room := interval.All()
	v.value = zero
	for i := range rows {
		span := rows[i].Interval
		if f := rows[i].form; f != v.alone {
			span = span.Plus(interval.Point(f.value().Neg())).Times(one.Quo(f.factorOf(v)))
		}
		room = room.Intersect(span)
	}
	fitting := room
	if v.whole {
		fitting = room.Whole()
	}
	// There is no whole number in the room, so only a relaxed system is solved.
	if fitting.IsEmpty() {
		v.value = room.Low.Value.Add(room.High.Value).Quo(exact.Int(2))
		return e.relaxed
	}
	var found bool
	v.value, found = v.alone.domain.simplest(fitting, v.whole)
	if !found {
		v.value = simplestIn(fitting, v.whole).value // in a gap of its domain, which the search will split
	}
	return true
}

// reset gives v the simplest value of its domain.
func (v *variable) reset() { v.value, _ = v.alone.domain.simplest(interval.All(), v.whole) }

// solveWith solves the system at start together with an equation. If first is
// given, the equation serves to eliminate it.
func (e *eliminator) solveWith(start int, equation row, first *variable) bool {
	end := len(e.rows)
	defer func() { e.rows = e.rows[:end] }()
	e.rows = append(e.rows, e.rows[start:end]...)
	switch {
	case !e.add(end, equation):
		return false
	case first != nil:
		return e.eliminate(end, len(e.rows), first, equation.form)
	}
	return e.solve(end)
}

// changeOfBasis returns an equation that trades v, which has the least factor in
// f, for a new variable. That makes the other factors of f smaller than v's, as
// in Euclid's algorithm.
func (e *eliminator) changeOfBasis(f *form, v *variable) row {
	var replacement sum
	for _, a := range f.Terms {
		replacement = replacement.PlusTimes(a.Factor.Quo(f.factorOf(v)).Add(exact.Frac(1, 2)).Floor(), a.Unknown.sum())
	}
	fresh, _ := e.auxiliary(basisRole, true, replacement, v.sum())
	return e.rowOf(replacement.Minus(fresh.sum()), interval.Point(zero))
}

// A splinter is count consecutive values of a form, the first at from.
type splinter struct {
	form        *form
	from, count exact.Rat
	why         levels
}

// solveSplinters tries each equation that a solution outside the dark shadow, which has just failed, must meet.
func (e *eliminator) solveSplinters(start, with int, v *variable) bool {
	why := e.conflict
	// Each option is a list of equations of which every remaining solution meets one:
	// those near the lower bounds on v, those near the upper ones, or all values of one row.
	options := [][]splinter{splinters(e.rows[with:], v, 1), splinters(e.rows[with:], v, -1)}
	for _, r := range e.rows[with:] {
		why |= r.why()
	}
	for _, r := range e.rows[start:] {
		if r.IsBounded() && !r.IsPoint() && r.form.whole {
			options = append(options, []splinter{{r.form, r.Low.Value, r.Width().Add(one), r.why()}})
		}
	}
	// Try the shortest list. If all of it fails, the conflict rests on all that was used.
	for _, s := range slices.MinFunc(options, func(a, b []splinter) int { return totalCount(a).Cmp(totalCount(b)) }) {
		for i := zero; i.Cmp(s.count) < 0 && !e.exhausted(); i = i.Add(one) {
			if e.solveWith(start, row{s.form, interval.Point(s.from.Add(i))}, nil) {
				return true
			}
			why |= s.why | e.conflict
		}
	}
	e.conflict = why
	return false
}

// splinters returns the values close to the lower bounds on v, or for side -1 the upper ones.
func splinters(rows []row, v *variable, side int) (near []splinter) {
	largest := one
	for _, r := range rows {
		largest = exact.Max(largest, r.form.factorOf(v).Abs())
	}
	for _, r := range rows {
		factor := r.form.factorOf(v)
		// Pugh's bound: for a factor a and the largest factor m, the form is within (m·a - a - m) / m of its bound.
		count := factor.Abs().Sub(one).Sub(factor.Abs().Quo(largest)).Floor().Add(one)
		switch {
		case count.Sign() <= 0:
		case factor.Sign() == side && !r.Low.Infinite:
			near = append(near, splinter{r.form, r.Low.Value, count, r.why()})
		case factor.Sign() != side && !r.High.Infinite:
			near = append(near, splinter{r.form, r.High.Value.Sub(count).Add(one), count, r.why()})
		}
	}
	return near
}

func totalCount(splinters []splinter) (total exact.Rat) {
	for _, s := range splinters {
		total = total.Add(s.count)
	}
	return total
}

func isUnit(factor exact.Rat) bool { return factor.Abs().Equal(one) }

// A tally is what choose counts about a variable.
type tally struct {
	round        uint64
	lower, upper int       // rows that bound it from below, and from above
	largest      exact.Rat // of its factors other than 1 and -1
	inexact      bool      // its real shadow may be larger than its dark one
	equation     *form     // the one in which its factor is least
	least        exact.Rat // that factor
}

// choose returns the variable to eliminate next, with an equation for it if there is one.
func (e *eliminator) choose(rows []row) (best *variable, equation *form) {
	e.round++
	e.present = e.present[:0]
	e.spend(1 + len(rows)/2)
	for i := range rows {
		for _, a := range rows[i].form.Terms {
			if a.Unknown.tally.round != e.round {
				a.Unknown.tally, e.present = tally{round: e.round}, append(e.present, a.Unknown)
			}
			a.Unknown.tally.count(&rows[i], a)
		}
	}
	for _, v := range e.present {
		if best == nil || v.goesBefore(best) {
			best = v
		}
	}
	if best == nil {
		return nil, nil
	}
	return best, best.tally.equation
}

func (t *tally) count(r *row, a addend) {
	low, high := r.bounds(a.Factor)
	factor := a.Factor.Abs()
	if low {
		t.lower++
	}
	if high {
		t.upper++
	}
	if r.form.whole && !factor.Equal(one) {
		// One such row does no harm, if it is wide enough to hold a multiple of the factor.
		t.inexact = t.largest.Sign() > 0 || r.IsBounded() && r.Width().Add(one).Cmp(factor) < 0
		t.largest = exact.Max(t.largest, factor)
	}
	if r.IsPoint() && (t.equation == nil || factor.Cmp(t.least) < 0) {
		t.equation, t.least = r.form, factor
	}
}

// goesBefore puts reals first, so that a whole variable goes only when all rows
// are whole. Then come equations, exact eliminations, and those that make few rows.
func (v *variable) goesBefore(w *variable) bool {
	a, b := &v.tally, &w.tally
	switch {
	case v.whole != w.whole:
		return w.whole
	case (a.equation == nil) != (b.equation == nil):
		return b.equation == nil
	case a.equation != nil && !a.least.Equal(b.least):
		return a.least.Cmp(b.least) < 0
	case v.whole && !a.inexactness().Equal(b.inexactness()):
		return a.inexactness().Cmp(b.inexactness()) < 0
	case a.growth() != b.growth():
		return a.growth() < b.growth()
	}
	return v.id > w.id
}

// inexactness is 1 if eliminating a whole variable is exact, and grows with the splinters that it may cost.
func (t *tally) inexactness() exact.Rat {
	if !t.inexact || t.lower == 0 || t.upper == 0 {
		return one
	}
	return t.largest
}

// growth is how many more rows there are after the variable is eliminated.
func (t *tally) growth() int { return t.lower*t.upper - t.lower - t.upper }
