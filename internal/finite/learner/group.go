package learner

import "sfsm/internal/finite/mealy"

// worthIndexing is how many states are compared faster through a group than one by one.
const worthIndexing = 48

// A member is a state of the basis, followed down the tree to some node.
type member struct {
	state mealy.State
	at    node
}

// A group holds the states that answered some word alike. Its subgroups are built
// on demand, and overlay the subtrees of its members. They stay right as the tree
// grows, and only narrow less than they could.
type group struct {
	members []member
	splits  map[mealy.Input]*split
}

// A split divides a group by its answers to one input.
type split struct {
	answered map[mealy.Output]*group
	unasked  []mealy.State
}

// index lets compare look states up, until the next promotion.
func (b *basis) index() {
	if b.all == nil && b.size() > worthIndexing {
		b.all = &group{members: make([]member, b.size())}
		for state, n := range b.nodes {
			b.all.members[state] = member{mealy.State(state), n}
		}
	}
}

func (g *group) split(t *tree, input mealy.Input) *split {
	if s := g.splits[input]; s != nil {
		return s
	}
	s := &split{answered: map[mealy.Output]*group{}}
	for _, m := range g.members {
		child := t.child(m.at, input)
		if child == absent {
			s.unasked = append(s.unasked, m.state)
			continue
		}
		sub := s.answered[t.output(child)]
		if sub == nil {
			sub = &group{}
			s.answered[t.output(child)] = sub
		}
		sub.members = append(sub.members, member{m.state, child})
	}
	if g.splits == nil {
		g.splits = map[mealy.Input]*split{}
	}
	g.splits[input] = s
	return s
}

// lookUp visits each member that one word below n does not exclude: the spine as far
// as n has it, and otherwise the word that was asked first.
func (g *group) lookUp(t *tree, n node, spine mealy.Word, visit func(mealy.State)) {
	for len(g.members) > 4 && !t.isLeaf(n) {
		if len(spine) > 0 && t.child(n, spine[0]) != absent {
			n, spine = t.child(n, spine[0]), spine[1:]
		} else {
			n, spine = t.nodes[n].child, nil
		}
		s := g.split(t, t.input(n))
		for _, state := range s.unasked {
			visit(state)
		}
		if g = s.answered[t.output(n)]; g == nil {
			return
		}
	}
	for _, m := range g.members {
		visit(m.state)
	}
}
