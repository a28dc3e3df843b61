package search

import (
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// loopsAndExits is the search for two hidden states that cover for each other. A suite counts
// a check wherever it lies in a test. That is sound for one extra state, but with two, the check
// meant for the first may run through the second. So this search repeats the likeliest checks: it
// enters a state in each way, takes a loop, leaves, and tells the state reached from its lookalikes.
func loopsAndExits(h *Hypothesis, yield func(mealy.Word) bool) {
	if len(h.States) > tuning.MaxPairedStates {
		return
	}
	checks := make([][]mealy.Word, len(h.States))
	for state := range mealy.State(len(checks)) {
		checks[state] = lookalikeWitnesses(h, state)
	}
	// Each kind of transition between two states is an exit from one and an entry to
	// the other. The access words are the first entries.
	entries, exits := slices.Clone(h.Access), make([][]mealy.Word, len(h.States))
	for state := range mealy.State(len(exits)) {
		for _, kind := range h.states[state].kinds {
			next := h.Edge(state, kind[0]).Target
			if next == state {
				continue
			}
			if !h.extendsAccess(state, kind[0]) {
				entries = append(entries, h.word(state, kind[0]))
			}
			for _, check := range checks[next] {
				exits[state] = append(exits[state], slices.Concat(kind[:1], check))
			}
		}
	}
	for _, entry := range entries {
		state := h.After(h.Initial, entry)
		for input, edge := range h.Row(state) {
			for _, exit := range exits[state] {
				if edge.Target == state && !yield(slices.Concat(entry, mealy.Word{mealy.Input(input)}, exit)) {
					return
				}
			}
		}
	}
}

// lookalikeWitnesses returns words that tell state from those that share the most outputs
// with it, if that is more than half.
func lookalikeWitnesses(h *Hypothesis, state mealy.State) (witnesses []mealy.Word) {
	var others []mealy.State
	same := make([]int, len(h.States))
	for other := range mealy.State(len(same)) {
		for input, edge := range h.Row(other) {
			if edge.Output == h.Row(state)[input].Output {
				same[other]++
			}
		}
		if other != state && 2*same[other] > len(h.Inputs) {
			others = append(others, other)
		}
	}
	slices.SortStableFunc(others, func(a, b mealy.State) int { return same[b] - same[a] })
	for _, other := range others[:min(len(others), tuning.Lookalikes)] {
		witnesses = append(witnesses, h.Witness(state, other))
	}
	return slices.CompactFunc(witnesses, slices.Equal)
}
