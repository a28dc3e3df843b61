package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/crosscheck"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/source"
	"sfsm/internal/report"
)

type sourceCheckJSON struct {
	Steps      int64          `json:"steps"`
	Branches   int            `json:"branches"`
	Taken      int            `json:"taken"`
	Exhaustive bool           `json:"exhaustive"`
	Untested   []untestedJSON `json:"untested"`
}

type untestedJSON struct {
	File   string            `json:"file"`
	Line   int               `json:"line"`
	Kind   string            `json:"kind"`
	Reason crosscheck.Reason `json:"reason"`
	Open   bool              `json:"open"`
}

// checkJSON returns nil unless the compiled code was checked to the end.
func (c *code) checkJSON() *sourceCheckJSON {
	if c == nil || c.checked == nil || c.checked.Finding != nil || c.checked.Steps == 0 {
		return nil
	}
	d := &sourceCheckJSON{c.checked.Steps, c.checked.Branches, c.checked.Taken, c.checked.Exhaustive, []untestedJSON{}}
	for _, u := range c.checked.Untested {
		kind := "comparison"
		if u.IsBranch {
			kind = "branch"
		}
		d.Untested = append(d.Untested, untestedJSON{u.File, u.Line, kind, u.Why, u.Why.IsOpen()})
	}
	return d
}

// check holds the compiled code to m, and returns what contradicts it, or nil.
func (c *code) check(ctx context.Context, a *app, m *model.Model) (*conformance.Failure, error) {
	a.showProgress("checking the compiled code", 0, 0)
	var err error
	c.checked, err = c.Check(ctx, m, source.CheckOptions{Seed: a.seed, Timeout: a.timeout})
	if err != nil || c.checked.Finding == nil {
		return nil, err
	}
	f := c.checked.Finding
	failure := &conformance.Failure{Steps: m.Trace(f.Inputs), Actual: f.Outputs}
	if f.Death != nil {
		failure.Crash = f.Death
	}
	return failure, nil
}

// checkBeforeTest returns a result if the check of the compiled code leaves no need for the plan's suite.
// Otherwise it adds to the plan's caveats.
func (c *code) checkBeforeTest(ctx context.Context, a *app, plan *conformance.Plan) (*conformance.Result, error) {
	if c == nil {
		return nil, nil
	}
	failure, err := c.check(ctx, a, plan.Model)
	switch {
	case err != nil:
		return &conformance.Result{Verdict: conformance.Inconclusive}, err
	case failure == nil:
		plan.Guarantee.Caveats = addCaveats(plan.Guarantee.Caveats, c.caveats())
		return nil, nil
	case !c.isSystem:
		// The user's system has not been asked. It is only the analysis, which found no difference, that is refuted.
		return &conformance.Result{Verdict: conformance.Inconclusive}, c.Contradicted(failure.Inputs())
	}
	result := &conformance.Result{Verdict: conformance.Fail, Failure: failure}
	result.Suite.Resets, result.Suite.Steps = 1, int64(len(failure.Steps))
	return result, nil
}

// checkLearned returns an error, and the traces that show it, if a learner's model is not to be trusted.
func (c *code) checkLearned(ctx context.Context, a *app, result *learning.Result) ([]report.Check, error) {
	suspects, err := c.suspects(ctx, a, result.Model)
	switch {
	case err != nil:
		return nil, err
	case suspects != nil:
		return nil, c.Refuted(c.disagreement(), suspects[0])
	}
	failure, err := c.check(ctx, a, result.Model)
	if err != nil || failure == nil {
		return nil, err
	}
	return contradiction(result.Model, failure, source.ErrDisagreement)
}

// blame restates a finding that asks for a line in a signature. That signature was the analysis's work.
func (c *code) blame(err error, boundGiven bool) error {
	f, ok := errors.AsType[*learning.Finding](err)
	if !ok || f.Kind != learning.MissingCondition && f.Kind != learning.MissingAssignment && (f.Kind != learning.LowBound || boundGiven) {
		return err
	}
	f.Message, f.Suggestion = "the traces show it", ""
	return fmt.Errorf("%w.\n  It overlooked something (%w)", c.disagreement(), f)
}

// sayHangs rewords the headline of a crash that is a step which never ends.
func (c *code) sayHangs(r *report.Report) {
	if c == nil || c.checked == nil || c.checked.Finding == nil || r.Outcome != report.No {
		return
	}
	if f := c.checked.Finding; f.Death != nil && f.Death.Hung {
		r.Headline = fmt.Sprintf("The code hangs at step %d of this trace.", len(f.Inputs))
	}
}

func addCaveats(caveats, more []string) []string {
	for _, caveat := range more {
		if !slices.Contains(caveats, caveat) {
			caveats = append(caveats, caveat)
		}
	}
	return caveats
}
