// Package boundary explores a function of one step that can only be asked point
// by point. It finds where a region ends, and which formula an output follows there.
package boundary

import (
	"slices"

	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
)

var (
	one = exact.Int(1)
	two = exact.Int(2)
	ten = exact.Int(10)
)

// reach is how far from zero, or from its one end, a number without a range is tried.
var reach = exact.Int(1_000_000)

// Resolution returns the distance between neighbouring values of a number. For a
// real that is a millionth, or less if its range is narrower than 1.
func Resolution(v *expr.Var) exact.Rat {
	if v.Sort == expr.Int {
		return one
	}
	scale := one
	if v.Min != nil && v.Max != nil && v.Min.Value.Cmp(v.Max.Value) < 0 {
		scale = exact.Min(one, fit.Magnitude(v.Max.Value.Sub(v.Min.Value)))
	}
	return scale.Quo(exact.Int(1_000_000))
}

// Range returns the least and the greatest value of a number that is drawn.
func Range(v *expr.Var) (low, high exact.Rat) {
	low, high = reach.Neg(), reach
	if v.Min != nil {
		low, high = v.Min.Value, exact.Max(high, v.Min.Value.Add(reach))
		if v.Min.Open {
			low = low.Add(Resolution(v))
		}
	}
	if v.Max != nil {
		high = v.Max.Value
		if v.Max.Open {
			high = high.Sub(Resolution(v))
		}
		if v.Min == nil {
			low = exact.Min(low, high.Sub(reach))
		}
	}
	return low, high
}

// Stride returns a round step that is small for the range of v, and far above its resolution if it is a real.
func Stride(v *expr.Var) exact.Rat {
	low, high := Range(v)
	if v.Sort == expr.Int || low.Equal(high) {
		return one
	}
	return exact.Min(one, fit.Magnitude(high.Sub(low)).Quo(exact.Int(100)))
}

// With returns p with another value at an index.
func With(p expr.Point, index int, value expr.Value) expr.Point {
	changed := slices.Clone(p)
	changed[index] = value
	return changed
}

// Moved returns p with an amount added at an index.
func Moved(p expr.Point, index int, amount exact.Rat) expr.Point {
	return With(p, index, expr.NumberValue(p[index].Number().Add(amount)))
}

// An Atom is a condition without `and` or `or`.
type Atom struct {
	*expr.Expr
	Form linear.Form // zero on its edge; it has no terms unless the atom compares linear sums
}

// NewAtom returns the atom of a condition.
func NewAtom(condition *expr.Expr) Atom {
	form, _ := fit.Difference(condition)
	return Atom{condition, form}
}

// Edge returns the values of v, in rising order, that lie on the edge of the atom or just
// beside it, while the rest of p stays. There are none if the atom has no edge along v.
func (a Atom) Edge(p expr.Point, v *expr.Var) []exact.Rat {
	for _, term := range a.Form.Terms {
		if term.Unknown.Var.Index != v.Index {
			continue
		}
		at, unit := p[v.Index].Number().Sub(fit.Value(a.Form, p).Quo(term.Factor)), Resolution(v)
		if below := at.Quo(unit).Floor().Mul(unit); !below.Equal(at) {
			return []exact.Rat{below, below.Add(unit)}
		}
		return []exact.Rat{at.Sub(unit), at, at.Add(unit)}
	}
	return nil
}

// Splits reports whether the atom holds at just one of two points.
func (a Atom) Splits(p, q expr.Point) bool { return a.Holds(p) != a.Holds(q) }
