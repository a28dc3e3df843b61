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

// Judge returns the run of the model that fits a system's replies, which may be fewer than the inputs, and the
// number of the first reply that is wrong, or -1. The run ends before a step that is unspecified.
func (m *Model) Judge(inputs, replies []expr.Point) (steps []spec.Step, wrong int) {
	at, wrong := m.Start(), -1
	for i, input := range inputs {
		var step spec.Step
		allowed := true
		if i < len(replies) {
			step, allowed = m.Follow(at, input, replies[i])
		} else {
			step = m.Step(at, input)
		}
		if step.IsUnspecified() {
			break
		}
		if !allowed && wrong < 0 {
			wrong = i
		}
		steps, at = append(steps, step), step.To
	}
	return steps, wrong
}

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
