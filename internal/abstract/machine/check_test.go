package machine_test

import (
	"strings"
	"testing"

	"sfsm/internal/front/lang"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/testenv"
)

func check(t *testing.T, source string) (warnings, mistakes string) {
	m := langtest.Parse(t, "input x: int in [-9, 9]\ninput r: real\noutput y: int in [0, 20] = 0\nstate A\n"+source)
	list, err := m.Check(t.Context(), langtest.Solver(m))
	if err != nil {
		mistakes = err.Error()
	}
	return list.Error(), mistakes
}

func TestCheckShowsAnOverlap(t *testing.T) {
	_, got := check(t, "  x <= 3 -> A\n  x >= 3 -> A")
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
		_, got := check(t, source)
		for _, words := range want {
			if !strings.Contains(got, words) {
				t.Errorf("%q: want %q in\n%s", source, words, got)
			}
		}
	}
}

func TestGuardsProtectTheirOutputs(t *testing.T) {
	if warnings, mistakes := check(t, "x <= 0 -> A\nelse if 9 / x > 2 -> A / y = 10 div x\nelse -> A / y = 2 * x"); warnings+mistakes != "" {
		t.Error(warnings, mistakes)
	}
}

func TestCheckNamesWhatIsUnused(t *testing.T) {
	warnings, mistakes := check(t, "x < 5 -> A\nelse if x < 3 -> B\nelse -> A\nstate B\ntrue -> A")
	if mistakes != "" || !strings.Contains(warnings, "6:1: this transition is never taken") || !strings.Contains(warnings, "8:7: no inputs lead to the state B") {
		t.Error(warnings, mistakes)
	}
}

func TestSharedModelsPassWithTheBuiltInSolver(t *testing.T) {
	for _, path := range testenv.Shared(t, "models/symbolic/*.sfsm") {
		m, err := lang.Load(t.Context(), path, langtest.Builtin)
		if err != nil {
			t.Fatal(err)
		}
		if warnings, err := m.Check(t.Context(), langtest.Solver(m)); err != nil || len(warnings) > 0 {
			t.Error(warnings, err)
		}
	}
}
