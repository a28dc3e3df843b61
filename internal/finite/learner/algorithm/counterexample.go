package algorithm

// A counterexample is traced to one wrong transition by the search of Rivest and
// Schapire ("Inference of Finite Automata Using Homing Sequences"): replace a
// prefix by the access word of the state that it should reach, and see whether
// the rest still fails. Where that changes from yes to no, a transition is wrong.
//
// Cost: a number of queries logarithmic in the length of the suffix found.

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// analyse takes a word that the hypothesis m gets wrong. It shows some transition apart from its
// target, and returns a suffix that does so. If it is a guessed output that is wrong, the suffix is nil.
func (b *Basis) analyse(ctx context.Context, m *mealy.Machine, word mealy.Word) (suffix mealy.Word, err error) {
	length, err := b.firstFailure(ctx, m, m.Initial, word)
	if err != nil {
		return nil, err
	}
	if length == 0 {
		// The system agrees with m after all. Only a teacher can give such a word.
		end := b.tree.After(tree.Root, word)
		_, outputs := b.oracle.Trace(end)
		return nil, cmp.Or[error](b.oracle.Verify(ctx, end), &TeacherError{word, outputs})
	}
	word = word[:length]
	states := make([]mealy.State, len(word)+1) // of m, before each input and after the last
	for i, input := range word {
		states[i+1] = m.Edge(states[i], input).Target
	}

	// Invariant: word[low:] fails in states[low], and word[high:] does not in states[high].
	low, high := 0, len(word)
	for stride := 1; ; stride = min(2*stride, len(word)) {
		// Along the basis, the replacement changes nothing.
		for b.rows[states[low]][word[low]].inBasis {
			low++
		}
		t, target := &b.rows[states[low]][word[low]], b.nodes[states[low+1]]
		switch {
		case low == len(word)-1: // the output of t is wrong
			return nil, nil
		case b.represents(t) && b.tree.Apart(b.node(t), target):
			b.narrow(t)
			return b.tree.Witness(b.node(t), target), nil
		case low+1 >= high: // the target is wrong, but t only shares it
			return b.analyseClass(ctx, t, word[low+1:])
		}
		// Most faults show soon, so try short suffixes before halving.
		middle := max((low+high)/2, high-stride)
		length, err := b.firstFailure(ctx, m, states[middle], word[middle:])
		switch {
		case err != nil:
			return nil, err
		case length == 0:
			high = middle
		case middle+length < len(word): // it fails sooner, so go on with the shorter word
			word = word[:middle+length]
			low, high = middle, len(word)
		default:
			low = middle
		}
	}
}

// firstFailure asks suffix in state, and returns the length of its shortest prefix that m gets wrong, or 0.
func (b *Basis) firstFailure(ctx context.Context, m *mealy.Machine, state mealy.State, suffix mealy.Word) (int, error) {
	if err := b.oracle.Ask(ctx, slices.Concat(b.Access[state], suffix)); err != nil {
		return 0, err
	}
	at := b.nodes[state]
	for i, output := range m.Run(state, suffix) {
		at = b.tree.Child(at, suffix[i])
		if b.tree.Output(at) != output {
			return i + 1, b.oracle.Verify(ctx, at)
		}
	}
	return 0, nil
}

// analyseClass ends analyse for a transition that shares its target with its
// representative, given a suffix that shows that target wrong.
func (b *Basis) analyseClass(ctx context.Context, t *transition, suffix mealy.Word) (mealy.Word, error) {
	representative := b.representative(t)
	if err := b.oracle.Ask(ctx, b.word(representative, suffix...), slices.Concat(b.Access[representative.target], suffix)); err != nil {
		return nil, err
	}
	// If the representative answers as t does, the target is wrong for it too.
	witness := b.tree.Witness(b.node(representative), b.node(t))
	if witness == nil {
		b.narrow(representative)
		return suffix, nil
	}
	// Otherwise two inputs of one class lead to different states.
	x, y := b.tree.After(b.node(representative), witness), b.tree.After(b.node(t), witness)
	e := &ClassError{Position: b.depth(t)}
	e.A, e.OutputsA = b.oracle.Trace(x)
	e.B, e.OutputsB = b.oracle.Trace(y)
	return nil, cmp.Or[error](b.oracle.Verify(ctx, x, y), e)
}

// A ClassError shows that two inputs of one class lead to different states. A and
// B differ at Position alone, by those inputs, and their last outputs differ.
type ClassError struct {
	A, B               mealy.Word
	OutputsA, OutputsB []mealy.Output
	Position           int
}

func (e *ClassError) Error() string { return "two inputs of one class lead to different states" }

// A TeacherError shows that the teacher knows another system: it rejected the
// hypothesis with Word, which the system answers as the hypothesis does.
type TeacherError struct {
	Word    mealy.Word
	Outputs []mealy.Output
}

func (e *TeacherError) Error() string {
	return fmt.Sprintf("the teacher and the system disagree on a word of %d inputs", len(e.Word))
}

// Counterexamples returns up to limit words of the tree whose last output, and no
// earlier one, m gets wrong. The shortest come first.
func (b *Basis) Counterexamples(m *mealy.Machine, limit int) []mealy.Word {
	// Parents come before their children, so one pass runs m on the whole tree.
	states := make([]mealy.State, b.tree.Len()) // noState from a wrong output on
	depths := make([]int32, b.tree.Len())
	var wrong []int64 // a node in the low half and its depth in the high half, so that they sort fast
	for n := tree.Root + 1; int(n) < len(states); n++ {
		parent := b.tree.Parent(n)
		states[n], depths[n] = noState, depths[parent]+1
		if states[parent] == noState {
			continue
		}
		if edge := m.Edge(states[parent], b.tree.Input(n)); edge.Output == b.tree.Output(n) {
			states[n] = edge.Target
		} else {
			wrong = append(wrong, int64(depths[n])<<32|int64(n))
		}
	}
	slices.Sort(wrong)
	words := make([]mealy.Word, min(len(wrong), limit))
	for i := range words {
		words[i], _ = b.tree.Path(tree.Root, tree.Node(wrong[i]))
	}
	return words
}
