// Package splitting finds words that tell the states of a machine apart.
package splitting

import (
	"cmp"
	"context"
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

// NewTree returns the splitting tree of a minimal machine.
func NewTree(ctx context.Context, m *mealy.Machine) (*Tree, error) {
	t := &Tree{machine: m, nodes: []node{{parent: -1}}, leaf: make([]int32, len(m.States))}
	blocks := []block{{0, mealy.Range[mealy.State](len(m.States))}}
	for length := int32(1); len(blocks) > 0 && len(m.States) > 1; length++ {
		// Split by words of this length until every block is stable under them.
		before := len(t.nodes)
		var stable []block
		for len(blocks) > 0 && ctx.Err() == nil {
			b := blocks[len(blocks)-1]
			blocks = blocks[:len(blocks)-1]
			key := t.chooseWord(b, length)
			if key == nil {
				stable = append(stable, b)
				continue
			}
			// The block gets a child for each key, and those with several states wait their turn.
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
		}
		// If no word of this length splits a block, no longer one does.
		if len(t.nodes) == before || ctx.Err() != nil {
			return nil, cmp.Or(ctx.Err(), errors.New("the machine is not minimal"))
		}
		blocks = stable
	}
	return t, nil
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
		// The input alone splits the block if the outputs differ.
		if differs {
			n.input, n.rest, n.length = input, -1, 1
			return func(s mealy.State) int32 { return int32(m.Edge(s, input).Output) }
		}
		// Otherwise it may lead to states that a word one input shorter tells apart.
		if length > 1 && t.nodes[rest].length == length-1 {
			n.input, n.rest, n.length = input, rest, length
			return func(s mealy.State) int32 { return t.childTowards(rest, t.leaf[m.Edge(s, input).Target]) }
		}
	}
	return nil
}

// groupBy reorders items and returns the runs that have the same key.
func groupBy[T any](items []T, key func(T) int32) (groups [][]T) {
	if first := key(items[0]); !slices.ContainsFunc(items, func(item T) bool { return key(item) != first }) {
		return [][]T{items}
	}
	slices.SortStableFunc(items, func(a, b T) int { return cmp.Compare(key(a), key(b)) })
	for start, end := 0, 1; end <= len(items); end++ {
		if end == len(items) || key(items[end]) != key(items[start]) {
			groups, start = append(groups, items[start:end]), end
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

// separator returns a shortest word that tells two of a group's current states apart.
func (t *Tree) separator(group []pair) (word mealy.Word) {
	at := t.leaf[group[0].current]
	for _, p := range group[1:] {
		at = t.commonAncestor(at, t.leaf[p.current])
	}
	for ; at >= 0 && t.nodes[at].length > 0; at = t.nodes[at].rest {
		word = append(word, t.nodes[at].input)
	}
	return word
}
