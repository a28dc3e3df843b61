package suite

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/prover"
	"sfsm/internal/finite/stateset"
)

func TestPlansLeaveOnlyTheStateItself(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		m, _ := mealytest.Random(random, 1+random.IntN(150), 2, 2).Minimize()
		g, err := newGenerator(t.Context(), m, Options{Method: Wp})
		if err != nil {
			t.Fatal(err)
		}
		p := newPlanner(prover.NewRoutes(g.problem, 0), attempt{identifiers: g.product.outer, weights: weightSets[0]}, func() bool { return false })
		for state := range mealy.State(len(m.States)) {
			set := stateset.All
			left := slices.Collect(p.sets.States(set))
			for len(left) > 1 {
				probe := p.plan(state, set).first[0]
				before := len(left)
				left = slices.DeleteFunc(left, func(other mealy.State) bool { return !slices.Equal(m.Run(state, probe.word), m.Run(other, probe.word)) })
				set = p.sets.Intersect(set, probe.lookalikes)
				if got := slices.Collect(p.sets.States(set)); !slices.Equal(got, left) || len(left) == before {
					t.Fatalf("%v leaves %v of %d states, and the table says %v", probe.word, left, before, got)
				}
			}
		}
	}
}
