package model

import (
	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
)

// A Step is one input of a run, with what the model does.
type Step struct {
	State, Target int
	// Transition numbers the state's transitions; in a finite model it is the input's number.
	Transition    int
	Input, Output expr.Point
	Span          diag.Span // of the transition, if the model has source
}

// StateName returns the name of a state.
func (m *Model) StateName(state int) string {
	if m.Finite != nil {
		return m.Finite.States[state]
	}
	return m.States[state].Name
}

// Start returns the initial state.
func (m *Model) Start() int {
	if m.Finite != nil {
		return int(m.Finite.Initial)
	}
	return m.Initial
}

// Step returns what the model does with an input, which must be in range.
func (m *Model) Step(state int, input expr.Point) Step {
	if m.Finite != nil {
		number := m.symbols[input[0].Member()]
		edge := m.Finite.Edge(mealy.State(state), number)
		return Step{State: state, Target: int(edge.Target), Transition: int(number), Input: input, Output: expr.Point{expr.MemberValue(m.Finite.Outputs[edge.Output])}}
	}
	number := m.States[state].Enabled(input)
	t := m.States[state].Transitions[number]
	return Step{state, t.Target, number, input, t.Assignment.Eval(input), t.Span}
}

// Trace returns the run of the model on inputs.
func (m *Model) Trace(inputs []expr.Point) []Step {
	steps, state := make([]Step, len(inputs)), m.Start()
	for i, input := range inputs {
		steps[i] = m.Step(state, input)
		state = steps[i].Target
	}
	return steps
}

// InputsOf returns the inputs of a run.
func InputsOf(steps []Step) []expr.Point {
	inputs := make([]expr.Point, len(steps))
	for i, step := range steps {
		inputs[i] = step.Input
	}
	return inputs
}

// OutputsOf returns the outputs of a run.
func OutputsOf(steps []Step) []expr.Point {
	outputs := make([]expr.Point, len(steps))
	for i, step := range steps {
		outputs[i] = step.Output
	}
	return outputs
}
