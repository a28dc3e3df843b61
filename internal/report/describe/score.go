package describe

import (
	"cmp"
	"fmt"

	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/report"
)

// shownSurvivors is how many survivors get their trace on a terminal.
const shownSurvivors = 10

// Score reports which mutants of m a suite of the given size kills.
func Score(m *model.Model, suite mealy.Cost, score *conformance.Score) *report.Report {
	r := &report.Report{Command: "mutate", Subject: m.Name, Outcome: report.Yes, Verdict: "ALL KILLED",
		Headline: fmt.Sprintf("The suite catches every single slip in %s that changes its behaviour.", m.Name)}
	r.Figures = []report.Figure{figure("mutants", score.Mutants), figure("killed", score.Killed), figure("equivalent", score.Equivalent),
		figure("survived", len(score.Survivors)), figure("tests", suite.Resets), figure("steps", suite.Steps)}
	for _, open := range score.Undecided {
		r.Outcome, r.Verdict = report.Open, "INCONCLUSIVE"
		r.Headline = fmt.Sprintf("The suite catches every single slip in %s that is known to change its behaviour. These may or may not:", m.Name)
		r.Caveats = append(r.Caveats, open.Span.String()+": "+open.Description)
	}
	if len(score.Survivors) == 0 {
		return r
	}
	r.Outcome, r.Verdict = report.No, "SURVIVORS"
	r.Headline = fmt.Sprintf("The suite misses %s of the %s in %s that change its behaviour.",
		report.Number(len(score.Survivors)), report.Count(score.Killed+len(score.Survivors), "single slip"), m.Name)
	for _, survivor := range score.Survivors[:min(len(score.Survivors), shownSurvivors)] {
		steps := m.Trace(survivor.Inputs)
		r.Checks = append(r.Checks, report.Check{Name: cmp.Or(survivor.Span.String(), m.Path), Outcome: report.No,
			Summary: survivor.Description + ". This test would catch it:", Trace: trace(m, survivor.Inputs, steps, column{"expected", model.OutputsOf(steps)})})
	}
	if more := len(score.Survivors) - shownSurvivors; more > 0 {
		r.Notes = append(r.Notes, report.Number(more)+" more survived; --json lists all, each with its test.")
	}
	return r
}
