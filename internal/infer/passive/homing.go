package passive

// Merging needs nodes that many runs go through, and one long run has none. But most
// machines have a homing history: a few inputs and outputs after which they are in one
// state, wherever they were before. Its occurrences can stand in for resets.

import (
	"cmp"
	"slices"

	"sfsm/internal/intern"
	"sfsm/internal/trace/tree"
)

const (
	longRun         = 30 // steps; with shorter runs on average, the root is as good a start as any
	longestHistory  = 8
	historiesTried  = 50 // of each length
	leastOccurrence = 4
)

// home returns a copy of g in which the nodes after one history are merged and are the first state, or nil.
// It takes the history whose merging saves the most, of those that contradict nothing.
func home(g *graph) *graph {
	if len(g.nodes) < longRun*int(g.nodes[tree.Root].weight) {
		return nil
	}
	var m merger
	var best []id
	mostSaved := 0.0
	histories := make([]int32, len(g.nodes)) // numbers each node's last steps
	for range longestHistory {
		groups := g.lengthen(histories)
		if len(groups[0]) <= len(best) {
			break // longer histories are rarer still
		}
		for _, group := range groups[:min(len(groups), historiesTried)] {
			if len(group) < max(leastOccurrence, len(best)/2) {
				break
			}
			saved, ok := m.mergeAll(g, group)
			m.undo(g)
			if ok && saved > mostSaved {
				best, mostSaved = group, saved
			}
		}
	}
	if best == nil {
		return nil
	}
	homed := g.copyTo(nil)
	m.mergeAll(homed, best)
	homed.cost -= mostSaved
	homed.promote(homed.target(best[0]))
	return homed
}

// lengthen makes each node's history one step longer, and returns the nodes of each history, the most frequent first.
func (g *graph) lengthen(histories []int32) [][]id {
	var numbers intern.Table[[2]int32]
	var groups [][]id
	for n := id(len(histories) - 1); n >= tree.Root; n-- { // children first, as they read their parents' old histories
		key := [2]int32{-1, -1}
		if n != tree.Root {
			key = [2]int32{histories[g.runs.Parent(n)], g.labels[n].pair}
		}
		number, isNew := numbers.Add(key)
		if isNew {
			groups = append(groups, nil)
		}
		histories[n], groups[number] = number, append(groups[number], n)
	}
	slices.SortStableFunc(groups, func(a, b []id) int { return cmp.Compare(len(b), len(a)) })
	return groups
}

func (m *merger) mergeAll(g *graph, group []id) (saved float64, ok bool) {
	for _, n := range group[1:] {
		more, ok := m.merge(g, group[0], n)
		if !ok {
			return 0, false
		}
		saved += more
	}
	return saved, true
}
