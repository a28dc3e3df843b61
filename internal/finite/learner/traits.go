package learner

// What the search wants to know about the states of a hypothesis.

import (
	"slices"

	"sfsm/internal/finite/mealy"
)

// horizon is how many steps ahead the search looks for a sink.
const horizon = 12

func isSink(m *mealy.Machine, state mealy.State) bool {
	return !slices.ContainsFunc(m.Row(state), func(edge mealy.Edge) bool { return edge.Target != state })
}

// lives says for how many steps, up to the horizon, each state can keep out of a sink.
func lives(m *mealy.Machine) []int {
	life := make([]int, len(m.States))
	for range horizon {
		for state := range mealy.State(len(life)) {
			if life[state] < horizon && !isSink(m, state) {
				for _, edge := range m.Row(state) {
					life[state] = min(horizon, max(life[state], 1+life[edge.Target]))
				}
			}
		}
	}
	return life
}

// isErrorSink reports whether a state is a sink that several states lead to, unlike the end of a handshake.
func isErrorSink(m *mealy.Machine, sink mealy.State) bool {
	if !isSink(m, sink) {
		return false
	}
	sources := 0
	for state := range mealy.State(len(m.States)) {
		if state != sink && slices.ContainsFunc(m.Row(state), func(edge mealy.Edge) bool { return edge.Target == sink }) {
			sources++
		}
	}
	return sources > 1
}

// isDeadEnd reports whether a state is a sink that is likely what it seems. One may
// just be waiting if it is nearly all there is, or if it answers
// as other states do when they ignore an input.
func isDeadEnd(m *mealy.Machine, sink mealy.State) bool {
	if !isSink(m, sink) || len(m.States) <= 2 {
		return false
	}
	answer := m.Edge(sink, ignored(m, sink)[0]).Output
	for state := range mealy.State(len(m.States)) {
		if inputs := ignored(m, state); !isSink(m, state) && inputs != nil && m.Edge(state, inputs[0]).Output == answer {
			return false
		}
	}
	return true
}

// loops returns inputs that leave the state as it is, up to the breadth.
func loops(m *mealy.Machine, state mealy.State) []mealy.Input {
	var inputs []mealy.Input
	for input, edge := range m.Row(state) {
		if edge.Target == state && len(inputs) < breadth {
			inputs = append(inputs, mealy.Input(input))
		}
	}
	return inputs
}

// ignored returns the loops of a state that have the commonest output among them.
func ignored(m *mealy.Machine, state mealy.State) []mealy.Input {
	byOutput := map[mealy.Output][]mealy.Input{}
	var most []mealy.Input
	for _, input := range loops(m, state) {
		output := m.Edge(state, input).Output
		if byOutput[output] = append(byOutput[output], input); len(byOutput[output]) > len(most) {
			most = byOutput[output]
		}
	}
	return most
}
