package builtin

import (
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/interval"
)

// A choice is a number with how hard it is to read, apart from its size.
type choice struct {
	value      exact.Rat
	complexity int // 0 if it is whole, 1 for a half, 2 for a tenth and so on
}

// onBoundary is the complexity of a real that has no room around it: that of four decimals.
const onBoundary = 8

// isBetterThan prefers the less complex number, then the smaller, then the positive one.
func (c choice) isBetterThan(d choice) bool {
	if c.complexity != d.complexity {
		return c.complexity < d.complexity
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
		return choice{mirrored.value.Neg(), mirrored.complexity}
	case whole:
		return choice{value: i.Low.Value}
	}
	// The steps are 1, 0.5, 0.1, 0.05 and so on.
	for parts, complexity := one, 0; ; complexity++ {
		next := i.Low.Value.Mul(parts).Floor().Add(one).Quo(parts)
		if i.High.Infinite || next.Cmp(i.High.Value) < 0 {
			return choice{next, complexity}
		}
		parts = parts.Mul(exact.Int(int64(2 + 3*(complexity%2))))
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
		if best.complexity == 0 && best.value.Sign() >= 0 {
			break // later pieces have only larger numbers
		}
	}
	return best.value, found
}
