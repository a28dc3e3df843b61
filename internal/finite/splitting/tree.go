// Package splitting finds words that tell the states of a machine apart.
package splitting

import (
	"cmp"
	"errors"
	"slices"

	"sfsm/internal/finite/mealy"
)

// The tree is Moore's refinement with its history kept, after Smetsers, Moerman
// and Jansen. Invariant: after round r, two states share a leaf only if no word of
// r inputs tells them apart. Cost: inputs × states × rounds.

// A Tree holds a shortest separating word for every pair of states in linear space.
type Tree struct {
	machine *mealy.Machine
	nodes   []node
	leaf    []int32 // for each state
}

// A node's word is its input followed by the word of rest. The word gives
// different outputs in states below different children.
type node struct {
	parent, depth int32
	input         mealy.Input
	rest          int32 // -1 if the input alone separates
	length        int32 // of the word; 0 for a leaf
}

// A block is a leaf that still has several states.
type block struct {
	node   int32
	states []mealy.State
}

// ErrNotMinimal reports a machine with two equivalent states.
var ErrNotMinimal = errors.New("the machine is not minimal")

// NewTree returns the splitting tree of a minimal machine.
func NewTree(m *mealy.Machine) (*Tree, error) {
	t := &Tree{machine: m, nodes: []node{{parent: -1}}, leaf: make([]int32, len(m.States))}
	var blocks []block
	if len(m.States) > 1 {
		blocks = []block{{0, allStates(m)}}
	}
	for length := int32(1); len(blocks) > 0; length++ {
		before := len(t.nodes)
		var stable []block
		for len(blocks) > 0 {
			b := blocks[len(blocks)-1]
			blocks = blocks[:len(blocks)-1]
			if key := t.chooseWord(b, length); key != nil {
				blocks = t.split(b, key, blocks)
			} else {
				stable = append(stable, b)
			}
		}
		if len(t.nodes) == before {
			return nil, ErrNotMinimal
		}
		blocks = stable
	}
	return t, nil
}

func allStates(m *mealy.Machine) []mealy.State {
	states := make([]mealy.State, len(m.States))
	for i := range states {
		states[i] = mealy.State(i)
	}
	return states
}

// chooseWord gives b a word of the given length that splits it, and returns
// what tells the parts apart. It returns nil if there is no such word.
func (t *Tree) chooseWord(b block, length int32) func(mealy.State) int32 {
	m, n := t.machine, &t.nodes[b.node]
	for input := range mealy.Input(len(m.Inputs)) {
		first := m.Edge(b.states[0], input)
		rest, differs := t.leaf[first.Target], false
		for _, state := range b.states[1:] {
			edge := m.Edge(state, input)
			differs = differs || edge.Output != first.Output
			rest = t.commonAncestor(rest, t.leaf[edge.Target])
		}
		if differs {
			n.input, n.rest, n.length = input, -1, 1
			return func(s mealy.State) int32 { return int32(m.Edge(s, input).Output) }
		}
		if length > 1 && t.nodes[rest].length == length-1 {
			n.input, n.rest, n.length = input, rest, length
			return func(s mealy.State) int32 { return t.childTowards(rest, t.leaf[m.Edge(s, input).Target]) }
		}
	}
	return nil
}

// split gives b a child for each key, and appends those with several states to blocks.
func (t *Tree) split(b block, key func(mealy.State) int32, blocks []block) []block {
	for _, states := range groupBy(b.states, key) {
		child := int32(len(t.nodes))
		t.nodes = append(t.nodes, node{parent: b.node, depth: t.nodes[b.node].depth + 1})
		for _, state := range states {
			t.leaf[state] = child
		}
		if len(states) > 1 {
			blocks = append(blocks, block{child, states})
		}
	}
	return blocks
}

// groupBy reorders items and returns the runs that have the same key.
func groupBy[T any](items []T, key func(T) int32) [][]T {
	if first := key(items[0]); !slices.ContainsFunc(items, func(item T) bool { return key(item) != first }) {
		return [][]T{items}
	}
	type keyed struct {
		key  int32
		item T
	}
	sorted := make([]keyed, len(items))
	for i, item := range items {
		sorted[i] = keyed{key(item), item}
	}
	slices.SortStableFunc(sorted, func(a, b keyed) int { return cmp.Compare(a.key, b.key) })
	var groups [][]T
	start := 0
	for i, k := range sorted {
		items[i] = k.item
		if i+1 == len(sorted) || sorted[i+1].key != k.key {
			groups, start = append(groups, items[start:i+1]), i+1
		}
	}
	return groups
}

func (t *Tree) commonAncestor(a, b int32) int32 {
	for a != b {
		if t.nodes[a].depth < t.nodes[b].depth {
			a, b = b, a
		}
		a = t.nodes[a].parent
	}
	return a
}

func (t *Tree) childTowards(ancestor, descendant int32) int32 {
	for t.nodes[descendant].parent != ancestor {
		descendant = t.nodes[descendant].parent
	}
	return descendant
}

// AppendSeparator appends a shortest word that gives different outputs in some
// two of states. It appends nothing if they are all the same state.
func (t *Tree) AppendSeparator(word mealy.Word, states ...mealy.State) mealy.Word {
	at := t.leaf[states[0]]
	for _, state := range states[1:] {
		at = t.commonAncestor(at, t.leaf[state])
	}
	for ; at >= 0 && t.nodes[at].length > 0; at = t.nodes[at].rest {
		word = append(word, t.nodes[at].input)
	}
	return word
}
