package describe

import (
	"fmt"
	"path/filepath"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/model"
	"sfsm/internal/report"
)

// Diff reports a comparison. Its traces follow the states of the first model.
func Diff(c *analysis.Comparison) *report.Report {
	a, b := c.A.Path, c.B.Path
	if filepath.Base(a) != filepath.Base(b) {
		a, b = filepath.Base(a), filepath.Base(b)
	}
	r := &report.Report{Command: "diff", Subject: a + " and " + b, Outcome: report.Yes, Verdict: "EQUIVALENT",
		Headline: a + " and " + b + " give the same outputs for every sequence of inputs."}
	startA, startB := c.InitialOutputs()
	switch {
	case c.DiffersAtStart():
		r.Outcome, r.Verdict = report.No, "DIFFERENT"
		r.Headline = a + " and " + b + " differ in their output before the first step, and in nothing else."
		r.Checks = append(r.Checks, report.Check{Name: "initial output", Outcome: report.No,
			Summary: fmt.Sprintf("%q in %s and %q in %s", *startA, a, *startB, b)})
	case (startA == nil) != (startB == nil):
		r.Notes = append(r.Notes, "Only one of the models has an output before the first step, so that was not compared.")
	}
	if len(c.Differences) == 0 {
		return r
	}
	r.Outcome, r.Verdict = report.No, "DIFFERENT"
	where := report.Count(len(c.Differences), "pair") + " of transitions"
	if c.More {
		where = "more than " + where
	}
	if c.DiffersAtStart() {
		where = "their output before the first step, and in " + where
	}
	r.Headline = fmt.Sprintf("%s and %s differ in %s.", a, b, where)
	if c.More {
		r.Headline += " --max-differences 0 lists all."
	}
	for i, d := range c.Differences {
		x, y := d.A[len(d.A)-1], d.B[len(d.B)-1]
		check := report.Check{Name: fmt.Sprintf("difference %d", i+1), Outcome: report.No,
			Summary: fmt.Sprintf("in %s of %s and %s of %s", c.A.StateName(x.From), a, c.B.StateName(y.From), b),
			Trace:   trace(c.A, model.InputsOf(d.A), d.A, column{a, model.OutputsOf(d.A)}, column{b, model.OutputsOf(d.B)})}
		check.Notes = slices.DeleteFunc([]string{source(x.Lines...), source(y.Lines...)}, func(line string) bool { return line == "" })
		r.Checks = append(r.Checks, check)
	}
	return r
}

// Verify reports which requirements m meets.
func Verify(m *model.Model, requirements []analysis.Requirement) *report.Report {
	r := &report.Report{Command: "verify", Subject: m.Name, Outcome: report.Yes, Verdict: "HOLDS", Checks: requirementChecks(m, requirements),
		Headline: fmt.Sprintf("%s meets %s, for every sequence of inputs.", m.Name, report.Count(len(requirements), "requirement"))}
	if broken := countBroken(requirements); broken > 0 {
		r.Outcome, r.Verdict = report.No, "VIOLATED"
		r.Headline = fmt.Sprintf("%s breaks %d of %s.", m.Name, broken, report.Count(len(requirements), "requirement"))
	}
	return r
}

func countBroken(requirements []analysis.Requirement) int {
	return len(slices.DeleteFunc(slices.Clone(requirements), func(r analysis.Requirement) bool { return r.Holds }))
}

func requirementChecks(m *model.Model, requirements []analysis.Requirement) []report.Check {
	var checks []report.Check
	for _, requirement := range requirements {
		check := report.Check{Name: requirement.Name, Outcome: report.Yes, Summary: "holds"}
		for _, warning := range diag.List(requirement.Vacuous).Summaries() {
			check.Summary, check.Notes = "holds, but vacuously", append(check.Notes, "warning: "+warning)
		}
		if !requirement.Holds {
			violation(&check, m, requirement)
		}
		checks = append(checks, check)
	}
	return checks
}

func violation(check *report.Check, m *model.Model, r analysis.Requirement) {
	inputs := r.Inputs
	if r.Prefix > 0 && r.Prefix <= len(inputs) {
		inputs = inputs[:r.Prefix]
	}
	steps := m.Trace(inputs)
	check.Outcome, check.Trace = report.No, trace(m, inputs, steps, column{"output", model.OutputsOf(steps)})
	if len(inputs) == r.Prefix {
		check.Summary = "broken by these inputs, whatever follows them"
	} else {
		check.Trace = loopingTrace(m, inputs, steps, r.Loop, column{"output", model.OutputsOf(steps)})
		check.Summary, check.Trace.Wrong = "broken by these inputs, with the last ones repeated for ever", -1
	}
	if text := r.Formula.Span.Text(); text != r.Name {
		check.Notes = append(check.Notes, fmt.Sprintf("%s:%d: %s", r.Formula.Span.File.Name, r.Formula.Span.Line(), text))
	}
}
