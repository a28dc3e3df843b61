package boundary

import (
	"math"
	"slices"

	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
)

// Bisect narrows a gap from a number that is inside to one that is not, until the two are at most
// a unit apart. It asks about guesses first and then round numbers, where thresholds mostly are.
func Bisect(in, out, unit exact.Rat, guesses []exact.Rat, inside func(exact.Rat) bool) (lastIn, firstOut exact.Rat) {
	guesses = slices.CompactFunc(slices.SortedFunc(slices.Values(guesses), exact.Rat.Cmp), exact.Rat.Equal)
	for out.Sub(in).Abs().Cmp(unit) > 0 {
		low, high := exact.Min(in, out), exact.Max(in, out)
		guesses = slices.DeleteFunc(guesses, func(n exact.Rat) bool { return n.Cmp(low) <= 0 || n.Cmp(high) >= 0 })
		var next exact.Rat
		switch width := high.Sub(low); {
		case len(guesses) > 0:
			next = guesses[len(guesses)/2]
		case standsOut(low, width, unit):
			next = low.Add(unit)
		case standsOut(high, width, unit):
			next = high.Sub(unit)
		default:
			next = middle(low, high, unit)
		}
		if inside(next) {
			in = next
		} else {
			out = next
		}
	}
	return in, out
}

// standsOut reports whether the end of a narrow gap is rounder than any number in it, and so likely to be the threshold.
func standsOut(end, width, unit exact.Rat) bool {
	if width.Cmp(ten) > 0 || width.Cmp(unit.Mul(exact.Int(4))) < 0 {
		return false
	}
	return end.Quo(fit.Magnitude(width.Sub(unit)).Mul(ten)).IsInt()
}

// middle returns a round multiple of unit strictly inside a gap that is wider than unit.
func middle(low, high, unit exact.Rat) exact.Rat {
	margin := high.Sub(low).Quo(exact.Int(3))
	next := fit.Shortest(low.Add(margin), high.Sub(margin))
	// Small thresholds are as common as large ones, so across several powers of ten halve the exponent.
	near, far := max(1, min(low.Abs().Float64(), high.Abs().Float64())), max(low.Abs().Float64(), high.Abs().Float64())
	if far > 30*near && far < math.MaxFloat64 {
		next = ten.Pow(int(math.Round(math.Log10(near*far) / 2)))
		if low.Abs().Cmp(high.Abs()) > 0 {
			next = next.Neg()
		}
	}
	if low.Sign() < 0 && high.Sign() > 0 {
		next = exact.Rat{}
	}
	next = fit.Round(next, unit)
	if next.Cmp(low) <= 0 || next.Cmp(high) >= 0 {
		return low.Add(unit)
	}
	return next
}
