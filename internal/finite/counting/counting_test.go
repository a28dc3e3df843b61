package counting

import (
	"context"
	"errors"
	"flag"
	"iter"
	"math/rand/v2"
	"testing"
)

var specs = flag.Int("specs", 150, "how many random specifications are tried")

const inputs, outputs = 2, 2

// An option allows the outputs whose bits are set.
type option struct{ allowed, target int }

// A table has, by state and input, its options; none means unspecified.
type table [][inputs][]option

func (t table) Size() (int, int) { return len(t), inputs }

func (t table) Explored(state int) (specified []int) {
	for input, options := range t[state] {
		if options != nil {
			specified = append(specified, input)
		}
	}
	return specified
}

func (t table) Targets(state, input int) (targets []int) {
	for _, o := range t[state][input] {
		targets = append(targets, o.target)
	}
	return targets
}

func (t table) Overlap(input int, a, b Answer) bool {
	return t[a.State][input][a.Number].allowed&t[b.State][input][b.Number].allowed != 0
}

func (t table) Fit(state, input, reply int) int {
	for i, o := range t[state][input] {
		if o.allowed&(1<<reply) != 0 {
			return i
		}
	}
	return -1
}

func randomTable(random *rand.Rand) table {
	t := make(table, 1+random.IntN(4))
	for state := range t {
		for input := range inputs {
			target := func() int { return random.IntN(len(t)) }
			switch random.IntN(8) {
			case 0:
			case 1:
				t[state][input] = []option{{0b11, target()}}
			case 2:
				t[state][input] = []option{{0b01, target()}, {0b10, target()}}
			default:
				t[state][input] = []option{{1 << random.IntN(outputs), target()}}
			}
		}
	}
	return t
}

type edge struct{ output, target int }

type system [][inputs]edge

// everySystem yields all with this many states, among which are those with fewer. Of larger ones it yields a sample.
func everySystem(states int, random *rand.Rand) iter.Seq[system] {
	return func(yield func(system) bool) {
		s, edges, count := make(system, states), states*outputs, 1
		for range states * inputs {
			count *= edges
		}
		for i := range min(count, 3000) {
			code := i
			if count > 3000 {
				code = random.IntN(count)
			}
			for slot := range states * inputs {
				s[slot/inputs][slot%inputs] = edge{code % edges % outputs, code % edges / outputs}
				code /= edges
			}
			if !yield(s) {
				return
			}
		}
	}
}

// conforms walks through every pair of states that specified inputs reach.
func conforms(t table, s system) bool {
	seen := map[pair]bool{{0, 0}: true}
	for queue := []pair{{0, 0}}; len(queue) > 0; queue = queue[1:] {
		for _, input := range t.Explored(queue[0].a) {
			e := s[queue[0].b][input]
			answer := t.Fit(queue[0].a, input, e.output)
			if answer < 0 {
				return false
			}
			if next := (pair{t[queue[0].a][input][answer].target, e.target}); !seen[next] {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return true
}

// passes runs the tests for a bound. It fails the test if an unspecified input is sent.
func passes(t *testing.T, spec table, s system, bound int, weaken func(*Tester[int])) bool {
	var at pair
	tester, err := New(t.Context(), spec, func(_ context.Context, reset bool, word []int) (replies []int, err error) {
		if reset {
			at = pair{}
		}
		for _, input := range word {
			if spec[at.a][input] == nil {
				t.Fatalf("%v: an unspecified input was sent", spec)
			}
			e := s[at.b][input]
			replies, at.b = append(replies, e.output), e.target
			if answer := spec.Fit(at.a, input, e.output); answer >= 0 {
				at.a = spec[at.a][input][answer].target
			}
		}
		return replies, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	weaken(tester)
	if _, err = tester.Reach(t.Context()); err == nil {
		err = tester.Test(t.Context(), bound)
	}
	if _, failed := errors.AsType[*Failure](err); err != nil && !failed {
		t.Fatal(err)
	}
	return err == nil
}

// wrongVerdicts counts the systems that pass without conforming, or fail although they conform.
func wrongVerdicts(t *testing.T, count, slack int, weaken func(*Tester[int])) (wrong, conforming int) {
	for seed := range uint64(count) {
		random := rand.New(rand.NewPCG(seed, 17))
		spec, states := randomTable(random), 2
		if seed%8 == 0 {
			states = 3
		}
		for s := range everySystem(states, random) {
			if conforms(spec, s) {
				conforming++
			}
			if passes(t, spec, s, states-slack, weaken) != conforms(spec, s) {
				wrong++
			}
		}
	}
	return wrong, conforming
}

func TestExactlyTheAllowedSystemsPass(t *testing.T) {
	wrong, conforming := wrongVerdicts(t, *specs, 0, func(*Tester[int]) {})
	if wrong > 0 || conforming == 0 {
		t.Errorf("%d wrong verdicts, with %d systems that conform", wrong, conforming)
	}
}

func TestTheSearchNoticesTestsThatEndAStepEarly(t *testing.T) {
	if wrong, _ := wrongVerdicts(t, 30, 1, func(*Tester[int]) {}); wrong == 0 {
		t.Error("no wrong verdict")
	}
}

func TestTheSearchNoticesStatesThatAreNotToldApart(t *testing.T) {
	wrong, _ := wrongVerdicts(t, 30, 0, func(tester *Tester[int]) {
		for _, c := range tester.separators.cliques {
			c.states = nil
		}
	})
	if wrong == 0 {
		t.Error("no wrong verdict")
	}
}
