// Package exact has rational numbers that never round and seldom allocate.
package exact

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
)

// A Rat is an immutable rational number. The zero Rat is 0. Compare with Cmp or
// Equal, not ==.
//
// Invariant: the number is in lowest terms, and large is set only if it does
// not fit the two machine words.
type Rat struct {
	num      int64 // never math.MinInt64, so that it can be negated
	denMinus int64 // the denominator less one
	large    *big.Rat
}

// PowerOfTwo returns 2^exponent.
func PowerOfTwo(exponent int) Rat { return Int(2).Pow(exponent) }

// Int returns n as a Rat.
func Int(n int64) Rat {
	if n == math.MinInt64 {
		return Rat{large: new(big.Rat).SetInt64(n)}
	}
	return Rat{num: n}
}

// Frac returns num/den. den must not be zero.
func Frac(num, den int64) Rat { return Int(num).Quo(Int(den)) }

// FromBig returns r as a Rat. The caller must not change r afterwards.
func FromBig(r *big.Rat) Rat {
	if r.Num().BitLen() < 64 && r.Denom().BitLen() < 64 {
		return Rat{num: r.Num().Int64(), denMinus: r.Denom().Int64() - 1}
	}
	return Rat{large: r}
}

// FromBigInt returns n as a Rat.
func FromBigInt(n *big.Int) Rat { return FromBig(new(big.Rat).SetInt(n)) }

// Big returns a as a big.Rat, which the caller must not change.
func (a Rat) Big() *big.Rat {
	if a.large != nil {
		return a.large
	}
	return big.NewRat(a.num, a.den())
}

func (a Rat) den() int64 { return a.denMinus + 1 }

// Num returns the numerator of a in lowest terms.
func (a Rat) Num() Rat {
	if a.large != nil {
		return FromBigInt(a.large.Num())
	}
	return Rat{num: a.num}
}

// Den returns the denominator of a in lowest terms, which is positive.
func (a Rat) Den() Rat {
	if a.large != nil {
		return FromBigInt(a.large.Denom())
	}
	return Rat{num: a.den()}
}

// Sign returns -1, 0 or 1.
func (a Rat) Sign() int {
	if a.large != nil {
		return a.large.Sign()
	}
	return cmp.Compare(a.num, 0)
}

// IsInt reports whether a is a whole number.
func (a Rat) IsInt() bool {
	if a.large != nil {
		return a.large.IsInt()
	}
	return a.denMinus == 0
}

// Int64 returns a if it is a whole number that fits.
func (a Rat) Int64() (int64, bool) {
	if a.large != nil {
		return a.large.Num().Int64(), a.large.IsInt() && a.large.Num().IsInt64()
	}
	return a.num, a.denMinus == 0
}

// Float64 returns the float64 nearest to a.
func (a Rat) Float64() float64 {
	const exactly = 1 << 53
	if a.large == nil && -exactly <= a.num && a.num <= exactly && a.den() <= exactly {
		return float64(a.num) / float64(a.den())
	}
	f, _ := a.Big().Float64()
	return f
}

// Cmp returns -1, 0 or 1 as a is less than, equal to or greater than b.
func (a Rat) Cmp(b Rat) int {
	if a.large == nil && b.large == nil {
		if a.denMinus == b.denMinus {
			return cmp.Compare(a.num, b.num)
		}
		left, ok1 := multiply(a.num, b.den())
		right, ok2 := multiply(b.num, a.den())
		if ok1 && ok2 {
			return cmp.Compare(left, right)
		}
	}
	return a.Big().Cmp(b.Big())
}

// Equal reports whether a and b are the same number.
func (a Rat) Equal(b Rat) bool {
	if a.large == nil || b.large == nil {
		return a == b
	}
	return a.large.Cmp(b.large) == 0
}

// Neg returns -a.
func (a Rat) Neg() Rat {
	if a.large != nil {
		return Rat{large: new(big.Rat).Neg(a.large)}
	}
	return Rat{num: -a.num, denMinus: a.denMinus}
}

// Abs returns a without its sign.
func (a Rat) Abs() Rat {
	if a.Sign() < 0 {
		return a.Neg()
	}
	return a
}

// Add returns a + b.
func (a Rat) Add(b Rat) Rat {
	if a.large == nil && b.large == nil {
		if a.denMinus == b.denMinus {
			if sum, ok := add(a.num, b.num); ok {
				return reduce(sum, a.den())
			}
		}
		left, ok1 := multiply(a.num, b.den())
		right, ok2 := multiply(b.num, a.den())
		den, ok3 := multiply(a.den(), b.den())
		if sum, ok := add(left, right); ok && ok1 && ok2 && ok3 {
			return reduce(sum, den)
		}
	}
	return FromBig(new(big.Rat).Add(a.Big(), b.Big()))
}

// Sub returns a - b.
func (a Rat) Sub(b Rat) Rat { return a.Add(b.Neg()) }

// Mul returns a × b.
func (a Rat) Mul(b Rat) Rat {
	if a.large == nil && b.large == nil {
		num, ok1 := multiply(a.num, b.num)
		den, ok2 := multiply(a.den(), b.den())
		if ok1 && ok2 {
			return reduce(num, den)
		}
	}
	return FromBig(new(big.Rat).Mul(a.Big(), b.Big()))
}

// Quo returns a / b, exactly. b must not be zero.
func (a Rat) Quo(b Rat) Rat {
	if b.large != nil || b.num == 0 {
		return FromBig(new(big.Rat).Quo(a.Big(), b.Big()))
	}
	sign := int64(b.Sign())
	return a.Mul(Rat{num: sign * b.den(), denMinus: sign*b.num - 1})
}

// Pow returns a to the power n. For a negative n, a must not be zero.
func (a Rat) Pow(n int) Rat {
	if n < 0 {
		return Int(1).Quo(a.Pow(-n))
	}
	result := Int(1)
	for ; n > 0; n >>= 1 {
		if n&1 == 1 {
			result = result.Mul(a)
		}
		if n > 1 {
			a = a.Mul(a)
		}
	}
	return result
}

// Floor returns the greatest whole number that is not above a.
func (a Rat) Floor() Rat {
	if a.large != nil {
		return FromBigInt(new(big.Int).Div(a.large.Num(), a.large.Denom()))
	}
	whole := a.num / a.den()
	if a.num%a.den() < 0 {
		whole--
	}
	return Rat{num: whole}
}

// Ceil returns the least whole number that is not below a.
func (a Rat) Ceil() Rat { return a.Neg().Floor().Neg() }

// Trunc returns a rounded toward zero.
func (a Rat) Trunc() Rat {
	if a.Sign() < 0 {
		return a.Ceil()
	}
	return a.Floor()
}

// And returns the bits that the whole numbers a and b share, in two's complement.
func (a Rat) And(b Rat) Rat {
	if a.large == nil && b.large == nil {
		return Int(a.num & b.num)
	}
	return FromBigInt(new(big.Int).And(a.Big().Num(), b.Big().Num()))
}

// Or returns the bits that either of the whole numbers a and b has.
func (a Rat) Or(b Rat) Rat {
	if a.large == nil && b.large == nil {
		return Int(a.num | b.num)
	}
	return FromBigInt(new(big.Int).Or(a.Big().Num(), b.Big().Num()))
}

// Min returns the smaller of a and b.
func Min(a, b Rat) Rat {
	if b.Cmp(a) < 0 {
		return b
	}
	return a
}

// Max returns the larger of a and b.
func Max(a, b Rat) Rat {
	if b.Cmp(a) > 0 {
		return b
	}
	return a
}

func reduce(num, den int64) Rat {
	if den == 1 {
		return Rat{num: num}
	}
	divisor := den
	for rest := max(num, -num); rest != 0; {
		divisor, rest = rest, divisor%rest
	}
	return Rat{num: num / divisor, denMinus: den/divisor - 1}
}

func add(a, b int64) (int64, bool) {
	sum := a + b
	return sum, (sum > a) == (b > 0) && sum != math.MinInt64
}

func multiply(a, b int64) (int64, bool) {
	high, low := bits.Mul64(uint64(max(a, -a)), uint64(max(b, -b)))
	return a * b, high == 0 && low <= math.MaxInt64
}
