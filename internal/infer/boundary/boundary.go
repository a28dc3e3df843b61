package boundary

import (
	"slices"

	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
)

// A Region is a set of points that can only be asked about.
type Region struct {
	Vars []*expr.Var
	// Allowed reports whether a point may be asked about, and Contains asks.
	Allowed, Contains func(expr.Point) bool
	// Alone reports whether a variable is taken to be compared with constants only.
	Alone func(*expr.Var) bool
	// Walls are atoms that are known to matter here. Hints are others that may.
	Walls, Hints []Atom
}

// A Crossing is two neighbouring points, one in a region and one outside it.
type Crossing struct {
	In, Out expr.Point
	Atoms   []Atom // the conditions that may lie between them, the likeliest first
}

// Cross looks for the edge of the region between a point in it and one outside.
// It reports false if every way leads through points that are not allowed.
func (r *Region) Cross(in, out expr.Point) (Crossing, bool) {
	in, out, v := r.approach(in, out)
	if v == nil {
		return Crossing{}, false
	}
	if !v.Sort.IsNumber() {
		return Crossing{in, out, []Atom{NewAtom(fit.Is(v, in[v.Index])), NewAtom(fit.Is(v, out[v.Index]))}}, true
	}
	known := slices.Concat(r.Hints, r.Walls)
	var guesses []exact.Rat
	for _, atom := range known {
		guesses = append(guesses, atom.Edge(in, v)...)
	}
	c := r.bisect(in, out, v, guesses)
	for _, atom := range slices.Backward(known) {
		if atom.Splits(c.In, c.Out) && r.follows(c, v, atom) {
			c.Atoms = append(c.Atoms, atom)
		}
	}
	if c.Atoms == nil && r.Allowed(c.Out) {
		c.Atoms = r.describe(c, v)
	}
	return c, r.Allowed(c.Out)
}

func (r *Region) inside(p expr.Point) bool { return r.Allowed(p) && r.Contains(p) }

// approach moves the points towards each other, a variable at a time, until they differ in just one.
func (r *Region) approach(in, out expr.Point) (expr.Point, expr.Point, *expr.Var) {
	// Staying between the walls leads to an edge that is new. Only if that is impossible are they crossed.
	for _, walls := range [][]Atom{r.Walls, r.Walls, nil} {
		reachable := func(p expr.Point) bool {
			return r.Allowed(p) && !slices.ContainsFunc(walls, func(wall Atom) bool { return wall.Splits(in, p) })
		}
		for _, v := range slices.Backward(r.Vars) {
			if in[v.Index].Equal(out[v.Index]) {
				continue
			}
			nearOut, nearIn := With(in, v.Index, out[v.Index]), With(out, v.Index, in[v.Index])
			if nearOut.Equal(out) {
				return in, out, v
			}
			// The points meet at the smaller count, which takes fewer steps to reach.
			lowerOut := r.Alone(v) && in[v.Index].Number().Cmp(out[v.Index].Number()) < 0
			switch {
			case reachable(nearOut) && !lowerOut:
				if !r.Contains(nearOut) {
					return in, nearOut, v
				}
				in = nearOut
			case reachable(nearIn):
				if r.Contains(nearIn) {
					return nearIn, out, v
				}
				out = nearIn
			}
		}
	}
	return in, out, nil
}

func (r *Region) bisect(in, out expr.Point, v *expr.Var, guesses []exact.Rat) Crossing {
	at := func(n exact.Rat) expr.Point { return With(in, v.Index, expr.NumberValue(n)) }
	lastIn, firstOut := Bisect(in[v.Index].Number(), out[v.Index].Number(), Resolution(v), guesses, func(n exact.Rat) bool { return r.inside(at(n)) })
	return Crossing{In: at(lastIn), Out: at(firstOut)}
}

// follows reports whether a known atom that passes through a crossing may be its
// edge. A threshold that is not a wall here could be a stored value by coincidence, and is found afresh.
func (r *Region) follows(c Crossing, v *expr.Var, atom Atom) bool {
	isWall := slices.ContainsFunc(r.Walls, func(wall Atom) bool { return wall.Key() == atom.Key() })
	return !isWall && atom.Edge(c.In, v) != nil
}

// describe returns the linear conditions that may pass through a crossing along v.
func (r *Region) describe(c Crossing, v *expr.Var) []Atom {
	sum := linear.Of(expr.Variable(v))
	for _, w := range r.Vars {
		if w != v && w.Sort.IsNumber() && !r.Alone(v) && !r.Alone(w) {
			sum = sum.PlusTimes(r.slope(c, v, w).Neg(), linear.Of(expr.Variable(w)))
		}
	}
	// Whole factors, the first of them positive, give each edge one spelling.
	for _, term := range sum.Terms {
		sum = sum.Times(sum.FactorOf(term.Unknown).Den())
	}
	sum = sum.Times(exact.Int(int64(sum.Terms[0].Factor.Sign())))
	a, b := fit.Value(sum, c.In), fit.Value(sum, c.Out)
	low, high := exact.Min(a, b), exact.Max(a, b)
	if fit.IsWhole(sum) {
		return wholeThresholds(sum, low, high)
	}
	// On which side the edge itself lies may differ elsewhere, or not have been seen.
	found := NewAtom(fit.Between(sum, low, high))
	twin := map[expr.Op]expr.Op{expr.OpGe: expr.OpGt, expr.OpGt: expr.OpGe, expr.OpLe: expr.OpLt, expr.OpLt: expr.OpLe}[found.Op]
	return []Atom{found, NewAtom(expr.New(twin, found.Args...))}
}

// wholeThresholds returns the likeliest threshold on a whole sum from low to high, and if there are few, the others.
func wholeThresholds(sum linear.Form, low, high exact.Rat) []Atom {
	atoms := []Atom{NewAtom(fit.Between(sum, low, high))}
	if gap := high.Sub(low); gap.Cmp(one) > 0 && gap.Cmp(ten) <= 0 {
		for n := low; n.Cmp(high) < 0; n = n.Add(one) {
			atoms = append(atoms, NewAtom(fit.Between(sum, n, n.Add(one))))
		}
	}
	return atoms
}
