package learner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
)

// maxNodes is the size past which the tree keeps only the tests that fail.
const maxNodes = 8 << 20

// challenge tries to refute the latest hypothesis.
func (l *learner) challenge(ctx context.Context) error {
	check := l.examine
	l.survived = 0
	if l.opts.Teacher != nil {
		check = l.askTeacher
	}
	if err := check(ctx); err != nil {
		return err
	}
	l.phase = Probing
	_, err := l.test(ctx, l.probe())
	return err
}

// examine searches for hidden states, and then proves that there are none within the bound.
func (l *learner) examine(ctx context.Context) error {
	var err error
	// With as many states as the bound allows, none can be hidden.
	if l.basis.size() != l.opts.MaxStates {
		err = l.search(ctx)
	}
	if err == nil {
		err = l.confirm(ctx)
	}
	if err == errRefuted {
		l.hardest = max(l.hardest, l.walked)
	}
	return err
}

func (l *learner) askTeacher(ctx context.Context) error {
	word := l.opts.Teacher(l.outputs.export(l.latest))
	if word == nil {
		// A sketch has not been held against the whole tree.
		if wrong := l.tree.disagreements(l.latest); wrong != nil {
			return cmp.Or(l.analyse(ctx, l.tree.word(wrong[0])), errRefuted)
		}
		l.phase = Testing
		_, err := l.test(ctx, l.tour())
		return err
	}
	if len(word) == 0 || slices.ContainsFunc(word, func(input mealy.Input) bool { return input < 0 || int(input) >= len(l.class) }) {
		return fmt.Errorf("the teacher's word %v is empty or has an unknown input", word)
	}
	return cmp.Or(l.analyse(ctx, word), errRefuted)
}

// confirm runs complete suites until the bound that the options ask for is reached.
func (l *learner) confirm(ctx context.Context) error {
	l.phase = Testing
	first, last := l.opts.Extra, l.opts.Extra
	if l.opts.MaxStates > 0 {
		last = l.opts.MaxStates - l.basis.size()
		first = min(1, last)
	}
	// A suite that relies on the classes would not notice a broken one. Beside one
	// for extra states, checking the target of every input costs little.
	if l.opts.Class != nil && last > 0 {
		if err := l.runSuite(ctx, 0, nil); err != nil {
			return err
		}
	}
	for extra := first; extra <= last; extra++ {
		err := l.runSuite(ctx, extra, l.opts.Class)
		if _, tooLarge := errors.AsType[*suite.TooLargeError](err); tooLarge && extra == first {
			return cmp.Or(l.runAffordable(ctx, extra-1), err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// runAffordable runs the suites for up to limit extra states that are not too large.
func (l *learner) runAffordable(ctx context.Context, limit int) error {
	for extra := range limit + 1 {
		err := l.runSuite(ctx, extra, l.opts.Class)
		if _, tooLarge := errors.AsType[*suite.TooLargeError](err); tooLarge {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (l *learner) runSuite(ctx context.Context, extra int, class []mealy.Input) error {
	opts := suite.Options{Method: l.opts.Method, Extra: extra, Class: class, Traversal: l.traversal, Known: l.tree, MaxSteps: l.opts.MaxSteps}
	tests, err := suite.Generate(ctx, l.latest, opts)
	if err != nil {
		return err
	}
	l.remaining = tests.Cost()
	passed, err := l.test(ctx, tests.Tests())
	l.remaining = mealy.Cost{}
	if proved, ok := tests.Proves(passed); err == nil {
		l.result.Bound = l.basis.size() + extra
	} else if ok {
		l.result.Bound = max(l.result.Bound, l.basis.size()+proved)
	}
	return err
}

// test runs words until one refutes the hypothesis, and counts those of the
// batches that passed.
func (l *learner) test(ctx context.Context, words iter.Seq[mealy.Word]) (passed int64, err error) {
	var batch []mealy.Word
	for word := range words {
		batch = append(batch, slices.Clone(word))
		if len(batch) >= l.batchSize() {
			if err := l.testBatch(ctx, batch); err != nil {
				return passed, err
			}
			passed, batch = passed+int64(len(batch)), batch[:0]
		}
	}
	return passed, l.testBatch(ctx, batch)
}

// batchSize grows with the tests that the hypothesis has survived, which keeps
// instances busy and wastes a fixed share at most on a failure.
func (l *learner) batchSize() int {
	size := min(max(l.width(), l.survived/4), 64*lanes)
	if size > lanes {
		size -= size % lanes
	}
	return size
}

func (l *learner) testBatch(ctx context.Context, words []mealy.Word) error {
	for _, word := range words {
		l.remaining = mealy.Cost{Resets: max(0, l.remaining.Resets-1), Steps: max(0, l.remaining.Steps-int64(len(word)))}
	}
	l.survived += len(words)
	traces, stopped := l.execute(ctx, l.presets(words))
	var verdict error
	kept := traces[:0]
	for _, t := range traces {
		failed, err := l.fails(ctx, t)
		if err != nil {
			return cmp.Or(stopped, err)
		}
		if failed {
			verdict, l.result.Bound = errRefuted, 0
		}
		if failed || len(l.tree.nodes) < maxNodes {
			kept = append(kept, t)
		}
	}
	err := l.record(ctx, kept...)
	return cmp.Or(stopped, err, verdict)
}

// fails reports whether a trace refutes the hypothesis. It mends the trace where
// a vote does not bear it out.
func (l *learner) fails(ctx context.Context, t trace) (bool, error) {
	state := l.latest.Initial
	for i, input := range t.word {
		edge := l.latest.Edge(state, input)
		state = edge.Target
		expected := l.outputs.system[edge.Output]
		if t.outputs[i] != expected && l.opts.Settle != nil {
			outputs, err := l.settle(ctx, t.word[:i+1])
			if err != nil {
				return false, err
			}
			t.outputs[i] = outputs[i]
		}
		if t.outputs[i] != expected {
			return true, nil
		}
	}
	return false, nil
}
