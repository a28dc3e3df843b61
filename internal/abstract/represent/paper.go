package represent

import (
	"slices"

	"github.com/bits-and-blooms/bitset"

	"sfsm/internal/abstract/classes"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// The constructions of Huang and Peleska, Testing and Learning Symbolic Finite
// State Machines: Algorithm 1, Proposition 3.1 and those of the appendix. The
// general, model-specific and pair-specific ones differ only in their blocks.
//
// Invariant: every requirement listed has a candidate that meets it.
// Cost: at most overlaps × (1 + pairs) solver calls.

// A construction gathers candidates for one part, and the requirements that can be met.
type construction struct {
	*search
	solver     *solver.Solver
	candidates []expr.Point
	required   []overlapRequirements
	apart      map[pair]*expr.Expr
}

// overlapRequirements asks for an input in an overlap that separates each pair, or if there is none, for any.
type overlapRequirements struct {
	guard, other *expr.Expr
	pairs        []pair
}

func (s *search) construct(solver *solver.Solver, p part, opts Options) ([]*input, error) {
	c := &construction{search: s, solver: solver, apart: map[pair]*expr.Expr{}}
	if err := c.gather(p, opts.Algorithm); err != nil {
		return nil, err
	}
	chosen := c.locate(sorted(s.model.Inputs, c.candidates))
	// Drop the candidates that a program with machine numbers might answer otherwise.
	count := len(chosen)
	mayRound := slices.DeleteFunc(p.guards(), func(g *expr.Expr) bool { return !g.UsesFloats() || !computes(g) })
	chosen = slices.DeleteFunc(chosen, func(in *input) bool {
		return s.flaw(in.Point) != flawless || slices.ContainsFunc(mayRound, func(g *expr.Expr) bool {
			return g.Holds(in.Values) && !g.EvalFloat(in.Values).Bool()
		})
	})
	exact := len(chosen) == count && !s.hasTolerance()
	if !opts.NoCover && opts.Algorithm != Basic && opts.Algorithm != Partition {
		chosen = c.greedyCover(chosen)
	}
	if exact {
		return chosen, s.ctx.Err()
	}
	// The paper's numbers are exact. A scan replaces the candidates that a program
	// could not be given, and finds what the tolerances hide.
	completed := s.extend(chosen)
	_, err := s.scan(p.blocks, completed, true)
	return completed.all, err
}

func (c *construction) gather(p part, algorithm Algorithm) error {
	if algorithm == Partition {
		return c.partition(p)
	}
	for _, b := range p.blocks {
		for _, other := range (*b.others)[b.first:] {
			var err error
			overlap := overlapRequirements{guard: b.guard, other: other}
			switch algorithm {
			case MaxSMT:
				err = c.manyAtOnce(overlap, *b.pairs, p.witness)
			case Constant:
				err = c.oneByOne(overlap, nil)
			default:
				err = c.oneByOne(overlap, *b.pairs)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *construction) separation(of pair) *expr.Expr {
	if c.apart[of] == nil {
		c.apart[of] = c.apartWhere(of)
	}
	return c.apart[of]
}

// oneByOne asks for an input in the overlap, and then for one for each pair.
func (c *construction) oneByOne(overlap overlapRequirements, pairs []pair) error {
	witness, sat, err := c.solver.Solve(c.ctx, overlap.guard, overlap.other)
	if !sat {
		return err
	}
	for _, of := range pairs {
		separating, sat, err := c.solver.Solve(c.ctx, overlap.guard, overlap.other, c.separation(of))
		if err != nil {
			return err
		}
		if sat {
			overlap.pairs, c.candidates = append(overlap.pairs, of), append(c.candidates, separating)
		}
	}
	c.finish(overlap, witness)
	return nil
}

// manyAtOnce asks for the input that separates the most pairs that are left, until
// none does. That proves the rest inseparable only because the optimum is a true one.
// A class starts from its witness.
func (c *construction) manyAtOnce(overlap overlapRequirements, pairs []pair, witness expr.Point) error {
	left := slices.Clone(pairs)
	take := func(input expr.Point) (progress bool) {
		before := len(left)
		left = slices.DeleteFunc(left, func(of pair) bool {
			separated := c.separates(of, input)
			if separated {
				overlap.pairs = append(overlap.pairs, of)
			}
			return separated
		})
		progress = len(left) < before
		if progress {
			c.candidates = append(c.candidates, input)
		}
		return progress
	}
	if witness != nil {
		take(witness)
	}
	for witness == nil || len(left) > 0 {
		soft := make([]*expr.Expr, len(left))
		for i, of := range left {
			soft[i] = c.separation(of)
		}
		best, sat, err := c.solver.Maximize(c.ctx, expr.And(overlap.guard, overlap.other), soft)
		if !sat {
			return err
		}
		if witness == nil {
			witness = best
		}
		progress := take(best)
		if !progress {
			break
		}
	}
	c.finish(overlap, witness)
	return nil
}

// finish lists the requirements of an overlap. Its witness is a candidate only if no pair gave one.
func (c *construction) finish(overlap overlapRequirements, witness expr.Point) {
	c.required = append(c.required, overlap)
	if len(overlap.pairs) == 0 {
		c.candidates = append(c.candidates, witness)
	}
}

// partition takes an input from each class of inputs and outputs: inputs that meet
// the same guards, with an output that the same assignments give.
func (c *construction) partition(p part) error {
	inputClasses, err := classes.Within(c.ctx, c.space, p.scope(), p.guards(), 0)
	if err != nil {
		return err
	}
	for _, class := range inputClasses {
		if len(c.assignments) == 0 {
			c.candidates = append(c.candidates, class.Witness)
		}
		for own := range int32(len(c.assignments)) {
			separations := make([]*expr.Expr, len(c.assignments))
			for other := range separations {
				separations[other] = c.separation(pair{own, int32(other)})
			}
			outputClasses, err := classes.Within(c.ctx, c.space, class.Guard, separations, 0)
			if err != nil {
				return err
			}
			for _, output := range outputClasses {
				// Of the assignments that give one output, the first stands for all.
				if slices.Index(output.Truth, false) == int(own) {
					c.candidates = append(c.candidates, output.Witness)
				}
			}
		}
	}
	return nil
}

// scope returns a condition that holds wherever an input could serve the part.
func (p part) scope() *expr.Expr {
	if p.witness != nil {
		return p.blocks[0].guard
	}
	return expr.True
}

// greedyCover takes the candidate that meets the most unmet requirements until none meets any.
func (c *construction) greedyCover(candidates []*input) []*input {
	var meets []*bitset.BitSet
	for i := 0; i < len(candidates) && c.ctx.Err() == nil; i++ {
		meets = append(meets, c.metBy(candidates[i]))
	}
	var chosen []*input
	for c.ctx.Err() == nil {
		best, most := 0, uint(0)
		for i, set := range meets {
			if count := set.Count(); count > most {
				best, most = i, count
			}
		}
		if most == 0 {
			break
		}
		chosen = append(chosen, candidates[best])
		met := meets[best].Clone()
		for _, set := range meets {
			set.InPlaceDifference(met)
		}
	}
	return chosen
}

// metBy returns a bit for each requirement, set if in meets it.
func (c *construction) metBy(in *input) *bitset.BitSet {
	met, first := new(bitset.BitSet), 0
	separated := map[pair]bool{}
	for _, overlap := range c.required {
		if c.holds(c.guard(overlap.guard), in) && c.holds(c.guard(overlap.other), in) {
			if len(overlap.pairs) == 0 {
				met.Set(uint(first))
			}
			for i, of := range overlap.pairs {
				if _, known := separated[of]; !known {
					separated[of] = c.separates(of, in.Values)
				}
				if separated[of] {
					met.Set(uint(first + i))
				}
			}
		}
		first += max(1, len(overlap.pairs))
	}
	return met
}

// checkConstant refuses assignments for which a witness of each overlap is not enough.
func (p *Problem) checkConstant() error {
	for _, assignment := range p.assignments {
		if i := slices.IndexFunc(assignment, readsInput); i >= 0 {
			return diag.Errorf(assignment[i].Span, "the algorithm `constant` needs constant outputs, but %s = %s depends on the input", p.model.Outputs[i].Name, assignment[i]).
				Hintf("Leave out --algorithm, or choose another.")
		}
	}
	return nil
}
