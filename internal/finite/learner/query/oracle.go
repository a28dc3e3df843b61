// Package query puts the learner's questions to the system, and keeps the answers
// in the observation tree.
//
// Queries run in batches, on several instances at once. Nothing changes while a batch
// runs, and its answers are recorded afterwards in the order of the queries. So no
// choice of the learner depends on the number of instances or on their speed.
package query

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"sfsm/internal/diag"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// A Tree is an observation tree over a machine's inputs and outputs.
type Tree = tree.Tree[mealy.Input, mealy.Output]

// A Settle function asks the system a word several times, and returns the majority.
type Settle = func(ctx context.Context, word mealy.Word) ([]mealy.Output, error)

// An Oracle answers queries about one system.
type Oracle struct {
	// Tree holds the answers so far, with the output numbers of Outputs. Others only read it.
	Tree    *Tree
	Outputs Numbering
	// Cost is what all batches have cost.
	Cost mealy.Cost

	instances  []mealy.System
	afterBatch func(mealy.Cost)

	settle    Settle             // nil if the system is taken to be free of noise
	settled   map[tree.Node]bool // the nodes whose output a vote has confirmed
	reversals int                // how often a vote has overturned one of those
}

// NewOracle returns an oracle with an empty tree. It tells afterBatch the cost of each batch. Settle may be nil.
func NewOracle(instances []mealy.System, settle Settle, afterBatch func(mealy.Cost)) *Oracle {
	return &Oracle{Tree: tree.New[mealy.Input, mealy.Output](), instances: instances, afterBatch: afterBatch, settle: settle, settled: map[tree.Node]bool{}}
}

// A Query drives an instance from its reset on, and may react to its outputs.
type Query func(ctx context.Context, s *Session) error

// Preset returns the query that asks word in one go.
func Preset(word mealy.Word) Query {
	return func(ctx context.Context, s *Session) error { return s.Step(ctx, word...) }
}

// A Session is one query on one instance.
type Session struct {
	system    mealy.System
	numbering *Numbering
	word      mealy.Word     // since the reset
	outputs   []mealy.Output // with the system's numbers
	resets    int64
}

// Step sends more inputs.
func (s *Session) Step(ctx context.Context, word ...mealy.Input) error {
	outputs, err := s.system.Step(ctx, word, s.outputs)
	if err != nil {
		return err
	}
	if len(outputs) != len(s.word)+len(word) {
		return fmt.Errorf("the system gave %d outputs for %d inputs", len(outputs)-len(s.word), len(word))
	}
	s.word, s.outputs = append(s.word, word...), outputs
	return nil
}

// Last returns the latest output as the tree numbers it, or Unseen if it is new.
func (s *Session) Last() mealy.Output { return s.numbering.find(s.outputs[len(s.outputs)-1]) }

func (s *Session) run(ctx context.Context, q Query) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := s.system.Reset(ctx); err != nil {
		return err
	}
	s.resets++
	return q(ctx, s)
}

// Run runs a batch and records its answers.
func (o *Oracle) Run(ctx context.Context, queries ...Query) error {
	sessions, err := o.execute(ctx, queries)
	return cmp.Or(o.record(ctx, sessions...), err)
}

// Ask makes sure that the tree holds the words.
func (o *Oracle) Ask(ctx context.Context, words ...mealy.Word) error {
	return o.Run(ctx, o.presets(words)...)
}

// Test is like Ask, and reports whether a new answer refutes the hypothesis m.
// That may be so even with an error.
func (o *Oracle) Test(ctx context.Context, m *mealy.Machine, words []mealy.Word) (refuted bool, err error) {
	sessions, stopped := o.execute(ctx, o.presets(words))
	kept := sessions[:0]
	for _, s := range sessions {
		failed, err := o.refutes(ctx, m, s)
		if err != nil {
			return refuted, cmp.Or(stopped, err)
		}
		refuted = refuted || failed
		if failed || o.Tree.Len() < tuning.MaxTreeNodes {
			kept = append(kept, s)
		}
	}
	return refuted, cmp.Or(stopped, o.record(ctx, kept...))
}

// presets returns a query for each word that neither the tree nor a longer word answers.
func (o *Oracle) presets(words []mealy.Word) (queries []Query) {
	// Once sorted, a word that starts any other starts the next one.
	words = slices.SortedFunc(slices.Values(words), slices.Compare)
	var needed []mealy.Word
	for i, word := range words {
		startsNext := i+1 < len(words) && len(words[i+1]) >= len(word) && slices.Equal(words[i+1][:len(word)], word)
		if !startsNext && o.Tree.After(tree.Root, word) == tree.Absent {
			needed = append(needed, word)
		}
	}
	// Long words start first, so that the instances finish together.
	slices.SortStableFunc(needed, func(a, b mealy.Word) int { return len(b) - len(a) })
	for _, word := range needed {
		queries = append(queries, Preset(word))
	}
	return queries
}

// execute runs a batch and counts its cost. After an error it returns the sessions
// before the first that failed.
func (o *Oracle) execute(ctx context.Context, queries []Query) ([]Session, error) {
	sessions, errs := make([]Session, len(queries)), make([]error, len(queries))
	// Each instance takes the next query that is free. An error leaves none.
	var next atomic.Int64
	work := func(system mealy.System) {
		for i := int(next.Add(1) - 1); i < len(queries); i = int(next.Add(1) - 1) {
			sessions[i] = Session{system: system, numbering: &o.Outputs}
			errs[i] = sessions[i].run(ctx, queries[i])
			if errs[i] != nil {
				next.Store(int64(len(queries)))
			}
		}
	}
	var others diag.Group
	for i := 1; i < min(len(o.instances), len(queries)); i++ {
		others.Go(func() { work(o.instances[i]) })
	}
	work(o.instances[0])
	others.Wait()

	var cost mealy.Cost
	for _, s := range sessions {
		cost = cost.Plus(mealy.Cost{Resets: s.resets, Steps: int64(len(s.word))})
	}
	o.Cost = o.Cost.Plus(cost)
	o.afterBatch(cost)
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return sessions[:i], errs[i]
	}
	return sessions, nil
}
