package algorithm

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/trace/tree"
)

// learned returns the basis with which Auto has learned m from shortest counterexamples.
func learned(t *testing.T, m *mealy.Machine, system mealy.System) *Basis {
	oracle := query.NewOracle([]mealy.System{system}, nil, func(mealy.Cost) {})
	b, auto := NewBasis(oracle, m.Inputs, nil, 0), &Auto{Random: rand.New(rand.NewPCG(1, 1))}
	for {
		if _, err := auto.Complete(t.Context(), b); err != nil {
			t.Fatal(err)
		}
		hypothesis := b.Hypothesis()
		exported := oracle.Outputs.Export(hypothesis)
		exported.Outputs = m.Outputs
		word := mealy.ShortestDifference(m, exported)
		if word == nil {
			return b
		}
		if err := auto.Refine(t.Context(), b, hypothesis, word); err != nil {
			t.Fatal(err)
		}
	}
}

func TestTheBasisExcludesOnlyWrongTargets(t *testing.T) {
	for _, states := range []int{5, 2 * tuning.MinIndexedStates, 2 * tuning.MaxGuessedStates} {
		m, _ := mealytest.Random(rand.New(rand.NewPCG(1, 1)), states, 3, 3).Minimize()
		b := learned(t, m, mealy.Simulate(m))
		found := map[mealy.State]mealy.State{}
		for state, access := range b.Access {
			found[m.After(m.Initial, access)] = mealy.State(state)
		}
		if len(found) != b.Size() || b.Size() != len(m.States) {
			t.Fatalf("%d nodes stand for %d states of %d", b.Size(), len(found), len(m.States))
		}
		for i := range b.transitions() {
			tr := b.numbered(i)
			if want := found[m.After(m.Initial, b.word(tr))]; !tr.inBasis && !slices.Equal(b.candidates(tr), []mealy.State{want}) {
				t.Fatalf("transition %d has candidates %v, want %d", i, b.candidates(tr), want)
			}
		}
	}
}

func TestAPlanExcludesACandidateWhateverTheAnswer(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 1))
		m, _ := mealytest.Random(random, 12, 2, 2).Minimize()
		// An input that the basis does not know leads to another machine, whose answers may be any.
		both := mealytest.Random(random, len(m.States)+12, 3, 2)
		for state := range mealy.State(len(m.States)) {
			copy(both.Row(state), m.Row(state))
		}
		both.Initial, both.Row(m.Initial)[2].Target = m.Initial, mealy.State(len(m.States))
		b := learned(t, m, mealy.Simulate(both))
		if b.Size() < 2 {
			continue
		}
		var cursors []cursor
		for _, state := range random.Perm(b.Size())[:min(b.Size(), 2+random.IntN(5))] {
			cursors = append(cursors, cursor{at: b.nodes[state], weight: 1 + float32(random.IntN(9))})
		}
		p, _ := bestPlan(b.tree, cursors, 0)
		if err := b.oracle.Run(t.Context(), p.query(mealy.Word{2}, nil)); err != nil {
			t.Fatal(err)
		}
		if !slices.ContainsFunc(cursors, func(c cursor) bool { return b.tree.Apart(c.at, b.tree.Child(tree.Root, 2)) }) {
			t.Errorf("seed %d: the plan excludes nothing", seed)
		}
	}
}
