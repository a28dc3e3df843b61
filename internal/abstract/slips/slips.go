// Package slips makes tests for a machine with variables, without unfolding it.
//
// Each mutant of the model ends in one of three ways. It is killed by a test on
// which both machines were run; or it is proved to behave as the model does; or
// it is undecided, and the verdict lists it. docs/how-it-works/variables.md has the argument.
package slips

import (
	"context"
	"iter"
	"math/rand/v2"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/reach"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Options says how tests are made.
type Options struct {
	Solver solver.Options
	// Given holds tests that will be run anyway. A mutant that they kill needs no other.
	Given iter.Seq[spec.Run]
	// LongestRun is the most steps that one mutant may cost. 0 means ten million.
	LongestRun int
}

// A Suite is tests, and what they do to the mutants of their model.
type Suite struct {
	Tests                       []spec.Run // without the given ones
	Mutants, Killed, Equivalent int
	Undecided                   []Open
}

// An Open mutant passes every test, and may differ from the model.
type Open struct {
	*faults.Variant
	// Killer, if not nil, is a test that the mutant fails.
	Killer spec.Run
}

// Generate returns tests that kill every mutant of m that it can tell from m. The same model gives the same tests.
func Generate(ctx context.Context, m *spec.Machine, options Options) (*Suite, error) {
	g, err := newGenerator(ctx, m, options)
	if err != nil {
		return nil, err
	}
	defer g.close()
	// Cheap kills come first, since a test that has to wait may as well have done them on its way.
	for g.round = range rounds {
		for u := g.next(ctx); u != nil; u = g.next(ctx) {
			if err := g.attack(ctx, u); err != nil {
				return nil, err
			}
		}
	}
	g.reset()
	return g.summary(), ctx.Err()
}

// Score runs tests on every mutant of m. Those that pass are proved equivalent or get a test that would kill them, where that can be done.
func Score(ctx context.Context, m *spec.Machine, options Options) (*Suite, error) {
	g, err := newGenerator(ctx, m, options)
	if err != nil {
		return nil, err
	}
	defer g.close()
	g.round = len(rounds) - 1
	for _, u := range g.mutants {
		if u.status == open {
			p, err := g.plan(ctx, u)
			if err != nil {
				return nil, err
			}
			u.killer = p.run
		}
	}
	return g.summary(), nil
}

// Killed counts the mutants of m that fail some tests.
func Killed(ctx context.Context, m *spec.Machine, tests iter.Seq[spec.Run]) (int, error) {
	g, err := newGenerator(ctx, m, Options{Given: tests})
	if err != nil {
		return 0, err
	}
	defer g.close()
	return g.summary().Killed, nil
}

// cheapRun is the length up to which a run holds no wait worth sharing.
const cheapRun = 40

type generator struct {
	*simulation
	outputOwners, owners []int
	solver               *reach.Solver
	systems              *reach.Systems
	reference            *reach.Reference
	random               *rand.Rand
	longestRun           int
	round                int
	withoutLead          map[leadQuestion]error // nil where it is proved that there is none
	variableTests        map[faults.Place][]*expr.Expr
	cursor               int // the mutants before it have had their turn
}

func newGenerator(ctx context.Context, m *spec.Machine, options Options) (*generator, error) {
	g := &generator{simulation: newSimulation(m, faults.Variants(m)), random: rand.New(rand.NewPCG(1, 1)), longestRun: options.LongestRun}
	g.withoutLead, g.variableTests = map[leadQuestion]error{}, map[faults.Place][]*expr.Expr{}
	if g.longestRun == 0 {
		g.longestRun = 10_000_000
	}
	if options.Given != nil {
		for test := range options.Given {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			g.run(test)
			g.test = nil
			g.reset()
		}
	}
	g.solver, g.reference = reach.NewSolver(m, options.Solver), reach.NewReference(m, m, options.Solver)
	g.outputOwners, g.owners = m.Owners()
	g.systems = reach.NewSystems(m, g.solver)
	return g, nil
}

func (g *generator) close() {
	g.solver.Close()
	g.reference.Solver.Close()
}

func (g *generator) summary() *Suite {
	s := &Suite{Tests: g.tests, Mutants: len(g.mutants)}
	for _, u := range g.mutants {
		switch u.status {
		case killed:
			s.Killed++
		case equivalent:
			s.Equivalent++
		default:
			s.Undecided = append(s.Undecided, Open{u.Variant, u.killer})
		}
	}
	return s
}

// next returns the mutant that should be cheapest to kill from where the present test stands, or nil if all have had their turn.
func (g *generator) next(ctx context.Context) *mutant {
	due := func(u *mutant) bool { return u.status == open && u.round <= g.round }
	for _, u := range g.strayed {
		if due(u) {
			return u
		}
	}
	var local *mutant
	for u := range g.here() {
		if !due(u) {
			continue
		}
		if g.straysNow(ctx, u) {
			return u
		}
		if local == nil {
			local = u
		}
	}
	if local != nil {
		return local
	}
	for ; g.cursor < len(g.mutants); g.cursor++ {
		if u := g.mutants[g.cursor]; due(u) {
			return u
		}
	}
	g.cursor = 0
	return nil
}

// attack settles a mutant, or leaves it to a later round.
func (g *generator) attack(ctx context.Context, u *mutant) error {
	p, err := g.plan(ctx, u)
	if err != nil || p.run == nil {
		return err
	}
	if p.fromReset {
		g.reset()
	}
	if p.run.Steps() > cheapRun {
		g.waits++
	}
	if p.run.Steps() > cheapRun && p.straysOn > 0 && !u.shared {
		// This step costs a wait, before it or after. So let as many mutants stray on it as can.
		u.shared = true
		g.run(p.run.Cut(0, p.straysOn-1))
		if input := g.leadManyAstray(ctx, u); input != nil {
			g.run(spec.Run{{Input: input, Count: 1}})
		}
		return nil
	}
	g.run(p.run)
	return nil
}
