package source

import (
	"context"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

const (
	// A long wait costs more than it shows.
	longestCover, mostCoverSteps = 100_000, 300_000
	// The search for short runs gets about a second, and gives way to guessing once it has failed this often.
	coverEffort, mostUndecided = 10_000_000, 2
	coverGuesses               = 30_000
)

// cover returns runs that between them take each line of the code's machine, and go both ways at each
// `if` in what it sets, as far as such runs are found. They prove nothing, but hold the compiled code to the analysis.
func (s *Source) cover(ctx context.Context) ([]spec.Run, error) {
	if s.covering != nil {
		return s.covering, nil
	}
	m := s.Program.Machine
	solving := reach.NewSolver(m, solver.Options{Tier: solver.Builtin, Effort: coverEffort})
	defer solving.Close()
	system, aims := reach.Everything(m, solving), aimsOf(m)
	runs, steps := []spec.Run{}, 0
	add := func(run spec.Run) {
		if run == nil || run.Steps() > longestCover || steps >= mostCoverSteps {
			return
		}
		runs, steps = append(runs, run), steps+run.Steps()
		for stretch := range m.Stretches(m.Start(), run) {
			from, point := stretch.First.From.States[0], stretch.First.From.With(stretch.First.Input)
			aims[from] = slices.DeleteFunc(aims[from], func(aim *expr.Expr) bool { return aim.Holds(point) })
		}
	}
	var left []reach.Aim
	for state := range aims {
		for len(aims[state]) > 0 && steps < mostCoverSteps {
			aim := reach.Aim{State: state, Condition: aims[state][0]}
			aims[state] = aims[state][1:]
			goal := reach.In(0, state, aim.Condition)
			run, err := system.SearchLoosely(ctx, goal)
			if reach.IsUndecided(err) && len(left) < mostUndecided {
				run, _, err = system.Search(ctx, goal)
			}
			if reach.IsUndecided(err) {
				left = append(left, aim)
			} else if err != nil {
				return nil, err
			}
			add(run)
		}
	}
	for _, run := range reach.Wander(ctx, m, left, coverGuesses) {
		add(run)
	}
	s.covering = runs
	return runs, ctx.Err()
}

// aimsOf returns the conditions that tests are to meet in each state.
func aimsOf(m *spec.Machine) [][]*expr.Expr {
	part := m.Parts[0]
	aims := make([][]*expr.Expr, len(part.States))
	for state := range aims {
		guards := part.Guards(state)
		for i, line := range part.Chain(state) {
			aims[state] = append(aims[state], guards[i])
			effects := m.Apply(m.Defaults(), part, state, line)
			for _, value := range slices.Concat(effects.Outputs, effects.Updates) {
				within := guards[i]
				if _, constant := value.Constant(); value.Sort == expr.Bool && !constant && value.Op != expr.OpVar {
					value = expr.New(expr.OpIf, value, expr.True, expr.False)
				}
				for value = value.Bare(); value.Op == expr.OpIf; value = value.Args[2].Bare() {
					aims[state] = append(aims[state], expr.And(within, value.Args[0]))
					within = expr.And(within, expr.Not(value.Args[0]))
				}
				aims[state] = append(aims[state], within)
			}
		}
		aims[state] = expr.Distinct(aims[state])
	}
	return aims
}
