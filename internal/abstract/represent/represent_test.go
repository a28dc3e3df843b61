package represent_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/classes"
	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/diag"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/testenv"
)

// general lists the algorithms that take any assignments.
var general = []represent.Algorithm{represent.Auto, represent.Basic, represent.SMT, represent.MaxSMT, represent.Partition}

func integers(values ...int64) []expr.Point {
	points := make([]expr.Point, len(values))
	for i, value := range values {
		points[i] = expr.Point{expr.IntValue(value)}
	}
	return points
}

func TestTables2And3OfThePaper(t *testing.T) {
	m := langtest.Example(t, "example1")
	domain, inputs := faults.Declared(m), integers(-11, -2, 7, 14)
	var overlaps, outputs []string
	for _, a := range domain.Guards {
		var row []any
		for _, b := range domain.Guards {
			row = append(row, slices.Concat(slices.DeleteFunc(slices.Clone(inputs), func(p expr.Point) bool { return !a.Holds(p) || !b.Holds(p) })...))
		}
		overlaps = append(overlaps, strings.TrimSpace(fmt.Sprintln(row...)))
	}
	if want := []string{
		"[-11 -2] [] [-2] [-11] [-2] [-11]", "[] [7 14] [14] [7] [7] [14]", "[-2] [14] [-2 14] [] [-2] [14]",
		"[-11] [7] [] [-11 7] [7] [-11]", "[-2] [7] [-2] [7] [-2 7] []", "[-11] [14] [14] [-11] [] [-11 14]",
	}; !slices.Equal(overlaps, want) {
		t.Errorf("the overlaps are %q", overlaps)
	}
	for _, input := range inputs {
		var row expr.Point
		for _, asInThePaper := range []int{0, 2, 4, 1, 3} {
			row = append(row, domain.Assignments[asInThePaper].Eval(input)...)
		}
		outputs = append(outputs, fmt.Sprint(row))
	}
	if want := []string{"[0 -11 121 -22 -10]", "[0 -2 4 -4 -1]", "[0 7 49 14 8]", "[0 14 196 28 15]"}; !slices.Equal(outputs, want) {
		t.Errorf("the outputs are %q", outputs)
	}
	problem := represent.General(m, domain)
	if gaps := must(represent.Verify(t.Context(), langtest.Solver(m), problem, inputs))(t); len(gaps) > 0 {
		t.Errorf("the paper's set has gaps: %v", gaps)
	}
	// At 2, x^2 is 2 * x.
	gaps := must(represent.Verify(t.Context(), langtest.Solver(m), problem, integers(-11, -14, 7, 11, 2, -3)))(t)
	if len(gaps) == 0 || !strings.Contains(fmt.Sprint(gaps), "the difference between y = 2 * x and y = x^2 when") {
		t.Errorf("the gaps of a worse set are %v", gaps)
	}
}

// randomMachine returns two states over vars with random guards and assignments,
// which may be undefined.
func randomMachine(generator *exprtest.Generator) *machine.Machine {
	m := &machine.Machine{Signature: spec.Signature{Inputs: generator.Vars, Outputs: []*spec.Output{{Var: exprtest.Number("y", expr.Int)}}}, States: make([]machine.State, 2)}
	for i := range m.States {
		for _, condition := range []*expr.Expr{expr.Total(generator.Condition(1)), expr.True} {
			m.States[i].Add(machine.Transition{Condition: condition, Chained: true, Assignment: spec.Assignment{generator.Number(expr.Int, 1)}})
		}
	}
	return m
}

func TestEveryAlgorithmAgreesWithTheDefinitions(t *testing.T) {
	vars := exprtest.Indexed(exprtest.Ranged("a", expr.Int, -2, 3), exprtest.Ranged("b", expr.Int, 0, 3), exprtest.Bool("p"))
	generator, all := exprtest.New(1, vars), slices.Collect(exprtest.Points(vars))
	for round := range 60 {
		generator.NonLinear = round%2 == 1
		m, other := randomMachine(generator), randomMachine(generator)
		domain := faults.Declared(other) // which lacks the model's own labels
		for _, s := range []scope{generalScope(m, domain), modelScope(m, domain), pairScope(m, other), classScope(t, m, domain)} {
			for _, algorithm := range general {
				set := build(t, m, s.problem, algorithm)
				if missed := s.missed(set.Inputs, all); missed != nil || len(set.Caveats) > 0 {
					t.Fatalf("round %d, %s, %s: %v misses %v; caveats %v", round, s.name, algorithm, set.Inputs, missed, set.Caveats)
				}
				if algorithm == represent.Auto && (!set.Minimal || s.canCover(len(set.Inputs)-1, all)) {
					t.Fatalf("round %d, %s: %d inputs, of at least %d, are not the fewest", round, s.name, len(set.Inputs), set.LowerBound)
				}
			}
			checkVerify(t, m, s, []expr.Point{generator.Point(), generator.Point(), generator.Point()}, all)
		}
	}
}

func checkVerify(t *testing.T, m *machine.Machine, s scope, inputs, all []expr.Point) {
	t.Helper()
	for _, gap := range must(represent.Verify(t.Context(), langtest.Solver(m), s.problem, inputs))(t) {
		if s.missed(inputs, []expr.Point{gap.Example}) == nil {
			t.Fatalf("%s: %q is no gap in %v", s.name, gap.Description, inputs)
		}
		inputs = append(inputs, gap.Example)
	}
	if missed := s.missed(inputs, all); missed != nil {
		t.Fatalf("%s: Verify overlooks %s", s.name, missed)
	}
}

// No more than four of these needs all clash with each other, so a larger size takes the exhaustive search.
func TestMinimalIsProvedBeyondPairwiseClashes(t *testing.T) {
	// The known sizes of covering arrays of strength two.
	for flags, want := range map[int]int{3: 4, 4: 5, 5: 6} {
		var source strings.Builder
		for i := range flags {
			fmt.Fprintf(&source, "input f%d: bool\nguard f%[1]d\n", i)
		}
		m := langtest.Parse(t, source.String()+"output y: bool\n")
		if set := build(t, m, represent.General(m, faults.Declared(m)), represent.Auto); len(set.Inputs) != want || !set.Minimal {
			t.Errorf("%d flags: %d inputs, at least %d; want %d", flags, len(set.Inputs), set.LowerBound, want)
		}
	}
}

func TestThePapersBoundsOnSizeAndSolverCalls(t *testing.T) {
	for _, name := range []string{"example1", "example2", "utf8"} {
		m := langtest.Example(t, name)
		domain := faults.Declared(m)
		overlaps, pairs := len(domain.Guards)*(len(domain.Guards)+1)/2, len(domain.Assignments)*(len(domain.Assignments)-1)/2
		problem := represent.General(m, domain)
		fewest := len(build(t, m, problem, represent.Auto).Inputs)
		for algorithm, mostCalls := range map[represent.Algorithm]int{
			represent.Basic: overlaps * (1 + pairs), represent.SMT: overlaps * (1 + pairs), represent.MaxSMT: overlaps * (1 + pairs), represent.Constant: overlaps,
		} {
			if algorithm == represent.Constant && name != "utf8" {
				continue
			}
			s := langtest.Solver(m)
			candidates := must(represent.Build(t.Context(), s, problem, represent.Options{Algorithm: algorithm, NoCover: true}))(t).Inputs
			if len(candidates) > overlaps*max(1, pairs) || s.Calls() > mostCalls || s.Calls() < overlaps {
				t.Errorf("%s, %s: %d inputs and %d calls for %d overlaps and %d pairs", name, algorithm, len(candidates), s.Calls(), overlaps, pairs)
			}
			covered := build(t, m, problem, algorithm).Inputs
			if len(covered) < fewest || slices.ContainsFunc(covered, func(p expr.Point) bool { return !slices.ContainsFunc(candidates, p.Equal) }) {
				t.Errorf("%s, %s: %v is not a cover from %v", name, algorithm, covered, candidates)
			}
			if name == "example1" && (len(covered) < len(candidates)) != (algorithm != represent.Basic) {
				t.Errorf("%s: the cover keeps %d of %d", algorithm, len(covered), len(candidates))
			}
		}
	}
}

// One input separates all five assignments in each overlap, and a true optimum finds it at once.
func TestMaxSMTNeedsOneCallForEachOverlapOfExample1(t *testing.T) {
	m := langtest.Example(t, "example1")
	s := langtest.Solver(m)
	must(represent.Build(t.Context(), s, represent.General(m, faults.Declared(m)), represent.Options{Algorithm: represent.MaxSMT}))(t)
	if s.Calls() != 21 {
		t.Errorf("%d calls", s.Calls())
	}
}

func TestTheLearningExampleNeedsOneInputForEachClass(t *testing.T) {
	m := langtest.Example(t, "example1-learn")
	problem := classScope(t, m, faults.Declared(m)).problem
	for _, algorithm := range []represent.Algorithm{represent.Auto, represent.MaxSMT} {
		if set := build(t, m, problem, algorithm); len(set.Inputs) != 8 {
			t.Errorf("%s: %v", algorithm, set.Inputs)
		}
	}
	if gaps := must(represent.Verify(t.Context(), langtest.Solver(m), problem, integers(-2, -10, -3, -11, 8, 14, 7, 11)))(t); len(gaps) > 0 {
		t.Errorf("the paper's set has gaps: %v", gaps)
	}
}

func TestBadOptions(t *testing.T) {
	m := langtest.Example(t, "example1")
	for algorithm, want := range map[represent.Algorithm]string{"best": "the algorithms are", represent.Constant: "example1.sfsm:9:"} {
		_, err := represent.Build(t.Context(), langtest.Solver(m), represent.ForModel(m, faults.Declared(m)), represent.Options{Algorithm: algorithm})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", algorithm, err)
		}
	}
}

func TestASetIsNeverEmpty(t *testing.T) {
	m := langtest.Parse(t, "input x: int in [3, 9]\noutput y: int\n")
	for _, algorithm := range represent.Algorithms {
		if set := build(t, m, represent.General(m, faults.Domain{}), algorithm); len(set.Inputs) != 1 || !m.Inputs[0].Admits(set.Inputs[0][0]) {
			t.Errorf("%s: %v", algorithm, set.Inputs)
		}
	}
}

func TestUndefinedIsAValueOfItsOwn(t *testing.T) {
	// The two agree wherever both are defined.
	m := langtest.Parse(t, "input x: int\noutput y: int\nassign y = 0\nassign y = 0 div (x - 77)\n")
	for _, algorithm := range general {
		if set := build(t, m, represent.General(m, faults.Declared(m)), algorithm); !slices.ContainsFunc(set.Inputs, integers(77)[0].Equal) {
			t.Errorf("%s: %v", algorithm, set.Inputs)
		}
	}
}

func TestExplain(t *testing.T) {
	m := langtest.Parse(t, "input x: int\noutput y: int\nassign y = min(x, 20)\nstate A\n x < 0 -> A / y = 0\n else if x < 10 -> A / y = 1\n else -> A / y = x\n")
	got := must(represent.ForModel(m, faults.Declared(m)).Explain(t.Context(), integers(-1, -2, 5, 10, 21)))(t)
	spare := "not needed beside the others"
	if want := []string{spare, spare, "0 <= x < 10", spare, "the difference between y = x and y = min(x, 20) when x >= 10"}; !slices.Equal(got, want) {
		t.Errorf("%q", got)
	}
}

func TestTheSameInputsEveryTime(t *testing.T) {
	m := langtest.Example(t, "cruise")
	problem := represent.ForModel(m, faults.Declared(m))
	if a, b := build(t, m, problem, ""), build(t, m, problem, ""); !slices.EqualFunc(a.Inputs, b.Inputs, expr.Point.Equal) {
		t.Errorf("%v, then %v", a.Inputs, b.Inputs)
	}
}

func TestCancelling(t *testing.T) {
	m := langtest.Example(t, "charger")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, algorithm := range general {
		if _, err := represent.Build(ctx, langtest.Solver(m), represent.ForModel(m, faults.Declared(m)), represent.Options{Algorithm: algorithm}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", algorithm, err)
		}
	}
}

// eachModel runs test on the models of examples/models, and on those that are only in the shared folder.
func eachModel(t *testing.T, test func(t *testing.T, m *machine.Machine)) {
	for _, name := range []string{"example1", "example2", "utf8", "ceiling-speed", "charger", "cruise"} {
		t.Run(name, func(t *testing.T) { test(t, langtest.Example(t, name)) })
	}
	for _, name := range []string{"mars-helicopter", "precharge", "gear-shift"} {
		t.Run(name, func(t *testing.T) { test(t, sharedModel(t, name)) })
	}
}

func sharedModel(t testing.TB, name string) *machine.Machine {
	return langtest.Load(t, testenv.Shared(t, filepath.Join("models", "symbolic", name+".sfsm"))[0])
}

func TestAutoFindsTheKnownMinimaAndZ3ConfirmsThem(t *testing.T) {
	fewest := map[string]int{
		"example1": 4, "example2": 4, "utf8": 12, "ceiling-speed": 6, "charger": 15, "cruise": 14, "mars-helicopter": 7, "precharge": 11, "gear-shift": 13,
	}
	eachModel(t, func(t *testing.T, m *machine.Machine) {
		var unmet []*expr.Expr
		for _, s := range []scope{generalScope(m, faults.Declared(m)), modelScope(m, faults.Declared(m))} {
			set := build(t, m, s.problem, represent.Auto)
			if want := fewest[filepath.Base(t.Name())]; len(set.Inputs) != want || !set.Minimal || len(set.Caveats) > 0 {
				t.Errorf("%s: %d inputs, at least %d, caveats %v; want %d", s.name, len(set.Inputs), set.LowerBound, set.Caveats, want)
			}
			unmet = slices.AppendSeq(unmet, s.unmet(set.Inputs))
		}
		testenv.Tool(t, "z3")
		z3 := solver.New(m.Inputs, solver.Options{Tier: solver.Z3})
		defer z3.Close()
		for some := range slices.Chunk(expr.Distinct(unmet), 500) {
			if witness, sat, err := z3.Solve(t.Context(), expr.Or(some...)); sat || err != nil {
				t.Fatalf("a requirement is missed that %v meets; %v", witness, err)
			}
		}
	})
}

// No input meets the first guard, which takes more than linear reasoning to see.
const nonLinear = `input a, b: real
output y: real within 0.001
guard a > b and b > 0 and a * a < b * b
guard a * b > 6
assign y = a * b
assign y = a + b
`

func TestNonLinearGuardsGoToAnExternalSolver(t *testing.T) {
	m := langtest.Parse(t, nonLinear)
	problem := represent.General(m, faults.Declared(m))
	_, err := represent.Build(t.Context(), langtest.Solver(m), problem, represent.Options{})
	if !diag.IsInconclusive(err) || !strings.Contains(err.Error(), "m.sfsm:") {
		t.Errorf("without one: %v", err)
	}
	for _, tier := range []solver.Tier{solver.Z3, solver.CVC5} {
		t.Run(string(tier), func(t *testing.T) {
			testenv.Tool(t, string(tier))
			s := solver.New(m.Inputs, solver.Options{Tier: tier})
			defer s.Close()
			set := must(represent.Build(t.Context(), s, problem, represent.Options{}))(t)
			if len(set.Inputs) != 2 || !slices.ContainsFunc(set.Inputs, m.Conditions[1].Holds) {
				t.Errorf("%v", set.Inputs)
			}
		})
	}
}

func BenchmarkTenThousandClasses(b *testing.B) {
	var source strings.Builder
	source.WriteString("input u, v: int\noutput y: int\nassign y = 0\nassign y = u\nassign y = u + v\nassign y = 2 * v\nassign y = 100\n")
	for i := 1; i < 100; i++ {
		fmt.Fprintf(&source, "guard u < %d\nguard v < %[1]d\n", 10*i)
	}
	m := langtest.Parse(b, source.String())
	for b.Loop() {
		all := must(classes.Enumerate(b.Context(), langtest.Solver(m), m.Conditions, 0))(b)
		problem := represent.ForClasses(m, all, m.Assignments)
		b.ReportMetric(float64(len(must(problem.Explain(b.Context(), build(b, m, problem, represent.Auto).Inputs))(b))), "inputs")
	}
}
