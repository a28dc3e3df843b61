package learner

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
)

// learned returns a learner that has finished with m.
func learned(t *testing.T, m *mealy.Machine) *learner {
	l := newLearner([]mealy.System{mealy.Simulate(m)}, Options{Algorithm: Auto, Inputs: m.Inputs, Method: "hsi"})
	if err := l.learn(t.Context()); err != nil {
		t.Fatal(err)
	}
	return l
}

func TestTheBasisExcludesOnlyWrongTargets(t *testing.T) {
	for _, states := range []int{5, 2 * worthIndexing, 2 * maxGuessedStates} {
		m, _ := mealytest.Random(rand.New(rand.NewPCG(1, 1)), states, 3, 3).Minimize()
		b := learned(t, m).basis
		found := map[mealy.State]mealy.State{}
		for state, access := range b.access {
			found[m.After(m.Initial, access)] = mealy.State(state)
		}
		if len(found) != b.size() || b.size() != len(m.States) {
			t.Fatalf("%d nodes stand for %d states of %d", b.size(), len(found), len(m.States))
		}
		for s := range slot(len(b.transitions)) {
			if want := found[m.After(m.Initial, b.word(s))]; !b.transitions[s].inBasis && !slices.Equal(b.candidates(s), []mealy.State{want}) {
				t.Fatalf("transition %d has candidates %v, want %d", s, b.candidates(s), want)
			}
		}
	}
}

func TestAPlanExcludesACandidateWhateverTheAnswer(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 1))
		m, _ := mealytest.Random(random, 12, 2, 2).Minimize()
		l := learned(t, m)
		var suspects []suspect
		for _, state := range random.Perm(l.basis.size())[:min(l.basis.size(), 2+random.IntN(5))] {
			suspects = append(suspects, suspect{at: l.basis.nodes[state], weight: 1 + float32(random.IntN(9))})
		}
		p, _ := newPlan(l.tree, suspects, 0)
		other := mealytest.Random(random, 12, 2, 2)
		s := session{system: mealy.Simulate(other)}
		if err := p.follow(t.Context(), &s, nil, nil, l.outputs); err != nil {
			t.Fatal(err)
		}
		excluded := func(candidate suspect) bool {
			for i := range s.word {
				if n := l.tree.after(candidate.at, s.word[:i+1]); n != absent && l.tree.output(n) != l.outputs.find(s.outputs[i]) {
					return true
				}
			}
			return false
		}
		if len(suspects) > 1 && !slices.ContainsFunc(suspects, excluded) {
			t.Errorf("seed %d: %v excludes nothing", seed, s.word)
		}
	}
}

func TestDeBruijnHoldsEveryRunOnce(t *testing.T) {
	inputs := []mealy.Input{1, 4, 5, 9, 11}
	for count := 1; count <= len(inputs); count++ {
		sequence, runs := deBruijn(inputs[:count]), map[[3]mealy.Input]bool{}
		for i := 0; i+3 <= len(sequence); i++ {
			runs[[3]mealy.Input(sequence[i:])] = true
		}
		if want := count * count * count; len(runs) != want || len(sequence) != want+2 {
			t.Errorf("%v holds %d runs of %d", sequence, len(runs), want)
		}
	}
}
