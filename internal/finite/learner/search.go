package learner

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

// search yields random walks from every state, each closed by a word that checks where it ended.
func (l *learner) search() iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		m, b := l.latest, l.basis
		states, inputs := len(m.States), len(m.Inputs)
		for budget := 3000 + 3*states*inputs*min(inputs, 16); budget > 0; {
			state := mealy.State(l.random.IntN(states))
			word := slices.Clone(b.access[state])
			for range 2 + l.random.IntN(12) {
				input, repeats := mealy.Input(l.random.IntN(inputs)), 1
				if l.random.IntN(10) == 0 {
					repeats = 24
				}
				for range repeats {
					word, state = append(word, input), m.Edge(state, input).Target
				}
			}
			if other := mealy.State(l.random.IntN(states)); other != state {
				word = append(word, b.witness(state, other)...)
			}
			if budget -= 1 + len(word); !yield(word) {
				return
			}
		}
	}
}

// probe yields the random walks that follow the last check.
func (l *learner) probe() iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		for left := l.opts.Probe; left > 0; {
			word := make(mealy.Word, min(left, 20+2*l.basis.size()))
			for i := range word {
				word[i] = mealy.Input(l.random.IntN(len(l.class)))
			}
			if left -= len(word); !yield(word) {
				return
			}
		}
	}
}
