package suite

import (
	"slices"

	"sfsm/internal/finite/mealy"
)

// A tree is a set of words that is closed under prefixes. Node 0 is the root. The
// tests are the leaves that are not known.
type tree struct {
	machine *mealy.Machine
	nodes   []node
	known   int32 // nodes below this number are answered already
	visits  int   // by comparisons of nodes, as a measure of work
}

// Children are a linked list, because nearly all nodes have one at most.
type node struct {
	parent         int32
	first, sibling int32 // 0 for none
	depth          int32
	input          mealy.Input
	state          mealy.State
}

// copyKnown takes a snapshot, so that a suite stays the same while its answers
// are added to the caller's tree.
func copyKnown(m *mealy.Machine, known Known) *tree {
	t := &tree{machine: m, nodes: []node{{state: m.Initial}}}
	original := []int32{0}
	for at := int32(0); known != nil && int(at) < len(original); at++ {
		for input := range mealy.Input(len(m.Inputs)) {
			if child := known.Child(original[at], input); child >= 0 {
				t.addChild(at, input)
				original = append(original, child)
			}
		}
	}
	t.known = int32(len(t.nodes))
	return t
}

// clone returns a copy with room for more nodes.
func (t *tree) clone(more int) *tree {
	return &tree{t.machine, append(make([]node, 0, len(t.nodes)+more), t.nodes...), t.known, 0}
}

func (t *tree) addChild(parent int32, input mealy.Input) int32 {
	child, p := int32(len(t.nodes)), t.nodes[parent]
	t.nodes = append(t.nodes, node{parent, 0, p.first, p.depth + 1, input, t.machine.Edge(p.state, input).Target})
	t.nodes[parent].first = child
	return child
}

// child returns -1 if parent is -1 or lacks that child.
func (t *tree) child(parent int32, input mealy.Input) int32 {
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

// follow goes along word as far as the tree does, and returns the rest of it.
func (t *tree) follow(at int32, word mealy.Word) (int32, mealy.Word) {
	for ; len(word) > 0; word = word[1:] {
		child := t.child(at, word[0])
		if child < 0 {
			break
		}
		at = child
	}
	return at, word
}

// add continues a node with word, and returns the node at its end.
func (t *tree) add(at int32, word mealy.Word) int32 {
	at, word = t.follow(at, word)
	for _, input := range word {
		at = t.addChild(at, input)
	}
	return at
}

// price returns what add would cost: only the end of a test goes on without a reset.
func (t *tree) price(at int32, word mealy.Word) int32 {
	at, word = t.follow(at, word)
	if len(word) == 0 || t.endsTest(at) {
		return int32(len(word))
	}
	return 1 + t.nodes[at].depth + int32(len(word))
}

func (t *tree) endsTest(at int32) bool { return at >= t.known && t.nodes[at].first == 0 }

// testThrough returns the end of one test through a node that is not known.
func (t *tree) testThrough(at int32) int32 {
	for t.nodes[at].first != 0 {
		at = t.nodes[at].first
	}
	return at
}

// trace puts the path to a node in p.
func (t *tree) trace(at int32, p *path) {
	depth := int(t.nodes[at].depth)
	p.word, p.states = slices.Grow(p.word[:0], depth)[:depth], slices.Grow(p.states[:0], depth+1)[:depth+1]
	for p.states[0] = t.nodes[0].state; depth > 0; depth-- {
		n := &t.nodes[at]
		p.word[depth-1], p.states[depth], at = n.input, n.state, n.parent
	}
}

// apart reports whether some word follows both nodes, with different outputs.
// It is quickest if a has fewer descendants.
func (t *tree) apart(a, b int32) bool {
	s, u := t.nodes[a].state, t.nodes[b].state
	if s == u {
		return false
	}
	for at := t.nodes[a].first; at != 0; at = t.nodes[at].sibling {
		t.visits++
		input := t.nodes[at].input
		if other := t.child(b, input); other >= 0 && (t.machine.Edge(s, input).Output != t.machine.Edge(u, input).Output || t.apart(at, other)) {
			return true
		}
	}
	return false
}

// tests returns a copy of each test.
func (t *tree) tests() (words []mealy.Word) {
	for at := range int32(len(t.nodes)) {
		if t.endsTest(at) {
			var p path
			t.trace(at, &p)
			words = append(words, p.word)
		}
	}
	return words
}

// suite lists the tests. The nodes in proofs[k] complete the proof for k extra
// states, so the tests that hold them come first; all tests prove one more.
func (t *tree) suite(method Method, proofs [][]int32) *Suite {
	s := &Suite{method: method}
	var rest, ends []int32
	for at := range int32(len(t.nodes)) {
		if t.endsTest(at) {
			rest = append(rest, at)
		}
	}
	listed := make([]bool, len(t.nodes))
	for _, nodes := range append(proofs, rest) {
		start := len(ends)
		for _, at := range nodes {
			if at = t.testThrough(at); !listed[at] {
				listed[at], ends = true, append(ends, at)
				s.cost = s.cost.Plus(mealy.Cost{Resets: 1, Steps: int64(t.nodes[at].depth)})
			}
		}
		slices.SortStableFunc(ends[start:], func(a, b int32) int { return int(t.nodes[a].depth - t.nodes[b].depth) })
		s.needed = append(s.needed, s.cost.Resets)
	}
	s.tests = func(yield func(mealy.Word) bool) {
		var p path
		for _, end := range ends {
			if t.trace(end, &p); !yield(p.word) {
				return
			}
		}
	}
	return s
}
