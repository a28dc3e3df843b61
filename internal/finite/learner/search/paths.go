package search

import (
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// longPaths is the search for handshakes. A handshake is a long path that a random walk soon
// leaves. What a transition secretly changes may show only at its end, and a hypothesis that
// lacks its last states bends it back on itself. So the longest known paths are followed for a
// while past their ends, and to their ends after every transition that is not on them.
func longPaths(h *Hypothesis, yield func(mealy.Word) bool) {
	reach := reaches(h)
	stepsLeft := func(state mealy.State) int { return reach[state] - len(h.Access[state]) }

	for state := range mealy.State(len(reach)) {
		if !h.isSink(state) && stepsLeft(state) == 0 && !yield(advance(h, h.word(state), tuning.PastPathEnd, reach)) {
			return
		}
	}
	// The first input of each kind comes first, since the others are likely to do the same.
	for rank := range tuning.ManyInputs {
		for state := range mealy.State(len(reach)) {
			for _, kind := range h.states[state].kinds {
				offPath := rank < len(kind) && !h.isSink(state) && !h.extendsAccess(state, kind[rank])
				if offPath && !yield(advance(h, h.word(state, kind[rank]), stepsLeft(h.Edge(state, kind[rank]).Target)+1, reach)) {
					return
				}
			}
		}
	}
}

// joins is the search for two handshakes that differ only at their end. Where a second way
// seems to join the first, it follows the longest path from there, and then tries every input.
func joins(h *Hypothesis, yield func(mealy.Word) bool) {
	if len(h.States) > tuning.MaxPairedStates {
		return
	}
	reach := reaches(h)
	for state := range mealy.State(len(h.States)) {
		alike, wayBack := h.inputsPerEdge(state), distancesTo(h, state)
		for input, edge := range h.Row(state) {
			depth := len(h.Access[edge.Target])
			stepsLeft := reach[edge.Target] - depth
			// A step of a handshake goes deeper, and for good.
			if depth <= len(h.Access[state]) || wayBack[edge.Target] >= 0 {
				continue
			}
			// A way that many inputs take is a refusal, and the suite sees to one that joins at the very end.
			if h.extendsAccess(state, mealy.Input(input)) || alike[edge] > tuning.MaxJoiningInputs || stepsLeft == 0 {
				continue
			}
			if !tryEnds(h, advance(h, h.word(state, mealy.Input(input)), stepsLeft, reach), yield) {
				return
			}
		}
	}
}

// tryEnds yields word with each input. A handshake may end in a state that has a shorter access
// word, so it does the same after each answer that only one input gets there, and that leads to such a state.
func tryEnds(h *Hypothesis, word mealy.Word, yield func(mealy.Word) bool) bool {
	state, ends := h.After(h.Initial, word), []mealy.Word{word}
	alike := h.inputsPerEdge(state)
	for input, edge := range h.Row(state) {
		if alike[edge] == 1 && edge.Output != h.silence && edge.Target != state && !h.isSink(edge.Target) {
			ends = append(ends, append(slices.Clip(word), mealy.Input(input)))
		}
	}
	for _, end := range ends {
		for last := range mealy.Input(len(h.Inputs)) {
			if !yield(append(slices.Clip(end), last)) {
				return false
			}
		}
	}
	return true
}

// reaches returns, for each state, the length of the longest access word that passes through it.
func reaches(h *Hypothesis) []int {
	reach := make([]int, len(h.States))
	for state := mealy.State(len(reach) - 1); state >= 0; state-- {
		reach[state] = len(h.Access[state])
		for input, edge := range h.Row(state) {
			if h.extendsAccess(state, mealy.Input(input)) {
				reach[state] = max(reach[state], reach[edge.Target])
			}
		}
	}
	return reach
}

// advance lengthens word by steps. Each goes to another state if it can: one on the
// longest path, and of those the furthest along.
func advance(h *Hypothesis, word mealy.Word, steps int, reach []int) mealy.Word {
	state := h.After(h.Initial, word)
	progress := func(edge mealy.Edge) []int {
		if edge.Target == state {
			return nil
		}
		return []int{reach[edge.Target], len(h.Access[edge.Target])}
	}
	for range steps {
		best := slices.MaxFunc(h.Row(state), func(a, b mealy.Edge) int { return slices.Compare(progress(a), progress(b)) })
		word, state = append(word, mealy.Input(slices.Index(h.Row(state), best))), best.Target
	}
	return word
}
