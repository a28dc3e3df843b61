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
	splits map[mealy.Input]*split
}

// A split divides a group by its answers to one more input.
type split struct {
	answered map[mealy.Output]*group
	unasked  []mealy.State
}

// split returns the split of g for input, and makes it the first time.
func (g *group) split(t *query.Tree, input mealy.Input) *split {
	if s := g.splits[input]; s != nil {
		return s
	}
	s := &split{answered: map[mealy.Output]*group{}}
	for i, state := range g.states {
		child := t.Child(g.nodes[i], input)
		if child == tree.Absent {
			s.unasked = append(s.unasked, state)
			continue
		}
		part := s.answered[t.Output(child)]
		if part == nil {
			part = &group{}
			s.answered[t.Output(child)] = part
		}
		part.states, part.nodes = append(part.states, state), append(part.nodes, child)
	}
	if g.splits == nil {
		g.splits = map[mealy.Input]*split{}
	}
	g.splits[input] = s
	return s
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
		s := g.split(t, t.Input(n))
		for _, state := range s.unasked {
			visit(state)
		}
		g = s.answered[t.Output(n)]
		if g == nil {
			return
		}
	}
	for _, state := range g.states {
		visit(state)
	}
}
