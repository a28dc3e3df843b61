package builtin

import (
	"math/big"

	"sfsm/internal/symbolic/exact"
	"sfsm/internal/symbolic/expr"
	"sfsm/internal/symbolic/solver/query"
)

// This file expresses division, masks and shifts through auxiliaries. The
// quotients of one dividend are tied to each other in a chain, x to x div 2 to
// x div 8, so that eliminating them is exact and takes one pass.

// A dividend is a sum that is divided by constants.
type dividend struct {
	sum   sum
	links map[[2]*variable]row // by a quotient and the finer one that it is tied to
}

// floor returns a / divisor rounded down, for a positive divisor.
func (t *tables) floor(a sum, divisor exact.Rat) sum {
	if a.isConstant() {
		return constant(a.constant.Quo(divisor).Floor())
	}
	if exactly := a.times(one.Quo(divisor)); exactly.isWhole() {
		return exactly
	}
	first := a.addends[0]
	if len(a.addends) == 1 && a.constant.Sign() == 0 && first.factor.Sign() > 0 {
		a, divisor = first.v.sum(), divisor.Quo(first.factor)
		if first.v.dividend != nil && divisor.IsInt() {
			a, divisor = first.v.dividend.sum, divisor.Mul(first.v.divisor)
		}
	}
	v, isNew := t.auxiliary(floorRole, true, a, constant(divisor))
	if isNew {
		key := string(a.appendKey(nil))
		if t.dividends[key] == nil {
			t.dividends[key] = &dividend{a, map[[2]*variable]row{}}
		}
		v.dividend, v.divisor = t.dividends[key], divisor
	}
	return v.sum()
}

// link returns the row that defines the quotient v, by the nearest finer one among active.
func (t *tables) link(v *variable, active []*variable) row {
	var finer *variable
	for _, other := range active {
		if other.dividend == v.dividend && other.divisor.Cmp(v.divisor) < 0 &&
			(finer == nil || other.divisor.Cmp(finer.divisor) > 0) && v.divisor.Quo(other.divisor).IsInt() {
			finer = other
		}
	}
	key := [2]*variable{v, finer}
	r, known := v.dividend.links[key]
	if !known {
		divided, divisor := v.dividend.sum, v.divisor
		if finer != nil {
			divided, divisor = finer.sum(), divisor.Quo(finer.divisor)
		}
		r = t.rowOf(divided.plusTimes(divisor.Neg(), v.sum()), remainders(divisor))
		v.dividend.links[key] = r
	}
	return r
}

func remainders(divisor exact.Rat) interval {
	return interval{closed(zero, 0), bound{value: divisor, finite: true, open: true}}
}

// quotient returns a div b.
func (t *tables) quotient(a, b sum) sum {
	switch {
	case b.isConstant() && b.constant.Sign() == 0:
		return sum{}
	case b.isConstant():
		return t.floor(a, b.constant.Abs()).times(exact.Int(int64(b.constant.Sign())))
	}
	v, isNew := t.auxiliary(quotientRole, true, a, b)
	if isNew {
		rest := a.minus(t.multiply(v.sum(), b))
		small := anyOf(t.compare(rest.minus(b), expr.OpLt), t.compare(rest.plus(b), expr.OpLt))
		v.definition = anyOf(allOf(t.compare(rest, expr.OpGe), small), t.compare(b, expr.OpEq))
	}
	return v.sum()
}

// remainder returns a mod b. Its form learns its range, so that "not 0" of a bit is 1 without search.
func (t *tables) remainder(a, b sum) sum {
	rest := a.minus(t.multiply(t.quotient(a, b), b))
	if b.isConstant() && b.constant.Sign() != 0 && !rest.isConstant() {
		r := t.rowOf(rest, remainders(b.constant.Abs()))
		r.form.domain = r.form.domain.intersect(r.set(r.form.whole), nil)
	}
	return rest
}

// ratio returns a / b.
func (t *tables) ratio(a, b sum) sum {
	switch {
	case b.isConstant() && b.constant.Sign() == 0:
		return sum{}
	case b.isConstant():
		return a.times(one.Quo(b.constant))
	}
	// With one auxiliary for each addend, (x + 1)/y and x/y + 1/y have the same normal form.
	scale := one.Quo(b.addends[0].factor)
	b = b.times(scale)
	over := func(numerator sum) sum {
		v, isNew := t.auxiliary(ratioRole, false, numerator, b)
		if isNew {
			v.definition = anyOf(t.compare(t.multiply(v.sum(), b).minus(numerator), expr.OpEq), t.compare(b, expr.OpEq))
		}
		return v.sum()
	}
	// The first variable of b is taken out of a, so that b/b is 1.
	multiple := (&form{addends: a.addends}).factorOf(b.addends[0].v)
	a = a.plusTimes(multiple.Neg(), b)
	result := constant(multiple).plusTimes(a.constant, over(constant(one)))
	for _, part := range a.addends {
		result = result.plusTimes(part.factor, over(part.v.sum()))
	}
	return result.times(scale)
}

func powerOfTwo(exponent int) exact.Rat { return exact.Int(2).Pow(exponent) }

// extract returns the number that a field of a holds.
func (t *tables) extract(a sum, f query.Field) sum {
	shifted := t.floor(a, powerOfTwo(f.Start))
	if f.Width == 0 {
		return shifted
	}
	return t.remainder(shifted, constant(powerOfTwo(f.Width)))
}

// bitAnd needs one of a and b to be constant.
func (t *tables) bitAnd(a, b sum) (masked sum) {
	if !b.isConstant() {
		a, b = b, a
	}
	for f := range query.Fields(b.constant) {
		masked = masked.plusTimes(powerOfTwo(f.Start), t.extract(a, f))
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
		parts := []*node{truth(new(big.Int).AndNot(pattern.Big().Num(), mask.Big().Num()).Sign() == 0)}
		for f := range query.Fields(mask) {
			parts = append(parts, t.compare(t.extract(a, f).minus(t.extract(wanted, f)), expr.OpEq))
		}
		return allOf(parts...)
	}, either)
	if e.Op == expr.OpEq {
		return matches
	}
	return matches.not()
}
