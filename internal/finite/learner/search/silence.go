package search

// Some systems, such as those that run over datagrams, answer a wrong input as they answer
// a right one: with nothing. Progress and failure then look alike for several steps, and a
// hypothesis takes one for the other. The long search does more on such a system, at a cost
// that follows how much of the hypothesis can fail in this way.

import (
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// silenceShare returns how much of the budgets for silent failure a hypothesis is due, from 0 to 1.
func silenceShare(h *Hypothesis) float64 {
	if len(h.States) > tuning.MaxPairedStates {
		return 0
	}
	return min(1, silentFailures(h)/tuning.FullSilence)
}

// commonestOutput returns the output of the most transitions that stay out of sinks. If there is
// little else, sinks count too.
func commonestOutput(h *Hypothesis) mealy.Output {
	counts := make([]int, len(h.Outputs))
	for state := range mealy.State(len(h.States)) {
		for _, edge := range h.Row(state) {
			if !h.isSink(edge.Target) || len(h.States) <= 2 {
				counts[edge.Output]++
			}
		}
	}
	return mealy.Output(slices.Index(counts, slices.Max(counts)))
}

// isClosed reports whether state is a sink that says so.
func (h *Hypothesis) isClosed(state mealy.State) bool {
	return h.isSink(state) && h.Edge(state, h.states[state].ignored[0]).Output != h.silence
}

// isSilent reports whether a transition gives no sign of whether its input was welcome.
func (h *Hypothesis) isSilent(edge mealy.Edge) bool {
	return edge.Output == h.silence && !h.isClosed(edge.Target)
}

// isStalled reports whether state stays silent for good, unless it is closed.
func (h *Hypothesis) isStalled(state mealy.State) bool {
	silent := 0
	for _, edge := range h.Row(state) {
		switch {
		case edge.Target == state && edge.Output == h.silence:
			silent++
		case edge.Target == state || !h.isSink(edge.Target):
			return false
		}
	}
	return 2*silent > len(h.Inputs)
}

// silentFailures returns the share of the states outside sinks that can fail silently: a silent
// move stalls them, or most of their inputs make one and the same silent move.
func silentFailures(h *Hypothesis) float64 {
	stalled := make([]bool, len(h.States))
	for state := range mealy.State(len(stalled)) {
		stalled[state] = h.isStalled(state)
	}
	failing, live := 0, 0
	for state := range mealy.State(len(h.States)) {
		if !h.isSink(state) {
			live++
		}
		for edge, inputs := range h.inputsPerEdge(state) {
			if edge.Target != state && h.isSilent(edge) && (stalled[edge.Target] || 2*inputs > len(h.Inputs)) {
				failing++
				break
			}
		}
	}
	if failing == 1 && live > tuning.FewStates { // an oddity of one state, and not the system's habit
		return 0
	}
	return float64(failing) / float64(max(1, live))
}

// inputsPerEdge counts the inputs of state that have each output and target.
func (h *Hypothesis) inputsPerEdge(state mealy.State) map[mealy.Edge]int {
	counts := map[mealy.Edge]int{}
	for _, edge := range h.Row(state) {
		counts[edge]++
	}
	return counts
}
