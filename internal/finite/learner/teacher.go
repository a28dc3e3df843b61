package learner

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// askTeacher checks the hypothesis with the teacher. A hypothesis may rest on guesses, and the
// teacher may know another system. So after a yes, the system itself must take every transition.
func (r *run) askTeacher(ctx context.Context) error {
	word := r.opts.Teacher(r.oracle.Outputs.Export(r.hypothesis))
	if word == nil {
		// Guesses have not been held against the whole tree yet.
		inTree := r.basis.Counterexamples(r.hypothesis, 1)
		if len(inTree) == 0 {
			r.progress.Phase = Testing
			_, err := r.test(ctx, r.transitionTour)
			return err
		}
		word = inTree[0]
	}
	if len(word) == 0 || slices.Min(word) < 0 || int(slices.Max(word)) >= len(r.basis.Inputs) {
		return fmt.Errorf("the teacher's word %v is empty or has an unknown input", word)
	}
	return cmp.Or(r.algorithm.Refine(ctx, r.basis, r.hypothesis, word), errRefuted)
}

// transitionTour yields words that take each transition of the hypothesis that no word of the tree takes.
func (r *run) transitionTour(yield func(mealy.Word) bool) {
	m, t := r.hypothesis, r.oracle.Tree
	taken := make([]bool, len(m.States)*len(m.Inputs)) // row by row
	take := func(state mealy.State, input mealy.Input) mealy.State {
		taken[int(state)*len(m.Inputs)+int(input)] = true
		return m.Edge(state, input).Target
	}
	states := make([]mealy.State, t.Len())
	for n := tree.Root + 1; int(n) < len(states); n++ {
		states[n] = take(states[t.Parent(n)], t.Input(n))
	}
	fromInitial := m.ShortestPaths()
	for slices.Contains(taken, false) {
		// Go from each transition to the nearest one left, until a reset would be the shorter way.
		var word mealy.Word
		for here := *m; ; {
			more := nearest(m, here.ShortestPaths(), taken)
			if more == nil || len(more) > 1+len(nearest(m, fromInitial, taken)) {
				break
			}
			for _, input := range more {
				here.Initial = take(here.Initial, input)
			}
			word = append(word, more...)
		}
		if !yield(word) {
			return
		}
	}
}

// nearest returns the first of the paths that leads to a transition not taken, with that transition, or
// nil. It prefers a loop, which leaves the state's other transitions within reach.
func nearest(m *mealy.Machine, paths *mealy.Paths, taken []bool) mealy.Word {
	for _, state := range paths.Order {
		found := -1
		for input, edge := range m.Row(state) {
			if !taken[int(state)*len(m.Inputs)+input] {
				found = input
				if edge.Target == state {
					break
				}
			}
		}
		if found >= 0 {
			return append(paths.Word(state), mealy.Input(found))
		}
	}
	return nil
}
