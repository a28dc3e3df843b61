// Package interval has intervals of exact numbers, and arithmetic on them.
// (*expr.Expr).Range applies that arithmetic to a whole expression.
//
// An operation returns an interval that holds every result of applying it to
// numbers of its arguments. The arguments must not be empty.
package interval

import "sfsm/internal/logic/exact"

// Reasons is a set of assumptions, one for each bit, which the caller numbers.
type Reasons uint64

// A Bound is one end of an interval.
type Bound struct {
	Value    exact.Rat
	Open     bool // Value itself is outside
	Infinite bool // there is no bound; Value and Open are then zero
	// Why holds what the bound rests on, so that the solver can trace an empty
	// interval to its decisions. Plus, Times, Intersect and Whole carry it along.
	Why Reasons
}

// An Interval is the numbers between two bounds. The zero Interval holds just 0.
type Interval struct{ Low, High Bound }

// All returns the interval without bounds.
func All() Interval { return Interval{Bound{Infinite: true}, Bound{Infinite: true}} }

// Closed returns the numbers from low to high, with both.
func Closed(low, high exact.Rat) Interval { return Interval{Bound{Value: low}, Bound{Value: high}} }

// Point returns the interval that holds just n.
func Point(n exact.Rat) Interval { return Closed(n, n) }

// IsBounded reports whether both ends of i are finite.
func (i Interval) IsBounded() bool { return !i.Low.Infinite && !i.High.Infinite }

// IsAll reports whether neither end of i is finite.
func (i Interval) IsAll() bool { return i.Low.Infinite && i.High.Infinite }

// IsPoint reports whether i, which must not be empty, holds one number.
func (i Interval) IsPoint() bool { return i.IsBounded() && i.Low.Value.Equal(i.High.Value) }

// IsEmpty reports whether i holds no number.
func (i Interval) IsEmpty() bool {
	if !i.IsBounded() {
		return false
	}
	order := i.Low.Value.Cmp(i.High.Value)
	return order > 0 || order == 0 && (i.Low.Open || i.High.Open)
}

// Contains reports whether n lies in i.
func (i Interval) Contains(n exact.Rat) bool { return !i.Intersect(Point(n)).IsEmpty() }

// Width returns the distance between the ends of i, which must be bounded.
func (i Interval) Width() exact.Rat { return i.High.Value.Sub(i.Low.Value) }

// Sign returns 1 if i has no negative number, or else -1 if it has no positive one, or else 0.
func (i Interval) Sign() int {
	switch {
	case !i.Low.Infinite && i.Low.Value.Sign() >= 0:
		return 1
	case !i.High.Infinite && i.High.Value.Sign() <= 0:
		return -1
	}
	return 0
}

// The direction that leads from a lower bound into its interval, and from an upper one.
const up, down = 1, -1

// isTighter reports whether b excludes more than c does.
func (b *Bound) isTighter(c *Bound, inward int) bool {
	if b.Infinite || c.Infinite {
		return !b.Infinite
	}
	order := b.Value.Cmp(c.Value)
	return order == inward || order == 0 && b.Open && !c.Open
}

// Intersect returns the numbers in both i and j. Of equal bounds it keeps that of i.
func (i Interval) Intersect(j Interval) Interval {
	if j.Low.isTighter(&i.Low, up) {
		i.Low = j.Low
	}
	if j.High.isTighter(&i.High, down) {
		i.High = j.High
	}
	return i
}

// Hull returns the least interval that holds both i and j.
func (i Interval) Hull(j Interval) Interval {
	if i.Low.isTighter(&j.Low, up) {
		i.Low = j.Low
	}
	if i.High.isTighter(&j.High, down) {
		i.High = j.High
	}
	return i
}

// Whole shrinks i to closed bounds at whole numbers. The result may be empty.
func (i Interval) Whole() Interval {
	i.Low.round(exact.Rat.Ceil, up)
	i.High.round(exact.Rat.Floor, down)
	return i
}

func (b *Bound) round(toWhole func(exact.Rat) exact.Rat, inward int64) {
	if !b.Value.IsInt() {
		b.Value = toWhole(b.Value)
	} else if b.Open {
		b.Value = b.Value.Add(exact.Int(inward))
	}
	b.Open = false
}

// Plus returns the range of x + y for x in i and y in j.
func (i Interval) Plus(j Interval) Interval { return Interval{i.Low.plus(j.Low), i.High.plus(j.High)} }

func (b Bound) plus(c Bound) Bound {
	if b.Infinite || c.Infinite {
		return Bound{Infinite: true}
	}
	return Bound{Value: b.Value.Add(c.Value), Open: b.Open || c.Open, Why: b.Why | c.Why}
}

// Times returns the range of factor × x for x in i.
func (i Interval) Times(factor exact.Rat) Interval {
	switch factor.Sign() {
	case 0:
		return Interval{}
	case -1:
		i.Low, i.High = i.High, i.Low
	}
	if !factor.Equal(exact.Int(1)) { // the usual case in the solver
		i.Low.Value, i.High.Value = i.Low.Value.Mul(factor), i.High.Value.Mul(factor)
	}
	return i
}

// Neg returns the range of -x for x in i.
func (i Interval) Neg() Interval { return i.Times(exact.Int(-1)) }

// Abs returns the range of |x| for x in i.
func (i Interval) Abs() Interval {
	if i.Sign() != 0 {
		return i.Times(exact.Int(int64(i.Sign())))
	}
	return Interval{High: i.Hull(i.Neg()).High}
}

// Mul returns an interval around x × y for x in i and y in j.
func (i Interval) Mul(j Interval) Interval {
	switch {
	case j.IsBounded():
		// For each x the product is linear in y, so it lies between those at the ends of j.
		return i.Closure().Times(j.Low.Value).Hull(i.Closure().Times(j.High.Value))
	case i.IsBounded():
		return j.Mul(i)
	case i.Sign() == 0 || j.Sign() == 0:
		return All()
	}
	// Two half-lines, neither of which crosses zero.
	magnitude := Interval{Bound{Value: i.Abs().Low.Value.Mul(j.Abs().Low.Value)}, Bound{Infinite: true}}
	return magnitude.Times(exact.Int(int64(i.Sign() * j.Sign())))
}

// Closure returns i with its ends.
func (i Interval) Closure() Interval {
	i.Low.Open, i.High.Open = false, false
	return i
}

// Map returns an interval around f(x) for x in i, where f never decreases.
func (i Interval) Map(f func(exact.Rat) exact.Rat) Interval {
	if !i.Low.Infinite {
		i.Low.Value = f(i.Low.Value)
	}
	if !i.High.Infinite {
		i.High.Value = f(i.High.Value)
	}
	return i.Closure()
}
