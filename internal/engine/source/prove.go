package source

import (
	"context"
	"fmt"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A Comparison is what is known of a model beside the code, before anything is run.
type Comparison struct {
	// Suspects are inputs on which the code is expected to crash, or to differ from the model.
	Suspects [][]expr.Point
	// Proved says that the code, as analysed, does what the model says on every run.
	Proved bool
}

// Compare runs the model and the machine of the code side by side, and searches for a step on which their outputs
// differ. If there is none, the search ends with an invariant over both that shows it, however many states they have.
func (s *Source) Compare(ctx context.Context, m *model.Model) (*Comparison, error) {
	c := &Comparison{Suspects: slices.DeleteFunc(s.Crashes(), func(inputs []expr.Point) bool { return m.CheckAssumptions(inputs) != nil })}
	if len(c.Suspects) > 0 {
		return c, nil
	}
	runs, decided, err := s.differences(ctx, m.Written())
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(runs, func(a, b spec.Run) int { return a.Steps() - b.Steps() })
	for _, run := range runs {
		if run.Steps() <= longestRun {
			c.Suspects = append(c.Suspects, run.Inputs())
		}
	}
	switch {
	case len(runs) > 0 && len(c.Suspects) == 0:
		return nil, diag.Inconclusive(fmt.Errorf("the analysis expects the code to differ from %s after %d steps, which are too many to run:%s",
			m.Name, runs[0].Steps(), m.DescribeRun(runs[0])))
	case len(runs) > 0 || !decided || len(s.Program.Crashes) > 0:
		return c, nil
	}
	// Outputs count as different only at twice their tolerance, where no reply could be taken for both. A proof needs once.
	strict, hasTolerance := m.Written().Map(func(e *expr.Expr) *expr.Expr { return e }), false
	for _, output := range strict.Outputs {
		if output.Within != nil {
			output.Within, hasTolerance = new(output.Within.Quo(exact.Int(2))), true
		}
	}
	if hasTolerance {
		runs, decided, err = s.differences(ctx, strict)
	}
	c.Proved = err == nil && decided && len(runs) == 0
	return c, err
}

// differences returns runs that end with different outputs, and reports whether it has decided for all outputs.
func (s *Source) differences(ctx context.Context, m *spec.Machine) (runs []spec.Run, decided bool, err error) {
	code := s.Program.Machine
	reference := reach.NewReference(m, code, s.Solver)
	defer reference.Solver.Close()
	decided = true
	for _, pair := range reference.Pairs(code, reach.Ranges(code.Variables), func(int, spec.Cone) bool { return true }) {
		run, _, err := pair.Decide(ctx, pair.Differs)
		switch {
		case reach.IsUndecided(err):
			decided = false
		case err != nil:
			return nil, false, err
		case run != nil:
			runs = append(runs, run)
		}
	}
	return runs, decided, nil
}

// cover returns runs that between them take each line of the code's machine, and go both ways at each
// `if` in what it sets, as far as such runs are found. They prove nothing, but hold the compiled code to the analysis.
func (s *Source) cover(ctx context.Context) ([]spec.Run, error) {
	// A long wait costs more than it shows, and a search that is undecided costs most.
	const longestCover, mostSteps, mostUndecided = 100_000, 300_000, 2
	if s.covering != nil {
		return s.covering, nil
	}
	m := s.Program.Machine
	solver := reach.NewSolver(m, s.Solver)
	defer solver.Close()
	all := make([]int, len(m.Variables))
	for k := range all {
		all[k] = k
	}
	system := reach.NewSystems(m, solver).Of(0, all)
	aims := aimsOf(m)
	runs, steps, undecided := []spec.Run{}, 0, 0
	for state := range aims {
		for len(aims[state]) > 0 && steps < mostSteps && undecided < mostUndecided {
			aim := aims[state][0]
			aims[state] = aims[state][1:]
			run, _, err := system.Search(ctx, reach.In(0, state, aim))
			switch {
			case reach.IsUndecided(err):
				undecided++
			case err != nil:
				return nil, err
			case run != nil && run.Steps() <= longestCover:
				runs, steps = append(runs, run), steps+run.Steps()
				for stretch := range m.Stretches(m.Start(), run) {
					from, point := stretch.First.From.States[0], stretch.First.From.With(stretch.First.Input)
					aims[from] = slices.DeleteFunc(aims[from], func(aim *expr.Expr) bool { return aim.Holds(point) })
				}
			}
		}
	}
	s.covering = runs
	return runs, nil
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

// allowedBy returns the runs whose inputs a model assumes can come.
func allowedBy(m *model.Model, runs []spec.Run) []spec.Run {
	if len(m.Assumptions()) == 0 {
		return runs
	}
	return slices.DeleteFunc(slices.Clone(runs), func(run spec.Run) bool { return m.CheckAssumptions(run.Inputs()) != nil })
}
