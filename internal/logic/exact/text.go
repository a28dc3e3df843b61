package exact

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// MaxDigits limits a number that is read or computed from constants.
const MaxDigits = 1000

// ErrTooLong refuses a number that would be costly to work with.
var ErrTooLong = fmt.Errorf("the number has more than %d digits, which is the limit", MaxDigits)

var errSyntax = errors.New("not a number")

// Parse reads a decimal with optional sign, fraction and exponent, or a whole
// number that starts with 0x or 0b.
func Parse(text string) (Rat, error) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return Int(n), nil
	}
	if len(text) > MaxDigits+len("-0.e-1000") {
		return Rat{}, ErrTooLong
	}
	unsigned := strings.ToLower(strings.TrimLeft(text, "+-"))
	if strings.HasPrefix(unsigned, "0x") || strings.HasPrefix(unsigned, "0b") {
		n, ok := new(big.Int).SetString(text, 0)
		if !ok {
			return Rat{}, errSyntax
		}
		return FromBigInt(n), nil
	}
	mantissa, exponent, scaled := strings.Cut(unsigned, "e")
	if strings.Trim(mantissa, "0123456789.") != "" || strings.ContainsAny(mantissa, "/_p") {
		return Rat{}, errSyntax
	}
	if scaled {
		if shift, err := strconv.Atoi(exponent); errors.Is(err, strconv.ErrRange) || shift > MaxDigits || shift < -MaxDigits {
			return Rat{}, ErrTooLong
		}
	}
	r, ok := new(big.Rat).SetString(text)
	if !ok {
		return Rat{}, errSyntax
	}
	if a := FromBig(r); !a.TooLong() {
		return a, nil
	}
	return Rat{}, ErrTooLong
}

// TooLong reports whether the numerator or the denominator of a is past MaxDigits.
func (a Rat) TooLong() bool {
	const maxBits = MaxDigits*3322/1000 + 1
	return a.large != nil && max(a.large.Num().BitLen(), a.large.Denom().BitLen()) > maxBits
}

// FromFloat returns the shortest decimal that rounds to f, if f is finite.
func FromFloat(f float64) (Rat, bool) {
	a, err := Parse(strconv.FormatFloat(f, 'g', -1, 64))
	return a, err == nil
}

// Decimals returns how many digits a needs after the point, and false if they never end.
func (a Rat) Decimals() (int, bool) {
	if a.IsInt() {
		return 0, true
	}
	return a.Big().FloatPrec()
}

// String returns a as a decimal if it has one, and otherwise as a fraction.
func (a Rat) String() string {
	if n, ok := a.Int64(); ok {
		return strconv.FormatInt(n, 10)
	}
	if places, ok := a.Decimals(); ok {
		return a.Big().FloatString(places)
	}
	return a.Big().String()
}

// Decimal is like String, but gives a fraction that has no decimal in the
// precision of a float64, so the result is always a JSON number.
func (a Rat) Decimal() string {
	if _, ok := a.Decimals(); ok {
		return a.String()
	}
	if f := a.Float64(); f != 0 && !math.IsInf(f, 0) {
		return strconv.FormatFloat(f, 'g', -1, 64)
	}
	return new(big.Float).SetRat(a.Big()).Text('g', 17)
}
