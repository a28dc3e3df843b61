package learner

// A hypothesis is checked by the teacher, or else by the searches and the suites. A
// test that fails stays in the tree, where the next round finds it as a counterexample.

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"

	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/learner/search"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/trace/tree"
)

// check returns nil if the hypothesis passes all that the options ask for, and errRefuted if it is wrong.
func (r *run) check(ctx context.Context) (err error) {
	r.testsRun = 0
	if r.opts.Teacher != nil {
		err = r.askTeacher(ctx)
	} else {
		err = r.search(ctx)
		if err == nil {
			err = r.runSuites(ctx)
		}
	}
	if err == nil {
		r.progress.Phase = Probing
		_, err = r.test(ctx, r.probe)
	}
	return err
}

// search runs the searches for hidden states, unless the bound leaves room for none.
func (r *run) search(ctx context.Context) error {
	if r.basis.Size() == r.opts.MaxStates {
		return nil
	}
	r.progress.Phase = Searching
	h := &search.Hypothesis{Machine: r.hypothesis, Access: r.basis.Access, Witness: r.basis.Witness, Splits: r.basis.Splits}
	return r.searcher.Run(h, func(words iter.Seq[mealy.Word]) error {
		_, err := r.test(ctx, words)
		return err
	})
}

// runSuites runs complete suites until the bound that the options ask for is reached.
func (r *run) runSuites(ctx context.Context) error {
	r.progress.Phase = Testing
	// A stated bound is approached one extra state at a time, since a small suite finds most faults.
	first, last := r.opts.Extra, r.opts.Extra
	if r.opts.MaxStates > 0 {
		last = r.opts.MaxStates - r.basis.Size()
		first = min(1, last)
	}
	opts := suite.Options{Method: r.opts.Method, Known: known{r.oracle.Tree}, MaxSteps: r.opts.MaxSteps}
	class := slices.Clone(r.opts.Class)
	for class != nil && len(class) < len(r.basis.Inputs) { // an added input is a class of its own
		class = append(class, mealy.Input(len(class)))
	}
	if r.opts.Algorithm != Auto {
		// The published algorithms use classes only here: the representatives are enough to reach extra states.
		opts.Traversal, class = slices.Compact(slices.Sorted(slices.Values(class))), nil
	}
	// A suite that relies on the classes would not notice a broken one. Beside one
	// for extra states, checking the target of every input costs little.
	if class != nil && last > 0 {
		if err := r.runSuite(ctx, opts, 0); err != nil {
			return err
		}
	}
	opts.Class = class
	for extra := first; extra <= last; extra++ {
		err := r.runSuite(ctx, opts, extra)
		if extra == first && tooLarge(err) {
			// Prove as much as the limit allows before giving up.
			for fewer := range first {
				if other := r.runSuite(ctx, opts, fewer); tooLarge(other) {
					break
				} else if other != nil {
					return other
				}
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func tooLarge(err error) bool { return errors.As(err, new(*suite.TooLargeError)) }

// known lets a suite skip what the tree holds.
type known struct{ t *query.Tree }

func (k known) Child(n int32, i mealy.Input) int32 { return int32(k.t.Child(tree.Node(n), i)) }

// runSuite runs one complete suite, and notes the bound that it proved.
func (r *run) runSuite(ctx context.Context, opts suite.Options, extra int) error {
	opts.Extra = extra
	tests, err := suite.Generate(ctx, r.hypothesis, opts)
	if err != nil {
		return err
	}
	r.progress.Remaining = tests.Cost()
	passed, err := r.test(ctx, tests.Tests())
	r.progress.Remaining = mealy.Cost{}
	if err == nil {
		r.result.Bound = r.basis.Size() + extra
	} else if proved, ok := tests.Proves(passed); ok {
		// A suite that was cut short may still prove something for fewer extra states.
		r.result.Bound = max(r.result.Bound, r.basis.Size()+proved)
	}
	return err
}

// probe yields the random words that follow the last check. They are long enough to cross the hypothesis twice.
func (r *run) probe(yield func(mealy.Word) bool) {
	length := 20 + 2*r.basis.Size()
	for left := r.opts.Probe; left > 0 && yield(r.basis.RandomWord(r.random, min(left, length))); {
		left -= length
	}
}

// test runs words in batches until one refutes the hypothesis. It counts the words of the batches that passed.
func (r *run) test(ctx context.Context, words iter.Seq[mealy.Word]) (passed int64, err error) {
	var batch []mealy.Word
	for word := range words {
		batch = append(batch, slices.Clone(word))
		// Batches grow with the tests that have passed. That keeps instances busy, and
		// a failure wastes a fixed share at most. Each instance gets the same number.
		size := min(max(r.basis.BatchSize(), r.testsRun/4), tuning.MaxTestBatch)
		if size > tuning.Instances {
			size -= size % tuning.Instances
		}
		if len(batch) >= size {
			if err := r.testBatch(ctx, batch); err != nil {
				return passed, err
			}
			passed, batch = passed+int64(len(batch)), batch[:0]
		}
	}
	return passed, r.testBatch(ctx, batch)
}

func (r *run) testBatch(ctx context.Context, words []mealy.Word) error {
	left := &r.progress.Remaining
	for _, word := range words {
		left.Resets, left.Steps = max(0, left.Resets-1), max(0, left.Steps-int64(len(word)))
	}
	r.testsRun += len(words)
	refuted, err := r.oracle.Test(ctx, r.hypothesis, words)
	if refuted {
		r.result.Bound = 0
		return cmp.Or(err, errRefuted)
	}
	return err
}
