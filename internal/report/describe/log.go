package describe

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/engine/logcheck"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report"
	"sfsm/internal/spec"
	"sfsm/internal/trace/logfile"
)

// These keep a report on a long log to a few screens. Its JSON has more.
const (
	shownSteps         = 10
	shownDisagreements = 20
	shownTransitions   = 10
)

// Log reports the check of a log. Unless that was read to its end, it cannot pass.
func Log(m *model.Model, result *logcheck.Result, finished bool) *report.Report {
	r := &report.Report{Command: "test", Subject: m.Name, Verdict: "INCONCLUSIVE",
		Headline: "Part of the log was not checked. The rest agrees with " + m.Name + "."}
	r.Figures = []report.Figure{figure("runs", result.Runs), figure("steps", result.Steps)}
	switch {
	case result.FailedSteps > 0:
		r.Outcome, r.Verdict = report.No, "FAIL"
		r.Headline = fmt.Sprintf("The log differs from %s at %s, in %s of %s.", m.Name,
			report.Count(result.FailedSteps, "step"), report.Number(result.FailedRuns), report.Count(result.Runs, "run"))
	case finished && result.BadRows.Count == 0:
		r.Outcome, r.Verdict, r.Headline = report.Yes, "PASS", "The log agrees with "+m.Name+". That says nothing of other runs."
	}
	for i, d := range result.Disagreements[:min(len(result.Disagreements), shownDisagreements)] {
		r.Checks = append(r.Checks, logDisagreement(m, d, i+1))
	}
	if len(result.Disagreements) > shownDisagreements {
		r.Notes = append(r.Notes, fmt.Sprintf("Only the first %d kinds of disagreement are shown.", shownDisagreements))
	}
	if result.Unread > 0 {
		r.Caveats = append(r.Caveats, report.Count(result.Unread, "step")+" after a bad row, where the system's state is unknown")
	}
	if result.Unjudged > 0 {
		r.Caveats = append(r.Caveats, report.Count(result.Unjudged, "step")+" after one that the model leaves unspecified")
	}
	r.Notes = slices.Concat(r.Notes, logNotes(result.Summary, r.Outcome != report.Yes), []string{logCoverage(m, result)})
	return r
}

// logNotes says what was passed over and, if something is amiss, that runs may have been taken for one.
func logNotes(summary logfile.Summary, amiss bool) []string {
	if !amiss || summary.RunColumn == "" {
		return summary.Notices
	}
	return append(slices.Clip(summary.Notices), fmt.Sprintf("The steps were taken for one run. If `%s` tells runs apart, add --run-by %[1]q.", summary.RunColumn))
}

func logDisagreement(m *model.Model, d *logcheck.Disagreement, number int) report.Check {
	at, last := d.At(), d.Steps[len(d.Steps)-1]
	first := max(len(d.Steps)-shownSteps, 0)
	steps := d.Steps[first:]
	check := report.Check{Name: fmt.Sprintf("disagreement %d", number), Outcome: report.No,
		Summary: fmt.Sprintf("%s: %s", at.Position, disagreement(m, last, at.Output)),
		Trace:   logTrace(m, d.Logged[first:], steps, column{expectedTitle, expected(steps)}, column{"logged", d.Actual()[first:]})}
	if at.Run.Name != "" {
		check.Summary += " (run " + at.Run.Name + ")"
	}
	if line := source(m.LinesBehind(last, at.Output)...); line != "" {
		check.Notes = append(check.Notes, "The model's line for that step:\n  "+line)
	}
	if d.Count > 1 {
		check.Notes = append(check.Notes, "The log has "+report.Count(d.Count-1, "more step")+" of this kind.")
	}
	if d.Follows {
		check.Notes = append(check.Notes, "This may only follow from an earlier disagreement in its run.")
	}
	return check
}

// logTrace is trace for steps of a log, with their own numbers and lines.
func logTrace(m *model.Model, logged []logfile.Step, steps []spec.Step, columns ...column) *report.Trace {
	t := &report.Trace{Loop: -1, Wrong: len(logged) - 1, Compared: len(columns) == 2}
	for i, step := range logged {
		// One step at a time, since waits are not folded here: each row has a line to look up.
		var modelled []spec.Step
		if steps != nil {
			modelled = steps[i : i+1]
		}
		outputs := make([]column, len(columns))
		for k, c := range columns {
			outputs[k] = column{c.title, c.outputs[i : i+1]}
		}
		one := trace(m, []expr.Point{step.Input}, modelled, outputs...)
		t.Columns = append([]string{"line"}, one.Columns...)
		t.Rows = append(t.Rows, append([]string{strconv.Itoa(step.Line), strconv.FormatInt(step.Number, 10)}, one.Rows[0][1:]...))
		t.Edges = append(t.Edges, one.Edges...)
	}
	return t
}

func logCoverage(m *model.Model, result *logcheck.Result) string {
	missed, total := result.Taken.NeverTaken(m)
	noun := "line"
	if m.Table() != nil {
		noun = "transition"
	}
	if len(missed) == 0 {
		return "The log takes every " + noun + " of the model."
	}
	var names []string
	for _, t := range missed {
		names = append(names, TransitionName(m, t))
	}
	return fmt.Sprintf("The log takes %s of the model's %s. It never takes:%s", report.Number(total-len(missed)), report.Count(total, noun), shortList(names))
}

// shortList puts the first of some items on a line each.
func shortList(items []string) string {
	shown := items[:min(len(items), shownTransitions)]
	text := "\n  " + strings.Join(shown, "\n  ")
	if len(items) > len(shown) {
		text += "\n  and " + report.Number(len(items)-len(shown)) + " more, which --json lists"
	}
	return text
}

// TransitionName quotes a line of a model, or names a finite model's transition.
func TransitionName(m *model.Model, t logcheck.Transition) string {
	if t.Line == nil {
		return t.Symbol + " in " + m.Table().States[t.State]
	}
	if quoted := source(t.Line); quoted != "" {
		return quoted
	}
	return t.Line.FormatCondition(expr.Printer{}, false)
}

// IllustrateLog adds what only a page shows: how often the log took each edge.
func IllustrateLog(r *report.Report, m *model.Model, taken logcheck.Coverage) {
	r.Diagram = Graph(m)
	r.Coverage = make([]int64, len(r.Diagram.Edges))
	edges := edgeNumbers(m)
	for t, use := range taken {
		r.Coverage[edges(use.Step)[t.Part]] += use.Count
	}
}
