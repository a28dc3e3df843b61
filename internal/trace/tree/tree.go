// Package tree holds what a deterministic system has answered, as a prefix tree
// of numbered inputs and outputs: the observation tree of automata learning.
//
// A tree needs no alphabet in advance, and takes about 24 bytes a step. Any
// number of goroutines may read it while none changes it.
package tree

import (
	"iter"
	"math/bits"
	"slices"
)

// A Node stands for a word of inputs, and holds the output of the last one.
// Nodes are numbered as they are added, so a parent comes before its children.
type Node int32

const (
	Root   Node = 0  // the empty word
	Absent Node = -1 // a word that the tree does not hold
)

// A Tree maps words of inputs I to outputs O. Inputs must not be negative.
type Tree[I, O ~int32] struct {
	nodes []entry[I, O]
	// Most nodes have one child, so children are kept in a list. A node with many
	// also has a row here, indexed by input. Row 0 is empty and serves all others.
	rows [][]Node
}

type entry[I, O ~int32] struct {
	parent, child, sibling Node
	input                  I
	output                 O
	row                    int32
}

// New returns a tree that holds only the empty word.
func New[I, O ~int32]() *Tree[I, O] {
	return &Tree[I, O]{[]entry[I, O]{{parent: Absent, child: Absent, sibling: Absent}}, [][]Node{nil}}
}

// Len returns how many nodes have been numbered, with the root and any that were cut.
func (t *Tree[I, O]) Len() int { return len(t.nodes) }

// Parent returns the node of n's word without its last input.
func (t *Tree[I, O]) Parent(n Node) Node { return t.nodes[n].parent }

// Input returns the last input of n's word.
func (t *Tree[I, O]) Input(n Node) I { return t.nodes[n].input }

// Output returns the answer to that input.
func (t *Tree[I, O]) Output(n Node) O { return t.nodes[n].output }

// SetOutput corrects the output of n. The words that continue n stay.
func (t *Tree[I, O]) SetOutput(n Node, output O) { t.nodes[n].output = output }

// FirstChild returns the oldest child of n, or Absent for a leaf.
func (t *Tree[I, O]) FirstChild(n Node) Node { return t.nodes[n].child }

// Child returns the node that input leads to from n, or Absent.
func (t *Tree[I, O]) Child(n Node, input I) Node {
	if row := t.rows[t.nodes[n].row]; int(input) < len(row) {
		return row[input]
	}
	child := t.nodes[n].child
	for child != Absent && t.nodes[child].input != input {
		child = t.nodes[child].sibling
	}
	return child
}

// Children yields the oldest child of n, and then the others from the newest on.
func (t *Tree[I, O]) Children(n Node) iter.Seq[Node] {
	return func(yield func(Node) bool) {
		for child := t.nodes[n].child; child != Absent && yield(child); {
			child = t.nodes[child].sibling
		}
	}
}

// Add gives parent a child for an input that has none yet.
func (t *Tree[I, O]) Add(parent Node, input I, output O) Node {
	added := Node(len(t.nodes))
	t.nodes = append(t.nodes, entry[I, O]{parent: parent, child: Absent, sibling: Absent, input: input, output: output})
	p := &t.nodes[parent]
	if p.child == Absent {
		p.child = added
	} else {
		oldest := &t.nodes[p.child]
		t.nodes[added].sibling, oldest.sibling = oldest.sibling, added
	}
	if row := t.rows[p.row]; int(input) < len(row) {
		row[input] = added
	} else if p.child != added {
		t.indexChildren(parent)
	}
	return added
}

// indexChildren gives n a row that holds all its children, if that is worth the memory.
func (t *Tree[I, O]) indexChildren(n Node) {
	count, highest := 0, I(0)
	for child := range t.Children(n) {
		count, highest = count+1, max(highest, t.Input(child))
	}
	// The size is a power of two, so that a growing alphabet seldom outgrows it. A list
	// of under four is as fast as a row, and a row takes at most 32 entries for a child.
	size := 1 << bits.Len(uint(highest))
	if count < 4+size/32 {
		return
	}
	row := slices.Repeat([]Node{Absent}, size)
	for child := range t.Children(n) {
		row[t.Input(child)] = child
	}
	t.rows[t.nodes[n].row] = nil // frees a row that was too short
	t.nodes[n].row, t.rows = int32(len(t.rows)), append(t.rows, row)
}

// Cut takes n from its parent, so that no word leads to it or below it any more.
// Every node keeps its number. Cut reports whether n had a parent to be taken from.
func (t *Tree[I, O]) Cut(n Node) bool {
	if n == Root || t.Child(t.Parent(n), t.Input(n)) != n {
		return false
	}
	parent := &t.nodes[t.Parent(n)]
	link := &parent.child
	for *link != n {
		link = &t.nodes[*link].sibling
	}
	*link = t.nodes[n].sibling
	if row := t.rows[parent.row]; int(t.Input(n)) < len(row) {
		row[t.Input(n)] = Absent
	}
	return true
}

// After returns the node that word leads to from n, or Absent. From Absent, every word leads to Absent.
func (t *Tree[I, O]) After(n Node, word []I) Node {
	for i := 0; i < len(word) && n != Absent; i++ {
		n = t.Child(n, word[i])
	}
	return n
}

// Path returns the inputs that lead from the node from down to n, and their outputs.
func (t *Tree[I, O]) Path(from, n Node) (inputs []I, outputs []O) {
	for ; n != from; n = t.Parent(n) {
		inputs, outputs = append(inputs, t.Input(n)), append(outputs, t.Output(n))
	}
	slices.Reverse(inputs)
	slices.Reverse(outputs)
	return inputs, outputs
}

// Leaves returns the words that no other continues, oldest first. Together they hold the whole tree.
func (t *Tree[I, O]) Leaves() []Node {
	var leaves []Node
	reachable := make([]bool, t.Len())
	reachable[Root] = true
	for n := range Node(t.Len()) {
		for child := range t.Children(n) {
			reachable[child] = reachable[n]
		}
		if n != Root && reachable[n] && t.FirstChild(n) == Absent {
			leaves = append(leaves, n)
		}
	}
	return leaves
}

// Apart reports whether some word has been answered differently after a and b,
// which proves that they are different states.
func (t *Tree[I, O]) Apart(a, b Node) bool {
	// Only words that both have count, so follow the one with few children.
	if t.nodes[a].row != 0 {
		a, b = b, a
	}
	for x := t.nodes[a].child; x != Absent; x = t.nodes[x].sibling {
		if y := t.Child(b, t.Input(x)); y != Absent && (t.Output(x) != t.Output(y) || t.Apart(x, y)) {
			return true
		}
	}
	return false
}

// Witness returns a shortest word that has been answered differently after a and b, or nil.
func (t *Tree[I, O]) Witness(a, b Node) []I {
	for queue := [][2]Node{{a, b}}; len(queue) > 0; queue = queue[1:] {
		for x := range t.Children(queue[0][0]) {
			y := t.Child(queue[0][1], t.Input(x))
			if y == Absent {
				continue
			}
			if t.Output(x) != t.Output(y) {
				word, _ := t.Path(a, x)
				return word
			}
			queue = append(queue, [2]Node{x, y})
		}
	}
	return nil
}
