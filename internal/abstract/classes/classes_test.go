package classes_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/classes"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
	"sfsm/internal/logic/solver"
)

func TestAgreesWithBruteForce(t *testing.T) {
	vars := exprtest.FiniteVars()
	generator := exprtest.New(1, vars)
	for round := range 60 {
		generator.NonLinear = round%3 == 0
		conditions := make([]*expr.Expr, round%6)
		for i := range conditions {
			conditions[i] = generator.Condition(1)
		}
		s := solver.New(vars, langtest.Builtin)
		all, err := classes.Enumerate(t.Context(), s, conditions, 0)
		if err != nil {
			t.Fatal(err)
		}
		if most := 1 << len(conditions); s.Calls() > most {
			t.Errorf("%d solver calls for %d conditions", s.Calls(), len(conditions))
		}
		patterns := map[string]bool{}
		for p := range exprtest.Points(vars) {
			truth := make([]bool, len(conditions))
			for i, condition := range conditions {
				truth[i] = condition.Holds(p)
			}
			patterns[fmt.Sprint(truth)] = true
			for _, class := range all {
				if !class.Guard.Eval(p).Equal(expr.BoolValue(slices.Equal(class.Truth, truth))) || !class.Guard.Holds(class.Witness) {
					t.Fatalf("%v: the class %s is wrong at %s", conditions, class.Guard, expr.Describe(vars, p))
				}
			}
		}
		if len(all) != len(patterns) {
			t.Fatalf("%v: %d classes, want %d", conditions, len(all), len(patterns))
		}
	}
}

func TestTheLearningExampleHasEightClassesAndALimitHolds(t *testing.T) {
	m := langtest.Example(t, "example1-learn")
	if all, err := classes.Enumerate(t.Context(), langtest.Solver(m), m.Conditions, 8); len(all) != 8 {
		t.Errorf("%d classes, %v", len(all), err)
	}
	if _, err := classes.Enumerate(t.Context(), langtest.Solver(m), m.Conditions, 7); err == nil || !strings.Contains(err.Error(), "--max-classes") {
		t.Errorf("past the limit: %v", err)
	}
}

func TestFarTooManyClassesAreRefusedWithoutBuildingThem(t *testing.T) {
	for _, pattern := range []string{"guard b%d or b%[1]d # not b%[3]d\n", "guard b%d != b%d\n"} {
		source := "output y: int\ninput b40: bool\n"
		for i := range 40 {
			source += fmt.Sprintf("input b%d: bool\n"+pattern, i, i, i+1)
		}
		m := langtest.Parse(t, source)
		if _, err := classes.Enumerate(t.Context(), langtest.Solver(m), m.Conditions, 0); err == nil || !strings.Contains(err.Error(), "--max-classes") {
			t.Errorf("got %v", err)
		}
	}
}
