package cache

import "slices"

// A tree holds replies, with a node for each word. The empty word is node 0.
type tree struct {
	nodes    []node
	children map[edge]nodeID
	lines    []string // every distinct input and reply, once
	lineIDs  map[string]lineID
}

type (
	nodeID uint32
	lineID uint32
)

const root nodeID = 0

type edge struct {
	parent nodeID
	input  lineID
}

type node struct {
	edge
	reply lineID
}

func newTree() *tree {
	return &tree{nodes: make([]node, 1), children: map[edge]nodeID{}, lineIDs: map[string]lineID{}}
}

// steps returns how many replies t holds.
func (t *tree) steps() int { return len(t.children) }

func (t *tree) intern(line string) lineID {
	id, known := t.lineIDs[line]
	if !known {
		id = lineID(len(t.lines))
		t.lines, t.lineIDs[line] = append(t.lines, line), id
	}
	return id
}

func (t *tree) child(parent nodeID, input string) (nodeID, bool) {
	id, known := t.lineIDs[input]
	if !known {
		return 0, false
	}
	child, known := t.children[edge{parent, id}]
	return child, known
}

func (t *tree) reply(n nodeID) string { return t.lines[t.nodes[n].reply] }

// set gives the word of parent, continued by input, a reply. What follows it stays.
func (t *tree) set(parent nodeID, input, reply string) nodeID {
	e := edge{parent, t.intern(input)}
	child, known := t.children[e]
	if !known {
		child = nodeID(len(t.nodes))
		t.nodes, t.children[e] = append(t.nodes, node{edge: e}), child
	}
	t.nodes[child].reply = t.intern(reply)
	return child
}

// cut forgets the word of n and all that continue it.
func (t *tree) cut(n nodeID) {
	if e := t.nodes[n].edge; t.children[e] == n {
		delete(t.children, e)
	}
}

// word returns the inputs that lead to n, and their replies.
func (t *tree) word(n nodeID) (inputs, replies []string) {
	for ; n != root; n = t.nodes[n].parent {
		inputs, replies = append(inputs, t.lines[t.nodes[n].input]), append(replies, t.reply(n))
	}
	slices.Reverse(inputs)
	slices.Reverse(replies)
	return inputs, replies
}

// leaves returns the words that no other continues.
func (t *tree) leaves() []nodeID {
	reachable, continued := make([]bool, len(t.nodes)), make([]bool, len(t.nodes))
	reachable[root] = true
	for n := root + 1; int(n) < len(t.nodes); n++ { // a parent comes before its children
		e := t.nodes[n].edge
		reachable[n] = reachable[e.parent] && t.children[e] == n
		continued[e.parent] = continued[e.parent] || reachable[n]
	}
	var leaves []nodeID
	for n := root + 1; int(n) < len(t.nodes); n++ {
		if reachable[n] && !continued[n] {
			leaves = append(leaves, n)
		}
	}
	return leaves
}
