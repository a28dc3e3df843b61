package learner

// Plans made at different times ask different words, and among thousands of states
// most pairs then have none in common. So in a large basis every transition is first
// asked one fixed word, the spine, which leaves a plan only a few candidates.

import "sfsm/internal/finite/mealy"

const longestSpine = 24

// newSpine returns a random word that two states are unlikely to answer alike, to
// judge by how often each output has come.
func (l *learner) newSpine() mealy.Word {
	counts := make([]float64, l.outputs.count())
	for _, e := range l.tree.nodes[1:] {
		counts[e.output]++
	}
	alike, all := 0.0, float64(len(l.tree.nodes)-1)
	for _, count := range counts {
		alike += count * count / (all * all)
	}
	length := 1
	for chance := alike; chance > 1e-6 && length < longestSpine; chance *= alike {
		length++
	}
	return l.randomWord(length)
}

// lacksSpine reports whether a transition has yet to be asked the spine.
func (b *basis) lacksSpine(s slot) bool {
	t := &b.transitions[s]
	if b.spine == nil || t.hasSpine || !b.represents(s) {
		return false
	}
	t.hasSpine = t.asked && b.tree.after(b.node(s), b.spine) != absent
	return !t.hasSpine
}
