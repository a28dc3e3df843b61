package search

// Hidden states come in families: a flag is set without a sign, is carried through
// several states, and shows in one place. Once a state has been split in two at that
// place, the rest of the family is found by going there from everywhere else.
// Some of the random walks do that.

import (
	"math/rand/v2"
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// A target is one state of a split, and the word that told it from the other.
type target struct {
	state   mealy.State
	witness mealy.Word
	// distance says how far each state is from this one; -1 if it cannot get here.
	distance []int32
}

// targets returns those with the longest witnesses, and of those the latest.
func targets(h *Hypothesis) []target {
	var found []target
	for _, pair := range slices.Backward(h.Splits) {
		witness := h.Witness(pair[0], pair[1])
		found = append(found, target{state: pair[0], witness: witness}, target{state: pair[1], witness: witness})
	}
	slices.SortStableFunc(found, func(a, b target) int { return len(b.witness) - len(a.witness) })
	found = found[:min(len(found), tuning.MaxTargets)]

	for i, t := range found {
		found[i].distance = distancesTo(h, t.state)
	}
	return found
}

// distancesTo searches breadth first, backwards along the transitions.
func distancesTo(h *Hypothesis, state mealy.State) []int32 {
	distance := slices.Repeat([]int32{-1}, len(h.States))
	distance[state] = 0
	for queue := []mealy.State{state}; len(queue) > 0; queue = queue[1:] {
		for _, source := range h.states[queue[0]].sources {
			if distance[source] < 0 {
				distance[source], queue = distance[queue[0]]+1, append(queue, source)
			}
		}
	}
	return distance
}

// visitTargets takes a transition that might set a flag, goes to a target and asks its
// witness. It may do all that again.
func (w *walker) visitTargets() {
	for again := true; again; again = !w.inSink() && w.chance(tuning.AgainChance) {
		w.take(w.choose())
		for !w.inSink() && w.chance(tuning.DetourChance) {
			w.take(w.choose())
		}
		t := w.nearbyTarget()
		if t == nil {
			return
		}
		for w.state() != t.state {
			w.take(t.stepFrom(w.Hypothesis, w.state(), w.Random))
		}
		w.take(t.witness...)
	}
}

// nearbyTarget draws a target that is at least a step away, or returns nil. A longer
// witness makes one likelier, and each further step makes it a quarter as likely.
func (w *walker) nearbyTarget() (chosen *target) {
	total := 0.0
	for i, t := range w.targets {
		if distance := t.distance[w.state()]; distance > 0 {
			weight := float64(len(t.witness)) / float64(int64(1)<<min(2*distance, 60))
			total += weight
			if w.chance(weight / total) {
				chosen = &w.targets[i]
			}
		}
	}
	return chosen
}

// stepFrom draws one of the inputs that bring t nearer, each with the same chance.
func (t *target) stepFrom(h *Hypothesis, state mealy.State, random *rand.Rand) (chosen mealy.Input) {
	count := 0
	for input, edge := range h.Row(state) {
		if t.distance[edge.Target] == t.distance[state]-1 {
			count++
			if random.IntN(count) == 0 {
				chosen = mealy.Input(input)
			}
		}
	}
	return chosen
}
