package exact

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestArithmeticAgreesWithBigRat(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	edges := []int64{0, 1, -1, 2, 3, -7, 10, 1 << 31, 1 << 32, 3037000500, math.MaxInt64, math.MaxInt64 - 1, math.MinInt64, math.MinInt64 + 1}
	pick := func() *big.Rat {
		den := edges[1+random.IntN(len(edges)-1)]
		return new(big.Rat).SetFrac(big.NewInt(edges[random.IntN(len(edges))]), big.NewInt(den))
	}
	same := func(op string, got Rat, want *big.Rat) {
		t.Helper()
		if got.Big().Cmp(want) != 0 || !got.Equal(FromBig(want)) {
			t.Fatalf("%s: got %v, want %v", op, got, want)
		}
	}
	for range 20000 {
		x, y := pick(), pick()
		a, b := FromBig(x), FromBig(y)
		same("add", a.Add(b), new(big.Rat).Add(x, y))
		same("sub", a.Sub(b), new(big.Rat).Sub(x, y))
		same("mul", a.Mul(b), new(big.Rat).Mul(x, y))
		same("cube", a.Pow(3), new(big.Rat).Mul(x, new(big.Rat).Mul(x, x)))
		same("floor", a.Floor(), new(big.Rat).SetInt(new(big.Int).Div(x.Num(), x.Denom())))
		same("trunc", a.Trunc(), new(big.Rat).SetInt(new(big.Int).Quo(x.Num(), x.Denom())))
		same("and", a.Num().And(b.Num()), new(big.Rat).SetInt(new(big.Int).And(x.Num(), y.Num())))
		same("or", a.Num().Or(b.Num()), new(big.Rat).SetInt(new(big.Int).Or(x.Num(), y.Num())))
		if y.Sign() != 0 {
			same("quo", a.Quo(b), new(big.Rat).Quo(x, y))
		}
		if f, _ := x.Float64(); a.Cmp(b) != x.Cmp(y) || a.Float64() != f {
			t.Fatalf("comparing %v with %v, or rounding it", x, y)
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{"12": "12", "010": "10", "0x7F": "127", "0b101": "5", "-0.0450": "-0.045", "1e-6": "0.000001", "2E+3": "2000", ".5": "0.5"} {
		if got, err := Parse(text); err != nil || got.String() != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "1/3", "1_0", "0x", "1e", "1.2.3", "NaN", "+Inf", "--1", "0x1p9999999", "1p99999999"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("%s: read as %v", text, got)
		}
	}
	for _, text := range []string{"1e999999999", "1e-99999999999999999999", strings.Repeat("9", 1002), "99999e999"} {
		if _, err := Parse(text); !errors.Is(err, ErrTooLong) {
			t.Errorf("%.20s: got %v", text, err)
		}
	}
}

func TestThirdsPrint(t *testing.T) {
	if third := Frac(-1, 3); third.String() != "-1/3" || third.Decimal() != "-0.3333333333333333" {
		t.Errorf("got %s and %s", third, third.Decimal())
	}
}
