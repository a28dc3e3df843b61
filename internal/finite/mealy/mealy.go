// Package mealy holds deterministic, complete Mealy machines over numbered
// symbols, and the view of a running system that the finite algorithms need.
package mealy

import "strconv"

// State, Input and Output index a machine's lists of names.
type (
	State  int32
	Input  int32
	Output int32
)

// A Word is a sequence of inputs.
type Word []Input

// An Edge is what one input does in one state.
type Edge struct {
	Target State
	Output Output
}

// A Machine is a deterministic, complete Mealy machine with at least one state
// and one input. Only the lengths of States and Inputs matter to an algorithm;
// the names are for people and files.
type Machine struct {
	Name    string
	States  []string
	Inputs  []string
	Outputs []string
	Initial State
	// InitialOutput is what a Moore machine shows before its first step, and nil for
	// any other machine. No step gives it, so only comparisons of two models see it.
	InitialOutput *string

	edges []Edge // one row of len(Inputs) for each state
}

// New returns a machine whose every edge leads to state 0 with output 0.
func New(states, inputs, outputs []string) *Machine {
	return &Machine{States: states, Inputs: inputs, Outputs: outputs, edges: make([]Edge, len(states)*len(inputs))}
}

// Numbered returns the names prefix0, prefix1 and so on.
func Numbered(prefix string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = prefix + strconv.Itoa(i)
	}
	return names
}

// Edge returns what input does in state.
func (m *Machine) Edge(state State, input Input) Edge {
	return m.edges[int(state)*len(m.Inputs)+int(input)]
}

// SetEdge says what input does in state.
func (m *Machine) SetEdge(state State, input Input, edge Edge) {
	m.edges[int(state)*len(m.Inputs)+int(input)] = edge
}

// Row returns the edges of state, indexed by input. It shares the machine's memory.
func (m *Machine) Row(state State) []Edge {
	start := int(state) * len(m.Inputs)
	return m.edges[start : start+len(m.Inputs) : start+len(m.Inputs)]
}

// After returns the state that word leads to from state.
func (m *Machine) After(state State, word Word) State {
	for _, input := range word {
		state = m.Edge(state, input).Target
	}
	return state
}

// Run returns the outputs for word from state.
func (m *Machine) Run(state State, word Word) []Output {
	outputs := make([]Output, len(word))
	for i, input := range word {
		edge := m.Edge(state, input)
		state, outputs[i] = edge.Target, edge.Output
	}
	return outputs
}

// Clone returns a machine whose edges can be changed without changing m.
func (m *Machine) Clone() *Machine {
	clone := *m
	clone.edges = append([]Edge(nil), m.edges...)
	return &clone
}

// Over returns m with its inputs in the order of names. An input that m lacks
// stays in its state and gives output 0.
func (m *Machine) Over(names []string) *Machine {
	numbers := make(map[string]Input, len(m.Inputs))
	for input, name := range m.Inputs {
		numbers[name] = Input(input)
	}
	result := New(m.States, names, m.Outputs)
	result.Name, result.Initial, result.InitialOutput = m.Name, m.Initial, m.InitialOutput
	for input, name := range names {
		old, known := numbers[name]
		for state := range State(len(m.States)) {
			edge := Edge{Target: state}
			if known {
				edge = m.Edge(state, old)
			}
			result.SetEdge(state, Input(input), edge)
		}
	}
	return result
}
