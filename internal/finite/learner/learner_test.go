package learner_test

import (
	"math/rand/v2"
	"testing"

	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
)

func TestEveryAlgorithmLearnsWithinItsBound(t *testing.T) {
	for _, algorithm := range learner.Algorithms {
		for seed := range uint64(200) {
			random := rand.New(rand.NewPCG(seed, 0))
			m := mealytest.Random(random, 1+random.IntN(12), 1+random.IntN(4), 2)
			opts := learner.Options{Algorithm: algorithm, Inputs: m.Inputs, Extra: 1, Probe: 100, Seed: seed}
			result, err := learner.Learn(t.Context(), []mealy.System{mealy.Simulate(m)}, opts)
			if err != nil {
				t.Fatal(err)
			}
			if word := mealy.ShortestDifference(m, result.Machine); word != nil {
				t.Errorf("%s, seed %d: wrong on %v", algorithm, seed, word)
			}
		}
	}
}
