package learner

// A counter hides in a cycle of the hypothesis, and shows only after many turns.

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

const (
	turns        = 21 // how often a cycle is repeated: enough for a counter to 20 to show
	longestCycle = 6
	// maxPairedStates limits the work that is done for each pair of states.
	maxPairedStates = 500
)

// A cycle is a word that leads from a state back to it, and what follows its last turn.
type cycle struct {
	state      mealy.State
	word, then mealy.Word
}

// repetitions yields words that repeat every cycle of one input, and as many cycles
// through several states as the budget allows. Cycles of several loops are many and
// seldom hide anything, so a sort of them is tried only where all of it costs little.
func (l *learner) repetitions(budget, spare float64) iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		m := l.latest
		for _, c := range slices.Concat(
			allOrNone(m, spare+suspicion/10, followedLoops),
			cyclesOfOneInput(m),
			affordable(budget, shortestCycles(m)),
			allOrNone(m, 3.5*suspicion/float64(len(m.States)), loopWords(2, ignored)),
			allOrNone(m, spare, loopWords(2, loops)),
			allOrNone(m, spare, loopWords(3, loops)),
			allOrNone(m, spare, loopWords(4, loops)),
		) {
			if !yield(slices.Concat(l.basis.access[c.state], slices.Repeat(c.word, turns), c.then)) {
				return
			}
		}
	}
}

// followedLoops yields each ignored input of a state with each other loop after it,
// for a counter that shows only when it is asked.
func followedLoops(m *mealy.Machine, state mealy.State) []cycle {
	if isErrorSink(m, state) {
		return nil
	}
	var cycles []cycle
	for _, input := range ignored(m, state) {
		for _, then := range loops(m, state) {
			if then != input {
				cycles = append(cycles, cycle{state, mealy.Word{input}, mealy.Word{then}})
			}
		}
	}
	return cycles
}

// affordable returns the leading cycles whose repetition the budget pays for.
func affordable(budget float64, cycles []cycle) []cycle {
	for i, c := range cycles {
		if budget -= float64(turns * len(c.word)); budget < 0 {
			return cycles[:i]
		}
	}
	return cycles
}

// A cycleSort lists some cycles of one state.
type cycleSort func(*mealy.Machine, mealy.State) []cycle

// allOrNone returns the cycles of a sort if the budget pays for all.
func allOrNone(m *mealy.Machine, budget float64, sort cycleSort) []cycle {
	var cycles []cycle
	for state := range mealy.State(len(m.States)) {
		cycles = append(cycles, sort(m, state)...)
		if len(affordable(budget, cycles)) < len(cycles) {
			return nil
		}
	}
	return cycles
}

// cyclesOfOneInput returns each short cycle that repeating an input runs into.
func cyclesOfOneInput(m *mealy.Machine) []cycle {
	var cycles []cycle
	for input := range mealy.Input(len(m.Inputs)) {
		reachedFrom := slices.Repeat([]mealy.State{noState}, len(m.States))
		for start := range mealy.State(len(m.States)) {
			state := start
			for ; reachedFrom[state] == noState; state = m.Edge(state, input).Target {
				reachedFrom[state] = start
			}
			if reachedFrom[state] != start {
				continue
			}
			word := mealy.Word{input}
			for m.After(state, word) != state && len(word) <= longestCycle {
				word = append(word, input)
			}
			if len(word) <= longestCycle {
				cycles = append(cycles, cycle{state: state, word: word})
			}
		}
	}
	return cycles
}

// shortestCycles returns cycles through several states, the shortest first. Every
// transition that lies on a short one is on one of them, or has the source, target
// and output of one that is.
func shortestCycles(m *mealy.Machine) []cycle {
	type kind struct {
		source mealy.State
		edge   mealy.Edge
	}
	covered := map[kind]bool{}
	var cycles []cycle
	for target := range mealy.State(min(len(m.States), maxPairedStates)) {
		from := *m
		from.Initial = target
		paths := from.ShortestPaths()
		for _, source := range paths.Order[1:] {
			way := slices.Clip(paths.Word(source))
			if len(way) >= longestCycle {
				break
			}
			for input, edge := range m.Row(source) {
				if edge.Target != target || covered[kind{source, edge}] {
					continue
				}
				c, at := cycle{state: target, word: append(way, mealy.Input(input))}, target
				for _, input := range c.word {
					covered[kind{at, m.Edge(at, input)}], at = true, m.Edge(at, input).Target
				}
				cycles = append(cycles, c)
			}
		}
	}
	slices.SortStableFunc(cycles, func(a, b cycle) int { return len(a.word) - len(b.word) })
	return cycles
}

// loopWords is the sort of cycles of the given length over some of a state's loops,
// one for all its rotations. A sink has none, unless there is little else.
func loopWords(length int, of func(*mealy.Machine, mealy.State) []mealy.Input) cycleSort {
	return func(m *mealy.Machine, state mealy.State) []cycle {
		if isSink(m, state) && len(m.States) > 2 {
			return nil
		}
		var cycles []cycle
		for _, word := range allWords(of(m, state), length) {
			if precedesItsRotations(word) {
				cycles = append(cycles, cycle{state: state, word: word})
			}
		}
		return cycles
	}
}

func allWords(inputs mealy.Word, length int) []mealy.Word {
	if length == 0 {
		return []mealy.Word{nil}
	}
	var words []mealy.Word
	for _, prefix := range allWords(inputs, length-1) {
		for _, input := range inputs {
			words = append(words, append(slices.Clip(prefix), input))
		}
	}
	return words
}

// precedesItsRotations is also false for a word that repeats a shorter one.
func precedesItsRotations(word mealy.Word) bool {
	for i := 1; i < len(word); i++ {
		if slices.Compare(word, slices.Concat(word[i:], word[:i])) >= 0 {
			return false
		}
	}
	return true
}
