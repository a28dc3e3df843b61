package expr

import (
	"bytes"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/interval"
)

// Compare orders expressions by their keys, which is how a linear form sorts its terms.
func (e *Expr) Compare(other *Expr) int { return bytes.Compare(e.key[:], other.key[:]) }

// Range returns an interval that holds every value of e while each variable
// stays in the interval that of gives for it; (*Var).Domain gives the declared
// ones. False counts as 0 and true as 1, so a condition whose range is a point is
// decided. Where e is undefined it has no value to hold.
//
// The interval may be wider than it need be, because the arguments of each
// operator are taken as independent: x - x is not seen to be 0, and the condition
// of an `if` does not narrow its branches.
func (e *Expr) Range(of func(*Var) interval.Interval) interval.Interval {
	var r interval.Interval
	switch {
	case e.Sort == Enum:
		return interval.All()
	case e.constant && e.Sort == Bool:
		return truthRange(!e.value.truth, e.value.truth)
	case e.constant:
		return interval.Point(e.value.number)
	case e.Op == OpVar:
		r = of(e.Var)
	default:
		args := make([]interval.Interval, len(e.Args))
		for i, arg := range e.Args {
			args[i] = arg.Range(of)
		}
		r = e.rangeFrom(args)
	}
	if e.Sort == Int {
		return r.Whole()
	}
	return r
}

func truthRange(mayFail, mayHold bool) (r interval.Interval) {
	if !mayFail {
		r.Low.Value = exact.Int(1)
	}
	if mayHold {
		r.High.Value = exact.Int(1)
	}
	return r
}

// rangeFrom returns the range of e, given those of its arguments.
func (e *Expr) rangeFrom(args []interval.Interval) interval.Interval {
	a, b := args[0], args[len(args)-1]
	zero, one := exact.Int(0), exact.Int(1)
	switch e.Op {
	case OpNamed:
		return a
	case OpNot:
		return truthRange(a.Contains(one), a.Contains(zero))
	case OpAnd, OpMin, OpOr, OpMax: // on 0 and 1, `and` is the minimum and `or` the maximum
		for _, next := range args[1:] {
			outer, inner := a.Hull(next), a.Intersect(next).Closure()
			if e.Op == OpAnd || e.Op == OpMin {
				a = interval.Interval{Low: outer.Low, High: inner.High}
			} else {
				a = interval.Interval{Low: inner.Low, High: outer.High}
			}
		}
		return a
	case OpIf:
		switch {
		case !a.Contains(zero):
			return args[1]
		case !a.Contains(one):
			return args[2]
		}
		return args[1].Hull(args[2])
	case OpNeg:
		return a.Neg()
	case OpAbs:
		return a.Abs()
	case OpAdd:
		return a.Plus(b)
	case OpSub:
		return a.Plus(b.Neg())
	case OpMul:
		return a.Mul(b)
	case OpDivide:
		return a.Mul(reciprocal(b))
	case OpDiv: // a / |b| rounded down, with the sign of b
		sign := interval.Closed(one.Neg(), one)
		if b.Sign() != 0 {
			sign = interval.Point(exact.Int(int64(b.Sign())))
		}
		return a.Mul(reciprocal(b.Abs())).Map(exact.Rat.Floor).Mul(sign)
	case OpQuo:
		return a.Mul(reciprocal(b)).Map(exact.Rat.Trunc)
	case OpMod, OpRem:
		// A remainder is smaller than the divisor. That of `mod` is never negative,
		// and otherwise it lies between 0 and the dividend.
		r := interval.Interval{High: b.Abs().High}
		r.High.Open = r.High.Value.Sign() > 0
		if e.Op == OpMod && a.Sign() <= 0 {
			return r
		}
		return r.Hull(r.Neg()).Intersect(a.Hull(interval.Point(zero)))
	case OpPow:
		exponent := e.Args[1].count()
		if exponent%2 == 0 {
			a = a.Abs()
		}
		return a.Map(func(n exact.Rat) exact.Rat { return n.Pow(exponent) })
	case OpShiftLeft:
		return a.Times(exact.PowerOfTwo(e.Args[1].count()))
	case OpShiftRight:
		return a.Times(exact.PowerOfTwo(-e.Args[1].count())).Map(exact.Rat.Floor)
	case OpBitAnd: // clearing bits keeps a number that is not negative between 0 and itself
		r := interval.All()
		for _, arg := range args {
			if arg.Sign() > 0 {
				r = r.Intersect(interval.Interval{High: arg.High})
			}
		}
		return r
	case OpBitOr:
		if a.Sign() > 0 && b.Sign() > 0 {
			return interval.Interval{High: a.Plus(b).High}
		}
		return interval.All()
	}
	// A comparison can come out as any sign of the difference allows.
	difference := a.Plus(b.Neg())
	mayFail, mayHold := false, false
	for i, possible := range []bool{difference.Sign() <= 0, difference.Contains(zero), difference.Neg().Sign() <= 0} {
		mayFail = mayFail || possible && !e.Op.Accepts(i-1)
		mayHold = mayHold || possible && e.Op.Accepts(i-1)
	}
	return truthRange(mayFail, mayHold)
}

// reciprocal returns an interval around 1/x for x in i.
func reciprocal(i interval.Interval) interval.Interval {
	magnitude, one := i.Abs(), exact.Int(1)
	if magnitude.Low.Value.Sign() == 0 {
		return interval.All()
	}
	r := interval.Closed(exact.Int(0), one.Quo(magnitude.Low.Value))
	if !magnitude.High.Infinite {
		r.Low.Value = one.Quo(magnitude.High.Value)
	}
	return r.Times(exact.Int(int64(i.Sign())))
}
