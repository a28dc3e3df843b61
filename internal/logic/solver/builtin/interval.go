package builtin

import (
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/interval"
)

// because returns i with both its bounds resting on the decisions why.
func because(i interval.Interval, why levels) interval.Interval {
	i.Low.Why, i.High.Why = why, why
	return i
}

// whyOf returns the decisions that the bounds of i rest on.
func whyOf(i interval.Interval) levels { return i.Low.Why | i.High.Why }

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

// A choice is a number with how awkward it is, apart from its size.
type choice struct {
	value   exact.Rat
	awkward int
}

// onBoundary is how awkward a real is that has no room around it: like one with four decimals.
const onBoundary = 8

func (c choice) isBetterThan(d choice) bool {
	if c.awkward != d.awkward {
		return c.awkward < d.awkward
	}
	order := c.value.Abs().Cmp(d.value.Abs())
	return order < 0 || order == 0 && c.value.Sign() > 0
}

// simplestIn returns the number that a person would choose from an interval that
// is not empty: the whole number nearest zero or, for a real, the shortest
// decimal strictly inside.
func simplestIn(i interval.Interval, whole bool) choice {
	switch {
	case !whole && i.IsPoint():
		return choice{i.Low.Value, onBoundary}
	case i.Sign() == 0:
		return choice{}
	case i.Sign() < 0:
		mirrored := simplestIn(i.Neg(), whole)
		return choice{mirrored.value.Neg(), mirrored.awkward}
	case whole:
		return choice{value: i.Low.Value}
	}
	// The steps are 1, 0.5, 0.1, 0.05 and so on.
	for parts, awkward := one, 0; ; awkward++ {
		next := i.Low.Value.Mul(parts).Floor().Add(one).Quo(parts)
		if i.High.Infinite || next.Cmp(i.High.Value) < 0 {
			return choice{next, awkward}
		}
		parts = parts.Mul(exact.Int(int64(2 + 3*(awkward%2))))
	}
}

// simplest returns the best choice from the part of s within an interval, if there is such a part.
func (s set) simplest(within interval.Interval, whole bool) (n exact.Rat, found bool) {
	var best choice
	for piece := range s.pieces(whole) {
		piece = piece.Intersect(within)
		if piece.IsEmpty() {
			continue
		}
		if c := simplestIn(piece, whole); !found || c.isBetterThan(best) {
			best, found = c, true
		}
		if best.awkward == 0 && best.value.Sign() >= 0 {
			break
		}
	}
	return best.value, found
}
