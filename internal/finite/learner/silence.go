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
				if isDeadEnd(l.latest, mealy.State(state)) || again && isSink(l.latest, mealy.State(state)) {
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
