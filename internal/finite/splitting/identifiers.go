package splitting

import (
	"slices"

	"sfsm/internal/finite/mealy"
)

// Identifiers holds some words for each state. They are harmonised: any two
// states have words with a common prefix that tells the two apart.
type Identifiers [][]mealy.Word

// Characterization returns words that together tell all states apart, and for
// each state the prefixes of them that it needs.
func (t *Tree) Characterization() ([]mealy.Word, Identifiers) {
	var words []mealy.Word
	identifiers := make(Identifiers, len(t.leaf))
	blocks := [][]trace{startTraces(allStates(t.machine))}
	for {
		blocks = slices.DeleteFunc(blocks, func(b []trace) bool { return len(b) == 1 })
		if len(blocks) == 0 {
			return words, identifiers
		}
		word := t.AppendSeparator(nil, currentStates(blocks[0])...)
		words = append(words, word)
		var refined [][]trace
		for _, b := range blocks {
			parts := t.apply(b, word)
			for _, part := range parts {
				for i, tr := range part {
					part[i].current = tr.origin
					if len(parts) > 1 {
						identifiers[tr.origin] = append(identifiers[tr.origin], word)
					}
				}
			}
			refined = append(refined, parts...)
		}
		blocks = refined
	}
}

// A trace follows one state through a word.
type trace struct{ origin, current mealy.State }

func startTraces(states []mealy.State) []trace {
	traces := make([]trace, len(states))
	for i, state := range states {
		traces[i] = trace{state, state}
	}
	return traces
}

func currentStates(traces []trace) []mealy.State {
	states := make([]mealy.State, len(traces))
	for i, tr := range traces {
		states[i] = tr.current
	}
	return states
}

// apply moves traces along word and groups them by their outputs.
func (t *Tree) apply(traces []trace, word mealy.Word) [][]trace {
	groups := [][]trace{traces}
	for _, input := range word {
		var next [][]trace
		for _, group := range groups {
			next = append(next, groupBy(group, func(tr trace) int32 { return int32(t.machine.Edge(tr.current, input).Output) })...)
		}
		for i, tr := range traces {
			traces[i].current = t.machine.Edge(tr.current, input).Target
		}
		groups = next
	}
	return groups
}
