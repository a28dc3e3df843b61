package represent

import (
	"iter"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/region"
	"sfsm/internal/logic/solver"
)

// flaw returns the worst flaw of a point that is to meet some requirements.
func (s *search) flaw(p *region.Point, required ...*requirement) flaw {
	if worst := decimalFlaw(s.model.Inputs, p.Values); worst != flawless {
		return worst
	}
	if slices.ContainsFunc(required, func(n *requirement) bool { return !n.survivesRounding(p.Values) }) {
		return rounds
	}
	return labelsFlaw(s.model, s.risks.at(p.Values), p.Values)
}

// findWitness gives n a usable witness if it finds one. It reports false only if
// no input at all meets n, and otherwise leaves a caveat for whatever is amiss.
func (s *search) findWitness(n *requirement, near *region.Point) (possible bool, err error) {
	first, err := s.space.Solve(s.ctx, n.region, near)
	if values, irrational := solver.Irrational(err); irrational && !s.exactOnly {
		s.noteIrrational(n, values)
		return true, nil
	}
	if first == nil {
		return false, err
	}
	// Take the first point without a flaw, or else the one with the mildest.
	best, least := first, longDecimal
	for p := range s.alternatives(n.region, first) {
		if flaw := s.flaw(p, n); flaw < least {
			best, least = p, flaw
		}
		if least == flawless || s.ctx.Err() != nil {
			break
		}
	}
	if least != flawless {
		s.noteFlaw(n, best, least)
	}
	// A point that overflows is still used. With a worse flaw a correct program could
	// fail, so the requirement stays unmet.
	if least <= overflows || s.exactOnly {
		n.witness = &input{Point: best}
	}
	return true, s.ctx.Err()
}

// alternatives yields first and then other points of r: guesses, and where those
// cannot land, as on a line, solutions with one variable fixed at a short decimal.
func (s *search) alternatives(r *region.Region, first *region.Point) iter.Seq[*region.Point] {
	const guesses, mostPlaces = 64, 6
	return func(yield func(*region.Point) bool) {
		if !yield(first) {
			return
		}
		for _, values := range shortened(s.model.Inputs, first.Values) {
			if p := s.space.Locate(values); s.space.Contains(r, p) && !yield(p) {
				return
			}
		}
		for attempt := 1; attempt < guesses; attempt++ {
			if p := s.space.Guess(r, first, attempt); p != nil && !yield(p) {
				return
			}
		}
		for places := 0; places <= mostPlaces && !r.Plain(); places++ {
			for _, pin := range pinsNear(s.model.Inputs, first.Values, places) {
				// An undecided question loses only this attempt, and at worst ends in a caveat.
				if p, _ := s.trySolve(s.space.And(r, s.space.Of(pin)), first); p != nil && !yield(p) {
					return
				}
			}
		}
	}
}

// shortened returns values with the reals that have too many digits, such as
// 10^17 + 1, rounded up or down to ever more of them.
func shortened(vars []*expr.Var, values expr.Point) []expr.Point {
	var points []expr.Point
	for digits := 1; digits <= 15 && decimalFlaw(vars, values) != flawless; digits++ {
		for _, round := range []func(exact.Rat) exact.Rat{exact.Rat.Ceil, exact.Rat.Floor} {
			point := slices.Clone(values)
			for i, v := range vars {
				if n := values[i].Number(); v.Sort == expr.Real && !isShort(n) {
					unit := exact.Int(10).Pow(len(n.Abs().Floor().String()) - digits)
					if rounded := expr.NumberValue(round(n.Quo(unit)).Mul(unit)); v.Admits(rounded) {
						point[i] = rounded
					}
				}
			}
			points = append(points, point)
		}
	}
	return points
}

// pinsNear returns equations that each fix one number close to its value, at this many decimal places.
func pinsNear(vars []*expr.Var, values expr.Point, places int) []*expr.Expr {
	var pins []*expr.Expr
	unit := exact.Int(10).Pow(-places)
	for _, offset := range []int64{0, 1, -1, 2, -2, 3, -3, 4, 5, 6, 7, 8} {
		for i, v := range vars {
			if v.Sort == expr.Real || v.Sort == expr.Int && places == 0 {
				value := values[i].Number().Quo(unit).Floor().Add(exact.Int(offset)).Mul(unit)
				pins = append(pins, expr.New(expr.OpEq, expr.Variable(v), expr.Number(value)))
			}
		}
	}
	return pins
}
