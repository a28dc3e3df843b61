// Package fit finds conditions and formulas that agree with observations. It
// asks nothing of a system, so it serves logs as well as active learning.
package fit

import "sfsm/internal/logic/exact"

var (
	one = exact.Int(1)
	two = exact.Int(2)
	ten = exact.Int(10)
)

// mostDecimals is more than a float64 has, so a longer number is not a short decimal in disguise.
const mostDecimals = 20

// Shortest returns the number from low to high that has the fewest significant
// digits, and of those the one nearest the middle.
func Shortest(low, high exact.Rat) exact.Rat {
	if low.Sign() <= 0 && high.Sign() >= 0 {
		return exact.Rat{}
	}
	middle := low.Add(high).Quo(two)
	unit := Magnitude(exact.Max(low.Abs(), high.Abs()))
	for range 2 * mostDecimals {
		n := Round(middle, unit)
		if low.Cmp(n) <= 0 && n.Cmp(high) <= 0 {
			return n
		}
		unit = unit.Quo(ten)
	}
	return middle
}

// Simplest is Shortest, unless a fraction such as 1/3 takes fewer digits.
func Simplest(low, high exact.Rat) exact.Rat {
	if low.Equal(high) {
		return low
	}
	decimal := Shortest(low, high)
	if decimal.IsInt() {
		return decimal
	}
	fraction := smallestDenominator(low, high)
	if Digits(fraction.Num())+Digits(fraction.Den()) < Digits(decimal) {
		return fraction
	}
	return decimal
}

// smallestDenominator follows the continued fractions of low and high until they part.
func smallestDenominator(low, high exact.Rat) exact.Rat {
	if low.Ceil().Cmp(high) <= 0 {
		return low.Ceil()
	}
	whole := low.Floor()
	return whole.Add(one.Quo(smallestDenominator(one.Quo(high.Sub(whole)), one.Quo(low.Sub(whole)))))
}

// Round returns the multiple of unit that is nearest to n.
func Round(n, unit exact.Rat) exact.Rat {
	return n.Quo(unit).Add(exact.Frac(1, 2)).Floor().Mul(unit)
}

// Magnitude returns the largest power of ten that is at most n, which is positive.
func Magnitude(n exact.Rat) exact.Rat {
	unit := one
	for unit.Mul(ten).Cmp(n) <= 0 {
		unit = unit.Mul(ten)
	}
	for unit.Cmp(n) > 0 {
		unit = unit.Quo(ten)
	}
	return unit
}

// Digits counts the significant digits of n: none for 0, two for 4200 and for 0.15.
func Digits(n exact.Rat) int {
	if n.Sign() == 0 {
		return 0
	}
	digits, scaled := 1, n.Quo(Magnitude(n.Abs()))
	for !scaled.IsInt() && digits < mostDecimals {
		digits, scaled = digits+1, scaled.Mul(ten)
	}
	return digits
}
