package learner

// An input that seems to leave a state as it is may set a flag that shows two moves
// later, as a card's verified PIN does. The suite and the sweep look one move ahead.
// A flag mostly outlasts the other loops of its state, so one word tries them all.

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

// carries yields words that take every loop of a state and then make two moves. The
// first follows the basis, since a way back to an earlier state tends to clear flags.
func (w *walker) carries() iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		for state, access := range w.basis.access {
			stay := loops(w.m, mealy.State(state))
			if stay == nil {
				continue
			}
			for first, t := range w.basis.row(mealy.State(state)) {
				if !t.inBasis {
					continue
				}
				for _, second := range w.moves(t.target) {
					if !yield(slices.Concat(access, stay, mealy.Word{mealy.Input(first), second})) {
						return
					}
				}
			}
		}
	}
}

// moves returns the safe inputs that leave the state. A flag may part two that look alike.
func (w *walker) moves(state mealy.State) []mealy.Input {
	return slices.DeleteFunc(slices.Clone(w.menus[state].safe), func(input mealy.Input) bool { return w.m.Edge(state, input).Target == state })
}
