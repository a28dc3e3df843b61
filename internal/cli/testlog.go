package cli

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/engine/logcheck"
	"sfsm/internal/engine/model"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
)

type logTestJSON struct {
	Verdict        string             `json:"verdict"`
	Runs           int64              `json:"runs"`
	Steps          int64              `json:"steps"`
	Failures       int64              `json:"failures"` // runs
	FailedSteps    int64              `json:"failed_steps"`
	Counterexample *disagreementJSON  `json:"counterexample,omitempty"`
	Disagreements  []disagreementJSON `json:"disagreements,omitempty"`
	NeverTaken     []neverTakenJSON   `json:"never_taken"`
	BadRows        []string           `json:"bad_rows,omitempty"`
	Notices        []string           `json:"notices,omitempty"`
	Error          string             `json:"error,omitempty"`
}

type disagreementJSON struct {
	*counterexampleJSON
	File    string `json:"file"`
	LogLine int    `json:"log_line"`
	Run     string `json:"run,omitempty"`
	Step    int64  `json:"step"` // the number in its run of the last input
	Count   int64  `json:"count"`
	Follows bool   `json:"follows,omitempty"`
}

type neverTakenJSON struct {
	Line int    `json:"line,omitempty"`
	Text string `json:"text"`
}

// runLog checks recorded runs, in place of a system.
func (t *testCommand) runLog(ctx context.Context, cmd *cobra.Command, args []string) error {
	args, command, err := t.logs.take(cmd, args)
	if err != nil {
		return err
	}
	if len(command) > 0 {
		return usage(cmd, "--log checks recorded runs, and needs no system. Leave one of them out.")
	}
	if err := cmp.Or(operands("the model")(cmd, args), t.logs.refuseOthers(cmd)); err != nil {
		return err
	}
	m, err := t.load(ctx, args[0])
	if err != nil {
		return err
	}
	if err := m.RequireStates(); err != nil {
		return err
	}
	m = m.Lenient()
	t.showProgress("checking the log", 0, 0)
	result, err := logcheck.Check(ctx, m, t.logs.log(t.app))
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	cause := errors.Join(result.BadRows.Err(), err)
	if cause != nil && result.Steps == 0 {
		return cause
	}
	r := describe.Log(m, result, err == nil)
	d := logJSON(m, r, result, cause)
	if r.Outcome == report.No && cause != nil { // a disagreement stands, whatever else is wrong with the log
		r.Caveats, cause = append(r.Caveats, strings.Split(cause.Error(), "\n")...), nil
	}
	return t.conclude(ctx, &t.files, conclusion{report: r, json: d, cause: cause, illustrate: func() { describe.IllustrateLog(r, m, result.Taken) }})
}

func logJSON(m *model.Model, r *report.Report, result *logcheck.Result, cause error) logTestJSON {
	d := logTestJSON{Verdict: strings.ToLower(r.Verdict), Runs: result.Runs, Steps: result.Steps, Failures: result.FailedRuns, FailedSteps: result.FailedSteps,
		NeverTaken: []neverTakenJSON{}, BadRows: result.BadRows.First, Notices: result.Notices, Error: errorText(cause)}
	for _, found := range result.Disagreements {
		at := found.At()
		d.Disagreements = append(d.Disagreements, disagreementJSON{counterexample(m, found.Steps, found.Actual()), at.File, at.Line, at.Run.Name, at.Number, found.Count, found.Follows})
	}
	if d.Disagreements != nil {
		d.Counterexample = &d.Disagreements[0]
	}
	missed, _ := result.Taken.NeverTaken(m)
	for _, t := range missed {
		entry := neverTakenJSON{Text: describe.TransitionName(m, t)}
		if t.Line != nil {
			entry.Line = t.Line.Span.Line()
		}
		d.NeverTaken = append(d.NeverTaken, entry)
	}
	return d
}
