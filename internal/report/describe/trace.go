package describe

import (
	"slices"
	"strconv"

	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report"
	"sfsm/internal/spec"
)

// A column is one side's outputs in a trace.
type column struct {
	title   string
	outputs []expr.Point
}

// shortestWait is the number of like steps from which a trace shows them as one row.
const shortestWait = 5

// trace returns a table of inputs and outputs. With steps, it also follows the states and variables of m.
func trace(m *model.Model, inputs []expr.Point, steps []spec.Step, columns ...column) *report.Trace {
	return loopingTrace(m, inputs, steps, -1, columns...)
}

// loopingTrace is trace for inputs that repeat for ever from a step on, unless that is -1.
func loopingTrace(m *model.Model, inputs []expr.Point, steps []spec.Step, loop int, columns ...column) *report.Trace {
	t := &report.Trace{Table: report.Table{Columns: []string{"step"}}, Loop: -1, Compared: len(columns) == 2}
	var shown []*spec.Variable
	if steps != nil {
		t.Columns, shown = append(t.Columns, "state"), variables(m)
	}
	for _, v := range shown {
		t.Columns = append(t.Columns, v.Name)
	}
	t.Columns = append(t.Columns, inputNames(m)...)
	for _, c := range columns {
		t.Columns = append(t.Columns, c.title)
	}
	edges := edgeNumbers(m)
	for first := 0; first < len(inputs); {
		last := first
		for last+2 < len(inputs) && last+1 != loop && alike(m, inputs, steps, columns, first, last+1) {
			last++ // but never to the last step, which is the one to look at
		}
		row := []string{strconv.Itoa(first+1) + "…" + strconv.Itoa(last+1) + " (× " + report.Number(last-first+1) + ")"}
		if last-first+1 < shortestWait {
			last, row = first, []string{strconv.Itoa(first + 1)}
		}
		if steps != nil {
			row, t.Edges = append(row, m.StateName(steps[first].From)), append(t.Edges, edges(steps[first])[movingPart(steps[first])])
		}
		for _, v := range shown {
			k := m.Written().Number(v.Var)
			row = append(row, span(outputValue(steps[first].From.Values[k]), outputValue(steps[last].From.Values[k])))
		}
		row = append(row, values(inputs[first])...)
		for _, c := range columns {
			row = append(row, span(outputs(m, c.outputs, first), outputs(m, c.outputs, last)))
		}
		if first == loop {
			t.Loop = len(t.Rows)
		}
		t.Rows, first = append(t.Rows, row), last+1
	}
	t.Wrong = len(t.Rows) - 1
	return t
}

// alike reports whether two steps belong to one wait: they have the same input, and take the
// same lines or, where the lines are not known, give the same outputs.
func alike(m *model.Model, inputs []expr.Point, steps []spec.Step, columns []column, i, j int) bool {
	if !inputs[i].Equal(inputs[j]) || steps != nil && !slices.Equal(steps[i].From.States, steps[j].From.States) {
		return false
	}
	same := func(a column, i int, b column, j int) bool {
		return i < len(a.outputs) && j < len(b.outputs) && a.outputs[i].Equal(b.outputs[j])
	}
	if !slices.ContainsFunc(columns, func(c column) bool { return !same(c, i, c, j) }) {
		return steps == nil || slices.Equal(steps[i].Lines, steps[j].Lines)
	}
	// An output may count along, so long as the columns agree.
	first, last := columns[0], columns[len(columns)-1]
	return steps != nil && !m.IsFlat() && slices.Equal(steps[i].Lines, steps[j].Lines) && same(first, i, last, i) && same(first, j, last, j)
}

func span(first, last string) string {
	if first == last {
		return first
	}
	return first + " … " + last
}

// movingPart returns the first part that changes its state on a step, or else the first of all.
func movingPart(step spec.Step) int {
	for p, state := range step.From.States {
		if step.To.States[p] != state {
			return p
		}
	}
	return 0
}
