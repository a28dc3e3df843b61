package learner

// A state hides longest behind inputs that seem to be ignored. A de Bruijn sequence
// tries every run of three of them at one step a run.

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

// mostSilence limits the steps that are added to a search for ignored inputs.
const mostSilence = 2 * breadth * breadth * breadth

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

// silence counts the runs of three ignored inputs outside sinks.
func silence(m *mealy.Machine) float64 {
	runs := 0
	for state := range mealy.State(len(m.States)) {
		if count := len(ignored(m, state)); !isSink(m, state) {
			runs += count * count * count
		}
	}
	return float64(min(runs, mostSilence))
}

// silentRuns yields words that hold every run of three ignored inputs in each state.
// What comes before a run may spoil it, so outside sinks they come again in another order.
func (l *learner) silentRuns() iter.Seq[mealy.Word] {
	const piece = 64
	return func(yield func(mealy.Word) bool) {
		for _, again := range []bool{false, true} {
			for state, access := range l.basis.access {
				if isSink(l.latest, mealy.State(state)) && (again || !mayBeWaiting(l.latest, mealy.State(state))) {
					continue
				}
				sequence := deBruijn(ignored(l.latest, mealy.State(state)))
				if again {
					slices.Reverse(sequence)
				}
				for start := 0; start+2 < len(sequence); start += piece {
					if !yield(slices.Concat(access, sequence[start:min(start+piece+2, len(sequence))])) {
						return
					}
				}
			}
		}
	}
}

// mayBeWaiting reports whether a sink answers as other states do when they ignore an
// input, or is nearly all there is. One with an answer of its own is likely what it seems.
func mayBeWaiting(m *mealy.Machine, sink mealy.State) bool {
	answer := m.Edge(sink, ignored(m, sink)[0]).Output
	for state := range mealy.State(len(m.States)) {
		if inputs := ignored(m, state); !isSink(m, state) && inputs != nil && m.Edge(state, inputs[0]).Output == answer {
			return true
		}
	}
	return len(m.States) <= 2
}

// deBruijn returns a shortest word that holds every word of three of the inputs, which must be sorted.
func deBruijn(inputs []mealy.Input) mealy.Word {
	var sequence mealy.Word
	for _, word := range allWords(inputs, 3) {
		if precedesItsRotations(word) {
			sequence = append(sequence, word...)
		} else if word[0] == word[1] && word[1] == word[2] {
			sequence = append(sequence, word[0])
		}
	}
	if len(inputs) == 0 {
		return nil
	}
	return append(sequence, inputs[0], inputs[0])
}
