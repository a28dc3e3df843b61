// Package testtree holds the tests of a suite as a tree of their prefixes. The
// search for a suite adds to the tree, and the prover reads it.
package testtree

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

// A Tree is a set of words that is closed under prefixes, and only grows. A node is
// the number of a word, and 0 is the empty one. The tests are the leaves, apart from
// those that were known from the start. A tree is used by one goroutine at a time.
type Tree struct {
	// Work counts the edges visited in comparing nodes, so that a caller can bound it.
	Work int
	// Cursor is the one that Path moves. Any cursor of this tree gives the same paths.
	Cursor *Cursor

	machine *mealy.Machine
	nodes   []node
	known   int32 // the system has answered the nodes below this number already
}

// Children are a linked list, because nearly all nodes have one at most.
type node struct {
	parent         int32
	first, sibling int32 // 0 for none
	depth          int32
	input          mealy.Input
	state          mealy.State
}

// Known is a tree of words. It must not lose words while a suite is in use; it may gain some.
type Known interface {
	// Child returns the node after input, or a negative number if there is none. Node 0 is the root.
	Child(node int32, input mealy.Input) int32
}

// New returns a tree with the words of known, which may be nil. It copies them, so
// that a suite stays the same while its answers are added to known.
func New(m *mealy.Machine, known Known) *Tree {
	t := &Tree{Cursor: new(Cursor), machine: m, nodes: []node{{state: m.Initial}}}
	original := []int32{0}
	for at := int32(0); known != nil && int(at) < len(original); at++ {
		for input := range mealy.Input(len(m.Inputs)) {
			if child := known.Child(original[at], input); child >= 0 {
				t.Add(at, mealy.Word{input})
				original = append(original, child)
			}
		}
	}
	t.known = t.Len()
	return t
}

// Clone returns a copy with room for more nodes.
func (t *Tree) Clone(more int) *Tree {
	return &Tree{Cursor: new(Cursor), machine: t.machine, nodes: append(make([]node, 0, len(t.nodes)+more), t.nodes...), known: t.known}
}

// Len returns the number of nodes, which is the number that the next one gets.
func (t *Tree) Len() int32 { return int32(len(t.nodes)) }

// Cap returns the number of nodes that the tree has room for.
func (t *Tree) Cap() int { return cap(t.nodes) }

// Parent returns the node before the last input.
func (t *Tree) Parent(at int32) int32 { return t.nodes[at].parent }

// Input returns the last input of a node's word.
func (t *Tree) Input(at int32) mealy.Input { return t.nodes[at].input }

// State returns the state of the model that a node's word leads to.
func (t *Tree) State(at int32) mealy.State { return t.nodes[at].state }

// Length returns the length of a node's word.
func (t *Tree) Length(at int32) int32 { return t.nodes[at].depth }

// IsLeaf reports whether no word goes on from a node.
func (t *Tree) IsLeaf(at int32) bool { return t.nodes[at].first == 0 }

// EndsTest reports whether a node's word is a test.
func (t *Tree) EndsTest(at int32) bool { return at >= t.known && t.IsLeaf(at) }

// Children yields the nodes that have one more input, the newest first.
func (t *Tree) Children(at int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for child := t.nodes[at].first; child != 0 && yield(child); child = t.nodes[child].sibling {
		}
	}
}

// Child returns the node after input. It returns -1 if there is none, or if parent is -1.
func (t *Tree) Child(parent int32, input mealy.Input) int32 {
	if parent < 0 {
		return -1
	}
	for at := t.nodes[parent].first; at != 0; at = t.nodes[at].sibling {
		if t.nodes[at].input == input {
			return at
		}
	}
	return -1
}

// Follow goes along word as far as the tree does, and returns the rest of it.
func (t *Tree) Follow(at int32, word mealy.Word) (int32, mealy.Word) {
	for ; len(word) > 0; word = word[1:] {
		child := t.Child(at, word[0])
		if child < 0 {
			break
		}
		at = child
	}
	return at, word
}

// Add continues a node with word, and returns the node at its end.
func (t *Tree) Add(at int32, word mealy.Word) int32 {
	at, word = t.Follow(at, word)
	for _, input := range word {
		child, p := t.Len(), t.nodes[at]
		t.nodes = append(t.nodes, node{parent: at, sibling: p.first, depth: p.depth + 1, input: input, state: t.machine.Edge(p.state, input).Target})
		t.nodes[at].first, at = child, child
	}
	return at
}

// Price returns the resets and steps that Add would cost. Only the end of a test goes on without a reset.
func (t *Tree) Price(at int32, word mealy.Word) int32 {
	at, word = t.Follow(at, word)
	if len(word) == 0 || t.EndsTest(at) {
		return int32(len(word))
	}
	return 1 + t.Length(at) + int32(len(word))
}

// Suppose calls read with a node in state that word follows. The node has no parent
// and is gone afterwards. Read must not add to the tree.
func (t *Tree) Suppose(state mealy.State, word mealy.Word, read func(at int32)) {
	root := t.Len()
	t.nodes = append(t.nodes, node{state: state})
	t.Add(root, word)
	read(root)
	t.nodes = t.nodes[:root]
}

// Apart reports whether some word follows both nodes, with different outputs. In a
// system that passes, they are then different states. It is quickest if a has fewer descendants.
func (t *Tree) Apart(a, b int32) bool {
	s, u := t.State(a), t.State(b)
	if s == u {
		return false
	}
	for at := t.nodes[a].first; at != 0; at = t.nodes[at].sibling {
		t.Work++
		input := t.Input(at)
		other := t.Child(b, input)
		if other >= 0 && (t.machine.Edge(s, input).Output != t.machine.Edge(u, input).Output || t.Apart(at, other)) {
			return true
		}
	}
	return false
}

// TestEnds returns the last node of each test.
func (t *Tree) TestEnds() (ends []int32) {
	for at := range t.Len() {
		if t.EndsTest(at) {
			ends = append(ends, at)
		}
	}
	return ends
}

// LeafBelow returns one leaf whose word begins with that of a node.
func (t *Tree) LeafBelow(at int32) int32 {
	for !t.IsLeaf(at) {
		at = t.nodes[at].first
	}
	return at
}

// A Path is a word with the states of the model along it, the initial one first.
type Path struct {
	Word   mealy.Word
	States []mealy.State
}

// Push continues the path with word.
func (p *Path) Push(m *mealy.Machine, word ...mealy.Input) {
	for _, input := range word {
		p.Word, p.States = append(p.Word, input), append(p.States, m.Edge(p.States[len(p.Word)], input).Target)
	}
}

// Prefix returns the path of the first inputs, in the same memory.
func (p Path) Prefix(length int) Path { return Path{p.Word[:length], p.States[:length+1]} }

// A Cursor remembers the path to one node, at first the root. Moving it to a descendant
// reads only the nodes in between, which matters where the tree outgrows the processor's cache.
type Cursor struct {
	node int32
	path Path
}

// MoveTo returns the path to a node. It is valid until the cursor moves again.
func (c *Cursor) MoveTo(t *Tree, to int32) Path {
	p, length := &c.path, int(t.Length(to))
	p.Word = slices.Grow(p.Word, max(0, length-len(p.Word)))[:length]
	p.States = slices.Grow(p.States, max(0, length+1-len(p.States)))[:length+1]
	for at := to; at != c.node && at != 0; length-- {
		n := &t.nodes[at]
		p.Word[length-1], p.States[length], at = n.input, n.state, n.parent
	}
	c.node, p.States[0] = to, t.machine.Initial
	return *p
}

// Path returns the path to a node. It is valid until the next call.
func (t *Tree) Path(at int32) Path { return t.Cursor.MoveTo(t, at) }
