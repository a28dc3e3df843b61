package learner

// Queries run in batches. While a batch runs the learner is read-only, and the
// answers are recorded afterwards in the order of the queries, so nothing
// depends on the number of instances or on which of them was fastest.

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"sfsm/internal/finite/mealy"
)

// lanes is how many instances a batch should keep busy.
const lanes = 16

// width returns how many queries make a batch. A query cannot use the answers of its
// own batch, which a small run feels and a long one does not.
func (l *learner) width() int { return min(lanes, 2+len(l.basis.transitions)/24) }

// A trace is what followed one reset. Its outputs have the system's numbers.
type trace struct {
	word    mealy.Word
	outputs []mealy.Output
}

// A session is an instance in the middle of a query.
type session struct {
	trace
	system mealy.System
	cost   mealy.Cost
}

// A query drives a session from its reset on, and may react to its outputs.
type query func(ctx context.Context, s *session) error

// step continues the session with word.
func (s *session) step(ctx context.Context, word ...mealy.Input) error {
	outputs, err := s.system.Step(ctx, word, s.outputs)
	if err != nil {
		return err
	}
	if len(outputs) != len(s.word)+len(word) {
		return fmt.Errorf("the system gave %d outputs for %d inputs", len(outputs)-len(s.word), len(word))
	}
	s.word, s.outputs = append(s.word, word...), outputs
	s.cost.Steps += int64(len(word))
	return nil
}

func (s *session) last() mealy.Output { return s.outputs[len(s.outputs)-1] }

func (s *session) run(ctx context.Context, q query) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := s.system.Reset(ctx); err != nil {
		return err
	}
	s.cost.Resets++
	return q(ctx, s)
}

// preset returns the query that asks word in one go.
func preset(word mealy.Word) query {
	return func(ctx context.Context, s *session) error { return s.step(ctx, word...) }
}

// execute runs a batch and counts its cost. After an error it returns the traces
// of the queries before the first that failed.
func (l *learner) execute(ctx context.Context, queries []query) ([]trace, error) {
	sessions, errs := make([]session, len(queries)), make([]error, len(queries))
	var next atomic.Int64
	work := func(system mealy.System) {
		for i := int(next.Add(1) - 1); i < len(queries); i = int(next.Add(1) - 1) {
			sessions[i].system = system
			if errs[i] = sessions[i].run(ctx, queries[i]); errs[i] != nil {
				next.Store(int64(len(queries)))
			}
		}
	}
	var others sync.WaitGroup
	for i := 1; i < min(len(l.instances), len(queries)); i++ {
		others.Go(func() { work(l.instances[i]) })
	}
	work(l.instances[0])
	others.Wait()

	account := &l.result.Testing
	if l.phase == Learning {
		account = &l.result.Learning
	}
	traces := make([]trace, 0, len(queries))
	var err error
	for i, s := range sessions {
		*account = account.Plus(s.cost)
		if err = cmp.Or(err, errs[i]); err == nil {
			traces = append(traces, s.trace)
		}
	}
	l.report()
	return traces, err
}

// observe runs a batch and records its answers.
func (l *learner) observe(ctx context.Context, queries []query) error {
	traces, err := l.execute(ctx, queries)
	return cmp.Or(l.record(ctx, traces...), err)
}

// ask makes sure that the tree holds the words.
func (l *learner) ask(ctx context.Context, words ...mealy.Word) error {
	return l.observe(ctx, l.presets(words))
}

// presets returns a query for each word that neither the tree nor another word answers.
func (l *learner) presets(words []mealy.Word) []query {
	words = slices.Clone(words)
	slices.SortFunc(words, slices.Compare)
	var needed []mealy.Word
	for i, word := range words {
		implied := i+1 < len(words) && len(words[i+1]) >= len(word) && slices.Equal(words[i+1][:len(word)], word)
		if !implied && l.tree.after(root, word) == absent {
			needed = append(needed, word)
		}
	}
	// Long words start first, so that the instances finish together.
	slices.SortStableFunc(needed, func(a, b mealy.Word) int { return len(b) - len(a) })
	queries := make([]query, len(needed))
	for i, word := range needed {
		queries[i] = preset(word)
	}
	return queries
}
