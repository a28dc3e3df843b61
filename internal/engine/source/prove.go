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
	"sfsm/internal/logic/solver"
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
	if inStep, err := s.inLockstep(ctx, m.Written()); inStep || err != nil {
		c.Proved = inStep && len(s.Program.Crashes) == 0
		return c, err
	}
	runs, decided, err := s.differences(ctx, m.Written())
	if err == nil && len(runs) == 0 && !decided {
		runs, err = s.differencesOnCover(ctx, m.Written())
	}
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

// A proof in lockstep takes little work or fails. With a checksum, so do most searches, and so each gets only some seconds.
const lockstepEffort, checksumEffort = 20_000_000, 60_000_000

// inLockstep tries the quick proof that serves for a model which was learned from the code, or written beside it.
func (s *Source) inLockstep(ctx context.Context, m *spec.Machine) (bool, error) {
	code := s.Program.Machine
	reference := reach.NewReference(m, code, solver.Options{Tier: solver.Builtin, Effort: lockstepEffort})
	defer reference.Solver.Close()
	return reference.Lockstep(ctx, code, reach.Ranges(code.Variables))
}

// solving returns the options for a search through the code's machine, or through a model of it.
func (s *Source) solving() solver.Options {
	options := s.Solver
	if len(reach.Checksums(s.Program.Machine)) > 0 {
		options.Effort = checksumEffort
	}
	return options
}

// differences returns runs that end with different outputs, and reports whether it has decided for all outputs.
func (s *Source) differences(ctx context.Context, m *spec.Machine) (runs []spec.Run, decided bool, err error) {
	code := s.Program.Machine
	reference := reach.NewReference(m, code, s.solving())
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

// differencesOnCover returns the runs through the code's lines on which a model gives other outputs, up to there.
func (s *Source) differencesOnCover(ctx context.Context, m *spec.Machine) (runs []spec.Run, err error) {
	cover, err := s.cover(ctx)
	code := s.Program.Machine
	for _, run := range cover {
		inputs, at, codeAt := run.Inputs(), m.Start(), code.Start()
		for i := 0; i < len(inputs) && m.Broken(at, inputs[i]) == nil; i++ {
			step, codeStep := m.Step(at, inputs[i]), code.Step(codeAt, inputs[i])
			if m.Apart(step.Output, codeStep.Output) {
				runs = append(runs, spec.RunOf(inputs[:i+1]))
				break
			}
			at, codeAt = step.To, codeStep.To
		}
	}
	return runs, err
}

// allowedBy returns the runs whose inputs a model assumes can come.
func allowedBy(m *model.Model, runs []spec.Run) []spec.Run {
	if len(m.Assumptions()) == 0 {
		return runs
	}
	return slices.DeleteFunc(slices.Clone(runs), func(run spec.Run) bool { return m.CheckAssumptions(run.Inputs()) != nil })
}
