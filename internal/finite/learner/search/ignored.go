package search

import (
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// ignoredRuns is the search for short secrets. A state hides longest behind inputs that seem
// to be ignored, so each state gets every run of three of them, at one step a run.
func ignoredRuns(h *Hypothesis, yield func(mealy.Word) bool) {
	// What comes before a run may spoil it, so outside sinks the runs come again in another order.
	for _, again := range []bool{false, true} {
		for state := range mealy.State(len(h.States)) {
			if h.states[state].ignored == nil || h.isSink(state) && (again || !mayBeWaiting(h, state)) {
				continue
			}
			sequence := deBruijn(h.states[state].ignored)
			if again {
				slices.Reverse(sequence)
			}
			// The pieces overlap by two inputs, so that no run is lost between them.
			for start := 0; start+2 < len(sequence); start += tuning.RunsPerWord {
				if !yield(h.word(state, sequence[start:min(start+tuning.RunsPerWord+2, len(sequence))]...)) {
					return
				}
			}
		}
	}
}

// mayBeWaiting reports whether what seems a sink may be waiting for a secret. That is so if the
// hypothesis has at most one other state, or if the sink answers as other states do when they ignore an input
// and is not an error.
func mayBeWaiting(h *Hypothesis, sink mealy.State) bool {
	if h.isError(sink) {
		return false
	}
	answer := h.Edge(sink, h.states[sink].ignored[0]).Output
	for state := range mealy.State(len(h.States)) {
		if ignored := h.states[state].ignored; !h.isSink(state) && ignored != nil && h.Edge(state, ignored[0]).Output == answer {
			return true
		}
	}
	return len(h.States) <= 2
}

// deBruijn returns a shortest word that holds every word of three of the inputs, which must be sorted and not empty.
func deBruijn(inputs []mealy.Input) (sequence mealy.Word) {
	// The Lyndon words whose length divides three, in order, hold them all if read as a circle.
	for _, word := range allWords(inputs, 3) {
		if isLyndon(word) {
			sequence = append(sequence, word...)
		} else if word[0] == word[1] && word[1] == word[2] {
			sequence = append(sequence, word[0])
		}
	}
	return append(sequence, inputs[0], inputs[0]) // the circle's first two inputs
}
