package suite_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/suite"
)

// A trial is a small random model with options and a fault domain for it.
type trial struct {
	seed   uint64
	model  *mealy.Machine
	opts   suite.Options
	domain domain
	known  []mealy.Word
}

// seeds returns usual, or $SFSM_SEEDS for a longer search.
func seeds(usual uint64) uint64 {
	if count, err := strconv.ParseUint(os.Getenv("SFSM_SEEDS"), 10, 64); err == nil {
		return count
	}
	return usual
}

func newTrial(seed uint64) trial {
	random := rand.New(rand.NewPCG(seed, 0))
	inputs := []int{1, 2, 2, 2, 3, 3}[random.IntN(6)]
	m := mealytest.Random(random, 1+random.IntN(5), inputs, 2+random.IntN(2))
	c := trial{seed: seed, opts: suite.Options{Extra: random.IntN(3)}}
	if inputs > 1 && random.IntN(4) == 0 {
		class, member := firstInputs(inputs), random.IntN(inputs)
		class[member] = class[(member+1)%inputs]
		for state := range mealy.State(len(m.States)) {
			m.Row(state)[member].Target = m.Row(state)[class[member]].Target
		}
		c.opts.Class, c.domain.shapes = class, [][]mealy.Input{class}
	}
	c.model, _ = m.Minimize()
	for inputs == 3 && len(c.model.States)+2*c.opts.Extra > 6 {
		c.opts.Extra-- // to keep the search short
	}
	if random.IntN(2) == 0 {
		c.addKnown(random)
	}
	return c
}

// addKnown makes random words known. They prove much by chance and only just,
// which puts each rule of the prover to the test.
func (c *trial) addKnown(random *rand.Rand) {
	for range random.IntN(40) {
		c.known = append(c.known, randomWord(random, c.model, random.IntN(14)))
	}
	c.opts.Known = newWordTree(len(c.model.Inputs), c.known...)
}

func randomWord(random *rand.Rand, m *mealy.Machine, length int) mealy.Word {
	word := make(mealy.Word, length)
	for i := range word {
		word[i] = mealy.Input(random.IntN(len(m.Inputs)))
	}
	return word
}

func (c trial) String() string {
	return fmt.Sprintf("seed %d: model %+v, options %+v, known %v", c.seed, c.model, c.opts, c.known)
}

func (c trial) complete(tests []mealy.Word, extra int) bool {
	c.domain.states = len(c.model.States) + extra
	return !c.domain.hasSurvivor(c.model, slices.Concat(c.known, tests))
}

// verify checks every guarantee that the suite gives, whole or cut short.
func (c trial) verify(t *testing.T) {
	t.Helper()
	s, tests := generate(t, c.model, c.opts)
	if !c.proves(t, tests) {
		t.Fatalf("the prover on its own rejects %v for %v", tests, c)
	}
	proved := -1
	for passed := range len(tests) + 1 {
		if extra, ok := s.Proves(int64(passed)); ok && extra > proved {
			if proved = extra; !c.complete(tests[:passed], extra) {
				t.Fatalf("%v do not prove %d extra states for %v", tests[:passed], extra, c)
			}
		}
	}
	if proved != c.opts.Extra {
		t.Fatalf("the whole suite claims %d extra states for %v", proved, c)
	}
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
			t.Parallel()
			for seed := range seeds(2000) {
				c := newTrial(seed)
				c.opts.Method = method
				c.verify(t)
			}
		})
	}
}

func TestTheTrialsIncludeTheAwkwardMachines(t *testing.T) {
	var oneState, oneInput, noDistinguishingSequence int
	for seed := range uint64(2000) {
		switch m := newTrial(seed).model; {
		case len(m.States) == 1:
			oneState++
		case len(m.Inputs) == 1:
			oneInput++
		case everyInputMergesTwoStates(m):
			noDistinguishingSequence++
		}
	}
	if min(oneState, oneInput, noDistinguishingSequence) < 100 {
		t.Errorf("%d have one state, %d one input, %d no distinguishing sequence", oneState, oneInput, noDistinguishingSequence)
	}
}

func everyInputMergesTwoStates(m *mealy.Machine) bool {
	for input := range mealy.Input(len(m.Inputs)) {
		edges := map[mealy.Edge]bool{}
		for state := range mealy.State(len(m.States)) {
			edges[m.Edge(state, input)] = true
		}
		if len(edges) == len(m.States) {
			return false
		}
	}
	return true
}

func TestASuiteWithoutANeededTestIsFoundIncomplete(t *testing.T) {
	for _, method := range suite.Methods {
		for extra := range 3 {
			// Every input leads to a sink. No test can stand in for one that leaves the cover at once.
			m := mealy.New(mealy.Numbered("s", 2), mealy.Numbered("i", 3), mealy.Numbered("o", 2))
			for input := range mealy.Input(3) {
				m.SetEdge(0, input, mealy.Edge{Target: 1, Output: 1})
				m.SetEdge(1, input, mealy.Edge{Target: 1})
			}
			c := trial{model: m, opts: suite.Options{Method: method, Extra: extra}}
			_, tests := generate(t, m, c.opts)
			for i, test := range tests {
				if fewer := slices.Delete(slices.Clone(tests), i, i+1); test[0] != 0 && (c.complete(fewer, extra) || c.proves(t, fewer)) {
					t.Errorf("%s, %d extra states: complete without %v", method, extra, test)
				}
			}
		}
	}
}
