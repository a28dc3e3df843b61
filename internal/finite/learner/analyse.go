package learner

// A counterexample is traced to one wrong transition by the search of Rivest and
// Schapire ("Inference of Finite Automata Using Homing Sequences"): replace a
// prefix by the access word of the state that it should reach, and see whether
// the rest still fails.
//
// Invariant: the rest from position low fails, and the rest from high does not.
// Cost: a number of queries logarithmic in the length of the suffix found.

import (
	"cmp"
	"context"
	"slices"

	"sfsm/internal/finite/mealy"
)

// analyse takes a word that the hypothesis gets wrong. It shows some transition apart
// from its target, or with another output than the one sketched.
func (l *learner) analyse(ctx context.Context, word mealy.Word) error {
	b := l.basis
	states := make([]mealy.State, len(word)+1)
	for i, input := range word {
		states[i+1] = l.latest.Edge(states[i], input).Target
	}
	// The last output of a sketch is often a mere guess, which a shorter word corrects.
	if last := len(word) - 1; b.node(b.slot(states[last], word[last])) == absent {
		if err := l.glance(ctx, b.slot(states[last], word[last])); err != nil {
			return err
		}
		if length, err := l.failure(ctx, states[last], word[last:]); err != nil || length > 0 {
			return err
		}
	}
	length, err := l.failure(ctx, 0, word)
	if err != nil {
		return err
	}
	if length == 0 {
		end := l.tree.after(root, word)
		return cmp.Or[error](l.believe(ctx, end), &TeacherError{word, l.answers(end)})
	}
	word = word[:length]
	low, high := 0, length
	// Most faults show soon, so try short suffixes first.
	for stride := 1; ; stride = min(2*stride, len(word)) {
		for b.transitions[b.slot(states[low], word[low])].inBasis {
			low++
		}
		s := b.slot(states[low], word[low])
		if low == len(word)-1 {
			return nil
		}
		if b.represents(s) && l.tree.apart(b.node(s), b.nodes[states[low+1]]) {
			l.addColumn(l.tree.witness(b.node(s), b.nodes[states[low+1]]))
			b.narrow(s)
			return nil
		}
		if low+1 >= high {
			return l.blameClass(ctx, s, word[low+1:])
		}
		middle := max((low+high)/2, high-stride)
		length, err := l.failure(ctx, states[middle], word[middle:])
		switch {
		case err != nil:
			return err
		case length == 0:
			high = middle
		case middle+length < len(word):
			word = word[:middle+length]
			low, high = middle, len(word)
		default:
			low = middle
		}
	}
}

// failure asks suffix in state, and returns the length of its shortest prefix that
// the hypothesis gets wrong, or 0.
func (l *learner) failure(ctx context.Context, state mealy.State, suffix mealy.Word) (int, error) {
	if err := l.ask(ctx, slices.Concat(l.basis.access[state], suffix)); err != nil {
		return 0, err
	}
	at := l.basis.nodes[state]
	for i, output := range l.latest.Run(state, suffix) {
		if at = l.tree.child(at, suffix[i]); l.tree.output(at) != output {
			return i + 1, l.believe(ctx, at)
		}
	}
	return 0, nil
}

// blameClass takes a transition that shares its target with its representative,
// and a suffix that shows that target wrong. It shows the representative's wrong
// too, or that the two lead to different states.
func (l *learner) blameClass(ctx context.Context, s slot, suffix mealy.Word) error {
	b := l.basis
	shared := b.shared(s)
	target := b.transitions[shared].target
	if err := l.ask(ctx, b.word(shared, suffix...), slices.Concat(b.access[target], suffix)); err != nil {
		return err
	}
	witness := l.tree.witness(b.node(shared), b.node(s))
	if witness == nil {
		l.addColumn(suffix)
		b.narrow(shared)
		return nil
	}
	x, y := l.tree.after(b.node(shared), witness), l.tree.after(b.node(s), witness)
	if err := l.believe(ctx, x, y); err != nil {
		return err
	}
	return &ClassError{l.tree.word(x), l.tree.word(y), l.answers(x), l.answers(y), b.depth(s)}
}
