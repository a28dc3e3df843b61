package check_test

import (
	"strings"
	"testing"

	"sfsm/internal/abstract/check"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/testenv"
)

func verdict(t *testing.T, source string) (warnings, mistakes string) {
	m := langtest.Read(t, "input x: int in [-9, 9]\ninput r: real\noutput y: int in [0, 20] = 0\nstate A\n"+source)
	list, err := check.Machine(t.Context(), m, langtest.Builtin)
	if err != nil {
		mistakes = err.Error()
	}
	return list.Error(), mistakes
}

func TestCheckShowsAnOverlap(t *testing.T) {
	_, got := verdict(t, "  x <= 3 -> A\n  x >= 3 -> A")
	want := `m.sfsm:5:3: two transitions of A are enabled at once
  5 |   x <= 3 -> A
    |   ^^^^^^
  6 |   x >= 3 -> A
  for example when x = 3. Change one comparison, or start line 6 with ` + "`else if`."
	if got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestCheckFindsEachKindOfMistake(t *testing.T) {
	for source, want := range map[string][]string{
		"r < 0.5 -> A\nr > 0.5 -> A":                     {"4:7: A has no transition for some inputs", "r = 0.5"},
		"x < 0 -> A\nelse -> A\nx == 4 -> A":             {"6:1: two transitions", "x = 4"},
		"10 div x > 1 -> A\nelse -> A":                   {"this condition divides by zero", "x = 0"},
		"x >= 2 -> A / y = 10 div (x - 2)\nelse -> A":    {"the value of `y` divides by zero", "x = 2"},
		"x >= -1 -> A / y = 2 * x\nelse -> A":            {"`y` can leave its range", "x = -1. It is -2"},
		"x > 0 -> A / y = 21\nx < 0 -> A\nx == 0 -> A\n": {"`y` can leave its range"},
	} {
		_, got := verdict(t, source)
		for _, words := range want {
			if !strings.Contains(got, words) {
				t.Errorf("%q: want %q in\n%s", source, words, got)
			}
		}
	}
}

func TestGuardsProtectTheirOutputs(t *testing.T) {
	if warnings, mistakes := verdict(t, "x <= 0 -> A\nelse if 9 / x > 2 -> A / y = 10 div x\nelse -> A / y = 2 * x"); warnings+mistakes != "" {
		t.Error(warnings, mistakes)
	}
}

func TestCheckNamesWhatIsUnused(t *testing.T) {
	warnings, mistakes := verdict(t, "x < 5 -> A\nelse if x < 3 -> B\nelse -> A\nstate B\ntrue -> A")
	if mistakes != "" || !strings.Contains(warnings, "6:1: this transition is never taken") || !strings.Contains(warnings, "8:7: no inputs lead to the state B") {
		t.Error(warnings, mistakes)
	}
}

func TestSharedModelsPassWithTheBuiltInSolver(t *testing.T) {
	for _, path := range testenv.Shared(t, "models/symbolic/*.sfsm") {
		if warnings, err := check.Machine(t.Context(), langtest.ReadFile(t, path), langtest.Builtin); err != nil || len(warnings) > 0 {
			t.Error(warnings, err)
		}
	}
}

func TestVariablesAreJudgedOnTheValuesThatRunsReach(t *testing.T) {
	for source, want := range map[string][]string{
		"x > 0 -> A / n = n + 1\nelse -> A\nvar n: int in [0, 30000] = 0":   {"`n` can leave its range", "It is 30001", "steps 1 to 30001: x = 1"},
		"true -> A / n = x\nvar n: int in [-9, 8] = 0":                      {"`n` can leave its range", "x = 9"},
		"true -> A\nvar n: uint8 = 0\nnext n = n + 2":                       {"It is 256", "steps 1 to 128"},
		"n < 7 -> A / n = n + 1\nn > 7 -> A\nvar n: int = 0":                {"A has no transition", "n = 7"},
		"true -> A / y = 10 div (n - 3), n = min(n + 1, 3)\nvar n: int = 0": {"divides by zero", "n = 3"},
		"true -> A / y = n / 2, n = 3\nvar n: uint8 = 0":                    {"needs whole numbers", "n = 3"},
		"true -> A\nassume x > 9":                                           {"no first input"},
		"true -> A\nstate *\nx > 0 -> *\nx > 5 -> A":                        {"two transitions of `state *`"},
		// The rest are valid, though some values in range would break them.
		"n < 8 -> A / n = n + 2\nn == 8 -> A / n = 0\nvar n: int in [0, 8] = 0":                          nil,
		"after(100) -> B / n = 0\nelse -> A / n = n + 1\nstate B\ntrue -> A\nvar n: int in [0, 100] = 0": nil,
		"n < 500 -> A / n = 2 * n\nelse -> A / n = 1\nvar n: int in [1, 512] = 1":                        nil,
		"true -> A / y = x\nassume x >= 0":                                                               nil,
		"x < 0 -> A\nstate *\nx >= 0 -> * / y = x":                                                       nil,
	} {
		_, got := verdict(t, source)
		if want == nil && got != "" {
			t.Errorf("%q is valid, but got\n%s", source, got)
		}
		for _, words := range want {
			if !strings.Contains(got, words) {
				t.Errorf("%q: want %q in\n%s", source, words, got)
			}
		}
	}
}

func TestALineThatNoValueReachesIsNamed(t *testing.T) {
	warnings, mistakes := verdict(t, "n > 5000 -> B\nelse if n < 4000 -> A / n = n + 1\nelse -> A\nstate B\ntrue -> A\nvar n: int = 0")
	if mistakes != "" || !strings.Contains(warnings, "5:1: this transition is never taken") || strings.Count(warnings, "m.sfsm:") != 2 {
		t.Error(warnings, mistakes)
	}
}
