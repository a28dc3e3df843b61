package builtin

import (
	"iter"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

var zero, one = exact.Int(0), exact.Int(1)

// A cut parts the number line just below or just above a number.
type cut struct {
	at    exact.Rat
	above bool
}

func (c *cut) compare(d *cut) int {
	switch order := c.at.Cmp(d.at); {
	case order != 0 || c.above == d.above:
		return order
	case c.above:
		return 1
	}
	return -1
}

// A set is a union of intervals: membership changes at each of its rising cuts.
// A set of whole numbers has cuts only just below whole numbers, so that each
// interval and each gap holds one.
type set struct {
	startsInside bool
	cuts         []cut
}

var everything = set{startsInside: true}

// compared returns the numbers x for which `x op n` holds.
func compared(op expr.Op, n exact.Rat) set {
	if op == expr.OpEq || op == expr.OpNe {
		return set{op == expr.OpNe, []cut{{n, false}, {n, true}}}
	}
	return set{op.Accepts(-1), []cut{{n, op == expr.OpLe || op == expr.OpGt}}}
}

// whole returns the set of whole numbers in s.
func (s set) whole() set {
	cuts := make([]cut, 0, len(s.cuts))
	for _, c := range s.cuts {
		next := c.at.Ceil()
		if c.above {
			next = c.at.Floor().Add(one)
		}
		if last := len(cuts) - 1; last >= 0 && cuts[last].at.Equal(next) {
			cuts = cuts[:last]
		} else {
			cuts = append(cuts, cut{at: next})
		}
	}
	return set{s.startsInside, cuts}
}

func (s set) complement() set { return set{!s.startsInside, s.cuts} }

func (s set) endsInside() bool { return s.startsInside == (len(s.cuts)%2 == 0) }

// firstGap returns the index of the cut at which the second interval of s starts, if it has one.
func (s set) firstGap() int {
	if s.startsInside {
		return 1
	}
	return 2
}

// locate counts the cuts below n, and says whether n is in s.
func (s set) locate(n exact.Rat) (below int, inside bool) {
	for end := len(s.cuts); below < end; {
		middle := (below + end) / 2
		if order := s.cuts[middle].at.Cmp(n); order < 0 || order == 0 && !s.cuts[middle].above {
			below = middle + 1
		} else {
			end = middle
		}
	}
	return below, s.startsInside == (below%2 == 0)
}

// surrounds reports whether s holds n and the numbers close to it.
func (s set) surrounds(n exact.Rat) bool {
	below, inside := s.locate(n)
	return inside && (below == 0 || !s.cuts[below-1].at.Equal(n)) && (below == len(s.cuts) || !s.cuts[below].at.Equal(n))
}

// relate reports whether s has numbers inside t, and whether it has some outside.
func (s set) relate(t set) (inside, outside bool) {
	a, b, inS, inT := s.cuts, t.cuts, s.startsInside, t.startsInside
	for {
		if inS {
			inside, outside = inside || inT, outside || !inT
		}
		switch {
		case inside && outside:
			return true, true
		case len(a) == 0:
			return inside || inS && len(b) > 0, outside || inS && len(b) > 0
		case len(b) == 0:
			return inside || inT, outside || !inT
		}
		order := a[0].compare(&b[0])
		if order <= 0 {
			a, inS = a[1:], !inS
		}
		if order >= 0 {
			b, inT = b[1:], !inT
		}
	}
}

// intersect returns the numbers in both s and t. Its cuts are appended to room.
func (s set) intersect(t set, room []cut) set {
	a, b, inS, inT := s.cuts, t.cuts, s.startsInside, t.startsInside
	for len(a) > 0 && len(b) > 0 {
		was, order, next := inS && inT, a[0].compare(&b[0]), &a[0]
		if order <= 0 {
			a, inS = a[1:], !inS
		}
		if order >= 0 {
			next, b, inT = &b[0], b[1:], !inT
		}
		if was != (inS && inT) {
			room = append(room, *next)
		}
	}
	if inT {
		room = append(room, a...)
	}
	if inS {
		room = append(room, b...)
	}
	return set{s.startsInside && t.startsInside, room}
}

// intersection merges by halves, which keeps a long row of exclusions cheap.
func intersection(sets []set) set {
	if len(sets) == 1 {
		return sets[0]
	}
	half := len(sets) / 2
	return intersection(sets[:half]).intersect(intersection(sets[half:]), nil)
}

// between returns the interval from the cut at index low to that at high. An
// index outside the cuts gives no bound.
func (s set) between(low, high int, whole bool) (span interval) {
	if low >= 0 {
		span.low = bound{value: s.cuts[low].at, finite: true, open: s.cuts[low].above}
	}
	if high < len(s.cuts) {
		span.high = bound{value: s.cuts[high].at, finite: true, open: !s.cuts[high].above}
		if whole {
			span.high = bound{value: span.high.value.Sub(one), finite: true}
		}
	}
	return span
}

// hull returns the least interval around s, which must not be empty.
func (s set) hull(whole bool) interval {
	low, high := 0, len(s.cuts)-1
	if s.startsInside {
		low--
	}
	if s.endsInside() {
		high++
	}
	return s.between(low, high, whole)
}

// pieces yields the intervals of s from below.
func (s set) pieces(whole bool) iter.Seq[interval] {
	return func(yield func(interval) bool) {
		low := 0
		if s.startsInside {
			low--
		}
		for low < len(s.cuts) && yield(s.between(low, low+1, whole)) {
			low += 2
		}
	}
}
