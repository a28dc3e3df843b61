package learner

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

// A node is a word that the system has answered. A parent's number is below its children's.
type node int32

const (
	root   node = 0
	absent node = -1
)

// A tree holds the system's answers, at 24 bytes a step. Most nodes have one
// child and keep a list; one with many also gets a row indexed by input.
type tree struct {
	inputs int
	nodes  []entry
	rows   []node
}

type entry struct {
	parent, child, sibling node
	input                  mealy.Input
	output                 mealy.Output
	row                    int32 // counted from 1; 0 for none
}

func newTree(inputs int) *tree {
	return &tree{inputs: inputs, nodes: []entry{{parent: absent, child: absent, sibling: absent}}}
}

func (t *tree) input(n node) mealy.Input   { return t.nodes[n].input }
func (t *tree) output(n node) mealy.Output { return t.nodes[n].output }
func (t *tree) isLeaf(n node) bool         { return t.nodes[n].child == absent }

func (t *tree) child(n node, input mealy.Input) node {
	if row := t.nodes[n].row; row != 0 {
		return t.rows[int(row-1)*t.inputs+int(input)]
	}
	child := t.nodes[n].child
	for child != absent && t.nodes[child].input != input {
		child = t.nodes[child].sibling
	}
	return child
}

// Child implements suite.Known.
func (t *tree) Child(n int32, input mealy.Input) int32 { return int32(t.child(node(n), input)) }

// children yields the oldest child first.
func (t *tree) children(n node) iter.Seq[node] {
	return func(yield func(node) bool) {
		for child := t.nodes[n].child; child != absent && yield(child); {
			child = t.nodes[child].sibling
		}
	}
}

// add gives parent a child that it does not have yet.
func (t *tree) add(parent node, input mealy.Input, output mealy.Output) node {
	added := node(len(t.nodes))
	t.nodes = append(t.nodes, entry{parent: parent, child: absent, sibling: absent, input: input, output: output})
	p := &t.nodes[parent]
	if p.child == absent {
		p.child = added
		return added
	}
	oldest := &t.nodes[p.child]
	t.nodes[added].sibling, oldest.sibling = oldest.sibling, added
	if p.row != 0 {
		t.rows[int(p.row-1)*t.inputs+int(input)] = added
	} else {
		t.indexIfCrowded(parent)
	}
	return added
}

// indexIfCrowded gives n a row once it is worth its memory.
func (t *tree) indexIfCrowded(n node) {
	count := 0
	for range t.children(n) {
		count++
	}
	if count < 4+t.inputs/32 {
		return
	}
	start := len(t.rows)
	for range t.inputs {
		t.rows = append(t.rows, absent)
	}
	for child := range t.children(n) {
		t.rows[start+int(t.input(child))] = child
	}
	t.nodes[n].row = int32(start/t.inputs + 1)
}

// after returns the node that word leads to from n, or absent.
func (t *tree) after(n node, word mealy.Word) node {
	for _, input := range word {
		if n = t.child(n, input); n == absent {
			break
		}
	}
	return n
}

// word returns the inputs that lead to n.
func (t *tree) word(n node) mealy.Word {
	var word mealy.Word
	for ; n != root; n = t.nodes[n].parent {
		word = append(word, t.input(n))
	}
	slices.Reverse(word)
	return word
}

// apart reports whether some word has been answered differently after a and b,
// which proves that they are different states.
func (t *tree) apart(a, b node) bool {
	// Only words that both have count, so follow the one with few children.
	if t.nodes[a].row != 0 {
		a, b = b, a
	}
	for x := t.nodes[a].child; x != absent; x = t.nodes[x].sibling {
		if y := t.child(b, t.input(x)); y != absent && (t.output(x) != t.output(y) || t.apart(x, y)) {
			return true
		}
	}
	return false
}

// witness returns a shortest word that shows a and b apart, or nil.
func (t *tree) witness(a, b node) mealy.Word {
	for queue := [][2]node{{a, b}}; len(queue) > 0; queue = queue[1:] {
		for x := range t.children(queue[0][0]) {
			y := t.child(queue[0][1], t.input(x))
			if y == absent {
				continue
			}
			if t.output(x) != t.output(y) {
				return t.word(x)[len(t.word(a)):]
			}
			queue = append(queue, [2]node{x, y})
		}
	}
	return nil
}

// disagreements returns the first node of each branch whose output m gets wrong, the shallowest first.
func (t *tree) disagreements(m *mealy.Machine) []node {
	type place struct {
		state mealy.State // noState below a disagreement
		depth int32
	}
	places := make([]place, len(t.nodes))
	var found []node
	for n := root + 1; int(n) < len(t.nodes); n++ {
		e := &t.nodes[n]
		above := places[e.parent]
		places[n] = place{noState, above.depth + 1}
		if above.state == noState {
			continue
		}
		if edge := m.Edge(above.state, e.input); edge.Output == e.output {
			places[n].state = edge.Target
		} else {
			found = append(found, n)
		}
	}
	slices.SortStableFunc(found, func(a, b node) int { return int(places[a].depth - places[b].depth) })
	return found
}
