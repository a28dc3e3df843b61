package algorithm

import (
	"context"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// LStar is L* (Angluin, "Learning Regular Sets from Queries and Counterexamples").
// It asks every suffix of its table after every transition. The tree is the table: a row
// is a node, and a cell is the path of a suffix below it. The suffixes start as the
// single inputs, and each counterexample adds one, as Rivest and Schapire do.
//
// Cost: states × inputs × (inputs + states) queries.
type LStar struct{ suffixes []mealy.Word }

// Complete implements Algorithm.
func (l *LStar) Complete(ctx context.Context, b *Basis) (guessed bool, err error) {
	for input := range mealy.Input(len(b.Inputs)) { // each time, since the alphabet may have grown
		l.addSuffix(mealy.Word{input})
	}
	return false, b.identify(ctx, l)
}

// Refine implements Algorithm.
func (l *LStar) Refine(ctx context.Context, b *Basis, m *mealy.Machine, counterexample mealy.Word) error {
	suffix, err := b.analyse(ctx, m, counterexample)
	l.addSuffix(suffix)
	return err
}

func (l *LStar) addSuffix(suffix mealy.Word) {
	if suffix != nil && !slices.ContainsFunc(l.suffixes, func(other mealy.Word) bool { return slices.Equal(other, suffix) }) {
		l.suffixes = append(l.suffixes, suffix)
	}
}

// emptyCells returns the words that the row of t lacks.
func (l *LStar) emptyCells(b *Basis, t *transition) (words []mealy.Word) {
	for _, suffix := range l.suffixes {
		if b.tree.After(b.node(t), suffix) == tree.Absent {
			words = append(words, b.word(t, suffix...))
		}
	}
	return words
}

func (l *LStar) lacksSuffix(b *Basis, t *transition) bool { return l.emptyCells(b, t) != nil }

// ask fills the rows of the open transitions and of the initial state.
func (l *LStar) ask(ctx context.Context, b *Basis, open []*transition) error {
	var words []mealy.Word
	for _, t := range open {
		if !b.represents(t) {
			words = append(words, b.word(t))
			continue
		}
		// A full row may leave two candidates, if it was a test that showed them apart.
		if !l.lacksSuffix(b, t) && b.choices(t) > 1 {
			candidates := b.candidates(t)
			l.addSuffix(b.Witness(candidates[0], candidates[1]))
		}
		words = append(words, l.emptyCells(b, t)...)
	}
	return b.oracle.Ask(ctx, append(words, l.suffixes...)...)
}
