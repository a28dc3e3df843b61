package builtin

import (
	"iter"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

var zero, one = exact.Int(0), exact.Int(1)

// A set is a union of intervals: membership changes at each of its rising cuts.
// A set of whole numbers has cuts only just below whole numbers, so that each
// interval and each gap holds one.
type set struct {
	startsInside bool
	cuts         []interval.Cut
}

var everything = set{startsInside: true}

// compared returns the numbers x for which `x op n` holds.
func compared(op expr.Op, n exact.Rat) set {
	if op == expr.OpEq || op == expr.OpNe {
		return set{op == expr.OpNe, []interval.Cut{{At: n}, {At: n, Above: true}}}
	}
	return set{op.Accepts(-1), []interval.Cut{{At: n, Above: op == expr.OpLe || op == expr.OpGt}}}
}

// setOf returns the numbers of an interval that is not empty, or only the whole ones.
func setOf(i interval.Interval, whole bool) set {
	s := set{startsInside: i.Low.Infinite}
	if !i.Low.Infinite {
		s.cuts = append(s.cuts, interval.Cut{At: i.Low.Value, Above: i.Low.Open})
	}
	if !i.High.Infinite {
		s.cuts = append(s.cuts, interval.Cut{At: i.High.Value, Above: !i.High.Open})
	}
	if whole {
		return s.whole()
	}
	return s
}

// whole returns the set of whole numbers in s.
func (s set) whole() set {
	cuts := make([]interval.Cut, 0, len(s.cuts))
	for _, c := range s.cuts {
		next := c.Whole()
		if last := len(cuts) - 1; last >= 0 && cuts[last].At.Equal(next.At) {
			cuts = cuts[:last] // no whole number lies between the two
		} else {
			cuts = append(cuts, next)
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
		if !s.cuts[middle].Follows(n) {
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
	return inside && (below == 0 || !s.cuts[below-1].At.Equal(n)) && (below == len(s.cuts) || !s.cuts[below].At.Equal(n))
}

// relate reports whether s has numbers inside t, and whether it has some outside.
func (s set) relate(t set) (inside, outside bool) {
	// Sweep from left to right. inS and inT say where the numbers before the next cut belong.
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
		order := a[0].Compare(&b[0])
		if order <= 0 {
			a, inS = a[1:], !inS
		}
		if order >= 0 {
			b, inT = b[1:], !inT
		}
	}
}

// intersect returns the numbers in both s and t. Its cuts are appended to room.
func (s set) intersect(t set, room []interval.Cut) set {
	a, b, inS, inT := s.cuts, t.cuts, s.startsInside, t.startsInside
	for len(a) > 0 && len(b) > 0 {
		was, order, next := inS && inT, a[0].Compare(&b[0]), &a[0]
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
	// One list has ended. If its set goes on for ever, the rest of the other counts.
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
func (s set) between(low, high int, whole bool) interval.Interval {
	span := interval.All()
	if low >= 0 {
		span.Low = interval.Bound{Value: s.cuts[low].At, Open: s.cuts[low].Above}
	}
	if high < len(s.cuts) {
		span.High = interval.Bound{Value: s.cuts[high].At, Open: !s.cuts[high].Above}
		if whole {
			span.High = interval.Bound{Value: span.High.Value.Sub(one)}
		}
	}
	return span
}

// hull returns the least interval around s, which must not be empty.
func (s set) hull(whole bool) interval.Interval {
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
func (s set) pieces(whole bool) iter.Seq[interval.Interval] {
	return func(yield func(interval.Interval) bool) {
		low := 0
		if s.startsInside {
			low--
		}
		for low < len(s.cuts) && yield(s.between(low, low+1, whole)) {
			low += 2
		}
	}
}
