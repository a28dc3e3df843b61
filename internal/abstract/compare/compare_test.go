package compare_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/lang/langtest"
)

func aligned(t *testing.T, a, b *machine.Machine) *machine.Machine {
	t.Helper()
	b, err := compare.Align(compare.Named{Name: "a", Machine: a}, compare.Named{Name: "b", Machine: b})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestDifferencesAgreeWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	equivalent := 0
	for range 600 {
		a := langtest.Parse(t, langtest.RandomModel(random, 1+random.IntN(3)))
		b := aligned(t, a, langtest.Parse(t, langtest.RandomModel(random, 1+random.IntN(3))))
		finiteA, finiteB := langtest.Exhaust(a).Mealy, langtest.Exhaust(b).Mealy
		want := mealy.ShortestDifference(finiteA, finiteB)
		found, err := compare.Machines(t.Context(), a, b, langtest.Solver(a), 0)
		finite, _ := compare.Finite(t.Context(), finiteA, finiteB, 1)
		if err != nil || (len(found) == 0) != (want == nil) || (len(finite) == 0) != (want == nil) {
			t.Fatalf("found %v and %v (%v), brute force %v", found, finite, err, want)
		}
		if want == nil {
			equivalent++
		} else if len(found[0].Inputs) != len(want) || len(finite[0].Inputs) != len(want) {
			t.Fatalf("%v is not as short as %v", found[0], want)
		}
		seen := map[[2]*machine.Transition]bool{}
		for _, difference := range found {
			last := len(difference.Inputs) - 1
			x, y := a.Run(difference.Inputs)[last], b.Run(difference.Inputs)[last]
			pair := [2]*machine.Transition{x.Transition, y.Transition}
			if x.Output.Equal(y.Output) || seen[pair] {
				t.Fatalf("%v shows no difference, or no new one", difference)
			}
			seen[pair] = true
		}
	}
	if equivalent < 20 {
		t.Errorf("only %d pairs were equivalent", equivalent)
	}
}

func TestMinimizeAgreesWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 600 {
		m := langtest.Parse(t, langtest.RandomModel(random, 1+random.IntN(6)))
		minimal, err := compare.Minimize(t.Context(), m, langtest.Solver(m))
		if err != nil {
			t.Fatal(err)
		}
		want, _ := langtest.Exhaust(m).Mealy.Minimize()
		if len(minimal.States) != len(want.States) || mealy.ShortestDifference(langtest.Exhaust(minimal).Mealy, want) != nil {
			t.Fatalf("got %d states, want %d", len(minimal.States), len(want.States))
		}
	}
}

func TestVariablesInAnotherOrder(t *testing.T) {
	a := langtest.Parse(t, "input u, v: int\noutput y, z: int\nstate A\n true -> A / y = u, z = v")
	b := langtest.Parse(t, "input v, u: int\noutput z, y: int\nstate B\n true -> B / y = u, z = v")
	if found, err := compare.Machines(t.Context(), a, aligned(t, a, b), langtest.Solver(a), 0); err != nil || found != nil {
		t.Error(found, err)
	}
}

func TestDifferingVariablesAreExplained(t *testing.T) {
	a := compare.Named{Name: "a", Machine: langtest.Parse(t, "input u: int in [0, 9]\ninput k: {on, off}\noutput y: int\nstate A\n true -> A / y = min(u, 5)")}
	b := compare.Named{Name: "b", Machine: langtest.Parse(t, "input u: int in [-5, 5]\ninput k: {on, eco}\noutput y: int\nstate A\n true -> A / y = abs(u)")}
	_, err := compare.Align(a, b)
	for _, want := range []string{"`u` is int in [0, 9] in a, but int in [-5, 5] in b", "only in a can `k` be off", "only in b can `k` be eco"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q in %v", want, err)
		}
	}
	x, y, err := compare.Intersect(a, b)
	if err != nil {
		t.Fatal(err)
	}
	if found, err := compare.Machines(t.Context(), x, y, langtest.Solver(x), 0); err != nil || found != nil {
		t.Error(found, err)
	}
}
