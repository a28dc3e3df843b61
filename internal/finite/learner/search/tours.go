package search

// The suite and most searches reach a state by its access word. But what a system remembers
// unseen depends on the way that it came, and a random walk dies long before it has come a long way.
// A tour is drawn backwards from its end, so it always arrives, however deep that is.

import (
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// tours is the search for what is remembered of an unusual way into a state. It has no end.
func (s *Searcher) tours(h *Hypothesis, yield func(mealy.Word) bool) {
	for {
		end := mealy.State(s.recent(len(h.States), tuning.NewStateWeight))
		word := append(s.wayInto(h, end, s.Random.IntN(tuning.LongestWay+1)), s.inputIn(h, end))
		if s.chance(tuning.VaryTourChance) {
			word = s.vary(h, word)
		}
		// The way here is paid for, so use it for several checks.
		for again := true; again; again = !h.isSink(h.After(h.Initial, word)) && s.chance(tuning.CheckAgainChance) {
			word = s.withCheck(h, word)
		}
		if !yield(s.withLoops(h, word)) {
			return
		}
	}
}

// wayInto draws a word that leads to state: an access word, and then up to that many random moves.
func (s *Searcher) wayInto(h *Hypothesis, state mealy.State, moves int) mealy.Word {
	var way, inputs mealy.Word
	for len(way) < moves && h.states[state].sources != nil {
		source := draw(s.Random, h.states[state].sources)
		inputs = inputs[:0]
		for input, edge := range h.Row(source) {
			if edge.Target == state {
				inputs = append(inputs, mealy.Input(input))
			}
		}
		way, state = append(way, draw(s.Random, inputs)), source
	}
	slices.Reverse(way)
	return h.word(state, way...)
}

// withLoops returns word with random loops put in, any of which may set a flag. Since one may as well
// clear it, some words get many and some get none. Half of them get all the loops of a few states.
func (s *Searcher) withLoops(h *Hypothesis, word mealy.Word) (longer mealy.Word) {
	state, chance, all := h.Initial, tuning.MaxLoopChance*s.Random.Float64(), s.chance(0.5)
	for _, input := range word {
		switch loops := h.states[state].loops; {
		case loops == nil || h.isSink(state):
		case !all:
			for s.chance(chance) {
				longer = append(longer, draw(s.Random, loops))
			}
		case s.chance(chance / 2):
			for _, i := range s.Random.Perm(len(loops)) {
				longer = append(longer, loops[i])
			}
		}
		longer, state = append(longer, input), h.Edge(state, input).Target
	}
	return longer
}
