package search

import (
	"slices"

	"sfsm/internal/finite/mealy"
)

// detours is the search for a silent choice that shows late. It takes each transition and then
// finishes a handshake, in three ways: from where the hypothesis says that the input leads, as if the
// input had been ignored, and as if it had stood in for the right one. The last two find a second
// way through the handshake, where the hypothesis sees only a failure.
func (s *Searcher) detours(h *Hypothesis, yield func(mealy.Word) bool) {
	for untried := true; untried; {
		untried = false
		for _, n := range s.Random.Perm(len(h.States) * len(h.Inputs)) {
			state, input := mealy.State(n/len(h.Inputs)), mealy.Input(n%len(h.Inputs))
			next := h.Edge(state, input).Target
			if h.isSink(state) || h.isClosed(next) {
				continue
			}
			for _, way := range []struct {
				from    mealy.State
				skipped int
			}{{next, 0}, {state, 0}, {state, 1}} {
				word := s.finish(h.word(state, input), h.endings(way.from, s.Random), way.skipped)
				if word == nil {
					continue
				}
				untried = true
				if !yield(s.try(h, word)) {
					return
				}
			}
		}
	}
}

// finish lengthens word by one of the endings, less its first skipped inputs. It draws by
// weight among those that have not been tried, and returns nil if there is none.
func (s *Searcher) finish(word mealy.Word, endings []ending, skipped int) mealy.Word {
	var chosen mealy.Word
	total, hash := 0.0, hashOf(0, word...)
	for _, e := range endings {
		rest := e.word[skipped:]
		if len(rest) < 2 || s.tried[extendHash(hash, rest...)] { // the suite covers a single input
			continue
		}
		total += e.weight
		if s.Random.Float64()*total < e.weight {
			chosen = rest
		}
	}
	if chosen == nil {
		return nil
	}
	return slices.Concat(word, chosen)
}

// try notes that word has been tried. It adds a random input, since a fault may show only after the goal.
func (s *Searcher) try(h *Hypothesis, word mealy.Word) mealy.Word {
	s.tried[hashOf(0, word...)] = true
	return append(word, mealy.Input(s.Random.IntN(len(h.Inputs))))
}
