package suite

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/splitting"
	"sfsm/internal/finite/suite/rivals"
)

// Sizes past which a method gives way to a simpler one. They bound work, not
// time, so that the same arguments give the same suite on every computer.
const (
	storedSteps   = 4e7 // the estimate for a suite that is kept in memory
	storedChecks  = 2e7
	trackedStates = 1024 // for methods that track rivals
	trackedChecks = 5e5
	scheduledWork = 3e5 // checks × states
	portfolioWork = 3e7 // summed over the attempts of Auto; about a second
	mostAttempts  = 12
)

// errTired ends an attempt that has turned out to be too much work.
var errTired = errors.New("the prover's work is past its bound")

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
	tracked := states <= trackedStates && checks <= trackedChecks
	switch {
	case method == W || method == Wp:
		return method
	case method == HSI || !stored || method == H && !tracked:
		return HSI
	case !tracked || method == Weave && p.extra == 0 && checks*states > scheduledWork:
		return S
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

// An attempt is one way to build a suite in memory.
type attempt struct {
	method      Method
	identifiers splitting.Identifiers
	style
	seed uint64 // for the order of checks
}

// generate builds the suite of an affordable method.
func (p *problem) generate(ctx context.Context, method Method, estimate float64) (*Suite, error) {
	if method == W || method == Wp || method == HSI {
		return newProduct(p, method, identifierEffort).suite(ctx)
	}
	s, err := p.build(ctx, attempt{method, p.identifiers(identifierEffort), styles[0], 0}, estimate)
	if errors.Is(err, errTired) && method == H {
		return p.generate(ctx, HSI, estimate)
	} else if errors.Is(err, errTired) {
		return p.generate(ctx, S, estimate)
	}
	return s, err
}

// cheapest builds the suites that may be the cheapest, as many as the size allows.
func (p *problem) cheapest(ctx context.Context, estimate float64) (*Suite, error) {
	if method := p.affordable(Weave, estimate); method != Weave {
		return p.generate(ctx, method, estimate)
	}
	identifiers := []splitting.Identifiers{p.identifiers(identifierEffort), p.identifiers(0)}
	work := (estimate+float64(len(p.known.nodes)))*float64(len(p.machine.States)) + 500*p.checks()
	if p.extra == 0 {
		work *= 12 // for the schedule
	}
	attempts := []attempt{{S, identifiers[0], styles[0], 0}}
	for i := range min(max(1, int(portfolioWork/work)), mostAttempts) {
		attempts = append(attempts, attempt{Weave, identifiers[i/len(styles)%2], styles[i%len(styles)], uint64(i)})
	}

	suites := make([]*Suite, len(attempts))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, a := range attempts {
		group.Go(func() (err error) {
			if suites[i], err = p.build(ctx, a, estimate); errors.Is(err, errTired) {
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

// build makes a suite in memory, by one of the methods that reason about routes.
func (p *problem) build(ctx context.Context, a attempt, estimate float64) (*Suite, error) {
	// Room for the whole estimate, since a large tree that has to move needs twice its size.
	b := &builder{prover: newProver(newRoutes(p, a.seed), p.known.clone(int(estimate))), attempt: a}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	b.tire = func() { cancel(errTired) }
	if a.method != H {
		b.ends = newTestEnds(b.prover)
	}
	if a.method != S {
		b.planner = rivals.NewPlanner(p.machine, a.identifiers, b.plannerOptions(a.style))
		b.sets = b.planner.Table
	}
	b.layBase()
	switch {
	case a.method == Weave && p.extra > 0:
		b.deduceAll(ctx)
		for _, test := range weave(ctx, b) {
			b.add(0, test)
		}
	case a.method == Weave:
		b.identifyInOrder(ctx)
	case a.method != S && p.extra == 0:
		b.deduceAll(ctx)
	}
	b.complete(ctx)
	if errors.Is(context.Cause(ctx), errTired) {
		return nil, errTired
	} else if err := ctx.Err(); err != nil {
		return nil, err
	}
	return b.tree.suite(a.method, b.proofs), nil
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

func (r *routes) plannerOptions(style style) rivals.Options {
	from, restart := *r.machine, r.restart()
	opts := rivals.Options{Inputs: r.preferred, Comeback: int32(r.extra+1) + int32(math.Round(restart*style.comeback))}
	for from.Initial = 0; int(from.Initial) < len(from.States); from.Initial++ {
		lost := 1 - float64(len(from.ShortestPaths().Order))/float64(len(from.States))
		opts.Ending = append(opts.Ending, int32(math.Round(lost*restart*style.ending)))
	}
	return opts
}
