package builtin

import (
	"cmp"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// This file deals with products of variables. Each is a variable of its own,
// tied to its factors only by linear facts that follow from their present
// ranges. The search tries one value of a factor and then halves its range,
// until the facts refute the branch or the products come out right.

// Polynomials are multiplied out up to these limits; past them the operands get names.
const (
	maxAddends = 1024
	maxDegree  = 2 * expr.MaxExponent
)

func (v *variable) asFactors() []*variable {
	if v.factors != nil {
		return v.factors
	}
	return []*variable{v}
}

func (s sum) degree() (degree int) {
	for _, a := range s.addends {
		degree = max(degree, len(a.v.factors), 1)
	}
	return degree
}

// product returns the product of sorted factors.
func (t *tables) product(factors []*variable) sum {
	switch len(factors) {
	case 0:
		return constant(one)
	case 1:
		return factors[0].sum()
	}
	parts, whole := make([]sum, len(factors)), true
	for i, factor := range factors {
		parts[i], whole = factor.sum(), whole && factor.whole
	}
	v, _ := t.auxiliary(productRole, whole, parts...)
	v.factors = factors
	return v.sum()
}

func (t *tables) multiply(a, b sum) sum {
	if !a.isConstant() && !b.isConstant() && (len(a.addends)*len(b.addends) > maxAddends || a.degree()+b.degree() > maxDegree) {
		a, b = t.named(a), t.named(b)
	}
	result := a.times(b.constant).plusTimes(a.constant, sum{addends: b.addends})
	for _, x := range a.addends {
		for _, y := range b.addends {
			factors := slices.Concat(x.v.asFactors(), y.v.asFactors())
			slices.SortFunc(factors, func(v, w *variable) int { return cmp.Compare(v.id, w.id) })
			result = result.plusTimes(x.factor.Mul(y.factor), t.product(factors))
		}
	}
	return result
}

// named returns a variable that equals s.
func (t *tables) named(s sum) sum {
	v, isNew := t.auxiliary(aliasRole, s.isWhole(), s)
	if isNew {
		v.definition = t.compare(v.sum().minus(s), expr.OpEq)
	}
	return v.sum()
}

func (t *tables) power(a sum, exponent int) sum {
	if exponent == 0 {
		return constant(one)
	}
	root := t.power(a, exponent/2)
	result := t.multiply(root, root)
	if !result.isConstant() { // multiplying out hides that a square is not negative
		f, allowed := t.constraint(result, expr.OpGe)
		f.domain = f.domain.intersect(allowed, nil)
	}
	if exponent%2 == 1 {
		return t.multiply(result, a)
	}
	return result
}

// productFacts appends what the ranges of its factors say about the product v.
// The planes cost more, and are left out unless asked for.
func (t *tables) productFacts(facts []row, v *variable, withPlanes bool) []row {
	var free []*variable
	scale, why := one, levels(0)
	for _, factor := range v.factors {
		if span := factor.alone.hull(); span.isPoint() {
			scale, why = scale.Mul(span.low.value), why|span.why()
		} else {
			free = append(free, factor)
		}
	}
	if len(free) < len(v.factors) {
		facts = append(facts, t.rowOf(v.sum().plusTimes(scale.Neg(), t.product(free)), point(zero, why)))
	}
	if len(free) < 2 {
		return facts
	}
	if withPlanes && len(v.factors) == 2 {
		facts = t.planes(facts, v)
	}
	return append(facts, row{v.alone, productRange(v.factors)})
}

// multipliedEquation appends the equation that f has become, times each factor
// that gives only active products: x = y shows that x × x = x × y.
func (t *tables) multipliedEquation(facts []row, f *form, active []*variable) []row {
	span := f.hull()
	if !span.isPoint() || f.sum().degree() > 1 {
		return facts
	}
	var done []*variable
	for _, v := range active {
		for _, factor := range v.factors {
			if slices.Contains(done, factor) {
				continue
			}
			done = append(done, factor)
			multiplied := t.multiply(sum{f.addends, span.low.value.Neg()}, factor.sum())
			if allActive(multiplied.addends) {
				facts = append(facts, t.rowOf(multiplied, point(zero, f.why)))
			}
		}
	}
	return facts
}

// planes appends McCormick's envelope of v = x × y: the distances of x and y
// from any of their bounds have a product of known sign.
func (t *tables) planes(facts []row, v *variable) []row {
	x, y := v.factors[0], v.factors[1]
	spanX, spanY := x.alone.hull(), y.alone.hull()
	for i, a := range []bound{spanX.low, spanX.high} {
		for j, b := range []bound{spanY.low, spanY.high} {
			if !a.finite || !b.finite {
				continue
			}
			distances := v.sum().plusTimes(b.value.Neg(), x.sum()).plusTimes(a.value.Neg(), y.sum()).plus(constant(a.value.Mul(b.value)))
			if i != j {
				distances = distances.negated()
			}
			facts = append(facts, t.rowOf(distances, interval{low: bound{finite: true, open: a.open && b.open, why: a.why | b.why}}))
		}
	}
	return facts
}

// productRange multiplies the magnitudes of sorted factors, and their signs where those are known.
func productRange(factors []*variable) interval {
	size, sign, why, canVanish := point(one, 0), int64(1), levels(0), false
	for i := 0; i < len(factors); {
		f, exponent := factors[i].alone, 0
		for ; i < len(factors) && factors[i].alone == f; i++ {
			exponent++
		}
		magnitude, factorSign := f.hull().magnitude()
		size.low.value = size.low.value.Mul(magnitude.low.value.Pow(exponent))
		size.high.value = size.high.value.Mul(magnitude.high.value.Pow(exponent))
		size.high.finite = size.high.finite && magnitude.high.finite
		if exponent%2 == 1 {
			sign *= factorSign
		}
		_, hasZero := f.domain.locate(zero)
		why, canVanish = why|f.why, canVanish || hasZero
	}
	size.low.why, size.high.why = why, why
	size.low.open = size.low.value.Sign() == 0 && !canVanish
	if sign == 0 {
		return interval{size.times(one.Neg()).low, size.high}
	}
	return size.times(exact.Int(sign))
}

// magnitude returns the range of the absolute values in i, and their sign, or 0 if it has both.
func (i interval) magnitude() (interval, int64) {
	mirrored := i.times(one.Neg())
	switch {
	case i.low.finite && i.low.value.Sign() >= 0:
		return i, 1
	case i.high.finite && i.high.value.Sign() <= 0:
		return mirrored, -1
	}
	return interval{closed(zero, 0), i.high.loosest(mirrored.high, -1)}, 0
}

func (v *variable) isRightProduct() bool {
	value := one
	for _, factor := range v.factors {
		value = value.Mul(factor.value)
	}
	return value.Equal(v.value)
}

// freeFactors returns the factors of the products that are not yet linear, the
// narrowest first. If some such products have wrong values, only those count.
func freeFactors(active []*variable) []*variable {
	var right, wrong []*variable
	for _, v := range active {
		free := slices.DeleteFunc(slices.Clone(v.factors), func(factor *variable) bool {
			span := factor.alone.hull()
			return span.isPoint()
		})
		switch {
		case len(free) < 2:
		case v.isRightProduct():
			right = append(right, free...)
		default:
			wrong = append(wrong, free...)
		}
	}
	if wrong == nil {
		wrong = right
	}
	slices.SortFunc(wrong, func(v, w *variable) int {
		a, b := v.alone.hull(), w.alone.hull()
		return cmp.Or(a.compareWidth(&b), cmp.Compare(v.id, w.id))
	})
	return slices.Compact(wrong)
}

// hasFewValues reports whether trying each value of v is cheap.
func (v *variable) hasFewValues() bool {
	span := v.alone.hull()
	return v.whole && span.isBounded() && span.width().Cmp(exact.Int(16)) < 0
}

// isPinpointed reports whether v is a real whose range is too narrow to be worth
// halving, as happens around an irrational root.
func (v *variable) isPinpointed() bool {
	magnitude, _ := v.alone.hull().magnitude()
	return !v.whole && magnitude.isBounded() &&
		(magnitude.width().Mul(exact.Int(1e6)).Cmp(magnitude.high.value) < 0 || magnitude.high.value.Cmp(exact.Frac(1, 1e12)) < 0)
}

// nearHalf returns the part of the range of v that lies nearer zero. A long
// range is cut by ratio, so that large values are few steps away.
// One with a gap is cut there.
func (t *tables) nearHalf(v *variable, atGap bool) *node {
	if domain := v.alone.domain; atGap {
		if first := domain.firstGap(); first < len(domain.cuts) {
			return v.alone.from(first)
		}
	}
	magnitude, sign := v.alone.hull().magnitude()
	if sign == 0 {
		return t.compare(v.sum(), expr.OpGe)
	}
	if _, hasZero := v.alone.domain.locate(zero); hasZero && !v.whole {
		return t.compare(v.sum(), expr.OpEq) // which halving would never reach
	}
	low := magnitude.low.value
	middle := low.Floor().Add(one).Mul(exact.Int(8))
	if magnitude.high.finite && magnitude.high.value.Cmp(middle.Add(middle)) < 0 {
		third := magnitude.width().Quo(exact.Int(3))
		middle = interval{closed(low.Add(third), 0), closed(low.Add(third).Add(third), 0)}.simplest(false).value
	}
	return t.compare(v.sum().times(exact.Int(sign)).minus(constant(middle)), expr.OpLe)
}
