package describe

import (
	"errors"
	"fmt"
	"strings"

	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/model"
	"sfsm/internal/report"
)

// Learn reports a learning run, which ended with err.
func Learn(signature *model.Model, result *learning.Result, err error) *report.Report {
	r := &report.Report{Command: "learn", Subject: signature.Name, Verdict: "INCONCLUSIVE", Headline: "No model of " + signature.Name + " was learned."}
	r.Figures = []report.Figure{figure("resets", result.Spent.Resets), figure("steps", result.Spent.Steps),
		figure("cost of learning", result.Learning.Total()), figure("cost of testing", result.Testing.Total()), figure("hypotheses", result.Rounds)}
	m := result.Model
	switch {
	case m == nil:
	case result.Confirmed && result.Sampling != nil && result.Classes == 0:
		r.Outcome, r.Verdict = report.Yes, "LEARNED"
		r.Headline = fmt.Sprintf("%s has %s. The model gives every answer that the system gave. It was found by sampling, and is exact if the system:", m.Name, Sizes(m))
	case result.Confirmed && result.Bound == 0 && result.Sampling == nil:
		r.Outcome, r.Verdict, r.Headline = report.Yes, "LEARNED", fmt.Sprintf("%s has %s. The teacher confirms it.", m.Name, Sizes(m))
	case result.Confirmed:
		r.Outcome, r.Verdict, r.Headline = report.Yes, "LEARNED", fmt.Sprintf("%s has %s. The model is exact if the system:", m.Name, Sizes(m))
	case result.Bound > 0:
		r.Headline = fmt.Sprintf("The run ended early. The unconfirmed model of %s has %s. It is exact if the system:", m.Name, Sizes(m))
	default:
		r.Headline = fmt.Sprintf("The latest model of %s has %s. It is unconfirmed, and may be wrong.", m.Name, Sizes(m))
	}
	if m != nil && (result.Bound > 0 || result.Sampling != nil) {
		r.Assumptions = learningAssumptions(signature, result)
	}
	r.Caveats = result.Caveats
	r.Checks = requirementChecks(m, result.Requirements)
	if broken := countBroken(result.Requirements); broken > 0 {
		r.Outcome, r.Verdict = report.No, "VIOLATED"
		r.Headline = fmt.Sprintf("The system breaks %d of %s, as a replay on it confirmed. %s", broken, report.Count(len(result.Requirements), "requirement"), r.Headline)
	}
	if f, ok := errors.AsType[*learning.Finding](err); ok {
		if r.Checks = finding(signature, f); f.Kind == learning.Crash {
			r.Outcome, r.Verdict, r.Headline = report.No, "CRASH", fmt.Sprintf("%s crashes at step %d of this trace.", signature.Name, len(f.Traces[0].Inputs))
			r.Checks[0].Notes = []string{f.Message}
		}
	}
	return r
}

func learningAssumptions(signature *model.Model, result *learning.Result) []string {
	if result.Sampling != nil {
		return samplingAssumptions(signature, result)
	}
	assumptions := []string{"has at most " + report.Count(result.Bound, "state")}
	if signature.Bare {
		return assumptions
	}
	outputs := "gives constant outputs on each transition"
	if result.Assignments > 0 {
		outputs = "computes its outputs with the signature's " + report.Count(result.Assignments, "assignment")
	}
	return append(assumptions, "branches only on the signature's conditions, which make "+report.Count(result.Classes, "input class"), outputs)
}

func samplingAssumptions(signature *model.Model, result *learning.Result) []string {
	assumptions := []string{"has no state, counter or stored value that the tests missed"}
	if result.Bound > 0 {
		assumptions[0] = "has at most " + report.Count(result.Bound, "state")
	}
	switch {
	case result.Classes > 0 && result.Bound > 0: // the suite took every input at each step
	case result.Sampling.Whole:
		assumptions = append(assumptions, "branches only on the conditions that were found; every input was tried in every state")
	default:
		assumptions = append(assumptions, "has only the conditions and formulas that were found")
	}
	for _, assumption := range signature.Assumptions() {
		assumptions = append(assumptions, "only gets inputs with "+assumption.String())
	}
	return assumptions
}

func finding(signature *model.Model, f *learning.Finding) []report.Check {
	var checks []report.Check
	for i, t := range f.Traces {
		checks = append(checks, report.Check{Name: fmt.Sprintf("%s, trace %d", f.Kind, i+1), Trace: trace(signature, t.Inputs, nil, column{"output", t.Outputs})})
		if f.Kind == learning.Crash {
			checks[i].Outcome = report.No
		}
	}
	if len(f.Observed.Inputs) > 1 {
		observed := trace(signature, f.Observed.Inputs, nil, column{"output", f.Observed.Outputs})
		observed.Columns[0], observed.Wrong = "try", -1
		checks = append(checks, report.Check{Name: "observed", Summary: "other inputs in place of that last one", Trace: observed})
	}
	if f.Suggestion != "" {
		last := &checks[len(checks)-1]
		last.Notes = append(last.Notes, "This line fits what was seen. Add it to "+signature.Path+" and learn again:\n  "+f.Suggestion)
	}
	return checks
}

// Unconfirmed starts the note of a model that may be wrong.
const Unconfirmed = "UNCONFIRMED"

// ModelNote returns the comment that heads a learned model's file.
func ModelNote(signature *model.Model, result *learning.Result) string {
	note := "Learned by sfsm."
	switch {
	case !result.Confirmed:
		note = Unconfirmed + ": the run of sfsm that learned this did not finish, so it may be wrong."
	case result.Bound == 0 && result.Sampling == nil:
		note += " A teacher confirmed it."
	}
	if result.Bound > 0 || result.Sampling != nil {
		note += "\nExact if the system " + strings.Join(learningAssumptions(signature, result), ",\nand ") + "."
	}
	for _, caveat := range result.Caveats {
		note += "\nNot covered: " + caveat
	}
	return note
}

// IllustrateLearn adds what only a page shows.
func IllustrateLearn(r *report.Report, signature *model.Model, result *learning.Result) {
	if result.Model != nil {
		r.Diagram = Graph(result.Model)
	}
	if result.Inputs != nil {
		r.Inputs = Inputs(signature, result.Inputs, result.Meanings)
	}
	for _, point := range result.Growth {
		r.Growth = append(r.Growth, report.Growth{States: point.States, Cost: point.Cost})
	}
	if n := len(r.Growth); n > 0 { // confirming the last hypothesis is often most of the cost
		r.Growth = append(r.Growth, report.Growth{States: r.Growth[n-1].States, Cost: result.Learning.Plus(result.Testing).Total()})
	}
}

// Changes adds how a learned model, the first of the comparison, differs from an older one.
func Changes(r *report.Report, c *analysis.Comparison) {
	note := "Nothing has changed since " + c.B.Path + "."
	if c.Narrowed {
		note = "Nothing has changed since " + c.B.Path + " on the inputs that it has too. It has other inputs than the new model."
	}
	if len(c.Differences) > 0 {
		note = fmt.Sprintf("The system has changed since %s, which has %s.", c.B.Path, Sizes(c.B))
	}
	if c.More {
		note += " Only the first changes are shown; `sfsm diff` lists more."
	}
	r.Notes = append(r.Notes, note)
	for i, d := range c.Differences {
		r.Checks = append(r.Checks, report.Check{Name: fmt.Sprintf("change %d", i+1), Outcome: report.Yes, Summary: "in " + c.A.StateName(d.A[len(d.A)-1].From),
			Trace: trace(c.A, model.InputsOf(d.A), d.A, column{"before", model.OutputsOf(d.B)}, column{"now", model.OutputsOf(d.A)})})
	}
}
