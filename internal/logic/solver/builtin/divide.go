package builtin

import (
	"math/big"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
	"sfsm/internal/logic/solver/query"
)

// This file expresses division, masks and shifts through auxiliaries. The
// quotients of one dividend are tied to each other in a chain, x to x div 2 to
// x div 8, so that eliminating them is exact and takes one pass.

// A division is the meaning of an auxiliary that is dividend / divisor, rounded down.
type division struct {
	dividend sum
	divisor  exact.Rat
	// links each define it: by a finer quotient, the coarsest first, and last by the dividend.
	links []link
}

type link struct {
	finer *variable // nil for the dividend
	row   row
}

// floor returns a / divisor rounded down, for a positive divisor.
func (t *tables) floor(a sum, divisor exact.Rat) sum {
	if a.IsConstant() {
		return constant(a.Constant.Quo(divisor).Floor())
	}
	// What the divisor goes into leaves the division, so x mod 3600 div 60 joins the chain of x.
	for _, part := range a.Terms {
		if times := part.Factor.Quo(divisor); part.Unknown.whole && times.IsInt() {
			return t.floor(a.PlusTimes(part.Factor.Neg(), part.Unknown.sum()), divisor).PlusTimes(times, part.Unknown.sum())
		}
	}
	// Bring the division to a normal form: (2x) div 6 is x div 3, and (x div 2) div 4 is x div 8.
	first := a.Terms[0]
	if len(a.Terms) == 1 && a.Constant.Sign() == 0 && first.Factor.Sign() > 0 {
		a, divisor = first.Unknown.sum(), divisor.Quo(first.Factor)
		if inner := first.Unknown.division; inner != nil && divisor.IsInt() {
			a, divisor = inner.dividend, divisor.Mul(inner.divisor)
		}
	}
	v, isNew := t.auxiliary(floorRole, true, a, constant(divisor))
	if isNew {
		// The quotient is the whole v for which 0 <= a - divisor × v < divisor.
		v.division = &division{a, divisor, []link{{row: t.remainderRow(a, divisor, v)}}}
		key := string(appendKey(nil, a))
		for _, other := range t.quotients[key] {
			t.tie(v, other)
			t.tie(other, v)
		}
		t.quotients[key] = append(t.quotients[key], v)
	}
	return v.sum()
}

// tie links two quotients of one dividend, if the first follows from the second.
func (t *tables) tie(coarse, fine *variable) {
	d := coarse.division
	if step := d.divisor.Quo(fine.division.divisor); step.IsInt() {
		at := slices.IndexFunc(d.links, func(l link) bool {
			return l.finer == nil || l.finer.division.divisor.Cmp(fine.division.divisor) < 0
		})
		d.links = slices.Insert(d.links, at, link{fine, t.remainderRow(fine.sum(), step, coarse)})
	}
}

// definition returns the link to the nearest quotient that is active.
func (d *division) definition() row {
	return d.links[slices.IndexFunc(d.links, func(l link) bool { return l.finer == nil || l.finer.active })].row
}

// remainderRow says that 0 <= dividend - divisor × quotient < divisor.
func (t *tables) remainderRow(dividend sum, divisor exact.Rat, quotient *variable) row {
	return t.rowOf(dividend.PlusTimes(divisor.Neg(), quotient.sum()), remainders(divisor))
}

func remainders(divisor exact.Rat) interval.Interval {
	return interval.Interval{High: interval.Bound{Value: divisor, Open: true}}
}

// quotient returns a div b.
func (t *tables) quotient(a, b sum) sum {
	switch {
	case b.IsConstant() && b.Constant.Sign() == 0:
		return sum{} // undefined, so any value will do
	case b.IsConstant():
		return t.floor(a, b.Constant.Abs()).Times(exact.Int(int64(b.Constant.Sign())))
	}
	// (a + k × b) div b is a div b + k.
	if multiple := multipleOf(a, b); multiple.IsInt() && multiple.Sign() != 0 {
		return t.quotient(a.PlusTimes(multiple.Neg(), b), b).Plus(constant(multiple))
	}
	if a.IsConstant() && a.Constant.Sign() == 0 {
		return a
	}
	v, isNew := t.auxiliary(quotientRole, true, a, b)
	if isNew {
		// 0 <= a - v × b < |b|, unless b is 0.
		rest := a.Minus(t.multiply(v.sum(), b))
		small := anyOf(t.compare(rest.Minus(b), expr.OpLt), t.compare(rest.Plus(b), expr.OpLt))
		v.definition = anyOf(allOf(t.compare(rest, expr.OpGe), small), t.compare(b, expr.OpEq))
	}
	return v.sum()
}

// remainder returns a mod b. Its form learns its range, so that "not 0" of a bit is 1 without search.
func (t *tables) remainder(a, b sum) sum {
	rest := a.Minus(t.multiply(t.quotient(a, b), b))
	if b.IsConstant() && b.Constant.Sign() != 0 && !rest.IsConstant() {
		r := t.rowOf(rest, remainders(b.Constant.Abs()))
		r.form.domain = r.form.domain.intersect(setOf(r.Interval, r.form.whole), nil)
	}
	return rest
}

// multipleOf returns how many times b must be taken from s to cancel its first
// variable. Dividing only the rest makes b / b plainly 1.
func multipleOf(s, b sum) exact.Rat {
	return s.FactorOf(b.Terms[0].Unknown).Quo(b.Terms[0].Factor)
}

// ratio returns a / b.
func (t *tables) ratio(a, b sum) sum {
	switch {
	case b.IsConstant() && b.Constant.Sign() == 0:
		return sum{} // undefined, so any value will do
	case b.IsConstant():
		return a.Times(one.Quo(b.Constant))
	}
	// With one auxiliary for each addend, (x + 1)/y and x/y + 1/y have the same normal form.
	scale := one.Quo(b.Terms[0].Factor)
	b = b.Times(scale)
	over := func(numerator sum) sum {
		v, isNew := t.auxiliary(ratioRole, false, numerator, b)
		if isNew {
			v.definition = anyOf(t.compare(t.multiply(v.sum(), b).Minus(numerator), expr.OpEq), t.compare(b, expr.OpEq))
		}
		return v.sum()
	}
	multiple := multipleOf(a, b)
	a = a.PlusTimes(multiple.Neg(), b)
	result := constant(multiple).PlusTimes(a.Constant, over(constant(one)))
	for _, part := range a.Terms {
		result = result.PlusTimes(part.Factor, over(part.Unknown.sum()))
	}
	return result.Times(scale)
}

// extract returns the number that a field of a holds.
func (t *tables) extract(a sum, f query.Field) sum {
	shifted := t.floor(a, exact.PowerOfTwo(f.Start))
	if f.Width == 0 {
		return shifted
	}
	return t.remainder(shifted, constant(exact.PowerOfTwo(f.Width)))
}

// bitAnd needs one of a and b to be constant.
func (t *tables) bitAnd(a, b sum) (masked sum) {
	if !b.IsConstant() {
		a, b = b, a
	}
	for f := range query.Fields(b.Constant) {
		masked = masked.PlusTimes(exact.PowerOfTwo(f.Start), t.extract(a, f))
	}
	return masked
}

// bitTest translates `x & mask == pattern` and its negation one field at a
// time, which spares the search a sum of fields. For anything else it returns nil.
func (t *translator) bitTest(e *expr.Expr) *node {
	masked, pattern, ok := query.WithConstant(e)
	if !ok || masked.Op != expr.OpBitAnd || !pattern.IsInt() {
		return nil
	}
	subject, mask, _ := query.WithConstant(masked)
	nonZero := e.Op == expr.OpGt && pattern.Sign() == 0 && mask.Sign() > 0 && masked == e.Args[0].Bare()
	if e.Op != expr.OpEq && e.Op != expr.OpNe && !nonZero {
		return nil
	}
	matches := zip(t.term(subject), leaf(constant(pattern)), func(a, wanted sum) *node {
		// A pattern with a bit outside the mask never matches.
		parts := []*node{truth(new(big.Int).AndNot(pattern.Big().Num(), mask.Big().Num()).Sign() == 0)}
		for f := range query.Fields(mask) {
			parts = append(parts, t.compare(t.extract(a, f).Minus(t.extract(wanted, f)), expr.OpEq))
		}
		return allOf(parts...)
	}, either)
	if e.Op == expr.OpEq {
		return matches
	}
	return matches.not()
}
