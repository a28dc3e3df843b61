package search

import (
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// variants is the search for what takes more than one detour, such as two messages in the
// wrong order or a second handshake. It changes whole handshakes at random, as a fuzzer would.
func (s *Searcher) variants(h *Hypothesis, yield func(mealy.Word) bool) {
	handshakes := h.endings[h.Initial]
	for useless := 0; len(handshakes) > 0 && useless < tuning.UselessVariants; {
		word := handshakes[s.Random.IntN(len(handshakes))].word
		for again := true; again; again = s.Random.Float64() < tuning.AgainChance {
			word = s.vary(h, word)
		}
		if s.tried[hashOf(0, word...)] || h.isClosed(h.After(h.Initial, word[:len(word)-1])) {
			useless++
			continue
		}
		useless = 0
		if !yield(s.try(h, word)) {
			return
		}
	}
}

// vary returns a copy of word with one change before its last input.
func (s *Searcher) vary(h *Hypothesis, word mealy.Word) mealy.Word {
	at := s.Random.IntN(len(word))
	before, rest := word[:at], word[at:]
	input := mealy.Word{mealy.Input(s.Random.IntN(len(h.Inputs)))}
	elsewhere := h.Access[s.Random.IntN(len(h.States))]
	switch change := s.Random.IntN(6); {
	case change == 0 && len(rest) > 1: // replace an input
		return slices.Concat(before, input, rest[1:])
	case change == 1 && len(rest) > 2: // swap two
		return slices.Concat(before, rest[1:2], rest[:1], rest[2:])
	case change == 2: // come from another state
		return slices.Concat(elsewhere, rest)
	case change == 3: // come from another transition
		return slices.Concat(elsewhere, input, rest)
	}
	return slices.Concat(before, input, rest)
}
