package conformance_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/diag"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/enginetest"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/system"
	"sfsm/internal/system/systemtest"
	"sfsm/internal/testenv"
)

const examples = "../../../examples/models/"

func plan(t testing.TB, m *model.Model, options conformance.Options) *conformance.Plan {
	t.Helper()
	options.Solver = langtest.Builtin
	p, err := conformance.NewPlan(t.Context(), m, options)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func run(t testing.TB, p *conformance.Plan, truth *model.Model, probe int) *conformance.Result {
	t.Helper()
	result, err := p.Run(t.Context(), enginetest.Rig(t, p.Model, truth, 1, rig.Options{}), conformance.RunOptions{Probe: probe})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func edited(t *testing.T, name, old, replacement string) *model.Model {
	content, err := os.ReadFile(examples + name)
	if err != nil || !strings.Contains(string(content), old) {
		t.Fatalf("no %q in %s: %v", old, name, err)
	}
	return enginetest.Parse(t, strings.Replace(string(content), old, replacement, 1))
}

func TestThePapersFaultyExampleFailsInTwoSteps(t *testing.T) {
	m, faulty := enginetest.Load(t, examples+"example1.sfsm"), enginetest.Load(t, examples+"example1-faulty.sfsm")
	for _, method := range suite.Methods {
		for _, kinds := range []faults.Kinds{{}, {Mutations: true}, {Conditions: true}} {
			if result := run(t, plan(t, m, conformance.Options{Method: method, Faults: kinds}), faulty, 0); result.Verdict != conformance.Fail || len(result.Failure.Steps) != 2 {
				t.Errorf("%s, %s: got %+v", method, kinds, result)
			}
		}
	}
}

// variant returns source with one line replaced by the same line of another
// random model, which may have one state more. Such near misses are what a weak suite lets through.
func variant(random *rand.Rand, source string, states int) string {
	lines := strings.Split(strings.TrimSpace(source), "\n")
	other := strings.Split(strings.TrimSpace(langtest.RandomModel(random, states+1)), "\n")
	first := len(lines) - 3*states
	copied := first + 3*random.IntN(states)
	lines = append(lines, other[len(lines)], lines[copied+1], lines[copied+2])
	for _, at := range []int{first + 3*random.IntN(states), len(lines) - 3} {
		line := at + 1 + random.IntN(2)
		mine, theirs := strings.Fields(strings.Split(lines[line], "->")[1]), strings.Split(other[line], "->")
		switch random.IntN(4) {
		case 0:
			lines[line] = other[line]
		case 1:
			lines[line] = theirs[0] + "-> " + strings.Join(mine, " ")
		default:
			lines[line] = fmt.Sprintf("%s-> s%d %s", strings.Split(lines[line], "->")[0], states*random.IntN(2), strings.Join(mine[1:], " "))
		}
	}
	return strings.Join(lines, "\n")
}

func TestASuitePassesExactlyTheEquivalentMembersOfItsDomain(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	verdicts := map[conformance.Verdict]int{}
	for round := range 140 {
		states := 1 + random.IntN(3)
		source := langtest.RandomModel(random, states)
		m := enginetest.Parse(t, source)
		p := plan(t, m, conformance.Options{Method: suite.Methods[round%len(suite.Methods)], MaxStates: new(states + 1)})
		truth := langtest.Exhaust(m.Flat()).Mealy
		for range 25 {
			other := variant(random, source, states)
			member := enginetest.Parse(t, other)
			equivalent := mealy.ShortestDifference(truth, langtest.Exhaust(member.Flat()).Mealy) == nil
			result := run(t, p, member, 0)
			if verdicts[result.Verdict]++; (result.Verdict == conformance.Pass) != equivalent {
				t.Fatalf("%s by %s, though equivalent is %t:\n%s\n%s", result.Verdict, p.Guarantee.Method, equivalent, source, other)
			}
		}
	}
	if verdicts[conformance.Pass] < 300 || verdicts[conformance.Fail] < 300 {
		t.Errorf("too few of one verdict to mean much: %v", verdicts)
	}
}

func TestSharedModelsPassAgainstThemselves(t *testing.T) {
	for _, path := range testenv.Shared(t, "models/symbolic/*.sfsm") {
		if m := enginetest.Load(t, path); !m.IsSignature() {
			p := plan(t, m, conformance.Options{Faults: faults.Kinds{Mutations: true}})
			if result := run(t, p, m, 1000); result.Verdict != conformance.Pass || result.Proved != len(m.Flat().States)+1 {
				t.Errorf("%s: got %+v", path, result)
			}
		}
	}
}

const redundant = "input p: bool\noutput y: int\nstate A\n p -> B / y = 0\n else -> A / y = 1\nstate B\n p -> C / y = 0\n else -> B / y = 1\nstate C\n p -> A / y = 0\n else -> C / y = 1\n"

func TestTheBoundCountsFromTheStatesAsWritten(t *testing.T) {
	p := plan(t, enginetest.Parse(t, redundant), conformance.Options{})
	slip := enginetest.Parse(t, strings.Replace(redundant, "C / y = 1", "C / y = 0", 1))
	if g := p.Guarantee; g.MaxStates != 4 || g.MinimalStates != 1 || run(t, p, slip, 0).Verdict != conformance.Fail {
		t.Errorf("a slip in a redundant state passed under %+v", g)
	}
}

func TestTooManyRedundantStatesLowerTheBoundAndSaySo(t *testing.T) {
	m := enginetest.Parse(t, "input p: bool\noutput y: int = 0\nvar n: int in [0, 59] = 0\nstate A\n p -> A / n = (n + 1) mod 60\n else -> A")
	m = model.FromFlat(m.Path, langtest.Unfold(t, m.Written()))
	if g := plan(t, m, conformance.Options{}).Guarantee; g.MaxStates != 2 || len(g.Notes) != 1 {
		t.Errorf("got %+v", g)
	}
	if _, err := conformance.NewPlan(t.Context(), m, conformance.Options{ExtraStates: new(1)}); err == nil || !strings.Contains(err.Error(), "--max-steps") {
		t.Errorf("a bound that was asked for must not be lowered: %v", err)
	}
}

func TestABoundBelowTheModelIsRefused(t *testing.T) {
	_, err := conformance.NewPlan(t.Context(), enginetest.Load(t, examples+"example1.sfsm"), conformance.Options{MaxStates: new(3)})
	if err == nil || diag.IsInconclusive(err) {
		t.Errorf("got %v", err)
	}
}

func TestOutputsWithinTwiceTheToleranceSeparateNoStates(t *testing.T) {
	const source = "input p, q: bool\noutput y: real within 1\nstate A\n p -> B / y = 0\n else if q -> A / y = 0\n else -> A / y = 0\nstate B\n p -> A / y = 1.5\n else if q -> B / y = 9\n else -> B / y = 0\n"
	m := enginetest.Parse(t, source)
	// Both states answer p with 0.75, so only q shows that p has failed to leave B.
	stuck := enginetest.Parse(t, strings.NewReplacer("p -> B / y = 0", "p -> B / y = 0.75", "p -> A / y = 1.5", "p -> B / y = 0.75").Replace(source))
	for _, method := range suite.Methods {
		if result := run(t, plan(t, m, conformance.Options{Method: method, ExtraStates: new(0)}), stuck, 0); result.Verdict != conformance.Fail {
			t.Errorf("%s: got %s", method, result.Verdict)
		}
	}
}

func TestTheProbeFindsWhatLiesOutsideTheDomain(t *testing.T) {
	p := plan(t, enginetest.Load(t, examples+"charger.sfsm"), conformance.Options{})
	shifted := edited(t, "charger.sfsm", "amps < 100", "amps < 60")
	for _, input := range p.Instance.Inputs {
		if n, _ := input[2].Number().Int64(); 60 <= n && n < 100 {
			t.Fatal("the suite's own inputs would find this; move the threshold")
		}
	}
	if result := run(t, p, shifted, 1000); result.Verdict != conformance.Fail || !result.Failure.ByProbe || len(result.Failure.Steps) != 3 {
		t.Errorf("got %+v", result)
	}
}

func TestTheProbeKeepsWithinMachineNumbers(t *testing.T) {
	m := enginetest.Load(t, examples+"example1.sfsm")
	for _, walk := range conformance.Probe(t.Context(), m, plan(t, m, conformance.Options{}).Instance, 5000, 1) {
		for _, step := range m.Trace(walk) {
			if y, ok := step.Output[0].Number().Int64(); !ok || y != int64(int32(y)) {
				t.Fatalf("x = %v gives %v", step.Input, step.Output)
			}
		}
	}
}

func TestTheResultDoesNotDependOnTheJobs(t *testing.T) {
	p := plan(t, enginetest.Load(t, examples+"charger.sfsm"), conformance.Options{Faults: faults.Kinds{Mutations: true}})
	for _, truth := range []*model.Model{p.Model, edited(t, "charger.sfsm", "volts > 4300", "volts >= 4300")} {
		want := run(t, p, truth, 200)
		got, err := p.Run(t.Context(), enginetest.Rig(t, p.Model, truth, 7, rig.Options{}), conformance.RunOptions{Probe: 200})
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v (%v), want %+v", got, err, want)
		}
	}
}

func TestABudgetGivesTheGuaranteeReachedAndNoPass(t *testing.T) {
	m := enginetest.Load(t, examples+"utf8.sfsm")
	p := plan(t, m, conformance.Options{ExtraStates: new(2)})
	for _, c := range []struct {
		steps  int64
		proved func(int) bool
	}{{10, func(n int) bool { return n == 0 }}, {p.Cost.Steps / 5, func(n int) bool { return n == 9 }}, {p.Cost.Steps, func(n int) bool { return n == 10 }}} {
		result, err := p.Run(t.Context(), enginetest.Rig(t, m, m, 1, rig.Options{MaxSteps: c.steps}), conformance.RunOptions{Probe: 100, Budget: c.steps})
		if !errors.Is(err, system.ErrBudget) || result.Verdict != conformance.Inconclusive || !c.proved(result.Proved) {
			t.Errorf("with %d steps: got %+v, %v", c.steps, result, err)
		}
	}
}

func TestAFailureThatDoesNotRepeatIsNoVerdictWithoutAVote(t *testing.T) {
	m := enginetest.Parse(t, "input p: bool\noutput y: int\nstate A\n true -> A / y = 0")
	codec, _ := m.Codec("")
	for retries, want := range []conformance.Verdict{conformance.Inconclusive, conformance.Pass} {
		asked := 0
		flaky := &systemtest.Func{Reply: func([]string) string {
			if asked++; asked == 2 {
				return `{"y":1}`
			}
			return `{"y":0}`
		}}
		result, err := plan(t, m, conformance.Options{}).Run(t.Context(), rig.New([]system.System{flaky}, codec, rig.Options{Retries: retries}), conformance.RunOptions{})
		if _, conflict := errors.AsType[*system.Conflict](err); result.Verdict != want || conflict != (retries == 0) || result.Outvoted != int64(retries) {
			t.Errorf("with %d retries: got %+v, %v", retries, result, err)
		}
	}
}

func TestWideRangesAreTestedOrSaidNotToBe(t *testing.T) {
	model := func(declaration, lines string) *model.Model {
		return enginetest.Parse(t, "input x: "+declaration+"\noutput y: int\nstate A\n"+lines)
	}
	for declaration, lines := range map[string][2]string{
		"int64": {"true -> A / y = x", "true -> A / y = (x + 2^31) mod 2^32 - 2^31"},
		"real":  {"x > 1e17 -> A / y = 1\nelse -> A / y = 0", "true -> A / y = 0"},
	} {
		if result := run(t, plan(t, model(declaration, lines[0]), conformance.Options{}), model(declaration, lines[1]), 1000); result.Verdict != conformance.Fail {
			t.Errorf("%s: got %s", declaration, result.Verdict)
		}
	}
	for declaration, caveats := range map[string]int{"int in [0, 2000000000]": 1, "int in [0, 2000]": 0, "int": 0} {
		if g := plan(t, model(declaration, "true -> A / y = x * 3 quo 4"), conformance.Options{}).Guarantee; len(g.Caveats) != caveats {
			t.Errorf("%s: got %q", declaration, g.Caveats)
		}
	}
}
