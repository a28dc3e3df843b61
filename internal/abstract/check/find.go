package check

import (
	"cmp"
	"context"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// An example is a step that breaks a claim.
type example struct {
	at  expr.Point // its inputs, and the variables before it
	run spec.Run   // from a reset to its end; nil if the variables do not matter
}

// A finder looks for examples. After its first error it finds none.
type finder struct {
	machine *spec.Machine
	solver  *reach.Solver
	options solver.Options
	systems *reach.Systems
	allowed *expr.Expr // the ranges and the assumptions
	answers map[expr.Key]expr.Point
	configs []spec.Config // all that runs reach, once they have been listed
	err     error
}

func newFinder(m *spec.Machine, s *reach.Solver, options solver.Options) *finder {
	allowed := expr.And(reach.Ranges(m.Variables), expr.And(m.Assumptions...))
	return &finder{machine: m, solver: s, options: options, systems: reach.NewSystems(m, s), allowed: allowed, answers: map[expr.Key]expr.Point{}}
}

// inRange returns inputs and values in range at which a condition holds, or nil.
// States share most of their conditions, so answers are remembered.
func (f *finder) inRange(ctx context.Context, condition *expr.Expr) expr.Point {
	at, known := f.answers[condition.Key()]
	if !known && f.err == nil && condition.Key() != expr.False.Key() {
		at, _, f.err = f.solver.Solve(ctx, condition, f.allowed)
		f.answers[condition.Key()] = at
	}
	return at
}

// find returns a step in a state at which all conditions hold, or nil. If that
// stays undecided, the error says that the claim at span could not be proved.
func (f *finder) find(ctx context.Context, in place, span diag.Span, claim string, conditions ...*expr.Expr) *example {
	m, condition := f.machine, expr.And(conditions...)
	at := f.inRange(ctx, condition)
	if at == nil || f.err != nil {
		return nil
	}
	reads := m.Reads(condition)
	if len(reads)+len(m.Reads(m.Assumptions...)) == 0 {
		return &example{at: at}
	}
	run, _, err := f.systems.Of(in.part, reads).Decide(ctx, reach.In(in.part, in.state, condition))
	if run != nil {
		last := run[len(run)-1].Input
		return &example{m.After(m.Start(), run.Cut(0, run.Steps()-1)).With(last), run}
	}
	if reach.IsUndecided(err) {
		e, listed := f.amongAll(ctx, in, condition)
		if listed {
			return e
		}
		err = diag.Inconclusive(diag.Errorf(span, "sfsm could neither prove nor refute that %s", claim).
			Hintf("It may fail when %s, if a run can come there. Add a condition that rules this out, or limit the value with `min` and `max`.", expr.Describe(expr.Vars(condition), at)))
	}
	f.err = cmp.Or(ctx.Err(), err)
	return nil
}

// amongAll is find by listing every configuration, which works whatever the arithmetic, if they are few.
func (f *finder) amongAll(ctx context.Context, in place, condition *expr.Expr) (e *example, listed bool) {
	if f.configs == nil {
		unfolded, err := unfold.Machine(ctx, f.machine, unfold.Options{Solver: f.options})
		if err != nil {
			return nil, false
		}
		f.configs = unfolded.Configs
	}
	for _, c := range f.configs {
		if c.States[in.part] != in.state {
			continue
		}
		input, found, err := f.solver.Input(ctx, f.machine, c, condition)
		if err != nil {
			return nil, false
		}
		if found {
			return &example{at: slices.Concat(input, c.Values)}, true
		}
	}
	return nil, true
}
