package boundary

import (
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// slope returns how far the edge at a crossing moves along v when w grows by one.
// Where another edge is near, one direction or a shorter move still shows it.
func (r *Region) slope(c Crossing, v, w *expr.Var) exact.Rat {
	for _, move := range moves(v, w) {
		var open []exact.Rat
		for _, signed := range []exact.Rat{move, move.Neg()} {
			if !r.Allowed(Moved(c.In, w.Index, signed)) {
				continue
			}
			if r.crosses(c, v, w, signed, exact.Rat{}) {
				return exact.Rat{}
			}
			open = append(open, signed)
		}
		for _, signed := range open {
			if slope, straight := r.slopeOver(c, v, w, signed); straight {
				return slope
			}
		}
	}
	return exact.Rat{}
}

// moves returns the distances by which w is moved, the longest first. A whole v
// needs long ones to show a shallow slope. Multiples of 6 and 60 keep most slopes whole.
func moves(v, w *expr.Var) []exact.Rat {
	six := exact.Int(6)
	if v.Sort == expr.Real {
		return []exact.Rat{Stride(w).Mul(six), Stride(w).Mul(two)}
	}
	low, high := Range(w)
	var moves []exact.Rat
	for _, n := range []int64{600, 60, 12} {
		if move := Stride(w).Mul(exact.Int(n)); move.Mul(exact.Int(3)).Cmp(high.Sub(low)) <= 0 {
			moves = append(moves, move)
		}
	}
	return append(moves, Stride(w).Mul(two))
}

// crosses reports whether a crossing still is one after w has moved, and v with it by a slope.
func (r *Region) crosses(c Crossing, v, w *expr.Var, move, slope exact.Rat) bool {
	shifted := func(p expr.Point) expr.Point { return Moved(Moved(p, w.Index, move), v.Index, move.Mul(slope)) }
	in, out := shifted(c.In), shifted(c.Out)
	return r.Allowed(out) && r.inside(in) && !r.Contains(out)
}

// slopeOver finds the edge again after w has moved, and checks that it is straight halfway there.
func (r *Region) slopeOver(c Crossing, v, w *expr.Var, move exact.Rat) (slope exact.Rat, straight bool) {
	half := move.Quo(two)
	// A region as thin as x == y cannot be found by searching, so the commonest slopes are just tried.
	for _, slope := range []exact.Rat{one, one.Neg()} {
		if r.crosses(c, v, w, move, slope) && r.crosses(c, v, w, half, slope) {
			return slope, true
		}
	}
	shift, found := r.shift(c, v, w, move)
	if !found {
		return exact.Rat{}, false
	}
	unit := Resolution(v)
	blur := unit.Quo(move.Abs()).Mul(exact.Frac(99, 100))
	slope = fit.Simplest(shift.Quo(move).Sub(blur), shift.Quo(move).Add(blur))
	halfway, found := r.shift(c, v, w, half)
	return slope, found && halfway.Sub(slope.Mul(half)).Abs().Cmp(unit) < 0
}

// shift returns how far the edge moves along v when w moves.
func (r *Region) shift(c Crossing, v, w *expr.Var, move exact.Rat) (exact.Rat, bool) {
	from := Moved(c.In, w.Index, move)
	wasInside := r.inside(from)
	outward := c.Out[v.Index].Number().Sub(c.In[v.Index].Number()).Sign() > 0
	low, high := Range(v)
	end, step := low, exact.Max(Stride(v), fit.Round(move.Abs(), Stride(v))).Neg()
	if outward == wasInside {
		end, step = high, step.Neg()
	}
	for !from[v.Index].Number().Equal(end) {
		to := With(from, v.Index, expr.NumberValue(exact.Max(low, exact.Min(high, from[v.Index].Number().Add(step)))))
		if !r.Allowed(to) {
			break
		}
		if r.Contains(to) != wasInside {
			if !wasInside {
				from, to = to, from
			}
			return r.bisect(from, to, v, nil).In[v.Index].Number().Sub(c.In[v.Index].Number()), true
		}
		from, step = to, step.Mul(exact.Int(8))
	}
	return exact.Rat{}, false
}
