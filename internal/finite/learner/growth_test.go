package learner_test

// A run may start from earlier answers, and its alphabet may grow.

import (
	"context"
	"errors"
	"slices"
	"testing"

	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/suite"
	"sfsm/internal/trace/tree"
)

// oneInputAtATime starts with the first input of m, and adds the next for each hypothesis.
func oneInputAtATime(m *mealy.Machine, opts learner.Options) learner.Options {
	opts.Inputs = m.Inputs[:1]
	opts.MoreInputs = func(_ context.Context, hypothesis *mealy.Machine) ([]string, error) {
		known := len(hypothesis.Inputs)
		return m.Inputs[known:min(known+1, len(m.Inputs))], nil
	}
	return opts
}

func TestAGrowingAlphabetIsLearnedAndProved(t *testing.T) {
	for seed := range 120 {
		random := seeded(seed)
		m := randomMachine(random, 10, 4)
		opts := oneInputAtATime(m, learner.Options{Algorithm: learner.Algorithms[seed%3], Method: suite.HSI, MaxStates: len(m.States) + 1})
		bound := opts.MaxStates
		if seed%2 == 0 {
			opts.Teacher, bound = teacher(m), 0
		}
		if seed%5 == 0 {
			opts.From = mealytest.Random(random, 5, 1, 3)
		}
		if seed%7 < 2 {
			opts.Class = []mealy.Input{0}
		}
		result, err := learner.Learn(t.Context(), []mealy.System{mealy.Simulate(m)}, opts)
		if err != nil || result.Bound != bound || !slices.Equal(result.Machine.Inputs, m.Inputs) || teacher(m)(result.Machine) != nil {
			t.Fatalf("seed %d: got %+v, %v", seed, result, err)
		}
	}
}

func TestAGrowingAlphabetKeepsEveryAnswer(t *testing.T) {
	m, _ := mealytest.Random(seeded(1), 15, 4, 3).Minimize()
	for _, algorithm := range learner.Algorithms {
		system := &recorder{System: mealy.Simulate(m)}
		if _, err := learner.Learn(t.Context(), []mealy.System{system}, oneInputAtATime(m, learner.Options{Algorithm: algorithm, Method: suite.HSI, Extra: 1})); err != nil {
			t.Fatal(err)
		}
		asked := tree.New[mealy.Input, mealy.Output]()
		for _, word := range system.words {
			if asked.After(tree.Root, word) != tree.Absent {
				t.Fatalf("%s asked %v again", algorithm, word)
			}
			observe(asked, m, word)
		}
	}
}

func TestAnErrorOfMoreInputsEndsTheRun(t *testing.T) {
	opts := learner.Options{MoreInputs: func(context.Context, *mealy.Machine) ([]string, error) { return nil, errSpent }}
	if result, err := learn(t, lock(2, 1), opts); !errors.Is(err, errSpent) || result.Confirmed || result.Machine == nil {
		t.Errorf("got %+v, %v", result, err)
	}
}

// observe adds what m answers to the words.
func observe(observed *tree.Tree[mealy.Input, mealy.Output], m *mealy.Machine, words ...mealy.Word) *tree.Tree[mealy.Input, mealy.Output] {
	for _, word := range words {
		at := tree.Root
		for i, output := range m.Run(m.Initial, word) {
			if observed.Child(at, word[i]) == tree.Absent {
				observed.Add(at, word[i], output)
			}
			at = observed.Child(at, word[i])
		}
	}
	return observed
}

func TestEarlierObservationsSaveQueries(t *testing.T) {
	m, _ := mealytest.Random(seeded(1), 15, 4, 3).Minimize()
	for _, algorithm := range learner.Algorithms {
		opts := learner.Options{Algorithm: algorithm, Method: suite.HSI, MaxStates: len(m.States)}
		system := &recorder{System: mealy.Simulate(m)}
		afresh := cost(learnExactly(t, m, opts, system))
		opts.Observed = observe(tree.New[mealy.Input, mealy.Output](), m, system.words...)
		size := opts.Observed.Len()
		if again := cost(learnExactly(t, m, opts)); again > afresh/2 || opts.Observed.Len() != size {
			t.Errorf("%s: cost %d afresh and %d again; the tree went from %d to %d nodes", algorithm, afresh, again, size, opts.Observed.Len())
		}
	}
}

func TestEarlierObservationsShowWhatNoSearchFinds(t *testing.T) {
	secret := mealy.Word{3, 1, 4, 1, 5}
	m := lock(8, secret...)
	for _, algorithm := range learner.Algorithms {
		opts := defaults
		opts.Algorithm, opts.Observed = algorithm, observe(tree.New[mealy.Input, mealy.Output](), m, secret)
		learnExactly(t, m, opts)
		opts.Teacher = func(*mealy.Machine) mealy.Word { return nil }
		if result, err := learn(t, m, opts); err != nil || result.Machine.Run(result.Machine.Initial, secret)[len(secret)-1] != 1 {
			t.Errorf("%s: with a careless teacher, the model contradicts what was observed: %v", algorithm, err)
		}
	}
}

func TestWrongObservationsAreErrors(t *testing.T) {
	m, opts := lock(2, 1), defaults
	opts.Observed = observe(tree.New[mealy.Input, mealy.Output](), lock(2, 0), mealy.Word{0})
	if _, err := learn(t, m, opts); !errors.As(err, new(*learner.ConflictError)) {
		t.Errorf("another system's answer gave %v", err)
	}
	opts.Observed = observe(tree.New[mealy.Input, mealy.Output](), lock(3, 1), mealy.Word{2})
	if _, err := learn(t, m, opts); err == nil {
		t.Error("an unknown input was accepted")
	}
}
