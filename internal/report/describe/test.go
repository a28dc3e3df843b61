package describe

import (
	"context"
	"fmt"
	"strings"

	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/report"
	"sfsm/internal/trace/suitefile"
)

// Test reports a run of a suite with guarantee g, or of given inputs if g is nil.
func Test(m *model.Model, g *conformance.Guarantee, result *conformance.Result) *report.Report {
	r := &report.Report{Command: "test", Subject: m.Name, Verdict: strings.ToUpper(string(result.Verdict))}
	cost := result.Cost()
	r.Figures = []report.Figure{figure("tests", cost.Resets), figure("steps", cost.Steps)}
	if result.Probe.Steps > 0 {
		r.Figures = append(r.Figures, figure("steps of the probe", result.Probe.Steps))
	}
	switch {
	case result.Verdict == conformance.Fail:
		r.Outcome = report.No
		failure(r, m, result.Failure)
	case result.Verdict == conformance.Pass && g == nil:
		r.Outcome, r.Headline = report.Yes, "The system answers these inputs as "+m.Name+" does. That says nothing of other inputs."
	case result.Verdict == conformance.Pass:
		r.Outcome, r.Headline = report.Yes, "The system does what "+m.Name+" says, for every sequence of inputs, provided that:"
		if m.IsOpen() {
			r.Headline = "The system does only what " + m.Name + " allows, for every sequence of specified inputs, provided that:"
			r.Assumptions = append(r.Assumptions, "it gives the same replies to the same inputs each time")
		}
		reached := *g
		reached.MaxStates = result.Proved
		Guarantee(r, reached)
	case result.Proved > 0:
		r.Headline = "The run ended early, with no failure. So far the system is shown to do what " + m.Name + " says, provided that:"
		reached := *g
		reached.Mutants = 0
		reached.MaxStates, reached.Notes = result.Proved, []string{"the whole suite covers " + report.Count(g.MaxStates, "state")}
		Guarantee(r, reached)
	default:
		r.Headline = "The run ended without a verdict on " + m.Name + ". Nothing is proved."
	}
	if result.Outvoted > 0 {
		r.Notes = append(r.Notes, "In "+report.Count(result.Outvoted, "test")+" a reply was wrong at first, and was put to a vote.")
	}
	return r
}

var faultWords = map[string]string{
	"declared":   "those declared",
	"mutations":  "those declared, and each with one slip",
	"conditions": "any combination of the declared comparisons",
	"source":     "those found in the source code",
}

// Guarantee adds what a pass assumes.
func Guarantee(r *report.Report, g conformance.Guarantee) {
	for _, assumption := range g.Assumes {
		r.Assumptions = append(r.Assumptions, "its inputs keep to what the model assumes: "+assumption)
	}
	r.Caveats = g.Caveats
	r.Figures = append(r.Figures, figure("input values", g.InputValues))
	switch g.Kind {
	case suitefile.Complete:
		completeGuarantee(r, g)
	case suitefile.Slips:
		r.Assumptions = append(r.Assumptions, "it is the model with at most one slip, such as a wrong number, comparison, variable or target, or a setting left out")
	}
	if g.Kind != suitefile.Complete {
		r.Assumptions = append(r.Assumptions, g.Notes...)
	}
	if g.Mutants > 0 {
		r.Notes = append(r.Notes, slipCounts(g))
	}
}

func slipCounts(g conformance.Guarantee) string {
	text := fmt.Sprintf("Of %s, the tests catch %s", report.Count(g.Mutants, "possible slip"), report.Number(g.Mutants-g.Equivalent-g.Undecided))
	switch g.Equivalent {
	case 0:
		text += "."
	case 1:
		text += ", and 1 is proved to change nothing."
	default:
		text += ", and " + report.Number(g.Equivalent) + " are proved to change nothing."
	}
	if g.Undecided > 0 {
		text += " The rest are not covered."
	}
	if g.Kind == suitefile.Complete {
		return text
	}
	return text + "\nEach wait is run in full with one input held, so a fault that needs another input halfway through may be missed."
}

func completeGuarantee(r *report.Report, g conformance.Guarantee) {
	has := report.Number(g.ModelStates)
	if g.MinimalStates != g.ModelStates {
		has += ", and " + report.Number(g.MinimalStates) + " once those that behave alike are merged"
	}
	bound := fmt.Sprintf("it has at most %s (the model has %s)", report.Count(g.MaxStates, "state"), has)
	r.Assumptions = append(r.Assumptions, strings.Join(append([]string{bound}, g.Notes...), "; "))
	if g.Faults != "" {
		var kinds []string
		for kind := range strings.SplitSeq(g.Faults, ",") {
			kinds = append(kinds, faultWords[kind])
		}
		if g.Domain != "" {
			kinds = []string{"the model's own, and from " + g.Domain + " " + strings.Join(kinds, "; ")}
		}
		r.Assumptions = append(r.Assumptions, fmt.Sprintf("it can be written with %s and %s: %s",
			report.Count(g.Guards, "condition"), report.Count(g.Assignments, "output assignment"), strings.Join(kinds, "; ")))
	}
	r.Figures = append(r.Figures, report.Figure{Name: "method", Value: g.Method})
}

func failure(r *report.Report, m *model.Model, f *conformance.Failure) {
	last := len(f.Steps) - 1
	check := report.Check{Name: "counterexample", Outcome: report.No,
		Trace: trace(m, f.Inputs(), f.Steps, column{expectedTitle, expected(f.Steps)}, column{"actual", f.Actual})}
	if f.Crash != nil {
		r.Headline = fmt.Sprintf("The system crashes at step %d, where %s goes on.", last+1, m.Name)
		check.Notes = append(check.Notes, f.Crash.Error())
	} else {
		r.Headline = fmt.Sprintf("The system differs from %s at step %d: %s.", m.Name, last+1, disagreement(m, f.Steps[last], f.Actual[last]))
	}
	if line := source(m.LinesBehind(f.Steps[last], f.ActualAt(last))...); line != "" {
		check.Notes = append(check.Notes, "The model's line for that step:\n  "+line)
	}
	if f.ByProbe {
		beyond := "has more states, or other conditions or assignments, than the suite allowed for."
		if !m.IsFlat() && !m.IsOpen() {
			beyond = "is not the model with one slip."
		}
		check.Notes = append(check.Notes, "The suite passed and the probe found this, so the system "+beyond)
	}
	r.Checks = append(r.Checks, check)
}

// IllustrateTest adds what only a page shows of a plan whose first tests were run.
func IllustrateTest(ctx context.Context, r *report.Report, plan *conformance.Plan, tests int64) {
	m := plan.Model
	r.Diagram = Graph(m)
	if plan.Cost.Steps == 0 {
		return // its tests were chosen as they ran
	}
	r.Coverage = make([]int64, len(r.Diagram.Edges))
	edges := edgeNumbers(m)
	for step, hits := range plan.Coverage(tests) {
		for _, edge := range edges(step) {
			r.Coverage[edge] += hits
		}
	}
	if meanings := plan.Meanings(ctx); meanings != nil {
		r.Inputs = Inputs(m, plan.Instance.Inputs, meanings)
	}
}
