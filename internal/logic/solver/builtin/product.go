package builtin

import (
	"cmp"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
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

// compareWidths takes all infinite widths for equal.
func compareWidths(i, j interval.Interval) int {
	switch {
	case i.IsBounded() && j.IsBounded():
		return i.Width().Cmp(j.Width())
	case i.IsBounded():
		return -1
	case j.IsBounded():
		return 1
	}
	return 0
}

func (v *variable) asFactors() []*variable {
	if v.factors != nil {
		return v.factors
	}
	return []*variable{v}
}

func degreeOf(s sum) (degree int) {
	for _, a := range s.Terms {
		degree = max(degree, len(a.Unknown.factors), 1)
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

// multiply multiplies out a × b, with a variable for each product of variables.
func (t *tables) multiply(a, b sum) sum {
	if !a.IsConstant() && !b.IsConstant() && (len(a.Terms)*len(b.Terms) > maxAddends || degreeOf(a)+degreeOf(b) > maxDegree) {
		a, b = t.named(a), t.named(b)
	}
	result := a.Times(b.Constant).PlusTimes(a.Constant, sum{Terms: b.Terms})
	for _, x := range a.Terms {
		for _, y := range b.Terms {
			factors := slices.Concat(x.Unknown.asFactors(), y.Unknown.asFactors())
			slices.SortFunc(factors, (*variable).Compare)
			result = result.PlusTimes(x.Factor.Mul(y.Factor), t.product(factors))
		}
	}
	return result
}

// named returns a variable that equals s.
func (t *tables) named(s sum) sum {
	v, isNew := t.auxiliary(aliasRole, isWhole(s), s)
	if isNew {
		v.definition = t.compare(v.sum().Minus(s), expr.OpEq)
	}
	return v.sum()
}

// power works by repeated squaring.
func (t *tables) power(a sum, exponent int) sum {
	if exponent == 0 {
		return constant(one)
	}
	root := t.power(a, exponent/2)
	result := t.multiply(root, root)
	if !result.IsConstant() { // multiplying out hides that a square is not negative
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
		if span := factor.alone.hull(); span.IsPoint() {
			scale, why = scale.Mul(span.Low.Value), why|whyOf(span)
		} else {
			free = append(free, factor)
		}
	}
	// Factors that are fixed make v a multiple of the product of the others.
	if len(free) < len(v.factors) {
		facts = append(facts, t.rowOf(v.sum().PlusTimes(scale.Neg(), t.product(free)), because(interval.Point(zero), why)))
	}
	if len(free) < 2 {
		return facts
	}
	// Otherwise the ranges of the factors bound v.
	if withPlanes && len(v.factors) == 2 {
		facts = t.planes(facts, v)
	}
	return append(facts, row{v.alone, productRange(v.factors)})
}

// multipliedEquation appends the equation that f has become, times each factor
// that gives only active products: x = y shows that x × x = x × y.
func (t *tables) multipliedEquation(facts []row, f *form, active []*variable) []row {
	span := f.hull()
	if !span.IsPoint() || degreeOf(f.sum()) > 1 {
		return facts
	}
	var done []*variable
	for _, v := range active {
		for _, factor := range v.factors {
			if slices.Contains(done, factor) {
				continue
			}
			done = append(done, factor)
			multiplied := t.multiply(sum{Terms: f.Terms, Constant: span.Low.Value.Neg()}, factor.sum())
			if allActive(multiplied.Terms) {
				facts = append(facts, t.rowOf(multiplied, because(interval.Point(zero), f.why)))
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
	for i, a := range []interval.Bound{spanX.Low, spanX.High} {
		for j, b := range []interval.Bound{spanY.Low, spanY.High} {
			if a.Infinite || b.Infinite {
				continue
			}
			// (x - a) × (y - b), which is not negative if a and b are on the same side.
			distances := v.sum().PlusTimes(b.Value.Neg(), x.sum()).PlusTimes(a.Value.Neg(), y.sum()).Plus(constant(a.Value.Mul(b.Value)))
			if i != j {
				distances = distances.Neg()
			}
			positive := interval.All()
			positive.Low = interval.Bound{Open: a.Open && b.Open, Why: a.Why | b.Why}
			facts = append(facts, t.rowOf(distances, positive))
		}
	}
	return facts
}

// productRange multiplies the magnitudes of sorted factors, and their signs where those are known.
func productRange(factors []*variable) interval.Interval {
	size, sign, why, canVanish := interval.Point(one), int64(1), levels(0), false
	// Equal factors go together, so that an even power is seen not to be negative.
	for i := 0; i < len(factors); {
		f, exponent := factors[i].alone, 0
		for ; i < len(factors) && factors[i].alone == f; i++ {
			exponent++
		}
		magnitude := f.hull().Abs()
		size.Low.Value = size.Low.Value.Mul(magnitude.Low.Value.Pow(exponent))
		size.High.Value = size.High.Value.Mul(magnitude.High.Value.Pow(exponent))
		size.High.Infinite = size.High.Infinite || magnitude.High.Infinite
		if exponent%2 == 1 {
			sign *= int64(f.hull().Sign())
		}
		_, hasZero := f.domain.locate(zero)
		why, canVanish = why|f.why, canVanish || hasZero
	}
	size = because(size, why)
	size.Low.Open = size.Low.Value.Sign() == 0 && !canVanish
	if sign == 0 {
		return interval.Interval{Low: size.Neg().Low, High: size.High}
	}
	return size.Times(exact.Int(sign))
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
			return factor.alone.hull().IsPoint()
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
		return cmp.Or(compareWidths(v.alone.hull(), w.alone.hull()), v.Compare(w))
	})
	return slices.Compact(wrong)
}

// hasFewValues reports whether trying each value of v is cheap.
func (v *variable) hasFewValues() bool {
	span := v.alone.hull()
	return v.whole && span.IsBounded() && span.Width().Cmp(exact.Int(16)) < 0
}

// isTooNarrow reports whether v is a real whose range is too narrow to be worth
// halving, as happens around an irrational root.
func (v *variable) isTooNarrow() bool {
	magnitude := v.alone.hull().Abs()
	return !v.whole && magnitude.IsBounded() &&
		(magnitude.Width().Mul(exact.Int(1e6)).Cmp(magnitude.High.Value) < 0 || magnitude.High.Value.Cmp(exact.Frac(1, 1e12)) < 0)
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
	magnitude, sign := v.alone.hull().Abs(), int64(v.alone.hull().Sign())
	// Split by sign first, and then take zero by itself.
	if sign == 0 {
		return t.compare(v.sum(), expr.OpGe)
	}
	if _, hasZero := v.alone.domain.locate(zero); hasZero && !v.whole {
		return t.compare(v.sum(), expr.OpEq) // which halving would never reach
	}
	// Cut at eight times the lower end, or in a short range at a simple number in its middle third.
	low := magnitude.Low.Value
	middle := low.Floor().Add(one).Mul(exact.Int(8))
	if !magnitude.High.Infinite && magnitude.High.Value.Cmp(middle.Add(middle)) < 0 {
		third := magnitude.Width().Quo(exact.Int(3))
		middle = simplestIn(interval.Closed(low.Add(third), low.Add(third).Add(third)), false).value
	}
	return t.compare(v.sum().Times(exact.Int(sign)).Minus(constant(middle)), expr.OpLe)
}
