package rivals_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/splitting"
	"sfsm/internal/finite/suite/rivals"
)

func TestPlansLeaveOnlyTheStateItself(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		m, _ := mealytest.Random(random, 1+random.IntN(150), 2, 2).Minimize()
		tree, err := splitting.NewTree(m)
		if err != nil {
			t.Fatal(err)
		}
		_, identifiers := tree.Characterization()
		planner := rivals.NewPlanner(m, identifiers, rivals.Options{Inputs: []mealy.Input{0, 1}, Comeback: 3, Ending: make([]int32, len(m.States))})
		for state := range mealy.State(len(m.States)) {
			set := rivals.All
			left := slices.Collect(planner.States(set))
			for len(left) > 1 {
				probe := planner.Plan(state, set).First[0]
				before := len(left)
				left = slices.DeleteFunc(left, func(rival mealy.State) bool { return !slices.Equal(m.Run(state, probe.Word), m.Run(rival, probe.Word)) })
				set = planner.Meet(set, probe.Lookalikes)
				if got := slices.Collect(planner.States(set)); !slices.Equal(got, left) || len(left) == before {
					t.Fatalf("%v leaves %v of %d states, and the table says %v", probe.Word, left, before, got)
				}
			}
		}
	}
}
