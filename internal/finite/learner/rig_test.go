package learner_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/finite/suite"
)

// A recorder keeps the words that it is asked.
type recorder struct {
	mealy.System
	words []mealy.Word
}

func (r *recorder) Reset(ctx context.Context) error {
	r.words = append(r.words, nil)
	return r.System.Reset(ctx)
}

func (r *recorder) Step(ctx context.Context, word mealy.Word, outputs []mealy.Output) ([]mealy.Output, error) {
	r.words[len(r.words)-1] = append(r.words[len(r.words)-1], word...)
	return r.System.Step(ctx, word, outputs)
}

// transitions counts the transitions of m that the words take.
func (r *recorder) transitions(m *mealy.Machine) int {
	taken := map[*mealy.Edge]bool{}
	for _, word := range r.words {
		state := m.Initial
		for _, input := range word {
			taken[&m.Row(state)[input]], state = true, m.Edge(state, input).Target
		}
	}
	return len(taken)
}

var errSpent = errors.New("the budget is spent")

// A mortal fails once it would cost more than its budget.
type mortal struct {
	*mealy.Simulator
	budget int64
}

func (m *mortal) Step(ctx context.Context, word mealy.Word, outputs []mealy.Output) ([]mealy.Output, error) {
	if m.Cost.Total()+int64(len(word)) > m.budget {
		return nil, errSpent
	}
	return m.Simulator.Step(ctx, word, outputs)
}

// A filtered system passes each output through a function.
type filtered struct {
	mealy.System
	filter func(mealy.Output) mealy.Output
}

func (f filtered) Step(ctx context.Context, word mealy.Word, outputs []mealy.Output) ([]mealy.Output, error) {
	outputs, err := f.System.Step(ctx, word, outputs)
	for i := len(outputs) - len(word); i < len(outputs); i++ {
		outputs[i] = f.filter(outputs[i])
	}
	return outputs, err
}

// noisy gives a wrong output with the given chance.
func noisy(system mealy.System, outputs int, chance float64, random *rand.Rand) mealy.System {
	return filtered{system, func(output mealy.Output) mealy.Output {
		if random.Float64() < chance {
			return (output + 1 + mealy.Output(random.IntN(outputs-1))) % mealy.Output(outputs)
		}
		return output
	}}
}

// majority runs a word three to seven times, until one output has a majority at each position.
func majority(system mealy.System) func(context.Context, mealy.Word) ([]mealy.Output, error) {
	return func(ctx context.Context, word mealy.Word) ([]mealy.Output, error) {
		votes, leaders := map[[2]int]int{}, make([]mealy.Output, len(word))
		for runs, decided := 1, false; runs <= 7 && !decided; runs++ {
			if err := system.Reset(ctx); err != nil {
				return nil, err
			}
			outputs, err := system.Step(ctx, word, nil)
			if err != nil {
				return nil, err
			}
			decided = runs >= 3
			for i, output := range outputs {
				votes[[2]int{i, int(output)}]++
				if votes[[2]int{i, int(output)}] > votes[[2]int{i, int(leaders[i])}] {
					leaders[i] = output
				}
				decided = decided && 2*votes[[2]int{i, int(leaders[i])}] > runs
			}
		}
		return leaders, nil
	}
}

func TestQueriesDependOnNeitherInstancesNorOutputNumbers(t *testing.T) {
	m, _ := mealytest.Random(seeded(1), 25, 5, 3).Minimize()
	run := func(opts learner.Options, count int, rename func(mealy.Output) mealy.Output) (*learner.Result, []mealy.Word) {
		var instances []mealy.System
		for range count {
			instances = append(instances, &recorder{System: filtered{mealy.Simulate(m), rename}})
		}
		result, err := learn(t, m, opts, instances...)
		if err != nil {
			t.Fatal(err)
		}
		var words []mealy.Word
		for _, instance := range instances {
			words = append(words, instance.(*recorder).words...)
		}
		slices.SortFunc(words, slices.Compare)
		return result, words
	}
	for _, algorithm := range learner.Algorithms {
		opts := defaults
		opts.Algorithm = algorithm
		same := func(output mealy.Output) mealy.Output { return output }
		want, wantWords := run(opts, 1, same)
		if got, words := run(opts, 7, same); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(words, wantWords) {
			t.Errorf("%s: seven instances changed the run", algorithm)
		}
		if _, words := run(opts, 3, func(output mealy.Output) mealy.Output { return 5000 - 999*output }); !reflect.DeepEqual(words, wantWords) {
			t.Errorf("%s: other output numbers changed the queries", algorithm)
		}
	}
}

// A slow system takes 2 ms for a reset or a step.
type slow struct{ mealy.System }

func (s slow) Reset(ctx context.Context) error {
	time.Sleep(2 * time.Millisecond)
	return s.System.Reset(ctx)
}

func (s slow) Step(ctx context.Context, word mealy.Word, outputs []mealy.Output) ([]mealy.Output, error) {
	time.Sleep(time.Duration(len(word)) * 2 * time.Millisecond)
	return s.System.Step(ctx, word, outputs)
}

// speedUp returns how many times as fast as one 16 instances are, on a simulated clock.
func speedUp(t *testing.T, m *mealy.Machine, opts learner.Options) (factor float64) {
	synctest.Test(t, func(t *testing.T) {
		var instances []mealy.System
		for range 16 {
			instances = append(instances, slow{mealy.Simulate(m)})
		}
		start := time.Now()
		result := learnExactly(t, m, opts, instances...)
		factor = float64(cost(result)) * float64(2*time.Millisecond) / float64(time.Since(start))
	})
	return factor
}

func TestSixteenInstancesAreEightTimesAsFast(t *testing.T) {
	factor := speedUp(t, sharedModel(t, "tcp-bsd-server.dot"), learner.Options{Extra: 1, Probe: 100})
	t.Logf("%.1f times as fast", factor)
	if factor < 8 {
		t.Fail()
	}
}

func TestAContradictionIsAConflictError(t *testing.T) {
	m, _ := mealytest.Random(seeded(1), 10, 3, 3).Minimize()
	for seed := range 30 {
		opts := defaults
		opts.Algorithm = learner.Algorithms[seed%3]
		result, err := learn(t, m, opts, noisy(mealy.Simulate(m), 3, 0.02, seeded(seed)))
		e, ok := errors.AsType[*learner.ConflictError](err)
		if !ok || result.Confirmed {
			t.Fatalf("seed %d: got %v", seed, err)
		}
		if last := len(e.Word) - 1; !slices.Equal(e.Earlier[:last], e.Now[:last]) || e.Earlier[last] == e.Now[last] {
			t.Errorf("seed %d: %v and %v", seed, e.Earlier, e.Now)
		}
	}
}

func TestVotesOvercomeStrayAnswers(t *testing.T) {
	m := sharedModel(t, "tcp-linux-client.dot")
	opts := learner.Options{Extra: 1, Probe: 100}
	clean, total := cost(learnExactly(t, m, opts)), int64(0)
	const runs = 20
	for seed := range runs {
		counter := mealy.Simulate(m)
		system := noisy(counter, len(m.Outputs), 0.01, seeded(seed))
		opts.Seed, opts.Settle = uint64(seed), majority(system)
		learnExactly(t, m, opts, system)
		total += counter.Cost.Total()
	}
	factor := float64(total) / runs / float64(clean)
	t.Logf("%.2f times the cost without noise", factor)
	if factor > 2.5 {
		t.Fail()
	}
}

func TestWrongVotesAreOvercomeToo(t *testing.T) {
	for seed := range 90 {
		random := seeded(seed)
		m, class := withClasses(random, randomMachine(random, 10, 3), 1+seed%2)
		system := noisy(mealy.Simulate(m), len(m.Outputs), 0.02, random)
		vote := majority(system)
		opts := learner.Options{Algorithm: learner.Algorithms[seed%3], Method: suite.HSI, MaxStates: len(m.States) + 1, Class: class, Seed: uint64(seed)}
		opts.Settle = func(ctx context.Context, word mealy.Word) ([]mealy.Output, error) {
			outputs, err := vote(ctx, word)
			if random.IntN(50) == 0 {
				outputs[random.IntN(len(word))] = mealy.Output(random.IntN(len(m.Outputs)))
			}
			return outputs, err
		}
		if seed%5 == 0 {
			opts.Teacher = teacher(m)
		}
		learnExactly(t, m, opts, system)
	}
}

func TestVotesDoNotMakeACoinDeterministic(t *testing.T) {
	m := lock(2, 1)
	for seed := range 20 {
		system := noisy(mealy.Simulate(m), 2, 0.5, seeded(seed))
		opts := defaults
		opts.Settle = majority(system)
		if _, err := learn(t, m, opts, system); !errors.As(err, new(*learner.ConflictError)) {
			t.Fatalf("seed %d: got %v", seed, err)
		}
	}
}
