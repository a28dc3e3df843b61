package mealy_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
)

// distance is the length of a shortest word that tells two states apart, or 0,
// by a plain search of all pairs.
func distance(a, b *mealy.Machine, s, t mealy.State) int {
	level := [][2]mealy.State{{s, t}}
	seen := map[[2]mealy.State]bool{}
	for length := 1; len(level) > 0; length++ {
		var next [][2]mealy.State
		for _, pair := range level {
			for input, x := range a.Row(pair[0]) {
				y := b.Edge(pair[1], mealy.Input(input))
				if x.Output != y.Output {
					return length
				}
				if to := [2]mealy.State{x.Target, y.Target}; !seen[to] {
					seen[to], next = true, append(next, to)
				}
			}
		}
		level = next
	}
	return 0
}

func TestMinimizeMergesExactlyTheEquivalentStates(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		m := mealytest.Random(random, 1+random.IntN(9), 1+random.IntN(3), 1+random.IntN(2))
		minimal, merged := m.Minimize()
		for s := range mealy.State(len(m.States)) {
			if distance(m, minimal, s, merged[s]) != 0 {
				t.Fatalf("state %d of %+v changed its behaviour", s, m)
			}
			for u := range s {
				if (distance(m, m, s, u) == 0) != (merged[s] == merged[u]) {
					t.Fatalf("states %d and %d of %+v became %d and %d", s, u, m, merged[s], merged[u])
				}
			}
		}
	}
}

func TestMinimizeDropsUnreachableStates(t *testing.T) {
	m := mealy.New([]string{"lost", "home"}, []string{"a"}, []string{"x", "y"})
	m.Initial = 1
	m.SetEdge(1, 0, mealy.Edge{Target: 1, Output: 1})
	minimal, merged := m.Minimize()
	if !slices.Equal(minimal.States, []string{"home"}) || !slices.Equal(merged, []mealy.State{-1, 0}) {
		t.Errorf("got states %v and mapping %v", minimal.States, merged)
	}
}

func TestShortestDifferenceIsShortest(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 5000 {
		a := mealytest.Random(random, 1+random.IntN(9), 1+random.IntN(3), 2)
		b := a.Clone()
		b.Row(mealy.State(random.IntN(len(a.States))))[0].Target = mealy.State(random.IntN(len(a.States)))
		word := mealy.ShortestDifference(a, b)
		if want := distance(a, b, 0, 0); len(word) != want {
			t.Fatalf("got %v, want a word of length %d", word, want)
		}
		if word != nil && slices.Equal(a.Run(0, word), b.Run(0, word)) {
			t.Fatalf("%v shows no difference", word)
		}
	}
}
