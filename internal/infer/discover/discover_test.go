package discover_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/check"
	"sfsm/internal/abstract/compare"
	"sfsm/internal/diag"
	"sfsm/internal/front/lang"
	"sfsm/internal/infer/discover"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

var (
	systems = flag.Int("systems", 4, "how many random systems to learn")
	builtin = solver.Options{Tier: solver.Builtin}
)

func read(t *testing.T, text string) *spec.Machine {
	t.Helper()
	m, err := lang.Read(&diag.File{Name: "test.sfsm", Text: text})
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, text)
	}
	return m
}

// A simulator plays a machine, and keeps its own record of what it was asked.
type simulator struct {
	t     *testing.T
	truth *spec.Machine
	asked [][]expr.Point
}

func outputs(m *spec.Machine, run []expr.Point) []expr.Point {
	c, all := m.Start(), make([]expr.Point, len(run))
	for i, input := range run {
		step := m.Step(c, input)
		c, all[i] = step.To, step.Output
	}
	return all
}

func (s *simulator) Run(_ context.Context, runs [][]expr.Point) (answers [][]expr.Point, _ error) {
	for _, run := range runs {
		c := s.truth.Start()
		for _, input := range run {
			outOfRange := slices.ContainsFunc(s.truth.Inputs, func(v *expr.Var) bool { return !v.Admits(input[v.Index]) })
			if outOfRange || s.truth.Broken(c, input) != nil {
				s.t.Fatalf("sent %s", expr.Describe(s.truth.Inputs, input))
			}
			if len(s.truth.Assumptions) > 0 {
				c = s.truth.Step(c, input).To
			}
		}
		s.asked, answers = append(s.asked, run), append(answers, outputs(s.truth, run))
	}
	return answers, nil
}

// learn gives the learner only the ranges and assumptions of truth.
func learn(t *testing.T, truth *spec.Machine, options discover.Options) (*discover.Result, *simulator, error) {
	signature := &spec.Machine{Signature: spec.Signature{Inputs: truth.Inputs}, Assumptions: truth.Assumptions}
	for _, output := range truth.Outputs {
		signature.Outputs = append(signature.Outputs, &spec.Output{Var: output.Var, Within: output.Within})
	}
	system := &simulator{t: t, truth: truth}
	options.Solver = builtin
	options.Clock, _ = discover.FindClock(truth)
	result, err := discover.Learn(t.Context(), signature, system, options)
	return result, system, err
}

// reread returns a learned machine as a user would get it: written, read and checked.
func reread(t *testing.T, m *spec.Machine) (*spec.Machine, string) {
	t.Helper()
	text := lang.Write(m, lang.Style{})
	m = read(t, text)
	if _, err := check.Machine(t.Context(), m, builtin); err != nil {
		t.Fatalf("%v\nin\n%s", err, text)
	}
	return m, text
}

func load(t *testing.T, name string) *spec.Machine {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name+".sfsm"))
	if err != nil {
		t.Fatal(err)
	}
	return read(t, string(text))
}

// learnExactly fails the test unless the learned model is proved to be equivalent. It also returns that model's text.
func learnExactly(t *testing.T, truth *spec.Machine, options discover.Options) (*discover.Result, string) {
	t.Helper()
	result, _, err := learn(t, truth, options)
	if err != nil {
		t.Fatal(err)
	}
	learned, written := reread(t, result.Machine)
	runs, err := compare.Written(t.Context(), truth, learned, builtin, 1)
	if runs != nil || err != nil {
		t.Fatalf("%v, differing on %v\n%s", err, runs, written)
	}
	return result, written
}

func TestSystemsAreLearnedExactlyAndReadWell(t *testing.T) {
	for name, phrase := range map[string]string{
		"clicker": "after(200)", "dimmer": "2 * a + 3 * b > 500", "garage": "count = count - 1", "interlock": "span = high - low",
		"parity": "x * x", "peak": "peak = kept_reading", "presses": "count == 24", "safe": "code == kept_code", "sequence": "number = count",
		"set-point": "in [0, 100] = 20", "status-word": "status & 0x200", "two-alarms": "x > 700", "watchdog": "count = count + 1",
		"bucket": "count = count - elapsed + 100", "errors": "count = count + 8", "periodic": "since = since + 500", "header": "kept_b = 255",
		"sleep-timer": "kept_seconds = kept_seconds - elapsed", "quick-keys": "now - since > 70", "lights": "after(30)", "debounced-press": "count = count + 3", "egg-timer": "kept_delay = kept_delay - 1", "packet": "kept_b = kept_b - 1",
		"stair-light": "elapsed + sum_elapsed >= 45000", "stopwatch": "shown = count", "two-timers": "now - since_2 >= 30", "vending": "change = cents + sum_cents - 350",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, written := learnExactly(t, load(t, name), discover.Options{Seed: 1, Hold: 320})
			if !strings.Contains(written, phrase) {
				t.Errorf("want a model with %q, and got\n%s", phrase, written)
			}
		})
	}
}

func TestWideRangesCostLittle(t *testing.T) {
	one := read(t, "input x: int in [0, 1000]\noutput y: bool\nstate A\n x > 700 -> B / y = true\n else -> A / y = false\nstate B\n x < 300 -> A / y = false\n else -> B / y = true")
	// Two inputs have a thousand times the values of one, and twice the states.
	for truth, most := range map[*spec.Machine]int64{one: 20_000, load(t, "two-alarms"): 80_000} {
		result, _ := learnExactly(t, truth, discover.Options{Seed: 1})
		if cost := result.Learning.Resets + result.Learning.Steps + result.Checked.Resets + result.Checked.Steps; cost > most {
			t.Errorf("%d inputs cost %d, which is more than %d", len(truth.Inputs), cost, most)
		}
	}
}

// Other seeds give the same behaviour in more states, if they meet the timer part of the way through.
func TestATimerRunsOnWhileAValueIsStored(t *testing.T) {
	result, written := learnExactly(t, load(t, "chiller"), discover.Options{Seed: 2, Hold: 40})
	if states, _ := result.Machine.Size(); states > 3 || !strings.Contains(written, "next kept_dial = if store") || !strings.Contains(written, "after(") {
		t.Errorf("got\n%s", written)
	}
}

// With these seeds the queue is seen to fill up before its later items are seen to come back.
func TestFillingAQueueIsNoCount(t *testing.T) {
	for _, seed := range []uint64{32, 42} {
		result, written := learnExactly(t, load(t, "queue"), discover.Options{Seed: seed, Hold: 20})
		if states, _ := result.Machine.Size(); states != 7 || strings.Contains(written, "count") {
			t.Errorf("seed %d gave\n%s", seed, written)
		}
	}
}

func TestAShortClockDoesNotRunOut(t *testing.T) {
	truth := read(t, `input ask: bool
input now: uint16
output granted: bool = false
var last, since: uint16 = 0
next last = now
assume now > last
state Run
  ask and now - since > 250 -> Run / granted = true, since = now
  else                      -> Run`)
	result, _ := learnExactly(t, truth, discover.Options{Seed: 1, Hold: 320})
	if result.Sampling.Gap == nil {
		t.Error("the verdict cannot say which gaps were tried")
	}
}

func TestOnlyAClockMayBeComparedWithAVariable(t *testing.T) {
	for lines, isClock := range map[string]bool{
		"next last = now\nassume now >= last":                     true,
		"next last = now\nassume last < now and now - last <= 50": true,
		"next last = now\nassume now <= last":                     false,
		"next last = now\nassume now >= 2 * last":                 false,
		"next last = now\nassume now >= last\nassume now < 1000":  false,
		"next last = now\nassume now >= last or now == 0":         false,
		"next last = min(last + 1, 9)\nassume now >= last":        false,
	} {
		clock, unmet := discover.FindClock(read(t, "input now: uint32\noutput y: bool\nvar last: uint32 = 0\n"+lines))
		if (clock != nil) != isClock || (unmet == nil) != isClock {
			t.Errorf("%s\ngave the clock %v, and left %v", lines, clock, unmet)
		}
	}
}

func TestWhatCannotBeLearnedIsDiagnosed(t *testing.T) {
	for _, c := range []struct {
		kind         discover.Kind
		says, system string
	}{
		{discover.Counts, "`y` seems to count up", "input p: bool\noutput y: int\nvar n: int = 0\nstate A\n true -> A / y = n, n = n + 1"},
		{discover.Counts, "add up `x`", "input x: uint8\noutput y: int\nvar n: int = 0\nstate A\n true -> A / y = n, n = n + x"},
		{discover.Counts, "keep a count while", "input p: bool\ninput x: uint8\noutput y: bool\nvar n: int in [0, 60] = 0\nstate A\n not p -> B / y = false\n else if n < 60 -> A / y = false, n = n + 1\n else -> A / y = true\nstate B\n true -> B / y = x * 2 < n * 7"},
		{discover.Remembers, "remember `x`", "input x: uint16\noutput y: bool\nvar k: uint16 = 0\nstate A\n true -> B / y = false, k = x\nstate B\n true -> A / y = x * 3 < k"},
		{discover.UnknownFormula, "the reply `y`", "input x: uint16\noutput y: int\nstate A\n true -> A / y = x * x * x"},
		{discover.UnknownCondition, "on `x`", "input x: uint16\noutput y: bool\nstate A\n true -> A / y = x * x mod 1009 < 500"},
	} {
		result, _, err := learn(t, read(t, c.system), discover.Options{Seed: 1})
		diagnosis, ok := errors.AsType[*discover.Diagnosis](err)
		if !ok || diagnosis.Kind != c.kind || !strings.Contains(diagnosis.Message, c.says) {
			t.Errorf("%s\ngot %v after %v", c.system, err, result.Progress)
		}
	}
}

// randomSystem mixes what is learned with what is not: products, sums of stored values, remainders. One in three has a clock.
func randomSystem(random *rand.Rand) string {
	pick := func(from ...string) string {
		return strings.ReplaceAll(from[random.IntN(len(from))], "#", fmt.Sprint(2+random.IntN(pickRange[random.IntN(len(pickRange))])))
	}
	text, states := "input p: bool\ninput x, y: int in [0, 999]\noutput z: int\nvar k: int in [0, 999] = 0\nvar n: int in [0, 9] = 0\n", 1+random.IntN(3)
	conditions := []string{"p", "p", "x > #", "y < #", "x == #", "x > y + #", "x == k", "y > k", "n == 9", "after(12)", "x * y > # * #", "(x + k) mod 3 == 0", "k == 0"}
	updates := []string{"", "", "", "", "", ", k = x", ", k = y", ", n = min(n + 1, 9)", ", n = 0", ", k = (k + x) mod 1000", ", k = max(k - 1, 0)", ", k = min(k + y, 999)"}
	if random.IntN(3) == 0 {
		text += "input now: uint32\nvar last, a, b: uint32 = 0\nnext last = now\nassume now >= last\n"
		conditions = append(conditions[:4], "now - a > #", "now - a > #", "now - b >= #", "now - last > #", "now - a > 2 * x", "n == 9")
		updates = append(updates[3:9], ", a = now", ", a = now", ", b = now", ", a = b")
	}
	for state := range states {
		text += fmt.Sprintf("state S%d\n", state)
		for _, start := range []string{"", "else if ", "else"} {
			condition := pick(conditions...)
			if start == "else" {
				condition = ""
			}
			text += fmt.Sprintf(" %s%s -> S%d / z = %s%s\n", start, condition, random.IntN(states), pick("0", "1", "#", "#", "x", "k", "x - 2 * y", "n", "x * y"), pick(updates...))
		}
	}
	return text
}

var pickRange = []int{10, 100, 900}

func TestALearnedModelGivesEveryAnswerOfTheRun(t *testing.T) {
	learned := 0
	for seed := range uint64(*systems) {
		text := randomSystem(rand.New(rand.NewPCG(seed, 1)))
		result, system, err := learn(t, read(t, text), discover.Options{Seed: seed, Hold: 40, MaxCost: 100_000})
		if _, diagnosed := errors.AsType[*discover.Diagnosis](err); diagnosed {
			t.Logf("seed %d: %.60v", seed, err)
			continue
		}
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, text)
		}
		learned++
		m, written := reread(t, result.Machine)
		for _, run := range system.asked {
			want := outputs(system.truth, run)
			for i, output := range outputs(m, run) {
				if !output.Equal(want[i]) {
					t.Fatalf("seed %d: step %d of %v contradicts\n%s", seed, i, run, written)
				}
			}
		}
	}
	if t.Logf("%d of %d were learned", learned, *systems); learned == 0 {
		t.Error("nothing was checked")
	}
}

type fickle struct{ runs int }

func (f *fickle) Run(_ context.Context, runs [][]expr.Point) (answers [][]expr.Point, _ error) {
	for _, run := range runs {
		f.runs++
		answer := make([]expr.Point, len(run))
		for i := range answer {
			answer[i] = expr.Point{expr.BoolValue(f.runs%5 == 0)}
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

func TestTwoAnswersToOneRunAreAConflict(t *testing.T) {
	_, err := discover.Learn(t.Context(), read(t, "input p: bool\noutput y: bool"), &fickle{}, discover.Options{})
	if _, ok := errors.AsType[*discover.ConflictError](err); !ok {
		t.Errorf("got %v", err)
	}
}

// An error can strike in the middle of any search. The hypothesis must survive it.
func TestARunMayEndAtAnyPoint(t *testing.T) {
	for _, name := range []string{"clicker", "safe", "dimmer", "garage", "presses", "set-point", "chiller", "egg-timer", "vending", "two-timers"} {
		for cost := int64(1); cost < 3000; cost += 1 + cost/3 {
			result, _, err := learn(t, load(t, name), discover.Options{MaxCost: cost})
			if err == nil {
				t.Fatalf("%s was confirmed at a cost of %d", name, cost)
			}
			if result.Machine != nil {
				read(t, lang.Write(result.Machine, lang.Style{}))
			}
		}
	}
}
