package suite_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/suite"
	"sfsm/internal/front/format"
	"sfsm/internal/testenv"
)

func benchmark(b *testing.B, m *mealy.Machine, opts suite.Options) {
	m, _ = m.Minimize()
	b.ReportAllocs()
	for b.Loop() {
		s, err := suite.Generate(b.Context(), m, opts)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(s.Cost().Total()), "cost")
	}
}

func BenchmarkRandom(b *testing.B) {
	for _, states := range []int{100, 1000, 2000, 5000, 10000} {
		b.Run(fmt.Sprint(states), func(b *testing.B) {
			benchmark(b, mealytest.Random(rand.New(rand.NewPCG(1, 1)), states, 10, 10), suite.Options{Extra: 1})
		})
	}
}

func BenchmarkShared(b *testing.B) {
	for _, path := range testenv.Shared(b, "models/mealy/*.dot") {
		m, err := format.ReadMachine(path, format.Options{})
		if err != nil {
			b.Fatal(err)
		}
		for extra := range 3 {
			b.Run(fmt.Sprint(filepath.Base(path), "/", extra), func(b *testing.B) { benchmark(b, m, suite.Options{Extra: extra}) })
		}
	}
}
