package search

// What went wrong silently in a handshake shows where the system should at last have
// answered. An ending is a way from some state to such a place.

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// An exchange is an input and the output that it gets.
type exchange struct {
	input  mealy.Input
	output mealy.Output
}

// A goal is a place where a fault may show, with its weight in a draw.
type goal struct {
	target
	weight float64
}

// An ending is a word that leads to a goal and asks its witness.
type ending struct {
	word   mealy.Word
	weight float64
}

// goals returns the transitions with a rare exchange, and the splits that took more than one input to show.
func goals(h *Hypothesis) (found []goal) {
	for _, t := range targets(h) {
		if len(t.witness) > 1 {
			found = append(found, goal{t, tuning.SplitWeight})
		}
	}
	states := map[exchange]int{}
	for state := range mealy.State(len(h.States)) {
		for input, edge := range h.Row(state) {
			states[exchange{mealy.Input(input), edge.Output}]++
		}
	}
	var rare []goal
	for state := range mealy.State(len(h.States)) {
		alike := h.inputsPerEdge(state)
		for input, edge := range h.Row(state) {
			count := states[exchange{mealy.Input(input), edge.Output}]
			if edge.Output != h.silence && count <= max(2, len(h.States)/tuning.StatesPerRareExchange) {
				// What many inputs get alike is a refusal, so together they weigh less than one.
				weight := 1 / float64(count*alike[edge]*alike[edge])
				rare = append(rare, goal{target{state: state, witness: mealy.Word{mealy.Input(input)}}, weight})
			}
		}
	}
	slices.SortStableFunc(rare, func(a, b goal) int { return cmp.Compare(b.weight, a.weight) })
	for _, g := range rare[:min(len(rare), tuning.MaxGoals)] {
		g.distance = distancesTo(h, g.state)
		found = append(found, g)
	}
	return found
}

// endings returns those of a state.
func (h *Hypothesis) endings(start mealy.State, random *rand.Rand) []ending {
	if h.endingsOf == nil {
		h.goals, h.endingsOf = goals(h), map[mealy.State][]ending{}
	}
	found, known := h.endingsOf[start]
	if known {
		return found
	}
	// A way back through an earlier state starts over, and so forgets what went wrong.
	earlier := make([]bool, len(h.States))
	state := h.Initial
	for _, input := range h.Access[start] {
		earlier[state], state = true, h.Edge(state, input).Target
	}
	for _, g := range h.goals {
		if g.distance[start] < 0 || g.distance[start] > tuning.LongestEnding {
			continue
		}
		var way mealy.Word
		for state = start; state != g.state && !earlier[state]; {
			input := g.stepFrom(h, state, random)
			way, state = append(way, input), h.Edge(state, input).Target
		}
		if !earlier[state] {
			found = append(found, ending{append(way, g.witness...), g.weight})
		}
	}
	h.endingsOf[start] = longest(found)
	return h.endingsOf[start]
}

// longest leaves out each ending that starts another, which takes over its weight.
func longest(endings []ending) (kept []ending) {
	// Once sorted, a word that starts any other starts the next one.
	slices.SortStableFunc(endings, func(a, b ending) int { return slices.Compare(a.word, b.word) })
	for i, e := range endings {
		if i+1 < len(endings) && hasPrefix(endings[i+1].word, e.word) {
			endings[i+1].weight += e.weight
		} else {
			kept = append(kept, e)
		}
	}
	return kept
}

func hasPrefix(word, prefix mealy.Word) bool {
	return len(word) >= len(prefix) && slices.Equal(word[:len(prefix)], prefix)
}
