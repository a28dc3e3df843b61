package probe

import (
	"math"
	"math/rand/v2"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Sampler draws values of variables: whole numbers and short decimals, small
// ones as often as large ones, and now and then an end of the range.
type Sampler struct {
	vars   []*expr.Var
	random *rand.Rand
}

// NewSampler returns a sampler whose draws follow from seed.
func NewSampler(vars []*expr.Var, seed uint64) *Sampler {
	return &Sampler{vars, rand.New(rand.NewPCG(seed, 1))}
}

// Point draws every variable.
func (s *Sampler) Point() expr.Point {
	point := make(expr.Point, len(s.vars))
	for i, v := range s.vars {
		point[i] = s.Value(v)
	}
	return point
}

// mostHalvings crosses any range that is drawn from.
const mostHalvings = 64

// Near redraws each variable of base that it can while inside stays true.
func (s *Sampler) Near(base expr.Point, inside func(expr.Point) bool) expr.Point {
	for _, i := range s.random.Perm(len(s.vars)) {
		v := s.vars[i]
		for range attempts {
			value := s.Value(v)
			// Closing in on base finds a value even where the region is a sliver of the range.
			for left := mostHalvings; v.Sort.IsNumber() && left > 0 && !inside(With(base, v, value)); left-- {
				middle, ok := Between(v, base[i], value, boundaryDecimals)
				if !ok {
					break
				}
				value = middle
			}
			if moved := With(base, v, value); !value.Equal(base[i]) && inside(moved) {
				base = moved
				break
			}
		}
	}
	return base
}

// With returns point with another value for v.
func With(point expr.Point, v *expr.Var, value expr.Value) expr.Point {
	changed := slices.Clone(point)
	changed[v.Index] = value
	return changed
}

// Value draws one variable.
func (s *Sampler) Value(v *expr.Var) expr.Value {
	switch v.Sort {
	case expr.Bool:
		return expr.BoolValue(s.random.IntN(2) == 0)
	case expr.Enum:
		return expr.MemberValue(v.Members[s.random.IntN(len(v.Members))])
	}
	low, high := reach(v)
	var n exact.Rat
	switch s.random.IntN(8) {
	case 0: // an end
		n = []exact.Rat{low, high}[s.random.IntN(2)]
	case 1, 2, 3: // evenly
		n = low.Add(high.Sub(low).Mul(exact.Frac(s.random.Int64N(1<<31), 1<<31)))
	default: // evenly in the logarithm of the distance from zero, or from the end nearest to it
		origin := exact.Min(exact.Max(low, exact.Rat{}), high)
		side := []exact.Rat{low, high}[s.random.IntN(2)]
		if side.Equal(origin) {
			side = low.Add(high).Sub(side)
		}
		distance := math.Pow(min(side.Sub(origin).Abs().Float64(), 1e15)+1, s.random.Float64()) - 1
		n = origin.Add(exact.Frac(int64(distance*1000), 1000).Mul(exact.Int(int64(side.Cmp(origin)))))
	}
	if value := expr.NumberValue(round(n, s.decimals(v))); v.Admits(value) {
		return value
	}
	if middle, ok := Between(v, expr.NumberValue(low), expr.NumberValue(high), exact.MaxDigits); ok {
		return middle
	}
	return expr.NumberValue(low)
}

func (s *Sampler) decimals(v *expr.Var) int {
	if v.Sort == expr.Int {
		return 0
	}
	return s.random.IntN(boundaryDecimals + 1)
}

// reach returns the part of v's range that is drawn from: up to a million past
// zero or the other end where it is unbounded, and never past what a float64 holds exactly.
func reach(v *expr.Var) (low, high exact.Rat) {
	open, widest := exact.Int(1_000_000), exact.Int(999_999_999_999_999)
	origin := exact.Rat{}
	if v.Min != nil {
		origin = exact.Max(origin, v.Min.Value)
	}
	if v.Max != nil {
		origin = exact.Min(origin, v.Max.Value)
	}
	low, high = origin.Sub(open), origin.Add(open)
	if v.Min != nil {
		low = exact.Max(v.Min.Value, origin.Sub(widest))
	}
	if v.Max != nil {
		high = exact.Min(v.Max.Value, origin.Add(widest))
	}
	return low, high
}

func round(n exact.Rat, decimals int) exact.Rat {
	scale := exact.Int(10).Pow(decimals)
	return n.Mul(scale).Add(exact.Frac(1, 2)).Floor().Quo(scale)
}

// Between returns a value of the number v strictly between a and b, near their
// middle and with as few decimals as can be, unless it needs more than allowed.
func Between(v *expr.Var, a, b expr.Value, decimals int) (expr.Value, bool) {
	if v.Sort == expr.Int {
		decimals = 0
	}
	low, high := exact.Min(a.Number(), b.Number()), exact.Max(a.Number(), b.Number())
	middle := low.Add(high).Quo(exact.Int(2))
	for places := 0; places <= decimals && !low.Equal(high); places++ {
		if n := round(middle, places); low.Cmp(n) < 0 && n.Cmp(high) < 0 {
			return expr.NumberValue(n), true
		}
	}
	return expr.Value{}, false
}
