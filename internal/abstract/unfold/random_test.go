package unfold_test

import (
	"errors"
	"math/rand/v2"
	"testing"

	"sfsm/internal/abstract/unfold"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
)

func TestUnfoldingKeepsTheOutputs(t *testing.T) {
	dropped := 0
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 6))
		source := langtest.RandomVariables(random)
		m := langtest.Read(t, source)
		inputs := langtest.EveryInput(m.Inputs)
		var sizes []int
		for _, dropDead := range []bool{false, true} {
			flat, err := unfold.Machine(t.Context(), m, unfold.Options{DropDead: dropDead, Solver: langtest.Builtin})
			if errors.Is(err, unfold.ErrAssumes) {
				break
			}
			if err != nil {
				t.Fatal(err)
			}
			sizes = append(sizes, len(flat.States))
			for range 10 {
				var word []expr.Point
				for range 10 {
					input := inputs[random.IntN(len(inputs))]
					for range 1 + random.IntN(2)*random.IntN(9) {
						word = append(word, input)
					}
				}
				at := m.Start()
				for i, got := range flat.Run(word) {
					want := m.Step(at, word[i])
					if !got.Output.Equal(want.Output) {
						t.Fatalf("seed %d, DropDead %v: %v, want %v after %v\n%s", seed, dropDead, got.Output, want.Output, word[:i+1], source)
					}
					at = want.To
				}
			}
		}
		if sizes != nil && sizes[1] < sizes[0] {
			dropped++
		}
	}
	if dropped == 0 {
		t.Error("dropping dead variables never saved a state")
	}
}
