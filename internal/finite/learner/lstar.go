package learner

// L* (Angluin, "Learning Regular Sets from Queries and Counterexamples") asks
// every suffix of its table after every transition. The tree is the table: a row
// is a node, and a cell the path of a suffix below it. The suffixes start as the
// single inputs, and each counterexample adds one, as Rivest and Schapire do.
// Cost: states × inputs × (inputs + states) queries.

import (
	"context"
	"slices"

	"sfsm/internal/finite/mealy"
)

// emptyCells returns the words that a transition's row lacks.
func (l *learner) emptyCells(s slot) []mealy.Word {
	var words []mealy.Word
	for _, suffix := range l.columns {
		if n := l.basis.node(s); n == absent || l.tree.after(n, suffix) == absent {
			words = append(words, l.basis.word(s, suffix...))
		}
	}
	return words
}

func (l *learner) addColumn(suffix mealy.Word) {
	known := slices.ContainsFunc(l.columns, func(column mealy.Word) bool { return slices.Equal(column, suffix) })
	if l.opts.Algorithm == LStar && !known {
		l.columns = append(l.columns, suffix)
	}
}

// fillRows completes the rows of the initial state and of the open transitions.
func (l *learner) fillRows(ctx context.Context, open []slot) error {
	b := l.basis
	var words []mealy.Word
	for _, s := range open {
		if !b.represents(s) {
			words = append(words, b.word(s))
			continue
		}
		// Tests may have shown two states apart that no suffix of the table does.
		if len(l.emptyCells(s)) == 0 && b.choices(s) > 1 {
			candidates := b.candidates(s)
			l.addColumn(b.witness(candidates[0], candidates[1]))
		}
		words = append(words, l.emptyCells(s)...)
	}
	return l.ask(ctx, append(words, l.columns...)...)
}
