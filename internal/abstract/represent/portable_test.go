package represent_test

import (
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

func TestPortable(t *testing.T) {
	m := langtest.Parse(t, `input x: real
input n: int
output y: int
output z: real within 0.001
state A
  x + 0.1 <= 0.3 -> A / y = n * n, z = 0
  else           -> A / y = 0, z = (x + 0.7) * 10 div 1
`)
	for _, c := range []struct {
		x    exact.Rat
		n    int64
		want bool
	}{
		{exact.Frac(1, 10), 46_340, true},
		{exact.Frac(1, 10), 46_341, false}, // n * n overflows
		{exact.Int(1), 46_341, true},       // but is not computed here
		{exact.Frac(2, 10), 0, false},      // 0.2 + 0.1 is above 0.3 in float64
		{exact.Frac(1, 3), 0, false},
		{exact.Frac(1234567890123456, 1e15), 0, false},
		{exact.Frac(14, 10), 0, false}, // 1.4 + 0.7 is below 2.1 in float64
	} {
		if got := represent.Portable(m, expr.Point{expr.NumberValue(c.x), expr.IntValue(c.n)}); got != c.want {
			t.Errorf("x = %s, n = %d: %v", c.x, c.n, got)
		}
	}
}

func TestWhatNumbersLeaveUncoveredIsSaid(t *testing.T) {
	for _, c := range []struct {
		name, declarations, first, second string
		caveat                            string // nothing if there must be none
	}{
		{"a fraction", "input x: real\noutput y: int", "3 * x == 1 -> A / y = 1", "y = 0", "no short decimal"},
		{"a line with decimals on it", "input x, z: real\noutput y: int", "3 * x == z + 1 and z > 0.1 and z < 0.9 -> A / y = 1", "y = 0", ""},
		{"rounding", "input x: real\noutput y: int", "x + 0.1 == 0.3 -> A / y = 1", "y = 0", "float64 rounding"},
		{"rounding at one end", "input x: real\noutput y: int", "x + 0.1 <= 0.3 and x > 0.1 -> A / y = 1", "y = 0", ""},
		{"overflow", "input x: int\noutput y: int", "x > 50000 -> A / y = x * x", "y = 0", "32-bit"},
		{"overflow nearby", "input x: int\noutput y: int", "x > 46000 -> A / y = x * x", "y = 0", ""},
		{"close constants", "input x: real\noutput y: real within 0.1", "x > 0 -> A / y = 1", "y = 1.2", "twice the tolerance"},
		{"close functions", "input x: real in [-1, 1]\noutput y: real within 0.1", "x > 0 -> A / y = 1.1 * x", "y = x", "twice the tolerance"},
		{"apart only far out", "input x: real\noutput y: real within 0.1", "x > 0 -> A / y = 1.001 * x", "y = x", ""},
	} {
		m := langtest.Parse(t, c.declarations+"\nstate A\n"+c.first+"\nelse -> A / "+c.second+"\n")
		s := modelScope(m, faults.Declared(m))
		for _, algorithm := range general {
			set := build(t, m, s.problem, algorithm)
			if c.caveat == "" {
				for requirement := range s.unmet(set.Inputs) {
					if _, sat, err := langtest.Solver(m).Solve(t.Context(), requirement); sat || err != nil {
						t.Errorf("%s, %s: %v misses %s", c.name, algorithm, set.Inputs, requirement)
					}
				}
			}
			if len(set.Caveats) != min(len(c.caveat), 1) || c.caveat != "" && (!strings.Contains(set.Caveats[0].Message, c.caveat) || set.Caveats[0].Span.Line() != 4) {
				t.Errorf("%s, %s: the caveats are %v", c.name, algorithm, set.Caveats)
			}
			if usable := !slices.ContainsFunc(set.Inputs, func(p expr.Point) bool { return !represent.Portable(m, p) }); usable == (c.name == "overflow") {
				t.Errorf("%s, %s: the inputs are %v", c.name, algorithm, set.Inputs)
			}
		}
	}
}

func TestAnInputCountsForARivalGuardOnlyIfItHoldsInFloat64(t *testing.T) {
	// 0.2 is the simplest value in the guard, and the only one that float64 puts outside it.
	m := langtest.Parse(t, "input x: real\noutput y: int\nguard x > 0.15 and x + 0.1 <= 0.3\nstate A\n true -> A / y = 0\n")
	for _, algorithm := range general {
		set := build(t, m, represent.ForModel(m, faults.Declared(m)), algorithm)
		if !slices.ContainsFunc(set.Inputs, func(p expr.Point) bool { return m.Conditions[0].EvalFloat(p).Bool() }) || len(set.Caveats) > 0 {
			t.Errorf("%s: %v, with caveats %v", algorithm, set.Inputs, set.Caveats)
		}
	}
}

func TestVerifyNamesGapsThatNoUsableInputCloses(t *testing.T) {
	for _, guard := range []string{"3 * x == 1", "x + 0.1 == 0.3"} {
		m := langtest.Parse(t, "input x: real\noutput y: int\nstate A\n"+guard+" -> A / y = 1\nelse -> A / y = 0\n")
		gaps := must(represent.Verify(t.Context(), langtest.Solver(m), represent.ForModel(m, faults.Declared(m)), integers(5)))(t)
		if len(gaps) != 1 || gaps[0].Description != "no input has "+guard || gaps[0].Span.Line() != 4 {
			t.Errorf("%s: %v", guard, gaps)
		}
	}
}
