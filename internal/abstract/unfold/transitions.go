package unfold

import (
	"context"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A choice is one line of each part, in one configuration.
type choice struct {
	lines     []*spec.Line
	condition *expr.Expr
	chained   bool
	targets   []int
	effects   spec.Effects
}

// fill gives a state its transitions, and adds the states that they lead to.
func (u *unfolder) fill(ctx context.Context, number int) error {
	from, state := u.Configs[number], u.States[number]
	u.admit(from)
	choices, err := u.choices(ctx, from)
	if err != nil {
		return err
	}
	for _, c := range choices {
		t := machine.Transition{Condition: c.condition, Chained: c.chained, Assignment: u.fixOutputs(c.effects.Outputs, from), Span: c.lines[0].Span}
		outcomes, err := u.outcomes(ctx, number, state.GuardOf(t), c)
		if err != nil {
			return err
		}
		for _, o := range outcomes {
			t.Target = o.target
			if len(outcomes) > 1 {
				t.Condition = expr.And(c.condition, o.stores).At(t.Span)
			}
			state.Add(t)
			u.terms += 2 + len(state.Transitions)/20 // a guard holds a pointer for each earlier line
		}
	}
	u.States[number] = state
	return ctx.Err()
}

// choices keeps the lines of a single part as they are. Of several parts it
// lists the combinations that some input takes.
func (u *unfolder) choices(ctx context.Context, from spec.Config) ([]choice, error) {
	m := u.written
	choices := []choice{{condition: expr.True, effects: u.defaults}}
	for p, part := range m.Parts {
		var longer []choice
		var guards []*expr.Expr
		if len(m.Parts) > 1 {
			guards = part.Guards(from.States[p])
		}
		for _, c := range choices {
			for i, line := range part.Chain(from.States[p]) {
				next := choice{
					lines: append(slices.Clip(c.lines), line), targets: append(slices.Clip(c.targets), line.From(from.States[p])),
					effects: m.Apply(c.effects, part, from.States[p], line),
				}
				if len(m.Parts) == 1 {
					next.condition, next.chained = u.fix(line.Condition, from), line.Chained || len(part.Common) > 0 && i > 0
					longer = append(longer, next)
					continue
				}
				next.condition = expr.And(c.condition, m.Fix(guards[i], from).Fold())
				_, possible, err := u.solver.Solve(ctx, next.condition)
				if err != nil {
					return nil, err
				}
				if possible {
					longer = append(longer, next)
					u.terms += next.condition.Size()
				}
				if u.terms > maxTerms {
					return nil, ErrTooLarge
				}
			}
		}
		choices = longer
	}
	return choices, nil
}

// An outcome is a state that a choice leads to.
type outcome struct {
	target int
	stores *expr.Expr // the inputs give the variables that state's values
}

// outcomes returns one outcome for each set of values that a choice can store.
// A choice that is never taken stays where it is.
func (u *unfolder) outcomes(ctx context.Context, number int, guard *expr.Expr, c choice) ([]outcome, error) {
	if u.isFlat() {
		return []outcome{{target: c.targets[0]}}, nil
	}
	from := u.Configs[number]
	var outcomes []outcome
	for rest := guard.Fold(); u.reachable[number]; {
		input, possible, err := u.solver.Solve(ctx, rest)
		if err != nil {
			return nil, err
		}
		if !possible {
			break
		}
		if len(outcomes) == maxStored || len(u.States) > u.options.MaxStates {
			return nil, ErrTooLarge
		}
		to, stores := spec.Config{States: c.targets, Values: make(expr.Point, len(from.Values))}, expr.True
		at := from.With(input)
		for k, update := range c.effects.Updates {
			to.Values[k] = update.Eval(at)
			if u.readsInputs(update) && (u.liveness == nil || u.liveness.At(to.States, k)) {
				stores = expr.And(stores, expr.Is(u.fix(update, from).Fold(), to.Values[k]))
			}
		}
		outcomes = append(outcomes, outcome{u.number(to, true), stores})
		rest = expr.And(rest, expr.Not(stores))
	}
	if outcomes == nil {
		return []outcome{{target: number}}, nil
	}
	return outcomes, nil
}

func (u *unfolder) readsInputs(e *expr.Expr) bool {
	vars := expr.Vars(e)
	return len(vars) > 0 && u.written.Number(vars[0]) < 0
}
