package c

import (
	"math/rand/v2"
	"testing"

	"sfsm/internal/logic/expr"
)

func TestBuffersAgreeWithTheCompiledCode(t *testing.T) {
	t.Parallel()
	const path = "testdata/buffers.c"
	for _, line := range linesOf(t, path, `int (\w+)\(uint8_t i, uint8_t v\) \{`) {
		name := line[1]
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			random, run := rand.New(rand.NewPCG(1, 5)), make([]expr.Point, 2000)
			for i := range run {
				run[i] = integers(random.Int64N(256), random.Int64N(256))
			}
			agreeOn(t, analyse(t, Options{Path: path, Func: name}), [][]expr.Point{run}, func(expr.Point) string { return name })
		})
	}
}
