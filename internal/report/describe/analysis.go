package describe

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/model"
	"sfsm/internal/report"
	"sfsm/internal/spec"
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
	r.Notes = append(r.Notes, differentAssumptions(c, a, b)...)
	if len(c.Differences) == 0 {
		assume(r, Assumed(c.A, c.B))
		return r
	}
	r.Outcome, r.Verdict = report.No, "DIFFERENT"
	where := report.Count(len(c.Differences), "pair") + " of transitions"
	if c.More {
		where = "more than " + where
	} else if c.Open != nil {
		where = "at least " + where
	}
	if c.DiffersAtStart() {
		where = "their output before the first step, and in " + where
	}
	r.Headline = fmt.Sprintf("%s and %s differ in %s.", a, b, where)
	if c.More {
		r.Headline += " --max-differences 0 lists all."
	}
	for i, group := range groupAlike(c.Differences) {
		r.Checks = append(r.Checks, differenceCheck(c, group, i+1, a, b))
	}
	noteAssumed(r, Assumed(c.A, c.B))
	return r
}

// groupAlike puts each difference with the first that has its symptom, or that comes from the same two lines.
func groupAlike(differences []analysis.Difference) (groups [][]analysis.Difference) {
	bySymptom, byLines := map[string]int{}, map[string]int{}
	for _, d := range differences {
		symptom, lines := d.Symptom(), sourceLines(d)
		group, found := bySymptom[symptom]
		if !found && len(lines) == 2 {
			group, found = byLines[strings.Join(lines, "\n")]
		}
		if !found {
			group, groups = len(groups), append(groups, nil)
			bySymptom[symptom], byLines[strings.Join(lines, "\n")] = group, group
		}
		groups[group] = append(groups[group], d)
	}
	return groups
}

// sourceLines quotes the line behind the last step, in each model that has lines.
func sourceLines(d analysis.Difference) []string {
	x, y := d.A[len(d.A)-1], d.B[len(d.B)-1]
	return slices.DeleteFunc([]string{source(x.Lines...), source(y.Lines...)}, func(line string) bool { return line == "" })
}

// differenceCheck shows the trace of the first of a group, and says where the others are.
func differenceCheck(c *analysis.Comparison, group []analysis.Difference, number int, a, b string) report.Check {
	place := func(d analysis.Difference) string {
		return fmt.Sprintf("%s of %s and %s of %s", c.A.StateName(d.A[len(d.A)-1].From), a, c.B.StateName(d.B[len(d.B)-1].From), b)
	}
	d := group[0]
	check := report.Check{Name: fmt.Sprintf("difference %d", number), Outcome: report.No, Summary: "in " + place(d), Notes: sourceLines(d),
		Trace: abridgedTrace(c.A, d.A, d.Repeats, -1, column{a, model.OutputsOf(d.A)}, column{b, model.OutputsOf(d.B)})}
	if len(group) == 1 {
		return check
	}
	others, quoted := "The same difference is also in:", sourceLines(d)
	for _, other := range group[1:] {
		others += "\n  " + place(other)
		for _, line := range sourceLines(other) {
			if !slices.Contains(quoted, line) {
				others, quoted = others+"\n    "+line, append(quoted, line)
			}
		}
	}
	check.Notes = append(check.Notes, others)
	return check
}

// Assumed returns what some models assume of their inputs, each condition once.
func Assumed(models ...*model.Model) (conditions []string) {
	for _, m := range models {
		for _, assumption := range m.Assumptions() {
			if !slices.Contains(conditions, assumption.String()) {
				conditions = append(conditions, assumption.String())
			}
		}
	}
	return conditions
}

// assume limits a headline about every sequence of inputs to those that keep to some conditions.
func assume(r *report.Report, conditions []string) {
	if len(conditions) > 0 {
		r.Headline, r.Assumptions = strings.TrimSuffix(r.Headline, ".")+" that keeps to what is assumed:", conditions
	}
}

func noteAssumed(r *report.Report, conditions []string) {
	if len(conditions) > 0 {
		r.Notes = append(r.Notes, "The inputs keep to what is assumed: "+strings.Join(conditions, "; ")+".")
	}
}

// differentAssumptions returns a note for each model that allows inputs which the other does not.
func differentAssumptions(c *analysis.Comparison, a, b string) (notes []string) {
	only := func(name string, run spec.Run) {
		if run != nil {
			notes = append(notes, "The models assume different things. Only "+name+" allows these inputs, so they were not compared:"+c.A.DescribeRun(run))
		}
	}
	only(a, c.OnlyA)
	only(b, c.OnlyB)
	if c.AssumptionsOpen && notes == nil {
		return []string{"The models may assume different things. Only inputs that both allow were compared."}
	}
	return notes
}

// abridgedTrace is loopingTrace for steps of which some stand for a whole wait but its last step, as repeats says.
func abridgedTrace(m *model.Model, steps []spec.Step, repeats []int, loop int, columns ...column) *report.Trace {
	if repeats == nil {
		return loopingTrace(m, model.InputsOf(steps), steps, loop, columns...)
	}
	single := func(i int) *report.Trace {
		cut := slices.Clone(columns)
		for j := range cut {
			cut[j].outputs = cut[j].outputs[i : i+1]
		}
		return trace(m, model.InputsOf(steps[i:i+1]), steps[i:i+1], cut...)
	}
	t := single(0)
	t.Rows, t.Edges = nil, nil
	for i, number := 0, 1; i < len(steps); i++ {
		if i == loop {
			t.Loop = len(t.Rows)
		}
		entry, count := single(i), repeats[i]
		row := entry.Rows[0]
		row[0] = strconv.Itoa(number)
		if count > 1 {
			// The wait's last step joins it, unless that is the one to look at.
			last, joins := single(i + 1).Rows[0], i+2 < len(steps)
			for j := 1; j < len(row); j++ {
				if joins {
					row[j] = span(row[j], last[j])
				} else if last[j] != row[j] {
					row[j] += " …"
				}
			}
			if joins {
				i, count = i+1, count+1
			}
			row[0] += "…" + strconv.Itoa(number+count-1) + " (× " + report.Number(count) + ")"
		}
		t.Rows, t.Edges, number = append(t.Rows, row), append(t.Edges, entry.Edges...), number+count
	}
	t.Wrong = len(t.Rows) - 1
	return t
}

// Verify reports which requirements m meets.
func Verify(m *model.Model, requirements []analysis.Requirement) *report.Report {
	r := &report.Report{Command: "verify", Subject: m.Name, Outcome: report.Yes, Verdict: "HOLDS", Checks: requirementChecks(m, requirements),
		Headline: fmt.Sprintf("%s meets %s, for every sequence of inputs.", m.Name, report.Count(len(requirements), "requirement"))}
	if broken := countBroken(requirements); broken > 0 {
		r.Outcome, r.Verdict = report.No, "VIOLATED"
		r.Headline = fmt.Sprintf("%s breaks %d of %s.", m.Name, broken, report.Count(len(requirements), "requirement"))
		noteAssumed(r, Assumed(m))
	} else {
		assume(r, Assumed(m))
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
		} else {
			check.Formula = requirement.Formula.Span.Text()
		}
		checks = append(checks, check)
	}
	return checks
}

func violation(check *report.Check, m *model.Model, r analysis.Requirement) {
	steps, repeats, loop, prefix := r.Trace(m)
	check.Outcome, check.Summary = report.No, "broken by these inputs, with the last ones repeated for ever"
	if prefix > 0 {
		steps, loop, check.Summary = steps[:prefix], -1, "broken by these inputs, whatever follows them"
	}
	check.Trace = abridgedTrace(m, steps, repeats, loop, column{"output", model.OutputsOf(steps)})
	if prefix == 0 {
		check.Trace.Wrong = -1
	}
	if text := r.Formula.Span.Text(); text != r.Name {
		check.Notes = append(check.Notes, fmt.Sprintf("%s:%d: %s", r.Formula.Span.File.Name, r.Formula.Span.Line(), text))
	}
}
