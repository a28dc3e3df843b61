package learner_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/learner/hard"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/suite"
	"sfsm/internal/front/format"
	"sfsm/internal/testenv"
)

// defaults are the command's, with a method that takes little time to generate.
var defaults = learner.Options{Extra: 1, Probe: 100, Method: suite.HSI}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func randomMachine(random *rand.Rand, states, inputs int) *mealy.Machine {
	m, _ := mealytest.Random(random, 1+random.IntN(states), 1+random.IntN(inputs), 2+random.IntN(2)).Minimize()
	return m
}

// lock answers 1 once it has seen the secret from the start, and 0 otherwise. A
// wrong input leads to a sink, so nothing hints at the states in between.
func lock(inputs int, secret ...mealy.Input) *mealy.Machine {
	m := mealy.New(mealy.Numbered("s", len(secret)+1), mealy.Numbered("i", inputs), mealy.Numbered("o", 2))
	m.Initial = 1
	for i, input := range secret {
		m.SetEdge(mealy.State(i+1), input, mealy.Edge{Target: mealy.State(i + 2)})
	}
	m.SetEdge(mealy.State(len(secret)), secret[len(secret)-1], mealy.Edge{Output: 1})
	return m
}

func sharedModel(t testing.TB, name string) *mealy.Machine {
	t.Helper()
	m, err := format.ReadMachine(testenv.Shared(t, "models/mealy/"+name)[0], format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// teacher knows m, and compares outputs by number.
func teacher(m *mealy.Machine) func(*mealy.Machine) mealy.Word {
	return func(hypothesis *mealy.Machine) mealy.Word {
		named := *hypothesis
		named.Outputs = m.Outputs
		return mealy.ShortestDifference(m, &named)
	}
}

func learn(t testing.TB, m *mealy.Machine, opts learner.Options, instances ...mealy.System) (*learner.Result, error) {
	opts.Inputs = m.Inputs
	if instances == nil {
		instances = []mealy.System{mealy.Simulate(m)}
	}
	return learner.Learn(t.Context(), instances, opts)
}

// learnExactly fails unless the result is m, confirmed.
func learnExactly(t testing.TB, m *mealy.Machine, opts learner.Options, instances ...mealy.System) *learner.Result {
	t.Helper()
	result, err := learn(t, m, opts, instances...)
	if err != nil || !result.Confirmed {
		t.Fatalf("%s, seed %d: not confirmed: %v", opts.Algorithm, opts.Seed, err)
	}
	if word := teacher(m)(result.Machine); word != nil || len(result.Machine.States) != len(m.States) {
		t.Fatalf("%s, seed %d: learned %d states of %d, wrong on %v", opts.Algorithm, opts.Seed, len(result.Machine.States), len(m.States), word)
	}
	return result
}

func cost(result *learner.Result) int64 { return result.Learning.Plus(result.Testing).Total() }

func TestEveryAlgorithmKeepsTheContract(t *testing.T) {
	for _, algorithm := range learner.Algorithms {
		for seed := range 120 {
			m := randomMachine(seeded(seed), 12, 4)
			opts := learner.Options{Algorithm: algorithm, Method: suite.Methods[seed%len(suite.Methods)], Seed: uint64(seed)}
			bound := 0
			if seed%3 == 0 {
				opts.Teacher = teacher(m)
			} else {
				bound = len(m.States) + seed%2
				opts.MaxStates = bound
			}
			system := &recorder{System: mealy.Simulate(m)}
			result := learnExactly(t, m, opts, system)
			if result.Bound != bound {
				t.Errorf("%s, seed %d: bound %d, want %d", algorithm, seed, result.Bound, bound)
			}
			if counted := system.System.(*mealy.Simulator).Cost; result.Learning.Plus(result.Testing) != counted {
				t.Errorf("%s, seed %d: cost %v and %v, but the system counted %v", algorithm, seed, result.Learning, result.Testing, counted)
			}
			if last := result.Growth[len(result.Growth)-1]; last.States != len(m.States) || last.Cost > cost(result) {
				t.Errorf("%s, seed %d: growth ends at %v", algorithm, seed, last)
			}
			if taken := system.transitions(m); taken != len(m.States)*len(m.Inputs) {
				t.Errorf("%s, seed %d: the system took only %d transitions", algorithm, seed, taken)
			}
		}
	}
}

func TestSharedModelsAreLearned(t *testing.T) {
	for _, path := range testenv.Shared(t, "models/mealy/*.dot") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			m := sharedModel(t, filepath.Base(path))
			learnExactly(t, m, defaults)
			guessing := learnExactly(t, m, learner.Options{Teacher: teacher(m)})
			plain := learnExactly(t, m, learner.Options{Teacher: teacher(m), Algorithm: learner.LSharp})
			if cost(guessing) >= cost(plain) {
				t.Errorf("auto costs %d, and lsharp %d", cost(guessing), cost(plain))
			}
		})
	}
}

func TestTheSearchFindsWhatOneExtraStateMisses(t *testing.T) {
	for _, family := range hard.Families {
		t.Run(family.Name, func(t *testing.T) {
			// The search proves nothing, so it may miss now and then.
			missed := 0
			for seed := range 6 {
				m := family.Make(seeded(seed))
				result, err := learn(t, m, defaults)
				if err != nil {
					t.Fatal(err)
				}
				if teacher(m)(result.Machine) != nil {
					missed++
				}
			}
			if missed > 1 {
				t.Errorf("%d of 6 machines were learned wrong", missed)
			}
		})
	}
}

func TestMachinesTooLargeToGuessAreLearned(t *testing.T) {
	m, _ := mealytest.Random(seeded(1), 300, 4, 2).Minimize()
	learnExactly(t, m, learner.Options{Teacher: teacher(m)})
}

func TestAStatedBoundFindsWhatNoSearchCan(t *testing.T) {
	m := lock(8, 3, 1, 4, 1, 5)
	result, err := learn(t, m, defaults)
	if err != nil || len(result.Machine.States) != 1 || result.Bound != 2 {
		t.Fatalf("the defaults gave %d states for a bound of %d: %v", len(result.Machine.States), result.Bound, err)
	}
	learnExactly(t, m, learner.Options{MaxStates: len(m.States), Method: suite.HSI})
}

func TestTooManyStatesAreABoundError(t *testing.T) {
	for seed := range 30 {
		m, _ := mealytest.Random(seeded(seed), 8, 3, 3).Minimize()
		opts := learner.Options{Algorithm: learner.Algorithms[seed%3], Method: suite.HSI, MaxStates: 1 + seed%4, Probe: 500}
		result, err := learn(t, m, opts)
		e, ok := errors.AsType[*learner.BoundError](err)
		if !ok || e.Bound != opts.MaxStates || result.Confirmed || result.Bound != 0 {
			t.Fatalf("seed %d: got %+v, %v", seed, result, err)
		}
		checkTraces(t, m, e.A, e.B, e.OutputsA, e.OutputsB)
		if e.Suffix == 0 || !slices.Equal(e.A[len(e.A)-e.Suffix:], e.B[len(e.B)-e.Suffix:]) {
			t.Errorf("seed %d: %v and %v do not share %d inputs", seed, e.A, e.B, e.Suffix)
		}
	}
}

// checkTraces wants two true traces of m whose last outputs differ.
func checkTraces(t *testing.T, m *mealy.Machine, a, b mealy.Word, outputsA, outputsB []mealy.Output) {
	t.Helper()
	if !slices.Equal(m.Run(m.Initial, a), outputsA) || !slices.Equal(m.Run(m.Initial, b), outputsB) || outputsA[len(a)-1] == outputsB[len(b)-1] {
		t.Fatalf("%v/%v and %v/%v show nothing", a, outputsA, b, outputsB)
	}
}

func TestAFarBoundIsApproachedUntilASuiteIsTooLarge(t *testing.T) {
	m, _ := mealytest.Random(seeded(1), 5, 4, 3).Minimize()
	for _, opts := range []learner.Options{{MaxStates: 1000}, {Extra: 1000}} {
		opts.Method, opts.MaxSteps = suite.HSI, 50_000
		result, err := learn(t, m, opts)
		if _, ok := errors.AsType[*suite.TooLargeError](err); !ok || result.Confirmed || teacher(m)(result.Machine) != nil {
			t.Fatalf("got %+v, %v", result, err)
		}
		size := func(bound int) float64 {
			steps, _ := suite.Estimate(t.Context(), m, suite.Options{Method: suite.HSI, Extra: bound - len(m.States)})
			return steps
		}
		if size(result.Bound) > 50_000 || size(result.Bound+1) <= 50_000 {
			t.Errorf("stopped at a bound of %d", result.Bound)
		}
	}
}

func TestARunCutShortKeepsItsHypothesisAndClaimsNoMore(t *testing.T) {
	m := lock(3, 2, 1, 0, 2)
	bounds := map[int]bool{}
	for _, opts := range []learner.Options{{MaxStates: 9, Method: suite.HSI}, {Teacher: teacher(m)}, {Teacher: teacher(m), From: m}} {
		for budget, full := int64(0), cost(learnExactly(t, m, opts)); budget < full-1; budget += 1 + budget/4 {
			result, err := learn(t, m, opts, &mortal{mealy.Simulate(m), budget})
			if !errors.Is(err, errSpent) || result.Confirmed || budget > 200 && result.Machine == nil {
				t.Fatalf("budget %d: got %+v, %v", budget, result, err)
			}
			bounds[result.Bound] = true
			if result.Bound >= len(m.States) && teacher(m)(result.Machine) != nil {
				t.Fatalf("budget %d: a wrong model is called exact for %d states", budget, result.Bound)
			}
		}
	}
	if !bounds[7] || !bounds[8] || bounds[9] {
		t.Errorf("the bounds reached were %v", bounds)
	}
}

func TestCancellingStopsTheRun(t *testing.T) {
	m, _ := mealytest.Random(seeded(3), 12, 4, 3).Minimize() // its suite is far longer than a batch
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last learner.Progress
	opts := learner.Options{Inputs: m.Inputs, Extra: 5, Method: suite.HSI, Progress: func(p learner.Progress) {
		last = p
		if p.Phase == learner.Testing {
			cancel()
		}
	}}
	result, err := learner.Learn(ctx, []mealy.System{mealy.Simulate(m)}, opts)
	if !errors.Is(err, context.Canceled) || result.Confirmed || teacher(m)(result.Machine) != nil {
		t.Fatalf("got %+v, %v", result, err)
	}
	if last.States != len(m.States) || last.Cost.Total() != cost(result) || last.Remaining.Steps == 0 {
		t.Errorf("the last progress was %+v", last)
	}
}

// withClasses gives each input of m copies that lead where it does, with outputs of their own.
func withClasses(random *rand.Rand, m *mealy.Machine, copies int) (*mealy.Machine, []mealy.Input) {
	wide := mealy.New(m.States, mealy.Numbered("i", len(m.Inputs)*copies), m.Outputs)
	var class []mealy.Input
	for input := range len(wide.Inputs) {
		class = append(class, mealy.Input(input/copies*copies+copies-1))
		for state := range mealy.State(len(m.States)) {
			edge := m.Row(state)[input/copies]
			if random.IntN(4) == 0 {
				edge.Output = mealy.Output(random.IntN(len(m.Outputs)))
			}
			wide.Row(state)[input] = edge
		}
	}
	wide, _ = wide.Minimize()
	return wide, class
}

func TestClassesSaveQueries(t *testing.T) {
	for _, algorithm := range learner.Algorithms {
		var with, without int64
		for seed := range 10 {
			random := seeded(seed)
			m, class := withClasses(random, randomMachine(random, 10, 3), 4)
			opts := learner.Options{Algorithm: algorithm, Method: suite.HSI, MaxStates: len(m.States)}
			if algorithm != learner.Auto {
				opts.MaxStates++ // the published learners save only on traversing to extra states
			}
			without += cost(learnExactly(t, m, opts))
			opts.Class = class
			with += cost(learnExactly(t, m, opts))
			opts.Teacher, opts.From = teacher(m), randomMachineLike(random, m)
			learnExactly(t, m, opts)
		}
		if with >= without {
			t.Errorf("%s costs %d with classes, and %d without", algorithm, with, without)
		}
	}
}

func randomMachineLike(random *rand.Rand, m *mealy.Machine) *mealy.Machine {
	return mealytest.Random(random, 1+random.IntN(2*len(m.States)), len(m.Inputs), 3)
}

func TestABrokenClassIsAClassError(t *testing.T) {
	for seed := range 150 {
		random := seeded(seed)
		m, class := withClasses(random, mealytest.Random(random, 8, 2, 3), 3)
		edge := &m.Row(mealy.State(random.IntN(len(m.States))))[0]
		edge.Target = (edge.Target + 1) % mealy.State(len(m.States))
		opts := defaults
		opts.Algorithm, opts.Class = learner.Algorithms[seed%3], class
		if seed%2 == 0 {
			opts.Teacher = teacher(m)
		}
		result, err := learn(t, m, opts)
		if err == nil && teacher(m)(result.Machine) == nil {
			continue
		}
		e, ok := errors.AsType[*learner.ClassError](err)
		if !ok {
			t.Fatalf("seed %d: got %v", seed, err)
		}
		checkTraces(t, m, e.A, e.B, e.OutputsA, e.OutputsB)
		swapped := slices.Clone(e.A)
		swapped[e.Position] = e.B[e.Position]
		if !slices.Equal(swapped, e.B) || class[e.A[e.Position]] != class[e.B[e.Position]] || e.Position == len(e.A)-1 {
			t.Errorf("seed %d: %v and %v at %d", seed, e.A, e.B, e.Position)
		}
	}
}

func TestAnOlderModelSavesQueriesAndIsNotTrusted(t *testing.T) {
	old := lock(8, 3, 1, 4, 1, 5, 2, 6)
	changed := old.Clone()
	changed.SetEdge(4, 0, mealy.Edge{Target: 2, Output: 1})
	opts := defaults
	opts.From = old
	learnExactly(t, changed, opts)

	for seed := range 60 {
		random := seeded(seed)
		m := randomMachine(random, 12, 4)
		opts := learner.Options{Algorithm: learner.Algorithms[seed%3], Teacher: teacher(m), From: randomMachineLike(random, m)}
		learnExactly(t, m, opts)
	}

	m := sharedModel(t, "tcp-windows-server.dot")
	for _, opts := range []learner.Options{defaults, {Teacher: teacher(m)}} {
		afresh := cost(learnExactly(t, m, opts))
		opts.From = m
		if helped := cost(learnExactly(t, m, opts)); helped >= afresh {
			t.Errorf("cost %d with the model, and %d without", helped, afresh)
		}
	}
}

func TestATeacherOfAnotherSystemIsAnError(t *testing.T) {
	for seed := range 90 {
		random := seeded(seed)
		m := randomMachine(random, 8, 3)
		other := m.Clone()
		edge := &other.Row(mealy.State(random.IntN(len(m.States))))[0]
		edge.Output = (edge.Output + 1) % mealy.Output(len(m.Outputs))
		_, err := learn(t, m, learner.Options{Algorithm: learner.Algorithms[seed%3], Teacher: teacher(other), Probe: 2000})
		e, ok := errors.AsType[*learner.TeacherError](err)
		if !ok || !slices.Equal(e.Outputs, m.Run(m.Initial, e.Word)) || slices.Equal(e.Outputs, other.Run(other.Initial, e.Word)) {
			t.Fatalf("seed %d: got %v", seed, err)
		}
	}
}

func TestTheProbeRefutesACarelessTeacher(t *testing.T) {
	m := lock(2, 1, 1, 0)
	opts := learner.Options{Teacher: func(*mealy.Machine) mealy.Word { return nil }}
	if result, err := learn(t, m, opts); err != nil || len(result.Machine.States) != 1 {
		t.Fatalf("without a probe: %+v, %v", result, err)
	}
	opts.Probe = 30_000
	learnExactly(t, m, opts)
}

func TestBadOptionsAreErrors(t *testing.T) {
	m := lock(2, 1)
	for name, opts := range map[string]learner.Options{
		"algorithm":      {Algorithm: "ttt"},
		"method":         {Method: "x"},
		"extra":          {Extra: -1},
		"older model":    {From: lock(3, 1)},
		"few classes":    {Class: []mealy.Input{0}},
		"swapped class":  {Class: []mealy.Input{1, 0}},
		"unknown class":  {Class: []mealy.Input{0, 2}},
		"teacher's word": {Teacher: func(*mealy.Machine) mealy.Word { return mealy.Word{7} }},
	} {
		if result, err := learn(t, m, opts); err == nil || result.Confirmed {
			t.Errorf("a bad %s gave %+v", name, result)
		}
	}
}
