package suite_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/suite"
)

func randomMinimal(seed uint64, states, inputs, outputs int) *mealy.Machine {
	m, _ := mealytest.Random(rand.New(rand.NewPCG(seed, 2)), states, inputs, outputs).Minimize()
	return m
}

// hide returns a machine with a chain of extra copies of m's states, of which the
// deepest has one wrong edge. Only such systems need the last layer of a suite.
func hide(random *rand.Rand, m *mealy.Machine, extra int) *mealy.Machine {
	n := len(m.States)
	system := mealy.New(mealy.Numbered("s", n+extra), m.Inputs, m.Outputs)
	system.Initial = m.Initial
	for state := range mealy.State(n) {
		copy(system.Row(state), m.Row(state))
	}
	at := mealy.State(random.IntN(n))
	for depth := range extra {
		edge, twin := &system.Row(at)[random.IntN(len(m.Inputs))], mealy.State(n+depth)
		original := edge.Target
		copy(system.Row(twin), system.Row(original))
		edge.Target = twin
		for _, from := range []mealy.State{at, twin} {
			for input, other := range system.Row(from) {
				if other.Target == original && random.IntN(3) == 0 {
					system.Row(from)[input].Target = twin
				}
			}
		}
		at = twin
	}
	system.Row(at)[random.IntN(len(m.Inputs))].Target = mealy.State(random.IntN(n + extra))
	return system
}

func passes(system, m *mealy.Machine, tests []mealy.Word) bool {
	for _, test := range tests {
		got, want := system.Initial, m.Initial
		for _, input := range test {
			actual, expected := system.Edge(got, input), m.Edge(want, input)
			if got, want = actual.Target, expected.Target; actual.Output != expected.Output {
				return false
			}
		}
	}
	return true
}

// These machines are too large for the search, and have many loops, as protocols do.
func TestHiddenStatesInLargerMachinesAreFound(t *testing.T) {
	for seed := range seeds(30) {
		random := rand.New(rand.NewPCG(seed, 3))
		m := mealytest.Random(random, 8+random.IntN(8), 4, 2)
		for range len(m.States) {
			state := mealy.State(random.IntN(len(m.States)))
			m.Row(state)[random.IntN(4)] = mealy.Edge{Target: state}
		}
		m, _ = m.Minimize()
		for _, method := range []suite.Method{suite.Weave, suite.S} {
			extra := int(seed % 4)
			_, tests := generate(t, m, suite.Options{Method: method, Extra: extra})
			for range 500 {
				if system := hide(random, m, extra); mealy.ShortestDifference(m, system) != nil && passes(system, m, tests) {
					t.Fatalf("seed %d, %s: %+v passes for %+v", seed, method, system, m)
				}
			}
		}
	}
}

func TestAutoCostsLessThanEveryOtherMethod(t *testing.T) {
	m := randomMinimal(1, 20, 5, 3)
	for extra := range 3 {
		auto, _ := generate(t, m, suite.Options{Extra: extra})
		for _, method := range suite.Methods[1:] {
			if s, _ := generate(t, m, suite.Options{Method: method, Extra: extra}); s.Cost().Total() < auto.Cost().Total() || s.Method() != method {
				t.Errorf("%d extra states: %s, as %s, costs %v and auto %v", extra, method, s.Method(), s.Cost(), auto.Cost())
			}
		}
	}
}

func TestWhatASuiteProvedIsNotAskedAgain(t *testing.T) {
	for seed := range uint64(30) {
		m := randomMinimal(seed, 8, 3, 2)
		for _, method := range suite.Methods {
			opts := suite.Options{Method: method, Extra: int(seed % 3)}
			_, tests := generate(t, m, opts)
			opts.Known = newWordTree(len(m.Inputs), tests...)
			if again, _ := generate(t, m, opts); again.Cost().Total() > 0 {
				t.Errorf("seed %d, %s: asks for %v more", seed, method, again.Cost())
			}
		}
	}
}

func TestRandomWalksThatAreKnownCount(t *testing.T) {
	m, random := randomMinimal(1, 12, 4, 4), rand.New(rand.NewPCG(1, 1))
	var walks []mealy.Word
	for range 100 {
		walks = append(walks, randomWord(random, m, 20))
	}
	fresh, _ := generate(t, m, suite.Options{Extra: 1})
	helped, _ := generate(t, m, suite.Options{Extra: 1, Known: newWordTree(len(m.Inputs), walks...)})
	if 3*helped.Cost().Total() > 2*fresh.Cost().Total() {
		t.Errorf("the walks take the cost from %v to %v only", fresh.Cost(), helped.Cost())
	}
}

func TestTestsRepeatEvenIfMoreBecomesKnown(t *testing.T) {
	m := randomMinimal(2, 10, 3, 2)
	for _, method := range suite.Methods {
		known := newWordTree(len(m.Inputs), mealy.Word{0, 1, 2})
		opts := suite.Options{Method: method, Extra: 1, Known: known}
		s, first := generate(t, m, opts)
		_, regenerated := generate(t, m, opts)
		*known = *newWordTree(len(m.Inputs), first...)
		var repeated []mealy.Word
		for test := range s.Tests() {
			repeated = append(repeated, slices.Clone(test))
		}
		if !reflect.DeepEqual(first, regenerated) || !reflect.DeepEqual(first, repeated) {
			t.Errorf("%s gives different tests", method)
		}
	}
}

func TestARunCutShortHasProvedFewerStates(t *testing.T) {
	m := randomMinimal(3, 20, 10, 3)
	for _, method := range suite.Methods {
		s, tests := generate(t, m, suite.Options{Method: method, Extra: 2})
		for want, percent := range []int64{15, 75} {
			passed, left := 0, s.Cost().Total()*percent/100
			for ; left > 0; passed++ {
				left -= 1 + int64(len(tests[passed]))
			}
			if extra, ok := s.Proves(int64(passed)); !ok || extra < want {
				t.Errorf("%d%% of %s proves %d extra states (%v)", percent, method, extra, ok)
			}
		}
	}
}

func TestTheEstimateIsNearTheSizeOfAProduct(t *testing.T) {
	for seed := range uint64(20) {
		m := randomMinimal(seed, 15, 4, 3)
		for _, method := range []suite.Method{suite.W, suite.Wp, suite.HSI} {
			opts := suite.Options{Method: method, Extra: int(seed % 4)}
			s, _ := generate(t, m, opts)
			if ratio := estimate(t, m, opts) / float64(s.Cost().Steps); ratio < 0.7 || ratio > 2.5 {
				t.Errorf("seed %d, %s: the estimate is %.2f times the size", seed, method, ratio)
			}
		}
	}
}

func TestHugeSuitesAreRefusedAtOnce(t *testing.T) {
	for _, m := range []*mealy.Machine{randomMinimal(1, 5, 3, 2), randomMinimal(1, 1, 1, 1), randomMinimal(1, 5, 1, 3)} {
		for _, extra := range []int{1 << 20, math.MaxInt} {
			opts := suite.Options{Extra: extra}
			_, err := suite.Generate(t.Context(), m, opts)
			tooLarge, ok := errors.AsType[*suite.TooLargeError](err)
			if !ok || tooLarge.Estimate != estimate(t, m, opts) || math.IsInf(tooLarge.Estimate, 0) || tooLarge.Limit != 1e9 {
				t.Errorf("%d states, %d extra: got %v", len(m.States), extra, err)
			}
		}
	}
}

// lock returns a chain of states that only the whole of one long word tells apart.
func lock(length int) *mealy.Machine {
	m := mealy.New(mealy.Numbered("s", length), mealy.Numbered("i", 2), mealy.Numbered("o", 2))
	for state := range length {
		m.SetEdge(mealy.State(state), mealy.Input(state%2), mealy.Edge{Target: mealy.State((state + 1) % length), Output: mealy.Output((state + 1) / length)})
	}
	return m
}

func TestProblemsTooLargeForAMethodGetASimplerOne(t *testing.T) {
	if s, _ := generate(t, randomMinimal(1, 1100, 2, 4), suite.Options{Method: suite.SPYH}); s.Method() != suite.S {
		t.Errorf("many states: got %s", s.Method())
	}
	if s, _ := generate(t, randomMinimal(1, 4, 1, 3), suite.Options{Extra: 100}); s.Method() != suite.HSI {
		t.Errorf("many extra states: got %s", s.Method())
	}
	if s, _ := generate(t, lock(500), suite.Options{Method: suite.H, Extra: 1}); s.Method() != suite.HSI {
		t.Errorf("states that take long to part: got %s", s.Method())
	}
}

func TestProductsStreamWithoutAllocating(t *testing.T) {
	s, err := suite.Generate(t.Context(), randomMinimal(1, 10, 6, 3), suite.Options{Method: suite.HSI, Extra: 4})
	if err != nil {
		t.Fatal(err)
	}
	allocations := testing.AllocsPerRun(1, func() {
		for range s.Tests() {
		}
	})
	if s.Cost().Resets < 50_000 || allocations > 500 {
		t.Errorf("%v allocations for %d tests", allocations, s.Cost().Resets)
	}
}

func TestGenerationStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range suite.Methods {
		if _, err := suite.Generate(ctx, randomMinimal(1, 10, 4, 2), suite.Options{Method: method, Extra: 2}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", method, err)
		}
	}
}

// Telling these states apart takes far longer than a test may, so the test ends only if that stage heeds the context.
func TestGenerationForAVeryLongChainStopsAtTheDeadline(t *testing.T) {
	m := lock(200_000)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := suite.Generate(ctx, m, suite.Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	if _, err := suite.Estimate(ctx, m, suite.Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("the estimate: got %v", err)
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	m := randomMinimal(1, 4, 3, 3)
	for _, opts := range []suite.Options{
		{Method: "tour"}, {Extra: -1}, {Traversal: []mealy.Input{}}, {Traversal: []mealy.Input{3}},
		{Checks: [][]mealy.Input{{0}}}, {Checks: make([][]mealy.Input, len(m.States))},
		{Class: []mealy.Input{0}}, {Class: []mealy.Input{1, 2, 0}}, {Class: []mealy.Input{0, 0, 0}},
	} {
		if _, err := suite.Generate(t.Context(), m, opts); err == nil {
			t.Errorf("%+v was accepted", opts)
		}
	}
	twins := mealy.New(mealy.Numbered("s", 2), m.Inputs, m.Outputs)
	twins.SetEdge(0, 0, mealy.Edge{Target: 1})
	unreachable := mealy.New(mealy.Numbered("s", 2), m.Inputs, m.Outputs)
	unreachable.SetEdge(1, 0, mealy.Edge{Output: 1})
	for _, m := range []*mealy.Machine{twins, unreachable} {
		if _, err := suite.Generate(t.Context(), m, suite.Options{}); err == nil {
			t.Errorf("%+v is not minimal, and was accepted", m)
		}
	}
}

func estimate(t *testing.T, m *mealy.Machine, opts suite.Options) float64 {
	steps, err := suite.Estimate(t.Context(), m, opts)
	if err != nil {
		t.Fatal(err)
	}
	return steps
}
