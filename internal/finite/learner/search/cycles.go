package search

import (
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// A cycle is a word that leads from a state back to it, and what follows its last turn.
type cycle struct {
	state      mealy.State
	word, then mealy.Word
}

// repeatedCycles is the search for counters. A counter hides in a cycle of the hypothesis,
// and shows only after many turns.
func repeatedCycles(h *Hypothesis, yield func(mealy.Word) bool) {
	// Every cycle of one input is repeated, and as many through several states as the
	// budget allows. Cycles of several loops are many and seldom hide anything, so a sort
	// of them is tried only where all of it costs little.
	small := h.smallModelBudget
	loops := func(state mealy.State) []mealy.Input { return h.states[state].loops }
	ignored := func(state mealy.State) []mealy.Input { return h.states[state].ignored }
	cycles := slices.Concat(
		allOrNone(h, small+tuning.FollowedLoopBudget, followedLoops),
		byState(cyclesOfOneInput(h)),
		affordable(tuning.CycleBudget*h.size+small, shortestCycles(h)),
		allOrNone(h, tuning.IgnoredPairBudget/float64(len(h.States)), wordsOver(ignored, 2)),
		allOrNone(h, small, wordsOver(loops, 2)),
		allOrNone(h, small, wordsOver(loops, 3)),
		allOrNone(h, small, wordsOver(loops, 4)),
	)
	// A cycle ends where it began, so the next one of that state needs no reset. One whose
	// count must be asked gets a word of its own.
	var word mealy.Word
	for i, c := range cycles {
		if word == nil {
			word = h.word(c.state)
		}
		word = slices.Concat(word, slices.Repeat(c.word, tuning.Turns), c.then)
		if i+1 < len(cycles) && cycles[i+1].state == c.state && c.then == nil && len(word) < tuning.RunsPerWord {
			continue
		}
		if !yield(word) {
			return
		}
		word = nil
	}
}

func byState(cycles []cycle) []cycle {
	slices.SortStableFunc(cycles, func(a, b cycle) int { return int(a.state - b.state) })
	return cycles
}

// affordable returns the leading cycles whose repetition the budget pays for.
func affordable(budget float64, cycles []cycle) []cycle {
	for i, c := range cycles {
		budget -= float64(tuning.Turns * len(c.word))
		if budget < 0 {
			return cycles[:i]
		}
	}
	return cycles
}

// A cycleSort lists some cycles of one state.
type cycleSort func(*Hypothesis, mealy.State) []cycle

// allOrNone returns the cycles of a sort in all states, if the budget pays for them.
func allOrNone(h *Hypothesis, budget float64, sort cycleSort) (cycles []cycle) {
	for state := range mealy.State(len(h.States)) {
		cycles = append(cycles, sort(h, state)...)
		if len(affordable(budget, cycles)) < len(cycles) {
			return nil
		}
	}
	return cycles
}

// followedLoops is the sort that repeats an ignored input and then takes another loop,
// for a counter that shows only when it is asked.
func followedLoops(h *Hypothesis, state mealy.State) (cycles []cycle) {
	// A sink that several other states lead to is an error, unlike the end of a handshake.
	if h.isSink(state) && len(h.states[state].sources) > 1 {
		return nil
	}
	for _, input := range h.states[state].ignored {
		for _, then := range h.states[state].loops {
			if then != input {
				cycles = append(cycles, cycle{state, mealy.Word{input}, mealy.Word{then}})
			}
		}
	}
	return cycles
}

// wordsOver returns the sort of the words of a given length over some of a state's loops,
// one for all its rotations. A sink has none, unless there is little else.
func wordsOver(inputs func(mealy.State) []mealy.Input, length int) cycleSort {
	return func(h *Hypothesis, state mealy.State) (cycles []cycle) {
		if h.isSink(state) && len(h.States) > 2 {
			return nil
		}
		for _, word := range allWords(inputs(state), length) {
			if isLyndon(word) {
				cycles = append(cycles, cycle{state: state, word: word})
			}
		}
		return cycles
	}
}

// cyclesOfOneInput returns each short cycle that repeating an input runs into, outside errors.
func cyclesOfOneInput(h *Hypothesis) (cycles []cycle) {
	for input := range mealy.Input(len(h.Inputs)) {
		reachedFrom := slices.Repeat([]mealy.State{-1}, len(h.States))
		for start := range mealy.State(len(h.States)) {
			// Repeat the input until a state comes that was reached before. Only if that
			// was from the same start is it on a new cycle.
			state := start
			for ; reachedFrom[state] < 0; state = h.Edge(state, input).Target {
				reachedFrom[state] = start
			}
			if reachedFrom[state] != start || h.isError(state) {
				continue
			}
			for word := (mealy.Word{input}); len(word) <= tuning.LongestCycle; word = append(word, input) {
				if h.After(state, word) == state {
					cycles = append(cycles, cycle{state: state, word: word})
					break
				}
			}
		}
	}
	return cycles
}

// shortestCycles returns cycles through several states, the shortest first. Every
// transition that lies on a short cycle is on one of them, or has the source, target
// and output of one that is.
func shortestCycles(h *Hypothesis) (cycles []cycle) {
	type kind struct {
		source mealy.State
		edge   mealy.Edge
	}
	covered := map[kind]bool{}
	for start := range mealy.State(min(len(h.States), tuning.MaxPairedStates)) {
		// A shortest way from start to another state, and a transition back, make a cycle.
		from := *h.Machine
		from.Initial = start
		paths := from.ShortestPaths()
		for _, last := range paths.Order[1:] {
			way := slices.Clip(paths.Word(last))
			if len(way) >= tuning.LongestCycle {
				break
			}
			for back, edge := range h.Row(last) {
				if edge.Target != start || covered[kind{last, edge}] {
					continue
				}
				c, at := cycle{state: start, word: append(way, mealy.Input(back))}, start
				for _, input := range c.word {
					covered[kind{at, h.Edge(at, input)}], at = true, h.Edge(at, input).Target
				}
				cycles = append(cycles, c)
			}
		}
	}
	slices.SortStableFunc(cycles, func(a, b cycle) int { return len(a.word) - len(b.word) })
	return cycles
}

// allWords returns the words of a given length, in the order of a dictionary.
func allWords(inputs mealy.Word, length int) (words []mealy.Word) {
	if length == 0 {
		return []mealy.Word{nil}
	}
	for _, prefix := range allWords(inputs, length-1) {
		for _, input := range inputs {
			words = append(words, append(slices.Clip(prefix), input))
		}
	}
	return words
}

// isLyndon reports whether word sorts before all its rotations. A word that repeats a shorter one does not.
func isLyndon(word mealy.Word) bool {
	for i := 1; i < len(word); i++ {
		if slices.Compare(word, slices.Concat(word[i:], word[:i])) >= 0 {
			return false
		}
	}
	return true
}
