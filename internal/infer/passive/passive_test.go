package passive

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/trace/tree"
)

func randomRuns(random *rand.Rand, m *mealy.Machine, count, length int) *Tree {
	runs := tree.New[mealy.Input, mealy.Output]()
	for range count {
		at, state := tree.Root, m.Initial
		for range length {
			input := mealy.Input(random.IntN(len(m.Inputs)))
			next, edge := runs.Child(at, input), m.Edge(state, input)
			if next == tree.Absent {
				next = runs.Add(at, input, edge.Output)
			}
			at, state = next, edge.Target
		}
	}
	return runs
}

func TestTheMachineAgreesWithItsRunsAndMarksWhatTheyLack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for trial := range 300 {
		m := mealytest.Random(random, 1+random.IntN(8), 1+random.IntN(4), 1+random.IntN(3))
		runs := randomRuns(random, m, 1+random.IntN(4), 1+random.IntN(60))
		result, err := Learn(t.Context(), runs, m.Inputs, m.Outputs, Options{Greedy: trial%150 > 0})
		if err != nil {
			t.Fatal(err)
		}
		learned, shown := result.Machine, map[[2]int]Evidence{}
		for _, leaf := range runs.Leaves() {
			word, outputs := runs.Path(tree.Root, leaf)
			if !slices.Equal(learned.Run(learned.Initial, word), outputs) {
				t.Fatalf("trial %d: the machine does not give the outputs of %v", trial, word)
			}
			for i, input := range word {
				key := [2]int{int(learned.After(learned.Initial, word[:i])), int(input)}
				shown[key] = max(shown[key], Final)
				if i < len(word)-1 {
					shown[key] = Followed
				}
			}
		}
		for state, row := range result.Evidence {
			for input, evidence := range row {
				if evidence != shown[[2]int{state, input}] {
					t.Fatalf("trial %d: input %d of state %d is marked %d", trial, input, state, evidence)
				}
			}
		}
	}
}

func TestAmpleRunsGiveTheMachineItself(t *testing.T) {
	for _, shape := range []struct{ count, length int }{{200, 12}, {1, 3000}} {
		for seed := range uint64(3) {
			random := rand.New(rand.NewPCG(seed, 0))
			m := mealytest.Random(random, 8, 3, 5)
			// One run leaves its first states behind, so only what follows its start can be compared.
			runs := randomRuns(random, m, shape.count, shape.length)
			result, err := Learn(t.Context(), runs, m.Inputs, m.Outputs, Options{})
			if err != nil {
				t.Fatal(err)
			}
			learned := result.Machine
			if shape.count == 1 {
				start, _ := runs.Path(tree.Root, 100)
				m.Initial, learned.Initial = m.After(m.Initial, start), learned.After(learned.Initial, start)
			}
			if word := mealy.ShortestDifference(m, learned); word != nil {
				t.Errorf("%v, seed %d: the %d states differ on %v", shape, seed, len(learned.States), word)
			}
		}
	}
}

func TestRunsThatNeedTooManyStatesAreRefused(t *testing.T) {
	runs, at := tree.New[mealy.Input, mealy.Output](), tree.Root
	for step := range 20 { // only the last output differs, so the machine must count
		at = runs.Add(at, 0, mealy.Output(step/19))
	}
	if _, err := Learn(t.Context(), runs, []string{"a"}, []string{"x", "y"}, Options{MaxStates: 10}); !errors.Is(err, ErrTooManyStates) {
		t.Errorf("got %v", err)
	}
}
