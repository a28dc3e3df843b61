package expr

import (
	"cmp"
	"math"

	"sfsm/internal/logic/exact"
)

// This file predicts what a program computes with machine numbers, so that
// test inputs can avoid the places where that is not the exact value.

// UsesFloats reports whether a program would compute part of e in floating point.
func (e *Expr) UsesFloats() bool { return e.inexact }

// EvalFloat returns the value of e at p as a program computes it in float64.
// An overflow or a division by zero gives the undefined value.
func (e *Expr) EvalFloat(p Point) Value {
	switch {
	case !e.inexact:
		return e.Eval(p)
	case e.Op == OpNamed:
		return e.Args[0].EvalFloat(p)
	case e.Op == OpIf:
		if branch := e.floatBranch(p); branch != nil {
			return branch.EvalFloat(p)
		}
	case e.Sort == Bool:
		return e.floatCondition(p)
	default:
		if n, ok := exact.FromFloat(e.float(p)); ok {
			return NumberValue(n)
		}
	}
	return Value{}
}

func (e *Expr) floatBranch(p Point) *Expr {
	switch condition := e.Args[0].EvalFloat(p); {
	case !condition.Defined():
		return nil
	case condition.truth:
		return e.Args[1]
	}
	return e.Args[2]
}

func (e *Expr) floatCondition(p Point) Value {
	if e.Op.IsComparison() && e.Args[0].Sort.IsNumber() {
		a, b := e.Args[0].float(p), e.Args[1].float(p)
		if math.IsNaN(a) || math.IsNaN(b) {
			return Value{}
		}
		return BoolValue(e.Op.Accepts(cmp.Compare(a, b)))
	}
	first := e.Args[0].EvalFloat(p)
	if e.Op == OpNot && first.Defined() {
		return BoolValue(!first.truth)
	}
	for _, arg := range e.Args[1:] {
		if !first.Defined() || e.Op == OpAnd && !first.truth || e.Op == OpOr && first.truth {
			break
		}
		next := arg.EvalFloat(p)
		if e.Op.IsComparison() && next.Defined() {
			next = BoolValue(first.Equal(next) == (e.Op == OpEq))
		}
		first = next
	}
	return first
}

// float returns NaN for the undefined value.
func (e *Expr) float(p Point) float64 {
	switch {
	case !e.inexact || e.Op <= OpVar:
		if n, defined := e.number(p); defined {
			return n.Float64()
		}
		return math.NaN()
	case e.Op == OpNamed:
		return e.Args[0].float(p)
	case e.Op == OpIf:
		if branch := e.floatBranch(p); branch != nil {
			return branch.float(p)
		}
		return math.NaN()
	case e.Op == OpNeg:
		return -e.Args[0].float(p)
	case e.Op == OpAbs:
		return math.Abs(e.Args[0].float(p))
	}
	a, b := e.Args[0].float(p), e.Args[1].float(p)
	if math.IsNaN(a) || math.IsNaN(b) || e.Op.Divides() && b == 0 {
		return math.NaN()
	}
	return applyFloat(e.Op, a, b)
}

func applyFloat(op Op, a, b float64) float64 {
	switch op {
	case OpAdd:
		return a + b
	case OpSub:
		return a - b
	case OpMul:
		return float64(a * b) // the conversion forbids a fused multiply-add
	case OpDivide:
		return a / b
	case OpDiv:
		return math.Floor(a/math.Abs(b)) * math.Copysign(1, b)
	case OpMod:
		rest := math.Mod(a, b)
		if rest < 0 {
			rest += math.Abs(b)
		}
		return rest
	case OpQuo:
		return math.Trunc(a / b)
	case OpRem:
		return math.Mod(a, b)
	case OpPow:
		return math.Pow(a, b)
	case OpMin:
		return min(a, b)
	case OpMax:
		return max(a, b)
	case OpBitAnd:
		return float64(int64(a) & int64(b))
	case OpBitOr:
		return float64(int64(a) | int64(b))
	case OpShiftLeft:
		return math.Ldexp(a, int(b))
	}
	return math.Floor(math.Ldexp(a, -int(b)))
}

// Overflows32 reports whether some whole number that e computes at p does not
// fit a signed 32-bit integer. Literals and the inputs themselves do not count.
func (e *Expr) Overflows32(p Point) bool {
	if e.constant || e.Op == OpVar {
		return false
	}
	if e.Op == OpIf {
		branch := e.branch(p)
		return e.Args[0].Overflows32(p) || branch != nil && branch.Overflows32(p)
	}
	for _, arg := range e.Args {
		if arg.Overflows32(p) {
			return true
		}
		if (e.Op == OpAnd || e.Op == OpOr) && arg.Holds(p) == (e.Op == OpOr) {
			break
		}
	}
	if e.Sort != Int || e.Op == OpNamed {
		return false
	}
	value, defined := e.number(p)
	n, fits := value.Int64()
	return defined && (!fits || n < math.MinInt32 || n > math.MaxInt32)
}
