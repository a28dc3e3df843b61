package symex

import (
	"math"

	"sfsm/internal/logic/expr"
)

// exactFloats is the magnitude below which a float64 holds every whole number.
const exactFloats = 1 << 53

// An interval encloses the values of an expression. It spares the solver most questions about overflow.
type interval struct{ low, high float64 }

var everything = interval{math.Inf(-1), math.Inf(1)}

// hull encloses the numbers, which may have been rounded.
func hull(numbers ...float64) interval {
	r := interval{numbers[0], numbers[0]}
	for _, n := range numbers {
		if math.IsNaN(n) {
			return everything
		}
		r = interval{min(r.low, n), max(r.high, n)}
	}
	if math.Abs(r.low) >= exactFloats {
		r.low = math.Nextafter(r.low, math.Inf(-1))
	}
	if math.Abs(r.high) >= exactFloats {
		r.high = math.Nextafter(r.high, math.Inf(1))
	}
	return r
}

func (r interval) magnitude() float64 { return max(-r.low, r.high) }

// wholeNumbers lists a short interval, or returns nil if its ends are not exact.
func (r interval) wholeNumbers() []int64 {
	var numbers []int64
	for n := int64(r.low); n <= int64(r.high) && r.magnitude() < exactFloats; n++ {
		numbers = append(numbers, n)
	}
	return numbers
}

func (r interval) fits(t Type) bool {
	if t.Signed {
		half := math.Ldexp(1, t.Bits-1)
		return r.low >= -half && r.high < half
	}
	return r.low >= 0 && r.high < math.Ldexp(1, t.Bits)
}

func (x *explorer) interval(e *expr.Expr) interval {
	if value, constant := e.Constant(); constant {
		return hull(value.Number().Float64())
	}
	r, seen := x.intervals[e.Key()]
	if !seen {
		r = x.enclose(e)
		x.intervals[e.Key()] = r
	}
	return r
}

func (x *explorer) domain(v *expr.Var) interval {
	if v.Index < len(x.Inputs) {
		v = x.Inputs[v.Index].Domain()
	}
	r := everything
	if v.Min != nil {
		r.low = v.Min.Value.Float64()
	}
	if v.Max != nil {
		r.high = v.Max.Value.Float64()
	}
	return hull(r.low, r.high)
}

func (x *explorer) enclose(e *expr.Expr) interval {
	if e.Op == expr.OpVar {
		return x.domain(e.Var)
	}
	b := x.interval(e.Args[len(e.Args)-1])
	switch e.Op {
	case expr.OpNeg:
		return hull(-b.low, -b.high)
	case expr.OpAbs:
		return hull(0, b.magnitude())
	}
	return combine(e.Op, x.interval(e.Args[len(e.Args)-2]), b)
}

func combine(op expr.Op, a, b interval) interval {
	switch op {
	case expr.OpIf:
		return hull(a.low, a.high, b.low, b.high)
	case expr.OpAdd:
		return hull(a.low+b.low, a.high+b.high)
	case expr.OpSub:
		return hull(a.low-b.high, a.high-b.low)
	case expr.OpMul:
		return hull(a.low*b.low, a.low*b.high, a.high*b.low, a.high*b.high)
	case expr.OpMin:
		return hull(min(a.low, b.low), min(a.high, b.high))
	case expr.OpMax:
		return hull(max(a.low, b.low), max(a.high, b.high))
	case expr.OpDivide, expr.OpDiv, expr.OpQuo:
		if b.low <= 0 && b.high >= 0 {
			if op != expr.OpDivide { // the divisor is whole
				return hull(-a.magnitude(), a.magnitude())
			}
			return everything
		}
		r := hull(a.low/b.low, a.low/b.high, a.high/b.low, a.high/b.high)
		if op == expr.OpDivide {
			return r
		}
		if op == expr.OpDiv && b.low > 0 {
			return hull(math.Floor(r.low), math.Floor(r.high))
		}
		return hull(math.Floor(r.low), math.Ceil(r.high))
	case expr.OpMod:
		return hull(0, b.magnitude()-1)
	case expr.OpRem:
		return hull(max(min(a.low, 0), 1-b.magnitude()), min(max(a.high, 0), b.magnitude()-1))
	case expr.OpShiftLeft:
		return hull(math.Ldexp(a.low, int(b.low)), math.Ldexp(a.high, int(b.low)))
	case expr.OpShiftRight:
		return hull(math.Floor(math.Ldexp(a.low, -int(b.low))), math.Floor(math.Ldexp(a.high, -int(b.low))))
	case expr.OpBitAnd, expr.OpBitOr:
		return combineBits(op, a, b)
	}
	return everything
}

func combineBits(op expr.Op, a, b interval) interval {
	if a.low < 0 {
		a, b = b, a
	}
	reach := max(a.magnitude(), b.magnitude())
	if math.IsInf(reach, 0) && (op == expr.OpBitOr || a.low < 0) {
		return everything
	}
	_, bits := math.Frexp(reach)
	switch power := math.Ldexp(1, bits); {
	case op == expr.OpBitAnd && b.low >= 0:
		return hull(0, min(a.high, b.high))
	case op == expr.OpBitAnd && a.low >= 0:
		return hull(0, a.high)
	case b.low >= 0:
		return hull(0, power-1)
	default:
		return hull(-power, power-1)
	}
}
