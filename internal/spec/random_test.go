package spec_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/spec"
)

func TestAStretchIsItsPlainSteps(t *testing.T) {
	long := 0
	for seed := range uint64(500) {
		random := rand.New(rand.NewPCG(seed, 4))
		source := langtest.RandomDraft(random)
		m := langtest.Read(t, source)
		inputs, at := langtest.EveryInput(m.Inputs), m.Start()
		for range 20 {
			hold := spec.Hold{Input: inputs[random.IntN(len(inputs))], Count: 1 + random.IntN(12)}
			s := m.Stretch(at, hold)
			broken := m.Broken(at, hold.Input)
			for i := 1; i <= s.Count; i++ {
				step := m.Step(at, hold.Input)
				if !step.To.Equal(s.After(i)) || !slices.Equal(step.Lines, s.First.Lines) || m.Broken(at, hold.Input) != broken {
					t.Fatalf("seed %d: step %d of %+v is %+v\n%s", seed, i, s, step, source)
				}
				at = step.To
			}
			if s.Count > 2 && !at.Equal(s.First.From) {
				long++
			}
		}
	}
	if long < 500 {
		t.Errorf("only %d stretches count something", long)
	}
}

func TestADeadVariableNeverShows(t *testing.T) {
	dead := 0
	for seed := range uint64(500) {
		random := rand.New(rand.NewPCG(seed, 5))
		source := langtest.RandomVariables(random)
		m := langtest.Read(t, source)
		inputs, liveness := langtest.EveryInput(m.Inputs), m.Liveness()
		at, other := m.Start(), m.Start()
		for range 60 {
			for k, v := range m.Variables {
				values := v.Declared.Values(16)
				if values != nil && !liveness.At(other.States, k) {
					other.Values[k] = values[random.IntN(len(values))]
					dead++
				}
			}
			input := inputs[random.IntN(len(inputs))]
			x, y := m.Step(at, input), m.Step(other, input)
			if !x.Output.Equal(y.Output) || !slices.Equal(x.Lines, y.Lines) || m.Broken(at, input) != m.Broken(other, input) {
				t.Fatalf("seed %d: %+v and %+v\n%s", seed, x, y, source)
			}
			at, other = x.To, y.To
		}
	}
	if dead < 1000 {
		t.Errorf("only %d values were dead", dead)
	}
}
