package suite_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/suite"
)

// A trial is a small random model with options for it.
type trial struct {
	model *mealy.Machine
	opts  suite.Options
	known []mealy.Word
}

func newTrial(seed uint64) trial {
	random := rand.New(rand.NewPCG(seed, 0))
	inputs := 1 + random.IntN(3)
	m := mealytest.Random(random, 1+random.IntN(5), inputs, 2+random.IntN(2))
	c := trial{opts: suite.Options{Extra: random.IntN(3)}}
	if inputs > 1 && random.IntN(4) == 0 {
		c.opts.Class = []mealy.Input{0, 1, 2}[:inputs]
		member := mealy.Input(random.IntN(inputs))
		c.opts.Class[member] = (member + 1) % mealy.Input(inputs)
		for state := range mealy.State(len(m.States)) {
			m.Row(state)[member].Target = m.Row(state)[c.opts.Class[member]].Target
		}
	}
	c.model, _ = m.Minimize()
	for inputs == 3 && len(c.model.States)+2*c.opts.Extra > 6 {
		c.opts.Extra-- // to keep the search short
	}
	if random.IntN(3) == 0 {
		for range random.IntN(30) {
			word := make(mealy.Word, random.IntN(9))
			for i := range word {
				word[i] = mealy.Input(random.IntN(inputs))
			}
			c.known = append(c.known, word)
		}
		c.opts.Known = newWordTree(inputs, c.known...)
	}
	return c
}

func (c trial) String() string {
	return fmt.Sprintf("model %+v, options %+v, known %v", c.model, c.opts, c.known)
}

func (c trial) complete(tests []mealy.Word, extra int) bool {
	return !hasSurvivor(c.model, slices.Concat(c.known, tests), len(c.model.States)+extra, c.opts.Class)
}

func generate(t testing.TB, m *mealy.Machine, opts suite.Options) (*suite.Suite, []mealy.Word) {
	t.Helper()
	s, err := suite.Generate(t.Context(), m, opts)
	if err != nil {
		t.Fatal(err)
	}
	var tests []mealy.Word
	var cost mealy.Cost
	for test := range s.Tests() {
		tests = append(tests, slices.Clone(test))
		cost = cost.Plus(mealy.Cost{Resets: 1, Steps: int64(len(test))})
	}
	if cost != s.Cost() {
		t.Fatalf("the suite claims to cost %+v, and costs %+v", s.Cost(), cost)
	}
	return s, tests
}

func TestEveryFaultyMachineFailsEveryMethod(t *testing.T) {
	for _, method := range suite.Methods {
		t.Run(string(method), func(t *testing.T) {
			for seed := range uint64(2000) {
				c := newTrial(seed)
				c.opts.Method = method
				s, tests := generate(t, c.model, c.opts)
				proved := -1
				for passed := range len(tests) + 1 {
					if extra, ok := s.Proves(int64(passed)); ok && extra > proved {
						if proved = extra; !c.complete(tests[:passed], extra) {
							t.Fatalf("seed %d: %v do not prove %d extra states for %v", seed, tests[:passed], extra, c)
						}
					}
				}
				if proved != c.opts.Extra {
					t.Fatalf("seed %d: the whole suite claims %d extra states for %v", seed, proved, c)
				}
			}
		})
	}
}
