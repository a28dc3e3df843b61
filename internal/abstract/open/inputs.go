package open

import (
	"context"
	"slices"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Typical returns a machine with the conditions of f and one allowed answer to each. Its `assign`
// lines have the other answers, the members of each set and the ends of each range. Its targets mean nothing.
func (f *Finite) Typical() *machine.Machine {
	m := f.Machine
	typical := &machine.Machine{Signature: spec.Signature{Inputs: m.Inputs}}
	for _, output := range m.Outputs {
		typical.Outputs = append(typical.Outputs, &spec.Output{Var: output.Var, Within: output.Within})
	}
	typical.Definitions = slices.DeleteFunc(slices.Clone(m.Definitions), func(e *expr.Expr) bool { return len(m.Reads(e)) > 0 })
	for _, c := range f.Configs {
		fix := func(e *expr.Expr) *expr.Expr { return m.Fix(e, c) }
		var state machine.State
		for i, line := range m.Parts[0].Chain(c.States[0]) {
			samples := f.samples(line.Map(fix), fix)
			state.Add(machine.Transition{Condition: fix(line.Condition), Chained: i > 0, Assignment: samples[0], Span: line.Span})
			typical.Assignments = append(typical.Assignments, samples[1:]...)
		}
		typical.States = append(typical.States, state)
		for _, condition := range m.Conditions {
			typical.Conditions = append(typical.Conditions, fix(condition))
		}
		for _, assignment := range m.Assignments {
			typical.Assignments = append(typical.Assignments, mapped(assignment, fix))
		}
	}
	typical.Conditions, typical.Assignments = expr.Distinct(typical.Conditions), spec.DistinctAssignments(typical.Assignments)
	return typical
}

func mapped(a spec.Assignment, change func(*expr.Expr) *expr.Expr) spec.Assignment {
	changed := make(spec.Assignment, len(a))
	for j, e := range a {
		changed[j] = change(e)
	}
	return changed
}

// samples returns assignments that a line allows, or that lie at the edge of what it allows.
func (f *Finite) samples(line *spec.Line, fix func(*expr.Expr) *expr.Expr) (samples []spec.Assignment) {
	for _, answer := range line.Answers() {
		settings := f.Machine.Settings(answer, f.owners, 0)
		usual := make(spec.Assignment, len(settings))
		for j, setting := range settings {
			usual[j] = fix(setting.Value)
		}
		samples = append(samples, usual)
		for j, setting := range settings {
			if setting.Choice == nil {
				continue
			}
			for _, value := range append([]*expr.Expr{setting.Choice.Low, setting.Choice.High}, setting.Choice.Members...) {
				if value != nil && (value.Sort != expr.Real || usual[j].Sort == expr.Real) {
					samples = append(samples, slices.Replace(slices.Clone(usual), j, j+1, value))
				}
			}
		}
	}
	return samples
}

// ExploreAll tests each state with every input, of which there must be few.
func (f *Finite) ExploreAll(inputs []expr.Point) {
	for state := range f.Configs {
		f.Explore(state, inputs)
	}
}

// ExploreFor gives each state inputs that stand for all, for systems that are written with the guards and assignments of a domain.
//
// Take a line of the state, a guard and an assignment. If some input meets both conditions and makes the
// assignment fit one answer of the line, or fit none, then one of the chosen inputs does the same.
func (f *Finite) ExploreFor(ctx context.Context, domain faults.Domain, s *solver.Solver) (caveats diag.List, err error) {
	m := f.Machine
	known := map[string][]expr.Point{}
	for state, c := range f.Configs {
		guards := m.Parts[0].Guards(c.States[0])
		for i, line := range m.Parts[0].Chain(c.States[0]) {
			if line.Target == spec.Unspecified {
				continue
			}
			guard := m.Fix(guards[i], c)
			outcomes := f.outcomes(line, c, domain.Assignments)
			key := append(spec.Assignment{guard}, outcomes...).Key()
			if known[key] == nil {
				set, err := meeting(ctx, s, guard, domain.Guards, outcomes)
				if err != nil {
					return nil, err
				}
				known[key], caveats = set.Inputs, append(caveats, set.Caveats...)
			}
			f.Explore(state, known[key])
		}
	}
	return caveats, nil
}

// outcomes returns, for each assignment, the conditions on the inputs that it fits each answer of a line, and that it fits none.
func (f *Finite) outcomes(line *spec.Line, c spec.Config, assignments []spec.Assignment) []*expr.Expr {
	m := f.Machine
	var outcomes []*expr.Expr
	for _, assignment := range assignments {
		var fits []*expr.Expr
		for _, answer := range line.Answers() {
			fits = append(fits, expr.Total(m.Fix(m.Allows(m.Settings(answer, f.owners, 0), assignment), c)).Fold())
		}
		outcomes = append(append(outcomes, fits...), expr.Not(expr.Or(fits...)))
	}
	return slices.DeleteFunc(expr.Distinct(outcomes), func(e *expr.Expr) bool { return e.Op == expr.OpLiteral })
}

// meeting returns inputs such that, wherever a guard overlaps one of others, each condition that can hold there holds at one of them.
// That is the choice of inputs for a machine which answers false, against systems that answer with the conditions.
func meeting(ctx context.Context, s *solver.Solver, guard *expr.Expr, others, conditions []*expr.Expr) (*represent.Set, error) {
	holds := &expr.Var{Name: "fits", Index: len(s.Vars()), Sort: expr.Bool}
	denier := &machine.Machine{Signature: spec.Signature{Inputs: s.Vars(), Outputs: []*spec.Output{{Var: holds}}}, States: make([]machine.State, 1)}
	denier.States[0].Add(machine.Transition{Condition: guard, Assignment: spec.Assignment{expr.False}})
	domain := faults.Domain{Guards: others}
	for _, condition := range conditions {
		domain.Assignments = append(domain.Assignments, spec.Assignment{condition})
	}
	return represent.Build(ctx, s, represent.ForModel(denier, domain), represent.Options{})
}
