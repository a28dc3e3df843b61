package learner_test

import (
	"fmt"
	"testing"

	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/mealy/mealytest"
)

func BenchmarkLargeRandomMachine(b *testing.B) {
	for _, outputs := range []int{2, 10} {
		b.Run(fmt.Sprint(outputs, " outputs"), func(b *testing.B) {
			m, _ := mealytest.Random(seeded(1), 10_000, 10, outputs).Minimize()
			for b.Loop() {
				result := learnExactly(b, m, learner.Options{Teacher: teacher(m)})
				b.ReportMetric(float64(cost(result)), "cost")
				b.ReportMetric(float64(result.Rounds), "rounds")
			}
		})
	}
}
