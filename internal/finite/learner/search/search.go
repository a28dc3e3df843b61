// Package search looks for states of the system that a hypothesis lacks.
//
// A suite for one extra state misses a state that hides two steps deep. The searches
// run before it and look further for less, without any guarantee. Each is made
// for one way in which states hide, and has a file of its own. To add one, write a
// function of type search and list it in Searcher.Run, or in searchSilence.
//
// Cost: in proportion to states × inputs², like the suite, and more for a system
// whose earlier hypotheses were hard to refute.
package search

import (
	"iter"
	"math/rand/v2"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// A search yields words on which the hypothesis may be wrong, the most promising first, until
// yield returns false. A word is valid until the next. A search never sees the system.
type search func(h *Hypothesis, yield func(mealy.Word) bool)

// A Searcher runs the searches on one hypothesis after another.
type Searcher struct {
	Random *rand.Rand

	covered  *coverage // by the walks on all hypotheses; a megabyte, so made on demand
	walkCost int64     // what the latest walks cost
	hardest  int64     // the most that walks have cost on a hypothesis that was wrong

	// For systems that fail silently. Words are known by their hash.
	tried  map[uint64]bool  // the detours and variants, on all hypotheses
	flown  map[uint64]int32 // how many flights have begun with each word
	effort float64          // multiplies the budgets
}

// Run hands the words of each search to test, and stops at its first error. Test
// asks them of the system, and returns what that cost.
func (s *Searcher) Run(h *Hypothesis, test func(iter.Seq[mealy.Word]) (cost int64, err error)) (err error) {
	h.prepare()
	if s.covered == nil {
		s.covered = new(coverage)
	}
	// The walks go first, since they find most faults, and early. If an earlier hypothesis
	// was wrong after long walks, this one gets twice as long.
	usual := tuning.MinWalkBudget*h.size + countIgnoredRuns(h) + h.smallModelBudget
	budget := max(usual, min(2*float64(s.hardest), tuning.MaxWalkBudget*h.size))
	s.walkCost, err = test(h.within(budget, s.randomWalks))
	for _, words := range []iter.Seq[mealy.Word]{
		h.within(tuning.LongPathBudget*h.size+tuning.LongPathExtra, longPaths),
		h.within(tuning.JoinBudget*h.size, joins),
		h.within(tuning.LoopExitBudget*h.size, loopsAndExits),
		h.within(tuning.FlagBudget*h.size, silentFlags),
		h.within(tuning.IgnoredRunBudget, ignoredRuns),
		func(yield func(mealy.Word) bool) { repeatedCycles(h, yield) }, // it has a budget for each sort of cycle
	} {
		if err == nil {
			_, err = test(words)
		}
	}
	if err != nil {
		return err
	}
	return s.searchSilence(h, test)
}

// Refuted says that the latest hypothesis was wrong, whatever showed it.
func (s *Searcher) Refuted() { s.hardest = max(s.hardest, s.walkCost) }

// within yields the words of a search until they have cost the budget.
func (h *Hypothesis) within(budget float64, words search) iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		left := budget
		words(h, func(word mealy.Word) bool {
			more := left > 0 && yield(word)
			left -= float64(1 + len(word))
			return more
		})
	}
}
