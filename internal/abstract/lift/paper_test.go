package lift_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/lift"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

func points(values ...int64) []expr.Point {
	var all []expr.Point
	for _, value := range values {
		all = append(all, expr.Point{expr.IntValue(value)})
	}
	return all
}

func alphabet(t *testing.T, signature *machine.Machine, inputs []expr.Point) *lift.Alphabet {
	t.Helper()
	partition, err := lift.Split(t.Context(), signature, langtest.Solver(signature), 0)
	if err != nil {
		t.Fatal(err)
	}
	return lift.NewAlphabet(signature, partition, inputs)
}

// TestLearningExample follows Section 5.6 of Huang and Peleska, with their inputs.
func TestLearningExample(t *testing.T) {
	signature, inputs := langtest.Example(t, "example1-learn"), points(-2, -10, -3, -11, 8, 14, 7, 11)
	a := alphabet(t, signature, inputs)
	if len(a.Classes) != 8 || len(a.Inputs) != 8 {
		t.Fatalf("got %d classes and %d inputs", len(a.Classes), len(a.Inputs))
	}
	hypothesis := langtest.Example(t, "example1").Instantiate(inputs)
	table, err := lift.Lift(t.Context(), a, hypothesis, langtest.Solver(signature), nil)
	if err != nil || table.Misfit != nil {
		t.Fatal(err, table.Misfit)
	}
	lifted := table.Refined()
	coarse, err := table.Coarsened(t.Context(), langtest.Solver(signature))
	if err != nil || lifted.TransitionCount() != 32 || coarse.TransitionCount() != 8 {
		t.Fatalf("got %d lifted and %d coarsened transitions, %v", lifted.TransitionCount(), coarse.TransitionCount(), err)
	}
	number := func(a spec.Assignment) int {
		return 1 + slices.IndexFunc(signature.Assignments, func(e spec.Assignment) bool { return e.Key() == a.Key() })
	}
	check := func(name string, rows int, cell func(row, column int) string, want ...string) {
		for row := range rows {
			var cells []string
			for column := range inputs {
				cells = append(cells, cell(row, column))
			}
			if got := strings.Join(cells, " "); got != want[row] {
				t.Errorf("%s, row %d: got %s, want %s", name, row, got, want[row])
			}
		}
	}

	check("Table 4", 4, func(state, input int) string {
		edge := hypothesis.Mealy.Edge(mealy.State(state), mealy.Input(input))
		return fmt.Sprintf("%s,s%d", hypothesis.Mealy.Outputs[edge.Output], edge.Target)
	}, "0,s0 0,s0 0,s0 0,s0 16,s1 28,s1 14,s1 22,s1",
		"-2,s2 -10,s2 -2,s3 -10,s3 8,s2 14,s2 8,s3 12,s3",
		"4,s2 100,s2 -6,s3 -22,s3 64,s2 196,s2 14,s3 22,s3",
		"0,s2 0,s3 0,s2 0,s3 0,s2 0,s3 0,s2 0,s3")
	check("Table 5", 5, func(e, input int) string { return signature.Assignments[e].Eval(inputs[input])[0].String() },
		"0 0 0 0 0 0 0 0", "-2 -10 -3 -11 8 14 7 11", "4 100 9 121 64 196 49 121", "-4 -20 -6 -22 16 28 14 22", "-1 -9 -2 -10 9 15 8 12")
	check("Table 6", 4, func(state, input int) string {
		taken := lifted.Enabled(state, inputs[input])
		return fmt.Sprintf("e%d,s%d", number(taken.Assignment), taken.Target)
	}, "e1,s0 e1,s0 e1,s0 e1,s0 e4,s1 e4,s1 e4,s1 e4,s1",
		"e2,s2 e2,s2 e5,s3 e5,s3 e2,s2 e2,s2 e5,s3 e5,s3",
		"e3,s2 e3,s2 e4,s3 e4,s3 e3,s2 e3,s2 e4,s3 e4,s3",
		"e1,s2 e1,s3 e1,s2 e1,s3 e1,s2 e1,s3 e1,s2 e1,s3")

	var rows []string
	for source, state := range coarse.States {
		for _, transition := range state.Transitions {
			classes := ""
			for i, input := range inputs {
				if transition.Guard.Holds(input) {
					classes += fmt.Sprint(i + 1)
				}
			}
			rows = append(rows, fmt.Sprintf("s%d %s e%d s%d: %s", source, classes, number(transition.Assignment), transition.Target, transition.Guard))
		}
	}
	table7 := []string{"s0 1234 e1 s0: x <= 0", "s0 5678 e4 s1: x > 0", "s1 1256 e2 s2: x mod 2 == 0", "s1 3478 e5 s3: x mod 2 != 0",
		"s2 1256 e3 s2: x mod 2 == 0", "s2 3478 e4 s3: x mod 2 != 0", "s3 1357 e1 s2: -10 < x < 10", "s3 2468 e1 s3: not (-10 < x < 10)"}
	if !slices.Equal(rows, table7) {
		t.Errorf("Table 7: got %q", rows)
	}
}

func TestMisfitsAreNotLiftedInSilence(t *testing.T) {
	const declarations = "input x: int in [0, 9]\noutput y: int in [0, 10]\n"
	for name, c := range map[string]struct {
		signature, system string
		at                int64
		suffix            bool
	}{
		"two successors":  {"guard x > 8\nassign y = 0\nassign y = 1", "state A\n x < 2 -> A / y = 0\n else -> B / y = 0\nstate B\n true -> B / y = 1", 2, true},
		"two assignments": {"guard x > 8\nassign y = 0\nassign y = 1", "state A\n x < 2 -> A / y = 0\n else -> A / y = 1", 2, false},
		"undefined":       {"guard x > 8\nassign y = 10 div x", "state A\n x == 0 -> A / y = 0\n else -> A / y = 10 div x", 0, false},
		"out of range":    {"guard x > 8\nassign y = x + 3\nassign y = 0", "state A\n x > 7 -> A / y = 0\n else -> A / y = x + 3", 8, false},
	} {
		signature := langtest.Parse(t, declarations+c.signature)
		a := alphabet(t, signature, points(1, 2, 9))
		table, err := lift.Lift(t.Context(), a, langtest.Parse(t, declarations+c.system).Instantiate(a.Inputs), langtest.Solver(signature), nil)
		if err != nil || table.Misfit == nil || !table.Misfit.Input.Equal(points(c.at)[0]) || (table.Misfit.Suffix != nil) != c.suffix {
			t.Errorf("%s: got %+v, %v", name, table.Misfit, err)
		}
	}
}

func TestRepliesSnapToCandidatesAndAreNeverRounded(t *testing.T) {
	signature := langtest.Parse(t, "input x: int in [3, 3]\noutput y: real within 0.1\nassign y = x / 7\nassign y = 5\nassign y = 5.15")
	a := alphabet(t, signature, points(3))
	for reply, want := range map[string]string{"0.4": "3/7", "0.52": "3/7", "4.91": "5", "5.24": "5", "0.53": "", "2": ""} {
		value := langtest.Parse(t, "input x: int\noutput y: real\nassign y = "+reply).Assignments[0].Eval(nil)
		if got, ok := a.Snap(0, value); ok != (want != "") || ok && got[0].String() != want {
			t.Errorf("%s snapped to %v, want %q", reply, got, want)
		}
	}
}
