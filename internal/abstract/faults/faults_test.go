package faults_test

import (
	"slices"
	"testing"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
)

func TestKindsAreReadAndWritten(t *testing.T) {
	for list, want := range map[string]string{
		"declared": "declared", "mutations": "mutations", "declared,conditions": "conditions", "conditions, mutations": "mutations,conditions",
	} {
		if kinds, err := faults.ParseKinds(list); err != nil || kinds.String() != want {
			t.Errorf("%q is read as %v, %v", list, kinds, err)
		}
	}
	for _, list := range []string{"", "mutation", "mutations,"} {
		if _, err := faults.ParseKinds(list); err == nil {
			t.Errorf("%q is accepted", list)
		}
	}
}

const thermostat = `
const top = 3
input x, z: int in [-4, 4]
input on: bool
input mode: {eco, full}
output y: int = 0
output lamp: {dark, lit}
let warm = x > top
state A
  not on or warm             -> A / lamp = dark
  else if warm or x + z < 0  -> B / lamp = lit, y = min(top, x - z)
  else if mode == eco        -> B / lamp = lit, y = 2 * x
  else                       -> A / lamp = lit, y = 8 div (x + 5)
state B
  x mod 3 == 0               -> A / lamp = dark, y = abs(z)
  x mod 3 != 0               -> B / lamp = lit
`

func domainOf(t *testing.T, m *machine.Machine, kinds faults.Kinds) faults.Domain {
	t.Helper()
	domain, err := faults.Of(t.Context(), m, langtest.Solver(m), kinds)
	if err != nil {
		t.Fatal(err)
	}
	return domain
}

func TestSlips(t *testing.T) {
	reals := "input v: real\noutput y: real\nstate A\n v < 0.045 -> A / y = 1.50 * v\n else if v < 2e3 -> A / y = 1e-6\n else -> A / y = v^2\n"
	for source, wanted := range map[string][]string{
		thermostat: {
			"x > top became x >= top", "x > top became x == top", "x > top became z > top", "x > top became x > 4",
			"top = 3 became top = 2", "top = 3 became top = -3",
			"not on or warm became not on and warm", "warm became false", "warm became not warm",
			"x + z < 0 became x - z < 0", "x + z < 0 became x < 0", "x + z < 0 became x + z < -1",
			"mode == eco became mode == full", "mode == eco became mode != eco", "lamp = dark became lamp = lit",
			"y = min(top, x - z) became y = max(top, x - z)", "y = min(top, x - z) became y = min(top, z - x)",
			"y = min(top, x - z) became y = min(4, x - z)", "y = min(top, x - z) became y = x - z",
			"y = 2 * x became y = 2 + x", "y = 2 * x became y = 2 * x + 1", "y = 2 * x became y = 0", "y = 2 * x became y = 2 * -x",
			"x mod 3 == 0 became x rem 3 == 0", "y = abs(z) became y = z", "-> B became -> A",
			"mode == eco is tested before warm or x + z < 0",
		},
		reals: {
			"v < 0.045 became v < 0.046", "y = 1.50 * v became y = 1.49 * v", "v < 2e3 became v < 3000", "v < 2e3 became v < 2001",
			"y = 1e-6 became y = 0.000002", "y = v^2 became y = v^3", "y = v^2 became y = v * 2",
		},
	} {
		found := map[string]bool{}
		for _, mutant := range faults.Mutants(langtest.Parse(t, source)) {
			if found[mutant.Description] = true; mutant.Span.File == nil {
				t.Errorf("%s has no position", mutant.Description)
			}
		}
		for _, description := range wanted {
			if !found[description] {
				t.Errorf("no mutant where %s", description)
			}
		}
	}
}

func TestMutantsAreMachinesOfTheDomain(t *testing.T) {
	checkMutants(t, langtest.Parse(t, thermostat))
	checkMutants(t, langtest.Parse(t, `input x: int in [-2, 9]
output y: int
var tries: int in [0, 5] = 0
state A
  x > 2 and tries < 3 -> A / y = tries, tries = tries + 1
  else if x < 1       -> A / y = x, tries = 0
  else                -> B / y = 0
state B
  x > tries           -> A / y = 1
  else                -> B / y = 2
`))
}

func checkMutants(t *testing.T, m *machine.Machine) {
	domain := domainOf(t, m, faults.Kinds{Mutations: true})
	points := slices.Collect(exprtest.Points(m.Inputs))
	meaning := func(guard *expr.Expr) string {
		truths := make([]byte, len(points))
		for i, p := range points {
			truths[i] = guard.Eval(p).String()[0]
		}
		return string(truths)
	}
	guards, assignments := map[string]bool{}, map[string]bool{}
	for _, guard := range domain.Guards {
		guards[meaning(guard)] = true
	}
	for _, assignment := range domain.Assignments {
		assignments[assignment.Key()] = true
	}
	for _, mutant := range faults.Mutants(m) {
		for _, state := range mutant.Machine().States {
			enabled := make([]int, len(points))
			for _, transition := range state.Transitions {
				if !guards[meaning(transition.Guard)] || !assignments[transition.Assignment.Key()] {
					t.Fatalf("where %s, the transition on %s is outside the domain", mutant.Description, transition.Guard)
				}
				for i, p := range points {
					if transition.Guard.Holds(p) {
						enabled[i]++
					}
				}
			}
			if slices.Min(enabled) != 1 || slices.Max(enabled) != 1 {
				t.Fatalf("where %s, %s is not deterministic and complete", mutant.Description, state.Name)
			}
		}
	}
}

func TestASlipInTheLastLineBringsItsConditionAndTheNegation(t *testing.T) {
	m := langtest.Parse(t, "input x: int\noutput y: int\nstate A\n x < 5 -> A / y = 0\n x >= 5 and x > -9 -> A / y = 1\n")
	var texts []string
	for _, guard := range domainOf(t, m, faults.Kinds{Mutations: true}).Guards {
		texts = append(texts, guard.String())
	}
	for _, want := range []string{"x >= 5 and x > 9", "not (x >= 5 and x > 9)"} {
		if !slices.Contains(texts, want) {
			t.Errorf("%s is not among %q", want, texts)
		}
	}
}

func TestSlipsKeepALinearModelLinear(t *testing.T) {
	for _, name := range []string{"charger", "cruise", "ceiling-speed", "example2"} {
		domain := domainOf(t, langtest.Example(t, name), faults.Kinds{Mutations: true})
		for _, e := range slices.Concat(append(domain.Assignments, domain.Guards)...) {
			if e.Degree() > 1 || expr.Defined(e) != expr.True {
				t.Errorf("%s: %s is not linear", name, e)
			}
		}
	}
}

func TestConditionsHoldsEveryCombinationOfAtoms(t *testing.T) {
	m := langtest.Parse(t, thermostat)
	domain, atoms := domainOf(t, m, faults.Kinds{Conditions: true}), expr.Atoms(m.AllConditions()...)
	points := slices.Collect(exprtest.Points(m.Inputs))
	for _, p := range points {
		isClass := func(guard *expr.Expr) bool {
			return guard.Holds(p) && !slices.ContainsFunc(points, func(q expr.Point) bool {
				return guard.Holds(q) == slices.ContainsFunc(atoms, func(atom *expr.Expr) bool { return atom.Holds(p) != atom.Holds(q) })
			})
		}
		if !slices.ContainsFunc(domain.Guards, isClass) {
			t.Fatalf("no guard is the class of %s", expr.Describe(m.Inputs, p))
		}
	}
	if len(domain.Assignments) != len(m.AllAssignments()) {
		t.Errorf("%d assignments, want the model's own", len(domain.Assignments))
	}
}

func TestGuardLinesAdmitTheNegationAndAreDefinedEverywhere(t *testing.T) {
	m := langtest.Parse(t, "input x: int in [-2, 2]\noutput y: int\nguard 4 div x > 1\nassign y = 0\n")
	guards := faults.Declared(m).Guards
	for p := range exprtest.Points(m.Inputs) {
		if len(guards) != 2 || guards[0].Holds(p) == guards[1].Holds(p) {
			t.Fatalf("%v do not split the inputs at %v", guards, p)
		}
	}
}

func TestScoreAgreesWithRunningEveryMutant(t *testing.T) {
	m := langtest.Parse(t, thermostat)
	generator := exprtest.New(1, m.Inputs)
	tests := make([][]expr.Point, 6)
	for i := range tests {
		tests[i] = []expr.Point{generator.Point(), generator.Point(), generator.Point(), generator.Point()}
	}
	fails := func(mutant *machine.Machine, test []expr.Point) bool {
		return !slices.EqualFunc(m.Run(test), mutant.Run(test), func(a, b machine.Step) bool { return a.Output.Equal(b.Output) })
	}
	killed, equivalent := 0, 0
	for _, mutant := range faults.Mutants(m) {
		if slices.ContainsFunc(tests, func(test []expr.Point) bool { return fails(mutant.Machine(), test) }) {
			killed++
		} else if sameOnAllInputs(m, mutant.Machine()) {
			equivalent++
		}
	}
	card, err := faults.Score(t.Context(), m, langtest.Solver(m), slices.Values(tests))
	if err != nil {
		t.Fatal(err)
	}
	if card.Killed != killed || card.Equivalent != equivalent || card.Mutants != killed+equivalent+len(card.Survivors) || min(killed, equivalent, len(card.Survivors)) == 0 {
		t.Errorf("%d killed, %d equivalent and %d left of %d; want %d killed and %d equivalent", card.Killed, card.Equivalent, len(card.Survivors), card.Mutants, killed, equivalent)
	}
	for _, survivor := range card.Survivors {
		if !fails(survivor.Machine(), survivor.Inputs) || fails(survivor.Machine(), survivor.Inputs[:len(survivor.Inputs)-1]) {
			t.Errorf("where %s, the trace does not end at a failure", survivor.Description)
		}
	}
}

// sameOnAllInputs explores the pairs of states that two machines reach.
func sameOnAllInputs(a, b *machine.Machine) bool {
	pairs := [][2]int{{a.Initial, b.Initial}}
	for i := 0; i < len(pairs); i++ {
		for p := range exprtest.Points(a.Inputs) {
			x, y := a.Enabled(pairs[i][0], p), b.Enabled(pairs[i][1], p)
			if !x.Assignment.Eval(p).Equal(y.Assignment.Eval(p)) {
				return false
			}
			if next := [2]int{x.Target, y.Target}; !slices.Contains(pairs, next) {
				pairs = append(pairs, next)
			}
		}
	}
	return true
}

func TestADifferenceWithinTheToleranceIsEquivalent(t *testing.T) {
	m := langtest.Parse(t, "input on: bool\noutput y: real within 0.1\nstate A\n true -> A / y = 1.00\n")
	card, err := faults.Score(t.Context(), m, langtest.Solver(m), slices.Values([][]expr.Point{}))
	// 1.01 and 0.99 are within it; 2, 0 and -1 are not.
	if err != nil || card.Equivalent != 2 || len(card.Survivors) != 3 {
		t.Errorf("%+v, %v", card, err)
	}
}
