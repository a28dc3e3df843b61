// Package represent chooses the few inputs that stand for all: machines of a fault
// domain that agree on every sequence of them agree on every sequence of any inputs.
// docs/how-it-works/inputs.md describes the constructions and compares them.
package represent

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// An Algorithm is a way to choose inputs. The empty Algorithm means Auto.
type Algorithm string

// Auto aims at the smallest set. The others are those of Huang and Peleska.
const (
	Auto      Algorithm = "auto"
	Basic     Algorithm = "basic"     // Algorithm 1
	SMT       Algorithm = "smt"       // the same candidates, then a greedy cover
	MaxSMT    Algorithm = "maxsmt"    // candidates that separate the most pairs, then a greedy cover
	Constant  Algorithm = "constant"  // for constant outputs: a candidate for each overlap, then a greedy cover
	Partition Algorithm = "partition" // Proposition 3.1
)

// Algorithms lists every algorithm.
var Algorithms = []Algorithm{Auto, Basic, SMT, MaxSMT, Constant, Partition}

// Options says how to choose inputs.
type Options struct {
	Algorithm Algorithm
	// NoCover keeps all the candidates of SMT, MaxSMT and Constant.
	NoCover bool
}

// A Set meets every requirement of a problem but those that its caveats name.
type Set struct {
	Inputs     []expr.Point // never empty, sorted, and all finite decimals
	Minimal    bool         // it is proved that no smaller set does
	LowerBound int          // on the size of such a set
	Caveats    []*diag.Error
}

// buildAllowance is the work that Auto may spend on making a complete set smaller.
const buildAllowance = 4_000_000

// Build returns a representative set of inputs.
func Build(ctx context.Context, s *solver.Solver, p *Problem, opts Options) (*Set, error) {
	opts.Algorithm = cmp.Or(opts.Algorithm, Auto)
	if !slices.Contains(Algorithms, opts.Algorithm) {
		return nil, fmt.Errorf("there is no algorithm %q; the algorithms are %v", opts.Algorithm, Algorithms)
	}
	if opts.Algorithm == Constant {
		if err := p.checkConstant(); err != nil {
			return nil, err
		}
	}
	// No input serves two parts, so their sets and their lower bounds add up.
	search, set := newSearch(ctx, s, p), &Set{}
	for _, part := range p.parts {
		var inputs []*input
		var bound int
		var err error
		if opts.Algorithm == Auto {
			inputs, bound, err = search.smallest(part.blocks, buildAllowance/len(p.parts))
		} else {
			inputs, err = search.construct(s, part, opts)
			bound = min(len(inputs), 1)
		}
		if err != nil {
			return nil, err
		}
		set.Inputs, set.LowerBound = append(set.Inputs, valuesOf(inputs)...), set.LowerBound+bound
	}
	if len(set.Inputs) == 0 {
		set.Inputs, set.LowerBound = []expr.Point{search.anyInput()}, 1
	}
	set.Inputs = sorted(p.model.Inputs, set.Inputs)
	set.Minimal, set.Caveats = len(set.Inputs) == set.LowerBound, search.caveats.list()
	return set, nil
}

// anyInput returns an input for a set that nothing else is asked of.
func (s *search) anyInput() expr.Point {
	return s.space.Guess(s.space.Of(expr.True), nil, 0).Values
}

func valuesOf(inputs []*input) []expr.Point {
	points := make([]expr.Point, len(inputs))
	for i, in := range inputs {
		points[i] = in.Values
	}
	return points
}

// sorted sorts points in place and removes repeats.
func sorted(vars []*expr.Var, points []expr.Point) []expr.Point {
	slices.SortFunc(points, func(a, b expr.Point) int { return compare(vars, a, b) })
	return slices.CompactFunc(points, expr.Point.Equal)
}

// compare orders points by their first variable that differs, members as declared.
func compare(vars []*expr.Var, a, b expr.Point) int {
	for i, v := range vars {
		switch {
		case a[i].Equal(b[i]):
		case v.Sort == expr.Enum:
			return cmp.Compare(slices.Index(v.Members, a[i].Member()), slices.Index(v.Members, b[i].Member()))
		case v.Sort != expr.Bool:
			return a[i].Number().Cmp(b[i].Number())
		case a[i].Bool():
			return 1
		default:
			return -1
		}
	}
	return 0
}
