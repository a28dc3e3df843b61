package term

import (
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// rangeWork is how many terms one question about a range looks at under its
// condition. Each choice doubles the conditions, so the rest get their plain range.
const rangeWork = 400

var nothing = interval.Closed(exact.Int(1), exact.Int(0))

// Range encloses the values of t where a condition holds. It is empty only if that cannot hold.
func (s *Store) Range(t *Term, given *Cond) interval.Interval {
	work := rangeWork
	r := s.rangeOf(t, given, &work)
	if r.IsEmpty() {
		s.Impossible = s.Or(s.Impossible, given)
	}
	return r
}

func (s *Store) rangeOf(t *Term, given *Cond, work *int) interval.Interval {
	switch {
	case given == s.False:
		return nothing
	case t.IsConstant():
		return interval.Point(t.Value)
	}
	key := under{t.id, given}
	if r, known := s.ranges[key]; known {
		return r
	}
	*work--
	if *work < 0 && (given != s.True || *work < -rangeWork) {
		return s.Range(t, s.True)
	}
	r := s.rangeFromParts(t, given, work)
	if t.mayHave != anyBits {
		r = r.Intersect(interval.Closed(exact.Rat{}, exact.Int(int64(t.mayHave))))
	}
	if given != s.True && !r.IsEmpty() {
		r = s.narrow(t, r, given)
	}
	if !t.Real {
		r = r.Whole()
	}
	s.ranges[key] = r
	return r
}

func hull(a, b interval.Interval) interval.Interval {
	switch {
	case a.IsEmpty():
		return b
	case b.IsEmpty():
		return a
	}
	return a.Hull(b)
}

func (s *Store) rangeFromParts(t *Term, given *Cond, work *int) interval.Interval {
	switch t.Op {
	case expr.OpVar:
		return t.Symbol.Domain
	case expr.OpIf:
		return hull(s.rangeOf(t.Args[0], s.And(given, t.When), work), s.rangeOf(t.Args[1], s.Without(given, t.When), work))
	}
	return rangeOfOperation(t, s.rangeOf(t.Args[0], given, work), s.rangeOf(t.Args[len(t.Args)-1], given, work))
}

// RangeWith roughly encloses the values that t would have if its symbols had other domains.
func (t *Term) RangeWith(domain func(*Symbol) interval.Interval) interval.Interval {
	known := map[int32]interval.Interval{}
	var of func(t *Term) interval.Interval
	of = func(t *Term) interval.Interval {
		r, seen := known[t.id]
		switch {
		case seen:
		case t.IsConstant():
			r = interval.Point(t.Value)
		case t.Op == expr.OpVar:
			r = domain(t.Symbol)
		case t.Op == expr.OpIf:
			r = hull(of(t.Args[0]), of(t.Args[1]))
		default:
			r = rangeOfOperation(t, of(t.Args[0]), of(t.Args[len(t.Args)-1]))
		}
		known[t.id] = r
		return r
	}
	return of(t)
}

func rangeOfOperation(t *Term, a, b interval.Interval) interval.Interval {
	switch {
	case a.IsEmpty() || b.IsEmpty():
		return nothing
	case t.Op == expr.OpBitAnd || t.Op == expr.OpBitOr || t.Op == OpXor:
		return bitRange(t.Op, a, b)
	case t.Op.Divides() && t.Op != expr.OpDivide && !t.Args[1].Real && b.Contains(exact.Rat{}):
		// A whole divisor is at least 1 in size. Where it is zero, the result counts as zero.
		one := interval.Bound{Value: exact.Int(1)}
		size := interval.Interval{Low: one, High: b.Abs().Hull(interval.Point(one.Value)).High}
		r := t.Op.Range(a, size).Hull(interval.Point(exact.Rat{}))
		if b.Sign() > 0 {
			return r
		}
		return r.Hull(t.Op.Range(a, size.Neg()))
	}
	return t.Op.Range(a, b)
}

// narrow cuts r, which encloses t, down to what the tests in a condition leave of it.
func (s *Store) narrow(t *Term, r interval.Interval, given *Cond) interval.Interval {
	r = project(given, s.dimensions[t.id], r)
	if t.Op == expr.OpSub && !r.IsEmpty() {
		r = project(given, s.difference(t.Args[1], t.Args[0]), r.Neg()).Neg()
	}
	// From x < limit follows that x is below the greatest limit.
	for _, d := range s.partners[t.id] {
		difference := project(given, d, d.domain)
		other := d.term.Args[1]
		if other.Same(t) {
			other, difference = d.term.Args[0], difference.Neg()
		}
		others := project(given, s.dimensions[other.id], s.Range(other, s.True))
		if difference.IsEmpty() || others.IsEmpty() {
			return nothing
		}
		r = r.Intersect(others.Plus(difference))
	}
	return r
}

// project encloses the values in r that a dimension has where c holds.
func project(c *Cond, d *dimension, r interval.Interval) interval.Interval {
	if d == nil || c.rank() > d.rank || r.IsEmpty() {
		return r
	}
	left, seen := nothing, map[*Cond]bool{}
	// tested reports whether every way from c to True tests the dimension.
	var tested func(c *Cond) bool
	tested = func(c *Cond) bool {
		switch {
		case c.isFalse() || seen[c]:
			return true
		case c.rank() > d.rank:
			return false
		}
		seen[c] = true
		if c.on != d {
			return !slices.ContainsFunc(c.children, func(child *Cond) bool { return !tested(child) })
		}
		for i, child := range c.children {
			if !child.isFalse() {
				left = hull(left, c.segment(i).Intersect(r))
			}
		}
		return true
	}
	if tested(c) {
		return left
	}
	return r
}

func (c *Cond) isFalse() bool { return c.id == 0 }
