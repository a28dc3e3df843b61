package suite_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/prover"
	"sfsm/internal/finite/suite"
	"sfsm/internal/front/format"
	"sfsm/internal/testenv"
)

// These tests are of package prover. They stand here because they need the methods and the oracle.

// proves reports whether the prover, on its own, accepts tests together with the known words.
func (c trial) proves(t *testing.T, tests []mealy.Word) bool {
	t.Helper()
	bounds := prover.Bounds{Extra: c.opts.Extra, Traversal: c.opts.Traversal, Checks: c.opts.Checks, Class: c.opts.Class}
	err := prover.Verify(t.Context(), c.model, bounds, slices.Values(slices.Concat(c.known, tests)))
	if err != nil && !errors.Is(err, prover.ErrOpen) {
		t.Fatal(err)
	}
	return err == nil
}

// finiteAndSymbolic returns the trial of a seed, which is a symbolic one for every fourth.
func finiteAndSymbolic(seed uint64) trial {
	if seed%4 == 3 {
		c, _ := newSymbolicTrial(seed)
		return c
	}
	return newTrial(seed)
}

// A suite loses a test, or the end of one, again and again while the prover accepts it. So the
// oracle is asked about suites that the rules only just prove, and that no method would make.
func TestTheProverAcceptsNoIncompleteSuite(t *testing.T) {
	var shortened, needed int
	for seed := range seeds(800) {
		c, random := finiteAndSymbolic(seed), rand.New(rand.NewPCG(seed, 4))
		c.opts.Method = suite.Methods[random.IntN(len(suite.Methods))]
		_, tests := generate(t, c.model, c.opts)
		tests, c.known = slices.Concat(tests, c.known), nil
		var rejected []mealy.Word
		for range min(2*len(tests), 40) {
			fewer, i := slices.Clone(tests), random.IntN(len(tests))
			fewer[i] = fewer[i][:random.IntN(2)*max(0, len(fewer[i])-1-random.IntN(2))]
			if !c.proves(t, fewer) {
				rejected = fewer
			} else if len(fewer[i]) < len(tests[i]) {
				tests = fewer
				shortened++
			}
		}
		if !c.complete(tests, c.opts.Extra) {
			t.Fatalf("the prover accepts %v for %v", tests, c)
		}
		if rejected != nil && !c.complete(rejected, c.opts.Extra) {
			needed++
		}
	}
	if min(shortened, needed) < 100 {
		t.Errorf("%d suites were accepted when shortened, and %d rejected ones were incomplete", shortened, needed)
	}
}

func TestTheProverAcceptsTheSuitesOfRealProtocols(t *testing.T) {
	for _, path := range testenv.Shared(t, "models/mealy/[bm]*.dot") {
		m, err := format.ReadMachine(path, format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		m, _ = m.Minimize()
		for _, method := range suite.Methods[1:] {
			c := trial{model: m, opts: suite.Options{Method: method, Extra: 1}}
			if _, tests := generate(t, m, c.opts); !c.proves(t, tests) {
				t.Errorf("%s: the suite of %s is rejected", path, method)
			}
		}
	}
}

func TestTheProverNamesTheOpenObligation(t *testing.T) {
	// A press toggles a lamp, and answers with its new state.
	lamp := mealy.New([]string{"dark", "lit"}, []string{"press"}, []string{"off", "on"})
	lamp.SetEdge(0, 0, mealy.Edge{Target: 1, Output: 1})
	for _, c := range []struct {
		extra, presses int
		want           string
	}{
		{0, 0, `after ["press"], no test sees the output`},
		{0, 1, `after ["press"], no test tells the state from that after []`},
		{0, 2, `after ["press" "press"], the tests do not show both`},
		{0, 3, ""},
		{1, 3, `after ["press" "press" "press"], the tests do not show both`},
		{1, 4, ""},
		{16, 99, "at most 15 extra states"},
	} {
		err := prover.Verify(t.Context(), lamp, prover.Bounds{Extra: c.extra}, slices.Values([]mealy.Word{make(mealy.Word, c.presses)}))
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%d extra states, %d presses: got %v, want %q", c.extra, c.presses, err, c.want)
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := prover.Verify(ctx, lamp, prover.Bounds{}, slices.Values([]mealy.Word{{0, 0, 0}})); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}
