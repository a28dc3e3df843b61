package ltl

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/front/lang"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
	"sfsm/internal/spec"
	"sfsm/internal/testenv"
)

func formula(t testing.TB, m *machine.Machine, text string) *spec.Formula {
	t.Helper()
	f, err := lang.ReadFormula(m.Written(), &diag.File{Name: "formula", Text: text})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// run returns the steps for inputs, and the state before each and after the last.
func run(m *machine.Machine, inputs []expr.Point) (steps []expr.Point, states []int) {
	states = []int{m.Initial}
	for _, step := range m.Run(inputs) {
		steps, states = append(steps, slices.Concat(step.Input, step.Output)), append(states, step.Transition.Target)
	}
	return steps, states
}

// check verifies f, and replays the violation if there is one.
func check(t testing.TB, m *machine.Machine, f *spec.Formula) *Result {
	t.Helper()
	result, err := Verify(t.Context(), m, langtest.Solver(m), f)
	if err != nil {
		t.Fatal(err)
	}
	if !result.Holds {
		steps, states := run(m, result.Run.Inputs())
		if states[result.Loop] != states[len(steps)] || result.Prefix > len(steps) || HoldsOn(f, steps, result.Loop) {
			t.Fatalf("%s: %+v is no violation", f.Span.Text(), result)
		}
	}
	return result
}

func randomMachine(g *exprtest.Generator) *machine.Machine {
	m := &machine.Machine{}
	m.Inputs, m.Outputs = g.Vars, []*spec.Output{
		{Var: &expr.Var{Name: "y", Index: 1, Sort: expr.Int}},
		{Var: &expr.Var{Name: "on", Index: 2, Sort: expr.Bool}},
	}
	m.States = make([]machine.State, 1+g.Rand.IntN(3))
	for i := range m.States {
		for _, condition := range []*expr.Expr{g.Condition(0), g.Condition(1), expr.True} {
			assignment := spec.Assignment{g.Number(expr.Int, g.Rand.IntN(2)), expr.Literal(expr.BoolValue(g.Rand.IntN(2) == 0))}
			m.States[i].Add(machine.Transition{Condition: condition, Chained: true, Assignment: assignment, Target: g.Rand.IntN(len(m.States))})
		}
	}
	return m
}

func randomFormula(random *rand.Rand, atoms []*expr.Expr, depth int) *spec.Formula {
	if depth == 0 || random.IntN(8) == 0 {
		return &spec.Formula{Condition: atoms[random.IntN(len(atoms))]}
	}
	f := &spec.Formula{Op: spec.Not + spec.Temporal(random.IntN(int(spec.WeakUntil)))}
	f.Args = append(f.Args, randomFormula(random, atoms, depth-1))
	if !slices.Contains([]spec.Temporal{spec.Not, spec.Next, spec.Eventually, spec.Always}, f.Op) {
		f.Args = append(f.Args, randomFormula(random, atoms, depth-1))
	}
	return f
}

// shortestViolation tries every lasso of up to limit steps, and returns the length of the first that violates f, or 0.
func shortestViolation(m *machine.Machine, f *spec.Formula, limit int) int {
	inputs, words := m.AllInputs(16), [][]expr.Point{nil}
	for i := 0; len(words[i]) < limit; i++ {
		for _, input := range inputs {
			word := append(slices.Clip(words[i]), input)
			steps, states := run(m, word)
			for loop := range steps {
				if states[loop] == states[len(steps)] && !HoldsOn(f, steps, loop) {
					return len(word)
				}
			}
			words = append(words, word)
		}
	}
	return 0
}

func TestAgreesWithDirectEvaluation(t *testing.T) {
	const count = 3000
	g := exprtest.New(1, exprtest.Indexed(exprtest.Ranged("x", expr.Int, 0, 2)))
	holding, excess := 0, 0
	for i := range count {
		m := randomMachine(g)
		overSteps := &exprtest.Generator{Rand: g.Rand, Vars: slices.Concat(m.Inputs, m.OutputVars()), NonLinear: true}
		f := randomFormula(g.Rand, []*expr.Expr{overSteps.Condition(0), overSteps.Condition(1), overSteps.Condition(2)}, 1+i%4)
		result, shortest := check(t, m, f), shortestViolation(m, f, 5)
		switch {
		case result.Holds && shortest > 0:
			t.Fatalf("case %d is said to hold, but a lasso of %d steps violates it", i, shortest)
		case result.Holds:
			holding++
		case shortest > 0:
			excess += len(result.Run.Inputs()) - shortest
		}
		// Any steps at all may follow a prefix, even some that the machine cannot take.
		steps, _ := run(m, result.Run.Inputs()[:result.Prefix])
		for range min(result.Prefix, 1) * 6 {
			if steps = append(steps, overSteps.Point()); HoldsOn(f, steps, g.Rand.IntN(len(steps))) {
				t.Fatalf("case %d: the property can still hold after the prefix of %d", i, result.Prefix)
			}
		}
	}
	t.Logf("%d of %d hold; the violations have %d steps more than the shortest", holding, count, excess)
	if holding < count/5 || holding > count*4/5 || excess > count/10 {
		t.Error("the cases are one-sided, or the violations long")
	}
}

func TestHoldsOn(t *testing.T) {
	m := langtest.Parse(t, "machine m\ninput x: int\noutput y: int\n")
	var steps []expr.Point // 0 1 (2 3 4)(2 3 4)…
	for x := range int64(5) {
		steps = append(steps, expr.Point{expr.IntValue(x), expr.IntValue(0)})
	}
	for text, want := range map[string]bool{
		"G F x == 2": true, "G F x == 1": false, "F G x >= 2": true, "F G x >= 3": false,
		"G (x == 4 -> X x == 2)": true, "G (x == 3 -> (x > 2 U x == 2))": true, "G (x == 3 -> F x == 0)": false,
		"x < 9 U x == 9": false, "x < 9 W x == 9": true, "x < 4 W x == 9": false,
		"x == 3 R x <= 3": true, "x == 3 R x < 3": false, "x == 9 R x < 9": true,
		"6 div x >= 0": false, "not (6 div x >= 0)": false, "(6 div x >= 0) -> false": true,
	} {
		if got := HoldsOn(formula(t, m, text), steps, 2); got != want {
			t.Errorf("%s is %v", text, got)
		}
	}
}

const heater = `machine heater
input on: bool
input temp: int in [-40, 125]
output power: int = 0
output alarm: bool = false
state Off
  on and temp < 20 -> Heating / power = 20 - temp
  else             -> Off
state Heating
  temp > 90        -> Fault / alarm = true
  else if not on   -> Off
  else             -> Heating / power = max(0, 25 - temp)
state Fault
  true             -> Fault / alarm = true
`

func TestViolations(t *testing.T) {
	m := langtest.Parse(t, heater)
	for _, c := range []struct {
		text                 string
		length, loop, prefix int
	}{
		{"G not alarm", 3, 2, 2},
		{"G (power > 0 -> X power > 0)", 2, 1, 2},
		{"G (on -> F power > 0)", 1, 0, 0},
		{"G F temp < 0 -> G F power > 0", 1, 0, 0},
		{"G F not alarm", 3, 2, 0},
		// No guard of the model sets these values apart, so only splitting finds them.
		{"G power != 37", 2, 1, 1},
		{"G temp != 71", 1, 0, 1},
		// A condition that is undefined is false, even where an output would settle it.
		{"G (alarm -> 10 div temp > 99 or alarm)", 3, 2, 3},
	} {
		r := check(t, m, formula(t, m, c.text))
		if r.Holds || len(r.Run.Inputs()) != c.length || r.Prefix != c.prefix || c.prefix == 0 && r.Loop != c.loop {
			t.Errorf("%s: got %+v", c.text, r)
		}
	}
}

func TestVacuity(t *testing.T) {
	m := langtest.Parse(t, heater)
	for text, want := range map[string]string{
		"G (alarm -> X alarm)":                     "",
		"G (power > 0 -> on)":                      "",
		"G (power > 100 -> F alarm)":               "formula:1:4: `power > 100` never holds, so nothing tests `F alarm`",
		"G (on -> power <= 65)":                    "formula:1:4: `on` plays no role: the property holds even with `true` in its place",
		"G (alarm -> X alarm or F on)":             "formula:1:24: `F on` plays no role: the property holds even with `false` in its place",
		"F alarm and G F not alarm -> G on":        "formula:1:1: `F alarm and G F not alarm` never holds, so nothing tests `G on`",
		"G F on and F G alarm -> G F (power == 0)": "formula:1:1: `G F on` plays no role: the property holds even with `true` in its place",
	} {
		result, got := check(t, m, formula(t, m, text)), ""
		for _, warning := range result.Vacuous {
			got += warning.Span.String() + ": " + warning.Message
		}
		if !result.Holds || got != want {
			t.Errorf("%s: holds is %v, with %q", text, result.Holds, got)
		}
	}
}

// join repeats pattern with each number below count in place of #.
func join(count int, pattern, separator string) string {
	parts := make([]string, count)
	for i := range parts {
		parts[i] = strings.ReplaceAll(pattern, "#", fmt.Sprint(i))
	}
	return strings.Join(parts, separator)
}

// relay answers once each of its inputs has been true in turn.
func relay(t testing.TB, count int) *machine.Machine {
	source := "machine relay\ninput " + join(count, "a#", ", ") + ": bool\noutput done: bool = false\n"
	for i := range count {
		source += fmt.Sprintf("state s%d\n  a%[1]d -> s%d / done = %v\n  else -> s%[1]d\n", i, (i+1)%count, i == count-1)
	}
	return langtest.Parse(t, source)
}

func TestManyFairnessAssumptions(t *testing.T) {
	m := relay(t, 30)
	if r := check(t, m, formula(t, m, join(30, "G F a#", " and ")+" -> G F done")); !r.Holds || len(r.Vacuous) > 0 {
		t.Errorf("with every assumption: %+v", r)
	}
	if r := check(t, m, formula(t, m, join(29, "G F a#", " and ")+" -> G (a0 -> F done)")); r.Holds || len(r.Run.Inputs()) != 30 {
		t.Errorf("without the last assumption: %+v", r)
	}
}

func TestManyRequirementsInOne(t *testing.T) {
	m := relay(t, 24)
	if r := check(t, m, formula(t, m, join(24, "G (a# U not a# or G a#)", " and "))); !r.Holds {
		t.Errorf("got %+v", r)
	}
}

func TestExplodingFormulas(t *testing.T) {
	m := relay(t, 24)
	for text, want := range map[string]string{
		strings.Repeat("X ", 300) + "done":                         "limit of 256 temporal operators",
		join(300, "G (if a0 then # else 0) >= 0", " or "):          "limit of 256 conditions",
		join(24, "G (a# -> X a#)", " or "):                         "steps to split one transition",
		join(24, "(F G a# or X X G a#)", " and ") + " -> G F done": "steps to build its automaton",
	} {
		_, err := Verify(t.Context(), m, langtest.Solver(m), formula(t, m, text))
		if !diag.IsInconclusive(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50s: got %.200v", text, err)
		}
	}
}

func TestCancelling(t *testing.T) {
	m := langtest.Parse(t, heater)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Verify(ctx, m, langtest.Solver(m), formula(t, m, "G on")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// response returns "whenever the first guard is met, the outputs of its transition come at some time", under a fairness assumption.
func response(m *machine.Machine) *spec.Formula {
	apply := func(op spec.Temporal, args ...*spec.Formula) *spec.Formula {
		return &spec.Formula{Op: op, Args: args}
	}
	first := m.States[m.Initial].Transitions[0]
	trigger := &spec.Formula{Condition: first.Guard}
	reply := &spec.Formula{Condition: expr.New(expr.OpEq, expr.Variable(m.Outputs[0].Var), first.Assignment[0])}
	return apply(spec.Implies, apply(spec.Always, apply(spec.Eventually, trigger)),
		apply(spec.Always, apply(spec.Implies, trigger, apply(spec.Eventually, reply))))
}

func BenchmarkResponse(b *testing.B) {
	measure := func(name string, m *machine.Machine, f *spec.Formula) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				check(b, m, f)
			}
		})
	}
	large := machine.FromMealy(mealytest.Random(rand.New(rand.NewPCG(1, 1)), 2500, 20, 10))
	measure("50000-transitions", large, response(large))
	fair := relay(b, 30)
	measure("30-assumptions", fair, formula(b, fair, join(30, "G F a#", " and ")+" -> G F done"))
	for _, path := range testenv.Shared(b, "models/symbolic/*.sfsm") {
		m := langtest.Load(b, path)
		if !m.IsSignature() {
			measure(filepath.Base(path), m, response(m))
		}
	}
}
