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
// interval to choose from, which is what makes witnesses plain. The cost is
// exponential in the number of variables that constraints tie together.

// A row says that a form lies in an interval.
type row struct {
	form *form
	interval.Interval
}

func (r *row) why() levels { return whyOf(r.Interval) }

// bounds reports whether r bounds v from below, and from above.
func (r *row) bounds(v *variable) (low, high bool) {
	if r.form.factorOf(v).Sign() < 0 {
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
	round   uint64
	present []*variable
}

// add puts r into the system at start, and reports whether that leaves it possible.
func (e *eliminator) add(start int, r row) bool {
	if r.IsAll() {
		return true
	}
	if r.form.whole {
		r.Interval = r.Whole()
	}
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
	if equation != nil && v.whole && !isUnit(equation.factorOf(v)) {
		return e.solveWith(start, e.changeOfBasis(equation, v), v)
	}
	return e.eliminate(start, end, v, equation)
}

// eliminate solves the system from start to end, which is the top, by way of one without v.
func (e *eliminator) eliminate(start, end int, v *variable, equation *form) bool {
	with := e.gather(start, v, equation)
	solved := e.solveShadow(start, with, v, equation != nil, false)
	if !solved || e.place(v, e.rows[with:end]) {
		return solved
	}
	// The other variables left room for v, but not for a whole number.
	if e.solveShadow(start, with, v, false, true) && e.place(v, e.rows[with:end]) {
		return true
	}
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
	e.rows = append(e.rows, e.rows[start:with]...)
	for _, a := range e.rows[with].form.Terms {
		a.Unknown.settle() // one that cancels with v is never placed
	}
	for i := with; i < end && (i == with || !byEquation); i++ {
		if first := &e.rows[i]; dark && first.IsBounded() && first.Width().Cmp(margin(first.form, first.form, v)) < 0 {
			e.conflict = first.why()
			return false
		}
		low, high := e.rows[i].bounds(v)
		for j := i + 1; j < end && !e.exhausted(); j++ {
			e.spend(1)
			otherLow, otherHigh := e.rows[j].bounds(v)
			if (low && otherHigh || high && otherLow) && !e.add(end, e.shadow(&e.rows[i], &e.rows[j], v, dark)) {
				return false
			}
		}
	}
	return e.solve(end)
}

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

// place gives v the simplest value that rows allow, given the other variables.
func (e *eliminator) place(v *variable, rows []row) bool {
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
	if fitting.IsEmpty() {
		v.value = room.Low.Value.Add(room.High.Value).Quo(exact.Int(2))
		return e.relaxed
	}
	var found bool
	if v.value, found = v.alone.domain.simplest(fitting, v.whole); !found {
		v.value = simplestIn(fitting, v.whole).value // in a gap of its domain, which the search will split
	}
	return true
}

// settle gives v the simplest value of its domain.
func (v *variable) settle() { v.value, _ = v.alone.domain.simplest(interval.All(), v.whole) }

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
	options := [][]splinter{splinters(e.rows[with:], v, 1), splinters(e.rows[with:], v, -1)}
	for _, r := range e.rows[with:] {
		why |= r.why()
	}
	for _, r := range e.rows[start:] {
		if r.IsBounded() && !r.IsPoint() && r.form.whole {
			options = append(options, []splinter{{r.form, r.Low.Value, r.Width().Add(one), r.why()}})
		}
	}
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
	lower, upper int
	largest      exact.Rat // of its factors other than 1 and -1
	rough        bool
	equation     *form // the one in which its factor is least
	least        exact.Rat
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
	low, high := r.bounds(a.Unknown)
	factor := a.Factor.Abs()
	if low {
		t.lower++
	}
	if high {
		t.upper++
	}
	if r.form.whole && !factor.Equal(one) {
		// One such row does no harm, if it is wide enough to hold a multiple of the factor.
		t.rough = t.largest.Sign() > 0 || r.IsBounded() && r.Width().Add(one).Cmp(factor) < 0
		t.largest = exact.Max(t.largest, factor)
	}
	if r.IsPoint() && (t.equation == nil || factor.Cmp(t.least) < 0) {
		t.equation, t.least = r.form, factor
	}
}

// goesBefore puts reals first, so that a whole variable goes only when all rows
// are whole. Then come equations, smooth steps, and those that make few rows.
func (v *variable) goesBefore(w *variable) bool {
	a, b := &v.tally, &w.tally
	switch {
	case v.whole != w.whole:
		return w.whole
	case (a.equation == nil) != (b.equation == nil):
		return b.equation == nil
	case a.equation != nil && !a.least.Equal(b.least):
		return a.least.Cmp(b.least) < 0
	case v.whole && !a.roughness().Equal(b.roughness()):
		return a.roughness().Cmp(b.roughness()) < 0
	case a.growth() != b.growth():
		return a.growth() < b.growth()
	}
	return v.id > w.id
}

// roughness is 1 if eliminating a whole variable is exact, and grows with the splinters that it may cost.
func (t *tally) roughness() exact.Rat {
	if !t.rough || t.lower == 0 || t.upper == 0 {
		return one
	}
	return t.largest
}

func (t *tally) growth() int { return t.lower*t.upper - t.lower - t.upper }
