package algorithm

import (
	"context"

	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/mealy"
)

// LSharp is L# with adaptive distinguishing sequences. After an open transition it
// asks what should exclude the most candidates, which plan.go works out.
type LSharp struct{}

// Complete implements Algorithm.
func (l LSharp) Complete(ctx context.Context, b *Basis) (guessed bool, err error) {
	return false, b.identify(ctx, l)
}

// Refine implements Algorithm.
func (LSharp) Refine(ctx context.Context, b *Basis, m *mealy.Machine, counterexample mealy.Word) error {
	_, err := b.analyse(ctx, m, counterexample)
	return err
}

func (LSharp) lacksSuffix(*Basis, *transition) bool { return false }

func (LSharp) ask(ctx context.Context, b *Basis, open []*transition) error {
	var queries []query.Query
	for _, t := range open {
		// Any other is a new state, and needs no query.
		if b.ambiguous(t) || !t.asked {
			queries = append(queries, b.plan(t, noState).query(b.word(t), nil))
		}
	}
	return b.oracle.Run(ctx, queries...)
}

// ambiguous reports whether t has candidates to tell apart.
func (b *Basis) ambiguous(t *transition) bool { return b.represents(t) && b.choices(t) > 1 }
