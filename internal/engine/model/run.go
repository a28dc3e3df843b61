package model

import (
	"fmt"
	"iter"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// Steps yields the run of the model on inputs.
func (m *Model) Steps(inputs []expr.Point) iter.Seq[spec.Step] {
	return func(yield func(spec.Step) bool) {
		at := m.Start()
		for _, input := range inputs {
			step := m.Step(at, input)
			if !yield(step) {
				return
			}
			at = step.To
		}
	}
}

// Trace returns the run of the model on inputs.
func (m *Model) Trace(inputs []expr.Point) []spec.Step { return slices.Collect(m.Steps(inputs)) }

// LinesBehind returns the lines of a step that set the outputs in which a reply differs from it.
// If that does not narrow them down, as for a nil reply, it returns all.
func (m *Model) LinesBehind(step spec.Step, reply expr.Point) (lines []*spec.Line) {
	if len(step.Lines) < 2 || reply == nil {
		return step.Lines
	}
	owners, _ := m.Written().Owners()
	for j, output := range m.Outputs {
		if p := owners[j]; p != spec.Nobody && !output.Accepts(step.Output[j], reply[j]) && !slices.Contains(lines, step.Lines[p]) {
			lines = append(lines, step.Lines[p])
		}
	}
	if lines == nil {
		return step.Lines
	}
	return lines
}

// Assumptions returns what the model assumes of every input.
func (m *Model) Assumptions() []*expr.Expr {
	if m.IsFlat() {
		return nil
	}
	return m.Written().Assumptions
}

// CheckAssumptions returns an error for the first of some inputs that the model assumes never comes.
func (m *Model) CheckAssumptions(inputs []expr.Point) error {
	if len(m.Assumptions()) == 0 {
		return nil
	}
	number := 0
	for step := range m.Steps(inputs) {
		number++
		if broken := m.Written().Broken(step.From, step.Input); broken != nil {
			return brokenAssumption(m, fmt.Sprintf("input %d", number), broken, step.From.With(step.Input))
		}
	}
	return nil
}

func brokenAssumption(m *Model, input string, assumption *expr.Expr, at expr.Point) error {
	return diag.Errorf(assumption.Span, "%s breaks what %s assumes", input, m.Path).
		Hintf("It comes with %s. The model says nothing of such an input.", expr.Describe(expr.Vars(assumption), at))
}

// InputsOf returns the inputs of a run.
func InputsOf(steps []spec.Step) []expr.Point {
	inputs := make([]expr.Point, len(steps))
	for i, step := range steps {
		inputs[i] = step.Input
	}
	return inputs
}

// OutputsOf returns the outputs of a run.
func OutputsOf(steps []spec.Step) []expr.Point {
	outputs := make([]expr.Point, len(steps))
	for i, step := range steps {
		outputs[i] = step.Output
	}
	return outputs
}
