package search

import "sfsm/internal/finite/mealy"

// silentFlags is the search for a loop that sets a flag which shows two moves later, as a
// card's verified PIN does. The suite and loopsAndExits look only one move ahead. A flag
// mostly outlasts the other loops of its state, so one word takes them all and then makes two moves.
func silentFlags(h *Hypothesis, yield func(mealy.Word) bool) {
	for state := range mealy.State(len(h.States)) {
		loops := h.states[state].loops
		for first := range mealy.Input(len(h.Inputs)) {
			// The first move goes deeper, since a way back to an earlier state tends to clear flags.
			if loops == nil || !h.extendsAccess(state, first) {
				continue
			}
			// The second is every safe move, and not one of each kind, since the flag may part two of a kind.
			next := h.Edge(state, first).Target
			for _, second := range h.states[next].safe {
				if h.Edge(next, second).Target != next && !yield(append(h.word(state, loops...), first, second)) {
					return
				}
			}
		}
	}
}
