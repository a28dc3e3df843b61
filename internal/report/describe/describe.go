// Package describe puts the results of the engine into words, as reports.
package describe

import (
	"fmt"
	"strconv"
	"strings"

	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report"
	"sfsm/internal/report/diagram"
)

// Graph returns m as text on states and edges. Its edges are in the order that edgeNumbers gives.
func Graph(m *model.Model) *diagram.Graph {
	states, _ := m.Size()
	g := &diagram.Graph{Name: m.Name, Initial: m.Start(), Symbolic: m.Finite == nil}
	lines := map[int]int{} // by offset; states that counters expand share theirs
	for state := range states {
		g.States = append(g.States, m.StateName(state))
		if m.Finite != nil {
			for input, edge := range m.Finite.Row(mealy.State(state)) {
				g.Edges = append(g.Edges, diagram.Edge{From: state, To: int(edge.Target), Input: m.Finite.Inputs[input], Output: m.Finite.Outputs[edge.Output]})
			}
			continue
		}
		for _, t := range m.States[state].Transitions {
			if t.IsRuledOut() {
				continue
			}
			if _, known := lines[t.Span.Start]; !known {
				lines[t.Span.Start] = t.Span.Line()
			}
			first := len(g.Edges) == 0 || g.Edges[len(g.Edges)-1].From != state
			g.Edges = append(g.Edges, diagram.Edge{From: state, To: t.Target, Line: lines[t.Span.Start],
				Input: t.FormatCondition(expr.Printer{}, first), Output: m.FormatAssignment(t.Assignment, expr.Printer{})})
		}
	}
	return g
}

// edgeNumbers returns the place in Graph(m) of each transition of each state.
func edgeNumbers(m *model.Model) func(state, transition int) int {
	if m.Finite != nil {
		return func(state, input int) int { return state*len(m.Finite.Inputs) + input }
	}
	numbers, next := make([][]int, len(m.States)), 0
	for i, state := range m.States {
		for _, t := range state.Transitions {
			if numbers[i] = append(numbers[i], next); !t.IsRuledOut() {
				next++
			}
		}
	}
	return func(state, transition int) int { return numbers[state][transition] }
}

// A column is one side's outputs in a trace.
type column struct {
	title   string
	outputs []expr.Point
}

// trace returns a table of inputs and outputs. With steps, it also follows the states of m.
func trace(m *model.Model, inputs []expr.Point, steps []model.Step, columns ...column) *report.Trace {
	t := &report.Trace{Table: report.Table{Columns: []string{"step"}}, Wrong: len(inputs) - 1, Loop: -1, Compared: len(columns) == 2}
	if steps != nil {
		t.Columns = append(t.Columns, "state")
	}
	t.Columns = append(t.Columns, inputNames(m)...)
	for _, c := range columns {
		t.Columns = append(t.Columns, c.title)
	}
	number := edgeNumbers(m)
	for i, input := range inputs {
		row := []string{strconv.Itoa(i + 1)}
		if steps != nil {
			row, t.Edges = append(row, m.StateName(steps[i].State)), append(t.Edges, number(steps[i].State, steps[i].Transition))
		}
		row = append(row, values(input)...)
		for _, c := range columns {
			row = append(row, outputs(m, c.outputs, i))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func inputNames(m *model.Model) []string {
	names := make([]string, len(m.Inputs))
	for i, v := range m.Inputs {
		names[i] = v.Name
	}
	return names
}

func values(point expr.Point) []string {
	cells := make([]string, len(point))
	for i, v := range point {
		cells[i] = v.String()
		if v.Sort() == expr.Enum && (cells[i] == "" || strings.TrimSpace(cells[i]) != cells[i]) {
			cells[i] = strconv.Quote(cells[i])
		}
	}
	return cells
}

func outputs(m *model.Model, all []expr.Point, step int) string {
	switch {
	case step >= len(all):
		return "(crash)"
	case all[step] == nil:
		return "(fits nothing)"
	case m.Bare:
		return values(all[step])[0]
	}
	parts := make([]string, len(m.Outputs))
	for j, output := range m.Outputs {
		parts[j] = output.Name + " = " + outputValue(all[step][j])
	}
	return strings.Join(parts, ", ")
}

func outputValue(v expr.Value) string {
	switch {
	case !v.Defined():
		return "(NaN or infinite)"
	case v.Sort().IsNumber():
		return v.Number().Decimal()
	}
	return values(expr.Point{v})[0]
}

// disagreement names the outputs in which two replies differ, as in "led is red, not amber".
func disagreement(m *model.Model, expected, actual expr.Point) string {
	var parts []string
	for j, output := range m.Outputs {
		if !output.Accepts(expected[j], actual[j]) {
			part := fmt.Sprintf("%s is %s, not %s", output.Name, outputValue(actual[j]), outputValue(expected[j]))
			if m.Bare {
				part = "the " + part
			} else if output.Sort == expr.Int && actual[j].Sort() == expr.Real {
				part += ", nor a whole number"
			} else if actual[j].Defined() && !output.Admits(actual[j]) {
				part += ", and outside its declared range"
			}
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, "; ")
}

// source quotes the line of the transition that a step takes, or returns nothing if there is no file.
func source(step model.Step) string {
	if step.Span.File == nil {
		return ""
	}
	return fmt.Sprintf("%s:%d: %s", step.Span.File.Name, step.Span.Line(), strings.Join(strings.Fields(step.Span.FirstLine()), " "))
}

// Inputs returns a table of inputs, and what each stands for.
func Inputs(m *model.Model, inputs []expr.Point, meanings []string) *report.Table {
	table := &report.Table{Columns: append(inputNames(m), "stands for")}
	for i, input := range inputs {
		table.Rows = append(table.Rows, append(values(input), meanings[i]))
	}
	return table
}

func figure[N int | int64](name string, n N) report.Figure {
	return report.Figure{Name: name, Value: report.Number(n)}
}

// Sizes says how large m is, as in "7 states, 25 transitions".
func Sizes(m *model.Model) string {
	states, transitions := m.Size()
	return report.Count(states, "state") + ", " + report.Count(transitions, "transition")
}
