package algorithm

// Among thousands of states, comparing a node with each one takes too long. The index
// overlays the subtrees of all the states, so that following one word below the node
// excludes most states at once.

import (
	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// A group holds the states that answered some word alike. Its subgroups are built
// on demand. They stay right as the tree grows, and only exclude less than they could.
type group struct {
	states []mealy.State
	nodes  []tree.Node // where the word leads from each state
	splits map[mealy.Input]map[mealy.Output]*group
}

// newIndex returns the group of all states, which answer the empty word alike.
func newIndex(nodes []tree.Node) *group {
	g := &group{states: make([]mealy.State, len(nodes)), nodes: nodes}
	for state := range nodes {
		g.states[state] = mealy.State(state)
	}
	return g
}

// split divides g by the answers to one more input. The states that were not asked it are under query.Unseen.
func (g *group) split(t *query.Tree, input mealy.Input) map[mealy.Output]*group {
	if parts := g.splits[input]; parts != nil {
		return parts
	}
	parts := map[mealy.Output]*group{query.Unseen: {}}
	for i, state := range g.states {
		child, output := t.Child(g.nodes[i], input), query.Unseen
		if child != tree.Absent {
			output = t.Output(child)
		}
		if parts[output] == nil {
			parts[output] = &group{}
		}
		part := parts[output]
		part.states, part.nodes = append(part.states, state), append(part.nodes, child)
	}
	if g.splits == nil {
		g.splits = map[mealy.Input]map[mealy.Output]*group{}
	}
	g.splits[input] = parts
	return parts
}

// lookUp visits each state that one word below n does not exclude. The word is
// preferred, as far as n has it, and then whatever was asked first.
func (g *group) lookUp(t *query.Tree, n tree.Node, preferred mealy.Word, visit func(mealy.State)) {
	// A few states are compared faster than they are split.
	for len(g.states) > 4 && t.FirstChild(n) != tree.Absent {
		if len(preferred) > 0 && t.Child(n, preferred[0]) != tree.Absent {
			n, preferred = t.Child(n, preferred[0]), preferred[1:]
		} else {
			n, preferred = t.FirstChild(n), nil
		}
		parts := g.split(t, t.Input(n))
		for _, state := range parts[query.Unseen].states {
			visit(state)
		}
		g = parts[t.Output(n)]
		if g == nil {
			return
		}
	}
	for _, state := range g.states {
		visit(state)
	}
}
