package ltl

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/lang"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

var machines = flag.Int("machines", 200, "how many random machines with variables to compare with brute force")

func readFormula(t testing.TB, m *spec.Machine, text string) *spec.Formula {
	t.Helper()
	f, err := lang.ReadFormula(m, &diag.File{Name: "formula", Text: text})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// holdsByBruteForce checks f on the graph of all configurations and inputs, with no solver.
func holdsByBruteForce(t *testing.T, g *langtest.Configs, f *spec.Formula) bool {
	conditions := &literals{numbers: map[expr.Key]int{}}
	negated, err := negate(f, conditions)
	if err != nil {
		t.Fatal(err)
	}
	s := &steps{graph: make(graph, len(g.Configs))}
	for from, edges := range g.Edges {
		for _, e := range edges {
			if e.Target >= 0 {
				letter, _, _ := (&splitter{literals: conditions.conditions}).judge(slices.Concat(e.Input, e.Output))
				s.graph[from] = append(s.graph[from], edge{to: int32(e.Target), label: int32(len(s.labels))})
				s.labels = append(s.labels, label{letter: s.letters.Number(letter)})
			}
		}
	}
	p := newProduct(s, negated, new(budget))
	complete, err := p.build(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return !complete && len(p.acceptingNodes()) == 0
}

// breaks runs a violation step by step, with its loop so often that the outputs repeat too.
func breaks(m *spec.Machine, f *spec.Formula, r *Result) bool {
	inputs := r.Run.Inputs()
	loop := len(inputs) - 1
	if r.Loop >= 0 {
		loop = len(inputs) + 11*(len(inputs)-r.Loop)
		inputs = append(inputs, slices.Repeat(inputs[r.Loop:], 12)...)
	}
	var steps []expr.Point
	at := m.Start()
	for _, input := range inputs {
		if m.Broken(at, input) != nil {
			return false
		}
		step := m.Step(at, input)
		steps, at = append(steps, slices.Concat(input, step.Output)), step.To
	}
	return !HoldsOn(f, steps, loop)
}

func randomRequirement(random *rand.Rand) string {
	patterns := []string{"G (A -> B)", "G (A -> F B)", "G F A", "F G A", "G (G A -> F B)", "G F A -> G F B", "G (A -> X B or X X C)", "A W B",
		"G (A -> B U C)", "G F A and G F B -> G F C", "F G A -> F G B", "G A -> F G B", "G A -> G F B", "F A"}
	atom := func() string {
		return []string{"p", "not p", "z", "not z", "(key == up and x > 0)", "(not p and x == 1 and key == idle)",
			fmt.Sprint("y < ", random.IntN(6)), fmt.Sprint("y != ", random.IntN(4)), "y >= x"}[random.IntN(9)]
	}
	return strings.NewReplacer("A", atom(), "B", atom(), "C", atom()).Replace(patterns[random.IntN(len(patterns))])
}

func TestWrittenAgreesWithBruteForce(t *testing.T) {
	holding, endless, undecided := 0, 0, 0
	for seed := range uint64(*machines) {
		random := rand.New(rand.NewPCG(seed, 2))
		source, text := langtest.RandomVariables(random), randomRequirement(random)
		m := langtest.Read(t, source)
		f := readFormula(t, m, text)
		result, err := VerifyWritten(t.Context(), m, langtest.Builtin, f)
		switch {
		case diag.IsInconclusive(err) && !strings.Contains(err.Error(), "fault in sfsm"):
			undecided++
			t.Logf("seed %d: %v\n%s", seed, err, source)
		case err != nil || result.Holds != holdsByBruteForce(t, langtest.ListConfigs(m), f) || !result.Holds && !breaks(m, f, result):
			t.Errorf("seed %d: %s: %+v, %v\n%s", seed, text, result, err, source)
		case result.Holds:
			holding++
		case result.Prefix == 0:
			endless++
		}
	}
	t.Logf("%d hold, %d are broken by an endless run, %d are undecided", holding, endless, undecided)
	if min(holding, endless) < *machines/10 || undecided > *machines/200 {
		t.Fail()
	}
}

const fan = `
input demand, stop: bool
input dial: int in [0, 30000000]
input elapsed: int in [0, 1000]
output run: bool = false
var ticks, limit: int in [0, 30000000] = 0
state *
  stop -> Off / limit = dial
state Off
  demand -> On / run = true
  else -> Off
state On
  demand -> On / run = true
  else -> Overrun / run = true, ticks = 0
state Overrun
  demand -> On / run = true
  else if WAIT
  else -> Off
`

func TestLongWaits(t *testing.T) {
	const runsOut = "G (G not demand -> F not run)"
	counter, timer := "ticks < 30000000 -> * / run = true, ticks = ticks + 1", "not after(30000000) -> * / run = true"
	stored, elapsed := "ticks < limit -> * / run = true, ticks = ticks + 1", "ticks + elapsed < limit -> * / run = true, ticks = ticks + elapsed"
	blinker := "true -> * / run = ticks > 0, ticks = (ticks + 1) mod 30000000"
	for _, c := range []struct {
		wait, formula string
		holds         bool
		mostHolds     int // of a violation
	}{
		{counter, runsOut, true, 0},
		{timer, runsOut, true, 0},
		{stored, runsOut, true, 0},
		{elapsed, runsOut, false, 6},
		{elapsed, "G F elapsed > 0 -> " + runsOut, true, 0},
		{blinker, runsOut, true, 0},
		{blinker, "G (G not demand -> F G not run)", false, 6},
		{counter, "G (demand and not stop -> run W stop)", false, 5},
		{timer, "G not stop and G F demand -> F G run", false, 7},
		{"true -> * / run = true, ticks = min(ticks + 1, 30000000)", runsOut, false, 6},
	} {
		m := langtest.Read(t, strings.Replace(fan, "WAIT", c.wait, 1))
		result, err := VerifyWritten(t.Context(), m, langtest.Builtin, readFormula(t, m, c.formula))
		if err != nil || result.Holds != c.holds || len(result.Run) > c.mostHolds || len(result.Vacuous) > 0 {
			t.Errorf("%s with %s: %+v, %v", c.formula, c.wait, result, err)
		}
	}
}

func TestALoopMayCountWithoutEnd(t *testing.T) {
	m := langtest.Read(t, "input p: bool\noutput y: int = n\nvar n: int = 0\nstate A\n true -> B / n = n + 3\nstate B\n true -> A / n = n - 1\n")
	for text, holds := range map[string]bool{"G F y < 5000": false, "F y > 5000": true, "G y >= 0": true} {
		result, err := VerifyWritten(t.Context(), m, langtest.Builtin, readFormula(t, m, text))
		if err != nil || result.Holds != holds {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestVacuityWithVariables(t *testing.T) {
	m := langtest.Read(t, "input p: bool\noutput y: int = n\nvar n: int in [0, 9000] = 0\nstate A\n n < 8000 -> A / n = n + 1\n else -> A / n = 0\n")
	result, err := VerifyWritten(t.Context(), m, langtest.Builtin, readFormula(t, m, "G (y > 8000 -> F p)"))
	if err != nil || len(result.Vacuous) != 1 || !strings.Contains(result.Vacuous[0].Error(), "`y > 8000` never holds") {
		t.Fatal(result, err)
	}
}
