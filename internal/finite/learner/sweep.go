package learner

// A suite counts a check wherever it lies in a test, which is sound for one extra
// state. Two can cover for each other: the check meant for the first runs through
// the second. The sweep repeats the likeliest of those checks by every way in.

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

// lookalikes is how many other states the sweep tells each state from.
const lookalikes = 2

// sweep yields words that enter a state, take an input that it ignores, leave it, and
// tell the state reached from those that look most like it. Each state is first
// entered by its access word, and then from every other state that leads to it.
func (w *walker) sweep() iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		if len(w.m.States) > maxPairedStates {
			return
		}
		exits := w.exits()
		for _, entry := range slices.Concat(w.basis.access, w.entries()) {
			state := w.m.After(w.m.Initial, entry)
			for input, edge := range w.m.Row(state) {
				for _, exit := range exits[state] {
					if edge.Target == state && !yield(slices.Concat(entry, mealy.Word{mealy.Input(input)}, exit)) {
						return
					}
				}
			}
		}
	}
}

// entries returns a word for each kind of transition between two states, other than those of the basis.
func (w *walker) entries() []mealy.Word {
	var words []mealy.Word
	for state := range mealy.State(len(w.m.States)) {
		for _, kind := range w.menus[state].kinds {
			s := w.basis.slot(state, kind[0])
			if w.m.Edge(state, kind[0]).Target != state && !w.basis.transitions[s].inBasis {
				words = append(words, w.basis.word(s))
			}
		}
	}
	return words
}

// exits returns, for each state, words that leave it by each kind of safe input and check the target.
func (w *walker) exits() [][]mealy.Word {
	checks, exits := make([][]mealy.Word, len(w.m.States)), make([][]mealy.Word, len(w.m.States))
	for state := range mealy.State(len(checks)) {
		for _, other := range w.lookalikes(state) {
			checks[state] = append(checks[state], w.basis.witness(state, other))
		}
		checks[state] = slices.CompactFunc(checks[state], slices.Equal)
	}
	for state := range mealy.State(len(exits)) {
		for _, kind := range w.menus[state].kinds {
			if target := w.m.Edge(state, kind[0]).Target; target != state {
				for _, check := range checks[target] {
					exits[state] = append(exits[state], slices.Concat(kind[:1], check))
				}
			}
		}
	}
	return exits
}

// lookalikes returns the states that share the most outputs with state, if that is more than half.
func (w *walker) lookalikes(state mealy.State) []mealy.State {
	var others []mealy.State
	same := make([]int, len(w.m.States))
	for other := range mealy.State(len(same)) {
		for input, edge := range w.m.Row(other) {
			if edge.Output == w.m.Row(state)[input].Output {
				same[other]++
			}
		}
		if other != state && 2*same[other] > len(w.m.Inputs) {
			others = append(others, other)
		}
	}
	slices.SortStableFunc(others, func(a, b mealy.State) int { return same[b] - same[a] })
	return others[:min(len(others), lookalikes)]
}
