package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/source"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
)

// With --source, the analysis gives the model and tests only confirm it. A flag that
// steers a learner asks for one all the same, which then gets its signature from the source.
var learnerFlags = []string{"algorithm", "method", "max-states", "extra-states", "max-classes", "no-coarsen", "teacher"}

func asksForLearner(cmd *cobra.Command) bool {
	return slices.ContainsFunc(learnerFlags, cmd.Flags().Changed)
}

// fromSource writes the machine of the code as the model, once the system has agreed with it.
func (l *learnCommand) fromSource(ctx context.Context, given *model.Model, code *code) error {
	m := code.Model(given)
	properties, err := analysis.ParseProperties(m, "--ltl", l.formulas)
	if err != nil {
		return err
	}
	m.Properties = slices.Concat(m.Properties, properties)
	if l.output != "" {
		if err := m.CheckFormat(l.output); err != nil {
			return err
		}
	}
	older, err := l.loadOptional(ctx, l.from)
	if err != nil {
		return err
	}
	result := &learning.Result{Rounds: 1}
	disagreement, err := l.confirm(ctx, m, code, result)
	if err != nil && result.Spent.Total() == 0 {
		return err
	}
	result.Caveats = addCaveats(result.Caveats, code.caveats())
	c, d := l.conclusion(m, result, err)
	note := describe.ModelNote(m, result)
	if result.Confirmed {
		note = describe.FromSource(c.report, m, result, source.Trust)
		d.MaxStates = code.Bound(ctx)
		l.addChanges(ctx, older, m, c.report, d)
	}
	code.sayHangs(c.report)
	c.report.Checks, d.SourceCheck = append(c.report.Checks, disagreement...), code.checkJSON()
	if result.Model != nil {
		c.cause = errors.Join(c.cause, l.writeModel(result, note, c.report, d))
	}
	return l.conclude(ctx, &l.files, c)
}

// confirm holds the system and the compiled code to m, and fills in the result. With an error, it returns the traces that show it.
func (l *learnCommand) confirm(ctx context.Context, m *model.Model, code *code, result *learning.Result) ([]report.Check, error) {
	first := code.Crashes()
	var plan *conformance.Plan
	var requirements []analysis.Requirement
	result.Model = m // also beside a crash, as what the code does until then
	if len(first) == 0 {
		var err error
		if plan, err = code.Confirmation(ctx, m, code.isSystem); err != nil {
			return nil, err
		}
		if requirements, err = analysis.Verify(ctx, m, m.Properties, l.solving()); err != nil {
			return nil, err
		}
		first = violations(requirements)
	}
	s, err := l.system.open(ctx, l.app, m, "")
	if err != nil {
		return nil, err
	}
	defer s.end()
	judge := &conformance.Judge{Model: m, Rig: s.Rig, DeathFails: true}
	tested, err := judge.Replay(ctx, first, true)
	switch {
	case tested.Verdict != conformance.Pass:
	case plan == nil:
		err = code.Refuted(code.disagreement(), first[0])
	default:
		tested, err = plan.Run(ctx, s.Rig, conformance.RunOptions{Probe: l.system.probe.or(conformance.DefaultProbe(m)), Seed: l.seed, DeathFails: true})
	}
	if closing := s.end(); closing != nil {
		l.complain(closing) // the model stands; only the next run is affected
	}
	result.Spent, result.Testing = tested.Cost(), tested.Cost()
	switch {
	case err != nil:
		return nil, err
	case tested.Failure != nil:
		return contradiction(m, tested.Failure, code.disagreement())
	}
	failure, err := code.check(ctx, l.app, m)
	switch {
	case err != nil:
		return nil, err
	case failure != nil:
		return contradiction(m, failure, source.ErrDisagreement)
	}
	result.Confirmed, result.Requirements = true, requirements
	if !code.isSystem {
		result.Caveats = append(plan.Guarantee.Caveats, fmt.Sprintf("a system that is not built from %s, and differs from the model by more than one slip", code.Path))
	}
	return nil, nil
}

// violations returns the runs that break requirements. They count only once the system has gone through them as the model does.
func violations(requirements []analysis.Requirement) (tests [][]expr.Point) {
	const loopTurns = 3
	for _, r := range requirements {
		if !r.Holds {
			tests = append(tests, slices.Concat(r.Inputs[:r.Loop], slices.Repeat(r.Inputs[r.Loop:], loopTurns)))
		}
	}
	return tests
}

// contradiction returns the error for a failure against a learned model, and the trace that shows it.
func contradiction(learned *model.Model, failure *conformance.Failure, disagreement error) ([]report.Check, error) {
	if failure.Crash != nil {
		trace := learning.Trace{Inputs: failure.Inputs(), Outputs: failure.Actual}
		return nil, &learning.Finding{Kind: learning.Crash, Message: failure.Crash.Error(), Traces: []learning.Trace{trace}}
	}
	failure.ByProbe = false
	checks := describe.Test(learned, nil, &conformance.Result{Verdict: conformance.Fail, Failure: failure}).Checks
	checks[0].Notes = nil // they quote a model that is not written yet
	return checks, disagreement
}
