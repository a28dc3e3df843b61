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

// Adaptive returns identifiers that choose each input by the outputs so far, and
// begin a further word only for states that the last one has merged.
func (t *Tree) Adaptive() Identifiers {
	identifiers := make(Identifiers, len(t.leaf))
	t.identify(startTraces(allStates(t.machine)), nil, identifiers)
	return identifiers
}

// identify separates traces, which have given the same outputs for word.
func (t *Tree) identify(traces []trace, word mealy.Word, identifiers Identifiers) {
	if next := t.bestContinuation(traces); next != nil {
		word = slices.Concat(word, next)
		for _, group := range t.apply(traces, next) {
			t.identify(group, word, identifiers)
		}
		return
	}
	for i, tr := range traces {
		traces[i].current = tr.origin
		if word != nil {
			identifiers[tr.origin] = append(identifiers[tr.origin], word)
		}
	}
	if len(traces) > 1 {
		t.identify(traces, nil, identifiers)
	}
}

// bestContinuation returns a word that splits traces and merges few of them, or
// nil if they are all in one state.
func (t *Tree) bestContinuation(traces []trace) mealy.Word {
	var best mealy.Word
	var least int
	for input := range mealy.Input(len(t.machine.Inputs)) {
		word := mealy.Word{input}
		moved := slices.Clone(traces)
		groups := t.apply(moved, word)
		if len(groups) == 1 {
			word = t.AppendSeparator(word, currentStates(moved)...)
			groups = t.apply(moved, word[1:])
		}
		if len(groups) == 1 {
			continue
		}
		penalty := len(word) * len(traces)
		for _, group := range groups {
			penalty += len(group) * len(group)
			for _, merged := range groupBy(group, func(tr trace) int32 { return int32(tr.current) }) {
				penalty += 8 * len(traces) * (len(merged) - 1)
			}
		}
		if best == nil || penalty < least {
			best, least = word, penalty
		}
	}
	return best
}
