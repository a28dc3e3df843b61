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

// expectedTitle heads the column against which replies were judged, with tolerances and open outputs.
// Any other two columns are those of two models, which are compared exactly.
const expectedTitle = "expected"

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
			move := report.Move{States: boxNumbers(m, steps[first].From), Edges: edges(steps[first])}
			if t.Compared {
				move.Differing = differing(m, steps[first], first, columns[0], columns[1])
			}
			row, t.Edges = append(row, m.StateName(steps[first].From)), append(t.Edges, move)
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

// differing finds, in the cells of two columns for step number i, the outputs on which they disagree.
func differing(m *model.Model, step spec.Step, i int, want, got column) (spans [2][]report.Span) {
	replied := func(c column) bool { return i < len(c.outputs) && c.outputs[i] != nil }
	agree := func(j int) bool {
		switch {
		case !replied(want) || !replied(got):
			return false
		case want.title != expectedTitle:
			return want.outputs[i][j].Equal(got.outputs[i][j])
		case step.Choice(j) != nil: // a step that was judged has the reply's value if it allows that
			return step.Output[j].Equal(got.outputs[i][j])
		}
		return m.Outputs[j].Accepts(want.outputs[i][j], got.outputs[i][j])
	}
	for side, c := range []column{want, got} {
		start := 0
		for j, text := range outputTexts(m, c.outputs, i) {
			if !agree(j) {
				spans[side] = append(spans[side], report.Span{Start: start, End: start + len(text)})
			}
			start += len(text) + len(outputSeparator)
		}
	}
	return spans
}
