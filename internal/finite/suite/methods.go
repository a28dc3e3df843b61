package suite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/prover"
	"sfsm/internal/finite/splitting"
	"sfsm/internal/finite/testtree"
)

// A generator holds what all methods share, and chooses between them.
type generator struct {
	problem    *prover.Problem
	separators *splitting.Tree
	product    product // that of W or Wp if one of them is wanted, and otherwise that of HSI
	estimate   float64 // of the product's steps
}

// newGenerator checks the arguments and estimates the size, with identifiers that are quick to find.
func newGenerator(ctx context.Context, m *mealy.Machine, opts Options) (*generator, error) {
	if !slices.Contains(Methods, cmp.Or(opts.Method, Auto)) {
		return nil, fmt.Errorf("there is no method %q; the methods are %v", opts.Method, Methods)
	}
	problem, err := prover.NewProblem(m, prover.Bounds{Extra: opts.Extra, Traversal: opts.Traversal, Checks: opts.Checks, Class: opts.Class})
	if err != nil {
		return nil, err
	}
	separators, err := splitting.NewTree(ctx, m)
	if err != nil {
		return nil, err
	}
	g := &generator{problem: problem, separators: separators, product: product{problem: problem, extra: opts.Extra}}
	p := &g.product
	if opts.Method == W || opts.Method == Wp {
		p.inner, p.outer, err = separators.Characterization(ctx)
	} else {
		p.inner, err = g.identifiers(ctx, 0)
	}
	if err != nil {
		return nil, err
	}
	if opts.Method != Wp {
		p.outer = p.inner
	}
	g.estimate = p.estimate()
	return g, nil
}

// identifiers returns adaptive identifiers that are short for the states that many edges enter.
func (g *generator) identifiers(ctx context.Context, effort int) (splitting.Identifiers, error) {
	m := g.problem.Machine
	prices := splitting.Prices{Uses: slices.Repeat([]float64{1}, len(m.States)), Word: accessCost(g.problem) + 1, Effort: effort}
	for state := range mealy.State(len(m.States)) {
		for input, edge := range m.Row(state) {
			if g.problem.Has(state, mealy.Input(input), prover.Identify) {
				prices.Uses[edge.Target]++
			}
		}
	}
	return g.separators.Adaptive(ctx, prices)
}

// accessCost returns the mean cost of a reset and the way to a state.
func accessCost(p *prover.Problem) float64 {
	steps := 0
	for _, length := range p.Cover.Length {
		steps += length
	}
	return 1 + float64(steps)/float64(len(p.Cover.Length))
}

// generate builds the suite of method, or of the nearest simpler one if the problem is too large for it.
func (g *generator) generate(ctx context.Context, method Method, known Known) (*Suite, error) {
	g.product.known = testtree.New(g.problem.Machine, known)
	if method == W || method == Wp {
		return g.product.suite(ctx, method)
	}
	quick := g.product.inner
	searched, err := g.identifiers(ctx, identifierEffort)
	if err != nil {
		return nil, err
	}
	g.product.inner, g.product.outer = searched, searched

	extra, states, checks := g.problem.Extra, float64(len(g.problem.Machine.States)), prover.NewRoutes(g.problem, 0).Checks()
	stored := extra <= prover.LongestRoute && g.estimate <= storedSteps && checks <= storedChecks
	tracked := stored && states <= trackedStates && checks <= trackedChecks
	woven := tracked && (extra > 0 || checks*states <= scheduledWork)
	if method == Auto && woven {
		return g.cheapest(ctx, checks, searched, quick)
	}
	if method == Weave && woven || (method == H || method == SPYH) && tracked {
		s, err := g.build(ctx, attempt{method, searched, weightSets[0], 0})
		if !errors.Is(err, errWorkLimit) {
			return s, err
		}
	}
	// What is left is linear in the suite, and so has no limit on its work.
	if method == H || method == HSI || !stored {
		return g.product.suite(ctx, HSI)
	}
	return g.build(ctx, attempt{method: S, identifiers: searched})
}

// cheapest builds the suite of S and as many of Weave as the size allows, and returns the cheapest.
func (g *generator) cheapest(ctx context.Context, checks float64, identifiers ...splitting.Identifiers) (*Suite, error) {
	work := (g.estimate+float64(g.product.known.Len()))*float64(len(g.problem.Machine.States)) + workPerCheck*checks
	if g.problem.Extra == 0 {
		work *= scheduleFactor
	}
	attempts := []attempt{{method: S, identifiers: identifiers[0]}}
	for i := range min(max(1, int(autoWork/work)), mostAttempts) {
		attempts = append(attempts, attempt{Weave, identifiers[i/len(weightSets)%len(identifiers)], weightSets[i%len(weightSets)], uint64(i)})
	}

	suites := make([]*Suite, len(attempts))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, a := range attempts {
		group.Go(func() error {
			err := diag.Catch(func() (err error) {
				suites[i], err = g.build(ctx, a)
				return err
			})
			if errors.Is(err, errWorkLimit) {
				return nil
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	suites = slices.DeleteFunc(suites, func(s *Suite) bool { return s == nil })
	return slices.MinFunc(suites, func(a, b *Suite) int { return cmp.Compare(a.cost.Total(), b.cost.Total()) }), nil
}
