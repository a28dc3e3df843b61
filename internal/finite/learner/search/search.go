// Package search looks for states of the system that a hypothesis lacks.
//
// A suite for one extra state misses a state that hides two steps deep. The searches
// run before it and look further for less, without any guarantee. Each is made
// for one way in which states hide, and has a file of its own. To add one, write a
// function of type search and list it in Searcher.Run, or in longSearch.
//
// Cost: in proportion to states × inputs², like the suite, and more for a system
// that fails silently.
package search

import (
	"iter"
	"math"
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

	// What was tried, on all hypotheses. Words are known by their hash.
	covered *coverage        // by the walks; a megabyte, so made on demand
	tried   map[uint64]bool  // the detours and variants
	flown   map[uint64]int32 // how many flights have begun with each word

	rounds int // the hypotheses so far, of which all but the last were refuted
}

// Run hands the words of each search to test, and stops at its first error. Test
// asks them of the system.
func (s *Searcher) Run(h *Hypothesis, test func(iter.Seq[mealy.Word]) error) error {
	s.rounds++
	h.prepare()
	if s.covered == nil {
		s.covered, s.tried, s.flown = new(coverage), map[uint64]bool{}, map[uint64]int32{}
	}
	// The random searches go first, since they find most faults, and early.
	err := test(h.together(
		job{s.randomWalks, tuning.WalkBudget*h.size + h.smallModelBudget},
		job{s.variants, tuning.VariantBudget * h.size},
		job{s.tours, tuning.TourBudget * h.size},
	))
	if err != nil {
		return err
	}
	for _, words := range []iter.Seq[mealy.Word]{
		h.within(tuning.LongPathBudget*h.size+tuning.LongPathExtra, longPaths),
		h.within(tuning.JoinBudget*h.size, joins),
		h.within(tuning.LoopExitBudget*h.size, loopsAndExits),
		h.within(tuning.IgnoredRunBudget*min(1, tuning.IgnoredRunStates/float64(len(h.States))), ignoredRuns),
		func(yield func(mealy.Word) bool) { repeatedCycles(h, yield) }, // it has a budget for each sort of cycle
	} {
		if err := test(words); err != nil {
			return err
		}
	}
	return test(h.together(s.longSearch(h)...))
}

// longSearch returns the jobs for a hypothesis that has passed all the others. The random searches
// get a larger budget, and those for silent failure join them.
func (s *Searcher) longSearch(h *Hypothesis) []job {
	silence := silenceShare(h)
	inputs := float64(min(len(h.Inputs), tuning.MaxSilentInputs))
	states := float64(len(h.States))
	silent := silence * max(tuning.SilentBudget*math.Sqrt(states*inputs), tuning.RoundBudget*float64(min(s.rounds-1, tuning.MaxRounds)))
	budget := max(silent, h.size*min(states*tuning.LongBudgetPerState, tuning.MaxLongBudget))
	return []job{
		{s.tours, tuning.TourShare * budget},
		{s.variants, tuning.VariantShare * budget},
		{s.randomWalks, tuning.WalkShare * budget},
		{s.detours, tuning.DetourShare * silent},
		{s.shortFlights, tuning.FlightShare * silent},
		{s.longFlights, tuning.LongFlightBudget * silence * inputs * inputs / max(states, tuning.LongFlightStates)},
	}
}
