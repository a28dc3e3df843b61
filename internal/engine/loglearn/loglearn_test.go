package loglearn

import (
	"math/rand/v2"
	"path/filepath"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/logcheck"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/format"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/trace/logfile"
)

const fanSignature = "machine fan\ninput enabled: bool\ninput temp: int in [0, 60]\noutput duty: int\n"

// The fan has a state that shows only a step later, two thresholds and a formula.
const fan = fanSignature + `
state Off
  enabled and temp >= 40    -> Warm / duty = 0
  else                      -> Off  / duty = 0
state Warm
  enabled and temp >= 40    -> On   / duty = 100
  else                      -> Off  / duty = 0
state On
  not enabled or temp < 25  -> Off  / duty = 0
  else                      -> On   / duty = 2 * temp - 25
`

func parse(t testing.TB, text string) *model.Model {
	m, err := model.Parse(t.Context(), &diag.File{Name: "fan.sfsm", Text: text}, solver.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func fanLog(t testing.TB, name string, runs, length int) logfile.Log {
	m, random, path := parse(t, fan), rand.New(rand.NewPCG(1, 0)), filepath.Join(t.TempDir(), name)
	err := logfile.Write(path, m.Signature, func(yield func(logfile.Trace) bool) {
		for range runs {
			inputs := make([]expr.Point, length)
			for i := range inputs {
				inputs[i] = expr.Point{expr.BoolValue(random.IntN(8) > 0), expr.IntValue(random.Int64N(61))}
			}
			yield(logfile.Trace{Inputs: inputs, Outputs: model.OutputsOf(m.Trace(inputs))})
		}
	}, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return logfile.Log{Paths: []string{path}}
}

func TestThresholdsAndFormulasAreFound(t *testing.T) {
	for name, source := range map[string]logfile.Log{"many runs": fanLog(t, "a.jsonl", 300, 20), "one run": fanLog(t, "a.csv", 1, 6000)} {
		log, err := Read(t.Context(), parse(t, fanSignature), source)
		if err != nil {
			t.Fatal(err)
		}
		result, err := log.Learn(t.Context(), solver.Options{})
		if err != nil {
			t.Fatal(err)
		}
		comparison, err := analysis.Diff(t.Context(), result.Model, parse(t, fan), analysis.DiffOptions{Limit: 1})
		if err != nil || len(comparison.Differences) > 0 {
			states, lines := result.Model.Size()
			t.Errorf("%s: the model has %d states and %d lines, and is not the fan (%v): %v", name, states, lines, err, result.Thresholds)
		}
	}
}

func BenchmarkCheck(b *testing.B) {
	for _, name := range []string{"csv", "jsonl"} {
		m, log := parse(b, fan), fanLog(b, "log."+name, 1, 100_000)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if result, err := logcheck.Check(b.Context(), m, log); err != nil || result.Steps != 100_000 || result.FailedSteps > 0 {
					b.Fatal(result, err)
				}
			}
		})
	}
}
