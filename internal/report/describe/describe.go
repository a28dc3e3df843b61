// Package describe puts the results of the engine into words, as reports.
package describe

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report"
	"sfsm/internal/spec"
)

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
	return strings.Join(outputTexts(m, all, step), outputSeparator)
}

const outputSeparator = ", "

// outputTexts returns a text for each output of a step, or one that says why there are none.
func outputTexts(m *model.Model, all []expr.Point, step int) []string {
	switch {
	case step >= len(all):
		return []string{"(crash)"}
	case all[step] == nil:
		return []string{"(fits nothing)"}
	case m.Bare:
		return values(all[step])[:1]
	}
	texts := make([]string, len(m.Outputs))
	for j, output := range m.Outputs {
		texts[j] = output.Name + " = " + outputValue(all[step][j])
	}
	return texts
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
func disagreement(m *model.Model, step spec.Step, actual expr.Point) string {
	var parts []string
	wanted := expected([]spec.Step{step})[0]
	for j, output := range m.Outputs {
		if !output.Accepts(step.Output[j], actual[j]) {
			part := fmt.Sprintf("%s is %s, not %s", output.Name, outputValue(actual[j]), outputValue(wanted[j]))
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

// source quotes the lines that a step takes, or returns nothing if there is no file.
func source(lines ...*spec.Line) string {
	var quoted []string
	for _, line := range lines {
		for _, answer := range line.Answers() {
			if span := answer.Span; span.File != nil {
				quoted = append(quoted, fmt.Sprintf("%s:%d: %s", span.File.Name, span.Line(), strings.Join(strings.Fields(span.FirstLine()), " ")))
			}
		}
	}
	return strings.Join(quoted, "\n  ")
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
	sizes := report.Count(states, "state") + ", " + report.Count(transitions, "transition")
	if len(variables(m)) > 0 {
		sizes += ", " + report.Count(len(variables(m)), "variable")
	}
	return sizes
}

// variables returns those that m declares, which the clocks of `after` are not.
func variables(m *model.Model) (declared []*spec.Variable) {
	if m.IsFlat() {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(m.Written().Variables), (*spec.Variable).IsClock)
}
