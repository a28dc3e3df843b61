package describe

import (
	"slices"
	"strings"

	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report"
	"sfsm/internal/spec"
)

// expected returns the outputs of steps for a person to read. Where a step leaves one open, a text such as "90 to 110" stands in its place.
func expected(steps []spec.Step) []expr.Point {
	outputs := make([]expr.Point, len(steps))
	for i, step := range steps {
		outputs[i] = step.Output
		for j := range step.Output {
			if c := step.Choice(j); c != nil {
				outputs[i] = slices.Clone(outputs[i])
				outputs[i][j] = expr.MemberValue(choiceText(c, step.From.With(step.Input)))
			}
		}
	}
	return outputs
}

func choiceText(c *spec.Choice, at expr.Point) string {
	if c.Pattern != "" {
		return c.Pattern
	}
	text := c.Format(func(e *expr.Expr) string { return outputValue(e.Eval(at)) })
	if set, isSet := strings.CutPrefix(text, "in "); isSet {
		return "one of " + set
	}
	return "any"
}

// Allowed reports what a allows beyond b and, unless only that was asked, what b allows beyond a. Either may be nil.
func Allowed(a, b *model.Model, excess, reverse *analysis.Excess, oneWay bool) *report.Report {
	r := &report.Report{Command: "diff", Subject: a.Path + " and " + b.Path, Outcome: report.No, Verdict: "DIFFERENT"}
	switch {
	case oneWay && excess == nil:
		r.Outcome, r.Verdict, r.Headline = report.Yes, "ALLOWED", b.Path+" allows everything that "+a.Path+" does."
	case oneWay:
		r.Verdict, r.Headline = "NOT ALLOWED", a.Path+" can give a reply that "+b.Path+" does not allow."
	case excess == nil && reverse == nil:
		r.Outcome, r.Verdict, r.Headline = report.Yes, "EQUIVALENT", a.Path+" and "+b.Path+" allow the same replies to every sequence of inputs."
	case excess == nil:
		r.Headline = b.Path + " allows everything that " + a.Path + " does, and more."
	case reverse == nil:
		r.Headline = a.Path + " allows everything that " + b.Path + " does, and more."
	default:
		r.Headline = a.Path + " and " + b.Path + " each allow a reply that the other does not."
	}
	for _, assumption := range Assumed(a, b) {
		r.Assumptions = append(r.Assumptions, "the inputs keep to "+assumption)
	}
	for _, e := range []*analysis.Excess{excess, reverse} {
		if e == nil {
			continue
		}
		last := len(e.Steps) - 1
		check := report.Check{Name: "only in " + e.Of.Path, Outcome: report.No, Summary: disagreement(e.Over, e.Steps[last], e.Replies[last]),
			Trace: trace(e.Over, model.InputsOf(e.Steps), e.Steps, column{expectedTitle, expected(e.Steps)}, column{e.Of.Path, e.Replies})}
		check.Trace.Columns[len(check.Trace.Columns)-2] = e.Over.Path
		if line := source(e.Steps[last].Lines...); line != "" {
			check.Notes = []string{line}
		}
		if r.Checks != nil {
			for i, move := range check.Trace.Edges { // the picture is of the other model
				check.Trace.Edges[i] = report.Move{Differing: move.Differing}
			}
		}
		r.Checks = append(r.Checks, check)
	}
	return r
}
