package search

// Hidden states lie near those that were found last: a system that accepts one message out of
// order accepts others, and a flag that shows on one way is carried along others too. So the words
// that showed a new state are changed at random and tried again, as a fuzzer would do.

import (
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// variants is the search for the kin of known states. It ends only if few new words are left.
func (s *Searcher) variants(h *Hypothesis, yield func(mealy.Word) bool) {
	for useless := 0; useless < tuning.UselessVariants; {
		word := s.original(h)
		if word == nil {
			return
		}
		for again := true; again; again = s.chance(tuning.ChangeAgainChance) {
			word = s.vary(h, word)
		}
		// A word that was tried is worth a few more checks, since each is drawn anew.
		hash := hashOf(1, word...) // not that of a detour, whose check is weaker
		if h.isClosed(h.After(h.Initial, word[:len(word)-1])) || s.tried[hash] && !s.chance(tuning.RetryChance) {
			useless++
			continue
		}
		useless, s.tried[hash] = 0, true
		if !yield(s.withCheck(h, word)) {
			return
		}
	}
}

// original draws a word to change: a whole handshake, or one that told the states of a split
// apart. It returns nil if there is neither.
func (s *Searcher) original(h *Hypothesis) mealy.Word {
	if len(h.Splits) == 0 || s.chance(tuning.HandshakeChance) {
		if handshakes := h.endings(h.Initial, s.Random); len(handshakes) > 0 {
			return draw(s.Random, handshakes).word
		}
	}
	if len(h.Splits) == 0 {
		return nil
	}
	split := h.Splits[s.recent(len(h.Splits), tuning.NewSplitWeight)]
	return h.word(draw(s.Random, split[:]), h.Witness(split[0], split[1])...)
}

// vary returns a copy of word with one change.
func (s *Searcher) vary(h *Hypothesis, word mealy.Word) mealy.Word {
	at := s.Random.IntN(len(word))
	before, rest := word[:at], word[at:]
	state := h.After(h.Initial, before)
	// Each change is about as frequent as it was successful on the tuning models.
	switch change := s.Random.IntN(20); {
	case change < 4: // reach the same state in another way
		return slices.Concat(s.wayInto(h, state, 1+s.Random.IntN(2)), rest)
	case change < 6: // come from any transition
		elsewhere := mealy.State(s.Random.IntN(len(h.States)))
		return slices.Concat(h.word(elsewhere, s.inputIn(h, elsewhere)), rest)
	case change < 7: // go on as another word does
		if other := s.original(h); other != nil {
			return slices.Concat(word[:at+1], other[s.Random.IntN(len(other)):])
		}
	case change < 11 && len(rest) > 2: // swap two inputs
		return slices.Concat(before, rest[1:2], rest[:1], rest[2:])
	case change == 11 && len(rest) > 1: // leave one out
		return slices.Concat(before, rest[1:])
	case (change == 12 || change == 13) && len(rest) > 1: // replace one
		return slices.Concat(before, mealy.Word{s.inputIn(h, state)}, rest[1:])
	}
	return slices.Concat(before, mealy.Word{s.inputIn(h, state)}, rest)
}

// inputIn draws an input for state. Most are safe, and a rare kind is about as likely as a common one.
func (s *Searcher) inputIn(h *Hypothesis, state mealy.State) mealy.Input {
	switch facts := &h.states[state]; {
	case s.chance(tuning.AnyInputChance):
		return mealy.Input(s.Random.IntN(len(h.Inputs)))
	case s.chance(tuning.RareKindChance):
		return draw(s.Random, draw(s.Random, facts.kinds))
	default:
		return draw(s.Random, facts.safe)
	}
}

// withCheck lengthens word, since a change may show only after the original's last input.
func (s *Searcher) withCheck(h *Hypothesis, word mealy.Word) mealy.Word {
	state := func() mealy.State { return h.After(h.Initial, word) }
	if s.chance(tuning.EndingChance) {
		if endings := h.endings(state(), s.Random); len(endings) > 0 {
			word = append(word, draw(s.Random, endings).word...)
		}
	}
	if s.chance(tuning.FurtherInputChance) {
		word = append(word, s.inputIn(h, state()))
	}
	if s.chance(tuning.WitnessChance) {
		word = append(word, s.longWitness(h, state())...)
	}
	if s.chance(tuning.FurtherInputChance) {
		word = append(word, mealy.Input(s.Random.IntN(len(h.Inputs))))
	}
	return word
}

// longWitness tells state from the one among a few others that it takes longest to tell it from.
// A hidden twin is likely to differ where a known one does.
func (s *Searcher) longWitness(h *Hypothesis, state mealy.State) (longest mealy.Word) {
	for range 1 + s.Random.IntN(tuning.StatesDrawn) {
		other := mealy.State(s.Random.IntN(len(h.States)))
		if other != state && len(h.Witness(state, other)) > len(longest) {
			longest = h.Witness(state, other)
		}
	}
	return longest
}
