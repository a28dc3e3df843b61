package search

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/mealy"
)

// repeating returns a search that yields one word a number of times.
func repeating(word mealy.Word, times int) search {
	return func(_ *Hypothesis, yield func(mealy.Word) bool) {
		for range times {
			if !yield(word) {
				return
			}
		}
	}
}

func TestSearchesTogetherKeepPaceAndBudgets(t *testing.T) {
	var counts [4]int
	for word := range new(Hypothesis).together(
		job{repeating(mealy.Word{0}, 1000), 64},
		job{repeating(mealy.Word{1, 1, 1}, 1000), 512},
		job{repeating(mealy.Word{2}, 3), 512},
		job{repeating(mealy.Word{3}, 1000), 0},
	) {
		counts[word[0]]++
		if lead := counts[1] - 4*counts[0]; lead < -4 || lead > 4 {
			t.Fatalf("the first two searches are out of step at %v words", counts)
		}
	}
	if want := [4]int{32, 128, 3, 0}; counts != want {
		t.Errorf("the searches gave %v words, want %v", counts, want)
	}
}

// ladder returns a hypothesis of 12 phases and a sink. Inputs 0 and 1 lead on, 2 is a loop, and the others are fatal.
func ladder() *Hypothesis {
	const phases = 12
	m := mealy.New(mealy.Numbered("s", phases+1), mealy.Numbered("i", 6), mealy.Numbered("o", phases+2))
	h := &Hypothesis{Machine: m, Witness: func(p, q mealy.State) mealy.Word { return mealy.Word{0} }}
	for state := range mealy.State(phases + 1) {
		h.Access = append(h.Access, make(mealy.Word, state))
		for input := range mealy.Input(len(m.Inputs)) {
			edge := mealy.Edge{Target: phases, Output: phases}
			if state < phases && input < 2 {
				edge = mealy.Edge{Target: state + 1, Output: mealy.Output(state)}
			} else if state < phases && input == 2 {
				edge = mealy.Edge{Target: state, Output: phases + 1}
			}
			m.SetEdge(state, input, edge)
		}
	}
	h.prepare()
	return h
}

func newSearcher() *Searcher {
	return &Searcher{Random: rand.New(rand.NewPCG(1, 1)), tried: map[uint64]bool{}}
}

func TestAWayIntoAStateArrivesThere(t *testing.T) {
	s, h := newSearcher(), ladder()
	for state := range mealy.State(len(h.States)) {
		for moves := range 20 {
			word := s.withLoops(h, s.wayInto(h, state, moves))
			if got := h.After(h.Initial, word); got != state {
				t.Fatalf("%v leads to state %d, want %d", word, got, state)
			}
		}
	}
}

func TestToursTryAFatalInputLongAfterAnUnusualWay(t *testing.T) {
	s, h := newSearcher(), ladder()
	for word := range h.within(100_000, s.tours) {
		moves := slices.DeleteFunc(slices.Clone(word), func(input mealy.Input) bool { return input == 2 })
		if len(moves) > 10 && moves[1] == 1 && moves[2] == 1 && h.After(h.Initial, moves[:10]) == 10 && moves[10] == 5 {
			return
		}
	}
	t.Error("no tour took input 1 in phases 1 and 2, and input 5 in phase 10")
}

func TestVariantsChangeTheWordOfTheLatestSplit(t *testing.T) {
	s, h := newSearcher(), ladder()
	h.Splits = [][2]mealy.State{{1, 2}, {8, 9}}
	h.Witness = func(p, q mealy.State) mealy.Word { return mealy.Word{2, 1, 2, 0, 4} }
	swapped := h.word(8, 2, 2, 1, 0, 4)
	for word := range h.within(10_000, s.variants) {
		if hasPrefix(word, swapped) {
			return
		}
	}
	t.Errorf("no variant began with %v", swapped)
}
