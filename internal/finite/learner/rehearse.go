package learner

// A handshake is a long path that a random walk soon leaves. Whatever a transition
// secretly changes may show only at its end, and a hypothesis that is short of its
// last states bends the path back on itself. So the path is rehearsed: after every
// transition that is not on it, and for a while past its end.

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

// overshoot is how many steps a rehearsal takes past the end of a path.
const overshoot = 12

// rehearsals yields words that go as deep into the basis as they can.
func (w *walker) rehearsals() iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		b, reach := w.basis, w.basis.reach()
		for state := range mealy.State(b.size()) {
			if w.life[state] > 0 && reach[state] == len(b.access[state]) && !yield(w.rehearse(b.access[state], overshoot, reach)) {
				return
			}
		}
		// The first inputs of each kind come first, since the others are likely to do the same.
		for rank := range breadth {
			for state := range mealy.State(b.size()) {
				for _, kind := range w.menus[state].kinds {
					if rank >= len(kind) || w.life[state] == 0 || b.transitions[b.slot(state, kind[rank])].inBasis {
						continue
					}
					target := w.m.Edge(state, kind[rank]).Target
					if !yield(w.rehearse(b.word(b.slot(state, kind[rank])), reach[target]-len(b.access[target])+1, reach)) {
						return
					}
				}
			}
		}
	}
}

// reach returns, for each state, the length of the longest access word that passes through it.
func (b *basis) reach() []int {
	reach := make([]int, b.size())
	for state := range slices.Backward(reach) {
		reach[state] = len(b.access[state])
		for _, t := range b.row(mealy.State(state)) {
			if t.inBasis {
				reach[state] = max(reach[state], reach[t.target])
			}
		}
	}
	return reach
}

// rehearse lengthens word by steps, each to a state as far along the longest path as there is.
func (w *walker) rehearse(word mealy.Word, steps int, reach []int) mealy.Word {
	word, state := slices.Clip(word), w.m.After(w.m.Initial, word)
	progress := func(from mealy.State, edge mealy.Edge) []int {
		if edge.Target == from {
			return nil
		}
		return []int{reach[edge.Target], len(w.basis.access[edge.Target])}
	}
	for ; steps > 0; steps-- {
		row, best := w.m.Row(state), mealy.Input(0)
		for input := range mealy.Input(len(row)) {
			if slices.Compare(progress(state, row[input]), progress(state, row[best])) > 0 {
				best = input
			}
		}
		word, state = append(word, best), row[best].Target
	}
	return word
}
