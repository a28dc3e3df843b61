package learner

// A counter hides in a cycle of the hypothesis, and shows only after many turns.

import (
	"cmp"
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

// A cycle is a word that leads from a state back to it.
type cycle struct {
	state mealy.State
	word  mealy.Word
}

func (c cycle) compare(other cycle) int {
	return cmp.Or(int(c.state-other.state), len(c.word)-len(other.word), slices.Compare(c.word, other.word))
}

// repetitions yields words that repeat every cycle of one input, and as many other
// short cycles as the budgets allow, the likeliest to hide a counter first.
func (l *learner) repetitions(budget, spare float64) iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		m := l.latest
		cycles := slices.Concat(
			cyclesOfOneInput(m),
			affordable(budget, shortestCycles(m)),
			affordable(2*suspicion/float64(len(m.States)), loopWords(m, 2, ignored)),
			affordable(spare, loopWords(m, 2, loops), loopWords(m, 3, loops), loopWords(m, 4, loops)),
		)
		slices.SortFunc(cycles, cycle.compare)
		cycles = slices.CompactFunc(cycles, func(a, b cycle) bool { return a.compare(b) == 0 })
		// The cycles of a state share words, which are the same for as long as the cycles are.
		var word mealy.Word
		for i, c := range cycles {
			if len(word) == 0 {
				word = append(word, l.basis.access[c.state]...)
			}
			word = append(word, slices.Repeat(c.word, turns)...)
			if i+1 == len(cycles) || cycles[i+1].state != c.state || len(word) > 3*turns {
				if !yield(word) {
					return
				}
				word = word[:0]
			}
		}
	}
}

// affordable returns the leading cycles whose repetition the budget pays for.
func affordable(budget float64, sources ...iter.Seq[cycle]) []cycle {
	var cycles []cycle
	for _, source := range sources {
		for c := range source {
			if budget -= float64(turns * len(c.word)); budget < 0 {
				return cycles
			}
			cycles = append(cycles, c)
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
				cycles = append(cycles, cycle{state, word})
			}
		}
	}
	return cycles
}

// shortestCycles yields cycles through several states, the shortest first. Every
// transition that lies on a short one is on one of them, or has the source, target
// and output of one that is.
func shortestCycles(m *mealy.Machine) iter.Seq[cycle] {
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
				c, at := cycle{target, append(way, mealy.Input(input))}, target
				for _, input := range c.word {
					covered[kind{at, m.Edge(at, input)}], at = true, m.Edge(at, input).Target
				}
				cycles = append(cycles, c)
			}
		}
	}
	slices.SortStableFunc(cycles, func(a, b cycle) int { return len(a.word) - len(b.word) })
	return slices.Values(cycles)
}

// loopWords yields the cycles of the given length over some of each state's loops, one
// for all its rotations. A sink is left out unless there is little else.
func loopWords(m *mealy.Machine, length int, of func(*mealy.Machine, mealy.State) []mealy.Input) iter.Seq[cycle] {
	return func(yield func(cycle) bool) {
		for state := range mealy.State(len(m.States)) {
			if isSink(m, state) && len(m.States) > 2 {
				continue
			}
			for _, word := range allWords(of(m, state), length) {
				if precedesItsRotations(word) && !yield(cycle{state, word}) {
					return
				}
			}
		}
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
