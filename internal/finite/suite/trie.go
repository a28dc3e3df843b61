package suite

import "sfsm/internal/finite/mealy"

// A trie is a set of words that is closed under prefixes. Node 0 is the root.
type trie struct {
	nodes []trieNode
}

// Children are a linked list, because nearly all nodes have one at most.
type trieNode struct {
	first, sibling int32 // 0 for none
	input          mealy.Input
}

// copyKnown takes a snapshot, so that a suite stays the same while its answers
// are added to the caller's tree.
func copyKnown(known Known, inputs int) *trie {
	t := &trie{nodes: make([]trieNode, 1)}
	if known == nil {
		return t
	}
	original := []int32{0}
	for at := int32(0); int(at) < len(original); at++ {
		for input := range mealy.Input(inputs) {
			if child := known.Child(original[at], input); child >= 0 {
				t.add(at, input)
				original = append(original, child)
			}
		}
	}
	return t
}

func (t *trie) add(parent int32, input mealy.Input) int32 {
	child := int32(len(t.nodes))
	t.nodes = append(t.nodes, trieNode{sibling: t.nodes[parent].first, input: input})
	t.nodes[parent].first = child
	return child
}

// child returns -1 if parent is -1 or lacks that child.
func (t *trie) child(parent int32, input mealy.Input) int32 {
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
