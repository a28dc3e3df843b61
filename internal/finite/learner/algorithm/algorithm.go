// Package algorithm builds hypotheses from the answers of a system.
//
// All the algorithms work on a Basis, which is what the observation tree proves about
// the system's states and transitions. They differ in what they ask to find the
// target of a transition. Each has a file: lstar.go, lsharp.go, auto.go and guessing.go.
//
// The errors of this package each show a broken assumption, with the system's output numbers.
package algorithm

import (
	"context"
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// An Algorithm is a way to build hypotheses.
type Algorithm interface {
	// Complete gives every transition of b an output and a target, so that b has a
	// hypothesis. It reports whether some of them are guesses that were never asked.
	Complete(ctx context.Context, b *Basis) (guessed bool, err error)
	// Refine takes a word that the hypothesis m of b gets wrong. It asks until some
	// transition of b has lost the output or the target that m gives it.
	Refine(ctx context.Context, b *Basis, m *mealy.Machine, counterexample mealy.Word) error
}

// An identifier chooses the queries that find the targets of transitions. A transition
// is open while it lacks its output, has several candidates or none, or lacks a suffix.
type identifier interface {
	// lacksSuffix reports whether a word that must follow every transition has yet to follow t.
	lacksSuffix(b *Basis, t *transition) bool
	// ask runs a batch that gives each open transition something that it lacks, or a candidate fewer.
	ask(ctx context.Context, b *Basis, open []*transition) error
}

// BatchSize returns how many queries should run at once. They cannot use each other's
// answers, which makes a small run dearer and hardly matters in a large one.
func (b *Basis) BatchSize() int {
	return min(tuning.Instances, 2+b.transitions()/tuning.TransitionsPerQuery)
}

// identify asks until no transition is open. One that is left with no candidate becomes a state.
func (b *Basis) identify(ctx context.Context, id identifier) error {
	// A new state is a candidate of every transition, and may open it again. So passes
	// over the transitions go on until one finds nothing to do.
	for done := false; !done; {
		done = true
		for next := 0; next < b.transitions(); {
			if b.index == nil && b.Size() > tuning.MinIndexedStates {
				b.index = &group{states: b.states, nodes: b.nodes} // all answer the empty word alike
			}
			// A batch may outdate the index, so batches grow with the cost of making it again.
			var open []*transition
			for size := max(b.BatchSize(), b.Size()/4); len(open) < size && next < b.transitions(); next++ {
				t := b.numbered(next)
				closed := b.tryToClose(t, id)
				if !closed {
					open = append(open, t)
				}
			}
			if len(open) == 0 {
				break
			}
			done = false
			if err := id.ask(ctx, b, open); err != nil {
				return err
			}
			if err := b.useAnswers(ctx, open); err != nil {
				return err
			}
		}
	}
	return nil
}

// tryToClose gives t its output and target, and reports whether the tree was enough for that.
func (b *Basis) tryToClose(t *transition, id identifier) bool {
	b.readOutput(t)
	switch {
	case !t.asked || !b.represents(t):
		return t.asked
	case id.lacksSuffix(b, t):
		return false
	case t.inBasis:
		return true
	}
	// A single candidate is not compared again here. If the tree has come to exclude
	// it, the hypothesis disagrees with the tree, which gives a counterexample.
	b.compareNewStates(t)
	if b.choices(t) > 1 {
		b.narrow(t)
	}
	if b.choices(t) == 1 {
		t.target = b.candidates(t)[0]
	}
	return b.choices(t) == 1
}

// useAnswers narrows the transitions of a batch, and promotes those that are new states.
func (b *Basis) useAnswers(ctx context.Context, batch []*transition) error {
	batch = slices.DeleteFunc(batch, func(t *transition) bool { return !b.represents(t) || t.inBasis })
	for _, t := range batch {
		b.readOutput(t)
		b.narrow(t)
		if b.choices(t) == 1 {
			t.target = b.candidates(t)[0]
		}
	}
	// Several transitions may lead to one new state. The one with the shortest word
	// is promoted first, and then is a candidate of the others.
	slices.SortStableFunc(batch, func(s, t *transition) int { return b.depth(s) - b.depth(t) })
	for _, t := range batch {
		if len(t.candidates) == 0 {
			b.compareNewStates(t)
		}
		if b.choices(t) == 0 {
			if err := b.promote(ctx, t); err != nil {
				return err
			}
		}
	}
	return nil
}
