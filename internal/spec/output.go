package spec

import (
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// An Output is a declared output variable.
type Output struct {
	*expr.Var
	Within  *exact.Rat // the absolute tolerance, if one is declared
	Default *expr.Expr // its value where no line sets it; nil if there is none
	// MayBeUnknown says that an undefined value stands for one that is left open, and so is apart from none.
	MayBeUnknown bool
}

// defaultTolerance is relative or absolute, whichever is larger.
var defaultTolerance = exact.Frac(1, 1e9)

// IsExact reports whether a reply must equal the expected value.
func (o *Output) IsExact() bool {
	if o.Within != nil {
		return o.Within.Sign() == 0
	}
	return o.Sort != expr.Real
}

// Tolerance returns how far a reply may be from the number expected.
func (o *Output) Tolerance(expected exact.Rat) exact.Rat {
	switch {
	case o.IsExact():
		return exact.Rat{}
	case o.Within != nil:
		return *o.Within
	}
	return defaultTolerance.Mul(exact.Max(exact.Int(1), expected.Abs()))
}

// Accepts reports whether actual is close enough to expected and, but for the
// rounding of a real, in range.
func (o *Output) Accepts(expected, actual expr.Value) bool {
	if o.IsExact() || !expected.Sort().IsNumber() || !actual.Sort().IsNumber() {
		return expected.Equal(actual)
	}
	distance := expected.Number().Sub(actual.Number()).Abs()
	rounding := defaultTolerance.Mul(exact.Max(exact.Int(1), expected.Number().Abs()))
	inRange := o.Admits(actual) || o.Sort == expr.Real && distance.Cmp(rounding) <= 0
	return inRange && distance.Cmp(o.Tolerance(expected.Number())) <= 0
}

// AcceptsWhere returns the condition that actual is within the tolerance of expected.
func (o *Output) AcceptsWhere(expected, actual *expr.Expr) *expr.Expr {
	if o.IsExact() {
		return expr.Not(expr.Differ(expected, actual))
	}
	distance := expr.New(expr.OpAbs, expr.New(expr.OpSub, expected, actual))
	return expr.Total(expr.New(expr.OpLe, distance, o.toleranceAt(expected))).Fold()
}

// toleranceAt is Tolerance for an expression.
func (o *Output) toleranceAt(expected *expr.Expr) *expr.Expr {
	least := expr.Number(o.Tolerance(exact.Int(1)))
	if o.IsExact() || o.Within != nil {
		return least
	}
	return expr.New(expr.OpMul, least, expr.New(expr.OpMax, expr.Integer(1), expr.New(expr.OpAbs, expected)))
}

// Apart reports whether no reply could be taken for both a and b: they differ
// by more than twice the tolerance. Undefined is apart from every other value.
func (o *Output) Apart(a, b expr.Value) bool {
	if o.MayBeUnknown && (!a.Defined() || !b.Defined()) {
		return false
	}
	if o.IsExact() || !a.Defined() || !b.Defined() {
		return !a.Equal(b)
	}
	x, y := a.Number(), b.Number()
	return x.Sub(y).Abs().Cmp(exact.Int(2).Mul(o.Tolerance(exact.Max(x.Abs(), y.Abs())))) > 0
}

// ApartWhere returns the condition under which Apart holds for the values of a and b.
func (o *Output) ApartWhere(a, b *expr.Expr) *expr.Expr {
	if o.MayBeUnknown {
		return expr.And(expr.Defined(a).Fold(), expr.Defined(b).Fold(), (&Output{Var: o.Var, Within: o.Within}).ApartWhere(a, b))
	}
	if o.IsExact() || a.Key() == b.Key() {
		return expr.Differ(a, b)
	}
	distance := expr.New(expr.OpAbs, expr.New(expr.OpSub, a, b))
	margin := expr.Number(exact.Int(2).Mul(o.Tolerance(exact.Int(1))))
	apart := []*expr.Expr{expr.New(expr.OpGt, distance, margin)}
	if o.Within == nil {
		for _, side := range []*expr.Expr{a, b} {
			apart = append(apart, expr.New(expr.OpGt, distance, expr.New(expr.OpMul, margin, expr.New(expr.OpAbs, side))))
		}
	}
	definedA, definedB := expr.Defined(a), expr.Defined(b)
	return expr.Or(expr.And(definedA, definedB, expr.And(apart...).Fold()), expr.And(definedA, expr.Not(definedB)), expr.And(expr.Not(definedA), definedB))
}

// An Assignment has an expression for each output, defaults filled in. Only in
// a signature may the entry of a `symbol` output be nil: it is whatever
// constant is observed, and tells no two assignments apart.
type Assignment []*expr.Expr

// Eval returns the outputs for input, in the order of their declaration. A nil entry is undefined.
func (a Assignment) Eval(input expr.Point) expr.Point {
	values := make(expr.Point, len(a))
	for i, e := range a {
		if e != nil {
			values[i] = e.Eval(input)
		}
	}
	return values
}

// Key returns text that is the same only for assignments of the same structure.
func (a Assignment) Key() string {
	var b strings.Builder
	for _, e := range a {
		var key expr.Key
		if e != nil {
			key = e.Key()
		}
		b.Write(key[:])
	}
	return b.String()
}

// DistinctAssignments returns assignments without repeats, in order.
func DistinctAssignments(assignments []Assignment) []Assignment {
	seen := map[string]bool{}
	var distinct []Assignment
	for _, a := range assignments {
		if key := a.Key(); !seen[key] {
			seen[key], distinct = true, append(distinct, a)
		}
	}
	return distinct
}
