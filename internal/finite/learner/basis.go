package learner

// The basis is what the tree proves about the system, as in L# (Vaandrager,
// Garhewal, Rot and Wißmann, "A New Approach for Active Automata Learning Based
// on Apartness").
//
// Invariant: the nodes of the basis are closed under prefixes and pairwise
// apart, so each is a different state of the system. A state leaves the
// candidates of a transition only if it is apart from the transition's node.
// Cost: each transition is compared with each state once, through an index when
// there are many.

import (
	"slices"

	"sfsm/internal/finite/mealy"
)

const noState mealy.State = -1

type basis struct {
	tree  *tree
	class []mealy.Input

	// These have an entry for each state.
	nodes  []node
	access []mealy.Word
	twins  []mealy.State   // the state that it was first taken for, or noState
	asked  [][]mealy.Input // its asked inputs, oldest first

	// transitions has a row for each state. Only representatives have candidates and a target.
	transitions []transition
	// spine is a word that follows every transition, or nil while there are few states.
	spine mealy.Word

	all       *group           // every state, indexed on demand; nil when out of date
	plans     map[string]*plan // for the present states
	witnesses map[[2]mealy.State]mealy.Word
}

// A transition is what is known about one input in one state.
type transition struct {
	// candidates lists the possible targets among the first compared states.
	candidates []mealy.State
	compared   int32
	// target is the candidate that the hypothesis takes, or noState.
	target mealy.State
	// output is the tree's if the transition has been asked, else a guess or unseen.
	output mealy.Output
	asked  bool
	// inBasis says that the transition's node is its target's own.
	inBasis bool
	// hasSpine says that the spine has been found below the node.
	hasSpine bool
}

// A slot numbers a transition: state × inputs + input.
type slot int

const noSlot slot = -1

func newBasis(t *tree, class []mealy.Input) *basis {
	b := &basis{tree: t, class: class, witnesses: map[[2]mealy.State]mealy.Word{}}
	b.addState(root, nil, noState)
	return b
}

func (b *basis) size() int { return len(b.nodes) }

func (b *basis) slot(state mealy.State, input mealy.Input) slot {
	return slot(int(state)*len(b.class) + int(input))
}

func (b *basis) source(s slot) mealy.State { return mealy.State(int(s) / len(b.class)) }
func (b *basis) input(s slot) mealy.Input  { return mealy.Input(int(s) % len(b.class)) }

// represents reports whether the transition stands for its class.
func (b *basis) represents(s slot) bool { return b.class[b.input(s)] == b.input(s) }

// shared returns the transition that stands for the class of s.
func (b *basis) shared(s slot) slot { return b.slot(b.source(s), b.class[b.input(s)]) }

// depth returns the length of the word that leads to the transition's source.
func (b *basis) depth(s slot) int { return len(b.access[b.source(s)]) }

// node returns where the transition ends in the tree, or absent.
func (b *basis) node(s slot) node { return b.tree.child(b.nodes[b.source(s)], b.input(s)) }

// word returns the word that takes the transition and goes on with suffix.
func (b *basis) word(s slot, suffix ...mealy.Input) mealy.Word {
	return slices.Concat(b.access[b.source(s)], mealy.Word{b.input(s)}, suffix)
}

func (b *basis) row(state mealy.State) []transition {
	return b.transitions[b.slot(state, 0):b.slot(state+1, 0)]
}

// note copies a transition's output from the tree, and reports whether it is there.
func (b *basis) note(s slot) bool {
	t := &b.transitions[s]
	if !t.asked {
		if n := b.node(s); n != absent {
			t.asked, t.output = true, b.tree.output(n)
			b.asked[b.source(s)] = append(b.asked[b.source(s)], b.input(s))
		}
	}
	return t.asked
}

func (b *basis) addState(n node, access mealy.Word, twin mealy.State) {
	b.nodes, b.access = append(b.nodes, n), append(b.access, access)
	b.twins, b.asked = append(b.twins, twin), append(b.asked, nil)
	for range b.class {
		b.transitions = append(b.transitions, transition{target: noState, output: unseen})
	}
	b.all, b.plans = nil, map[string]*plan{}
}

// promote makes a state of a transition's node, which must be apart from every state.
func (b *basis) promote(s slot) {
	b.note(s)
	t := &b.transitions[s]
	twin := t.target
	t.target, t.inBasis, t.candidates = mealy.State(b.size()), true, nil
	b.addState(b.node(s), b.word(s), twin)
}

// choices returns how many targets the transition may have.
func (b *basis) choices(s slot) int {
	t := &b.transitions[s]
	if t.inBasis {
		return 1
	}
	return len(t.candidates) + b.size() - int(t.compared)
}

// compare brings a transition's candidates up to date with the states, but not
// with the tree. A node of which nothing is known keeps every state, unlisted.
func (b *basis) compare(s slot) {
	t := &b.transitions[s]
	if t.inBasis || int(t.compared) == b.size() {
		return
	}
	n := b.node(s)
	if n == absent || b.tree.isLeaf(n) {
		return
	}
	consider := func(state mealy.State) {
		if state >= mealy.State(t.compared) && !b.tree.apart(n, b.nodes[state]) {
			t.candidates = append(t.candidates, state)
		}
	}
	if b.size()-int(t.compared) > worthIndexing && b.all != nil {
		b.all.lookUp(b.tree, n, b.spine, consider)
		slices.Sort(t.candidates)
		t.compared = max(t.compared, int32(len(b.all.members)))
	}
	for state := range mealy.State(b.size()) - mealy.State(t.compared) {
		consider(state + mealy.State(t.compared))
	}
	t.compared = int32(b.size())
}

// narrow drops the candidates that the tree has come to exclude.
func (b *basis) narrow(s slot) {
	t, n := &b.transitions[s], b.node(s)
	t.candidates = slices.DeleteFunc(t.candidates, func(state mealy.State) bool { return b.tree.apart(n, b.nodes[state]) })
	b.compare(s)
}

// candidates returns every possible target of a transition that is not in the basis.
func (b *basis) candidates(s slot) []mealy.State {
	t := &b.transitions[s]
	candidates := slices.Clip(t.candidates)
	for state := mealy.State(t.compared); int(state) < b.size(); state++ {
		candidates = append(candidates, state)
	}
	return candidates
}

// witness returns a short word that the tree answers differently in two states.
func (b *basis) witness(p, q mealy.State) mealy.Word {
	key := [2]mealy.State{min(p, q), max(p, q)}
	if b.witnesses[key] == nil {
		b.witnesses[key] = b.tree.witness(b.nodes[key[1]], b.nodes[key[0]])
	}
	return b.witnesses[key]
}

// rebuilt returns a basis for a tree in which outputs have changed. It keeps the
// states that are still apart, so that what was asked about them is not lost.
func (b *basis) rebuilt() *basis {
	fresh := newBasis(b.tree, b.class)
	fresh.spine = b.spine
	kept := map[node]mealy.State{root: 0}
	for _, n := range b.nodes[1:] {
		parent, ok := kept[b.tree.nodes[n].parent]
		if ok && !slices.ContainsFunc(fresh.nodes, func(other node) bool { return !b.tree.apart(n, other) }) {
			kept[n] = mealy.State(fresh.size())
			fresh.promote(fresh.slot(parent, b.tree.input(n)))
		}
	}
	return fresh
}
