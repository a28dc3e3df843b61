package splitting_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/splitting"
)

// forRandomMachines runs a test on minimal machines with their trees.
func forRandomMachines(t *testing.T, test func(m *mealy.Machine, tree *splitting.Tree)) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		m, _ := mealytest.Random(random, 1+random.IntN(14), 1+random.IntN(3), 2).Minimize()
		tree, err := splitting.NewTree(t.Context(), m)
		if err != nil {
			t.Fatal(err)
		}
		test(m, tree)
	}
}

func separates(m *mealy.Machine, a, b mealy.State, word mealy.Word) bool {
	return !slices.Equal(m.Run(a, word), m.Run(b, word))
}

func TestSeparatorsAreShortest(t *testing.T) {
	forRandomMachines(t, func(m *mealy.Machine, tree *splitting.Tree) {
		for a := range mealy.State(len(m.States)) {
			for b := range a {
				fromA, fromB := *m, *m
				fromA.Initial, fromB.Initial = a, b
				word := tree.Separator(a, b)
				if !separates(m, a, b, word) || len(word) != len(mealy.ShortestDifference(&fromA, &fromB)) {
					t.Fatalf("got %v for states %d and %d of %+v", word, a, b, m)
				}
			}
		}
	})
}

func harmonised(m *mealy.Machine, identifiers splitting.Identifiers, a, b mealy.State) bool {
	for _, x := range identifiers[a] {
		for _, y := range identifiers[b] {
			common := 0
			for common < min(len(x), len(y)) && x[common] == y[common] {
				common++
			}
			if separates(m, a, b, x[:common]) {
				return true
			}
		}
	}
	return false
}

func TestIdentifiersAreHarmonised(t *testing.T) {
	forRandomMachines(t, func(m *mealy.Machine, tree *splitting.Tree) {
		all, needed, _ := tree.Characterization(t.Context())
		uses := slices.Repeat([]float64{1}, len(m.States))
		quick, _ := tree.Adaptive(t.Context(), splitting.Prices{Uses: uses, Word: 3})
		searched, _ := tree.Adaptive(t.Context(), splitting.Prices{Uses: uses, Word: 3, Effort: 1 << 20})
		for kind, identifiers := range []splitting.Identifiers{
			all, needed, quick, searched,
		} {
			for a := range mealy.State(len(m.States)) {
				for b := range a {
					if !harmonised(m, identifiers, a, b) {
						t.Fatalf("kind %d: %v and %v do not separate states %d and %d of %+v", kind, identifiers[a], identifiers[b], a, b, m)
					}
				}
			}
		}
	})
}
