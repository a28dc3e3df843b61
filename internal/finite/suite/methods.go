package suite

import (
	"context"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/splitting"
	"sfsm/internal/finite/suite/rivals"
)

// Sizes past which a method gives way to a simpler one. They bound work, not
// time, so that the same arguments give the same suite on every computer.
const (
	storedSteps     = 4e7 // the estimate for a suite that is kept in memory
	storedChecks    = 2e7
	trackedStates   = 1024 // for methods that track rivals
	trackedWork     = 2e8  // checks × states, likewise
	scheduledWork   = 1e6  // checks × states
	wovenChecks     = 2e6
	portfolioChecks = 2e4 // summed over the styles that Auto tries
)

// checks returns the size of a tally.
func (p *problem) checks() float64 {
	var width, alphabet float64
	for state := range mealy.State(len(p.machine.States)) {
		var checked, traversed float64
		for _, role := range p.rolesOf(state) {
			if role&(observe|identify) != 0 {
				checked++
			}
			if role&traverse != 0 {
				traversed++
			}
		}
		width, alphabet = max(width, checked), traversed
	}
	return float64(len(p.machine.States)) * math.Pow(alphabet, float64(p.extra)) * width
}

// affordable returns method, or the nearest simpler one if the problem is too large for it.
func (p *problem) affordable(method Method, estimate float64) Method {
	checks, states := p.checks(), float64(len(p.machine.States))
	stored := p.extra <= longestRoute && estimate <= storedSteps && checks <= storedChecks
	tracked := stored && states <= trackedStates && checks*states <= trackedWork
	switch {
	case method == W || method == Wp:
		return method
	case method == HSI || !stored || method == H && !tracked:
		return HSI
	case !tracked:
		return S
	case method == Weave && checks > wovenChecks:
		return SPYH
	}
	return method
}

// A style settles the choices that no rule settles for all models.
type style struct {
	comeback float64 // the price of a further probe, as a share of a reset and access
	ending   float64 // the price of ending where no state can be reached, likewise
	thrift   int32   // the weight of a step, against fullWorth for a step saved later
	patience float64 // the weight of what waiting saves, against a step now
}

// styles begins with the one that does best on average.
var styles = []style{
	{comeback: 0.75, ending: 0.5, thrift: 6, patience: 2},
	{comeback: 0.5, ending: 0, thrift: 4, patience: 1},
	{comeback: 1, ending: 1, thrift: 8, patience: 4},
	{comeback: 1.5, ending: 0.25, thrift: 6, patience: 0.5},
}

// generate builds the suite of an affordable method.
func (p *problem) generate(ctx context.Context, method Method) (*Suite, error) {
	if method == W || method == Wp || method == HSI {
		return newProduct(p, method, identifierEffort).suite(ctx)
	}
	return p.build(ctx, method, p.identifiers(identifierEffort), styles[0])
}

// cheapest builds the suites that may be the cheapest, as many as the size allows.
func (p *problem) cheapest(ctx context.Context, estimate float64) (*Suite, error) {
	method := p.affordable(Weave, estimate)
	if method != Weave {
		return p.generate(ctx, method)
	}
	identifiers := p.identifiers(identifierEffort)
	tried := styles[:min(len(styles), max(1, int(portfolioChecks/p.checks())))]
	suites := make([]*Suite, len(tried)+1)
	var group errgroup.Group
	for i := range suites {
		group.Go(func() (err error) {
			if i < len(tried) {
				suites[i], err = p.build(ctx, Weave, identifiers, tried[i])
			} else {
				suites[i], err = p.build(ctx, S, identifiers, styles[0])
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.MinFunc(suites, func(a, b *Suite) int { return int(a.cost.Total() - b.cost.Total()) }), nil
}

// build makes a suite in memory, by one of the methods that reason about routes.
func (p *problem) build(ctx context.Context, method Method, identifiers splitting.Identifiers, style style) (*Suite, error) {
	b := &builder{prover: newProver(newRoutes(p), p.known.clone()), identifiers: identifiers, style: style}
	if method != S {
		opts := p.plannerOptions(style)
		b.planner, b.comeback = rivals.NewPlanner(p.machine, identifiers, opts), opts.Comeback
		b.sets = b.planner.Table
	}
	if method != H {
		b.ends = newTestEnds(b.prover)
	}
	b.layBase()
	if method != S {
		b.deduceAll(ctx)
	}
	if method == Weave && p.extra > 0 {
		for _, test := range newWeaver(b.tally, b.planner, style).weave(ctx, b.tests()) {
			b.add(0, test)
		}
	} else if method == Weave && p.checks()*float64(len(b.basis)) <= scheduledWork {
		b.identifyInOrder(ctx)
	}
	b.complete(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return b.tree.suite(method, b.proofs), nil
}

// restart returns the mean cost of a reset and the way to a state.
func (p *problem) restart() float64 {
	steps := 0
	for _, length := range p.cover.length {
		steps += length
	}
	return 1 + float64(steps)/float64(len(p.cover.length))
}

// identifierEffort is a few hundredths of a second.
const identifierEffort = 1 << 19

// identifiers returns adaptive identifiers that are short for the states that many edges enter.
func (p *problem) identifiers(effort int) splitting.Identifiers {
	m := p.machine
	prices := splitting.Prices{Uses: slices.Repeat([]float64{1}, len(m.States)), Word: p.restart() + 1, Effort: effort}
	for state := range mealy.State(len(m.States)) {
		for input, edge := range m.Row(state) {
			if p.rolesOf(state)[input]&identify != 0 {
				prices.Uses[edge.Target]++
			}
		}
	}
	return p.separators.Adaptive(prices)
}

func (p *problem) plannerOptions(style style) rivals.Options {
	from, restart := *p.machine, p.restart()
	opts := rivals.Options{Comeback: int32(p.extra+1) + int32(math.Round(restart*style.comeback))}
	for from.Initial = 0; int(from.Initial) < len(from.States); from.Initial++ {
		lost := 1 - float64(len(from.ShortestPaths().Order))/float64(len(from.States))
		opts.Ending = append(opts.Ending, int32(math.Round(lost*restart*style.ending)))
	}
	return opts
}
