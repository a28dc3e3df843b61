package slips_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/slips"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/testenv"
)

var machines = flag.Int("machines", 25, "how many random machines are tried")

func generate(t testing.TB, m *spec.Machine) *slips.Suite {
	t.Helper()
	suite, err := slips.Generate(t.Context(), m, slips.Options{Solver: langtest.Builtin})
	if err != nil {
		t.Fatal(err)
	}
	return suite
}

// fails runs tests on two machines step by step.
func fails(m, mutant *spec.Machine, tests []spec.Run) bool {
	for _, test := range tests {
		a, b := m.Start(), mutant.Start()
		for _, input := range test.Inputs() {
			right, wrong := m.Step(a, input), mutant.Step(b, input)
			if !right.Output.Equal(wrong.Output) {
				return true
			}
			a, b = right.To, wrong.To
		}
	}
	return false
}

// mostPairs bounds a search by brute force, since a mutant may count for ever.
const mostPairs = 400

// differs tries every input in each pair of configurations that two machines reach.
func differs(m, mutant *spec.Machine) bool {
	inputs, seen := m.AllInputs(100), map[string]bool{}
	queue := [][2]spec.Config{{m.Start(), mutant.Start()}}
	for ; len(queue) > 0 && len(seen) < mostPairs; queue = queue[1:] {
		for _, input := range inputs {
			if m.Broken(queue[0][0], input) != nil {
				continue
			}
			right, wrong := m.Step(queue[0][0], input), mutant.Step(queue[0][1], input)
			if !right.Output.Equal(wrong.Output) {
				return true
			}
			if key := right.To.Key() + "|" + wrong.To.Key(); !seen[key] {
				seen[key], queue = true, append(queue, [2]spec.Config{right.To, wrong.To})
			}
		}
	}
	return false
}

func TestTheClaimsAgreeWithBruteForce(t *testing.T) {
	mutants, undecided := 0, 0
	for seed := range uint64(*machines) {
		source := langtest.RandomVariables(rand.New(rand.NewPCG(seed, 14)))
		m := langtest.Read(t, source)
		suite := generate(t, m)
		for _, test := range suite.Tests {
			at := m.Start()
			for _, input := range test.Inputs() {
				if m.Broken(at, input) != nil {
					t.Fatalf("a test breaks an assumption of\n%s", source)
				}
				at = m.Step(at, input).To
			}
		}
		killed := 0
		for i, v := range faults.Variants(m) {
			isListed := slices.ContainsFunc(suite.Undecided, func(u slips.Open) bool { return u.Span == v.Span && u.Description() == v.Description() })
			switch {
			case fails(m, v.Machine, suite.Tests):
				killed++
			case !isListed && (i+int(seed))%4 == 0 && differs(m, v.Machine): // a share of them, for speed
				t.Fatalf("line %d: %s is called equivalent in\n%s", v.Span.Line(), v.Description(), source)
			}
		}
		if killed != suite.Killed {
			t.Fatalf("%d mutants fail and %d are counted, in\n%s", killed, suite.Killed, source)
		}
		mutants, undecided = mutants+suite.Mutants, undecided+len(suite.Undecided)
	}
	t.Logf("%d mutants, %d undecided", mutants, undecided)
	if undecided*200 > mutants {
		t.Errorf("%d of %d mutants are undecided", undecided, mutants)
	}
}

func TestTheLastStepOfEachTestIsNeeded(t *testing.T) {
	m := langtest.Read(t, fan)
	suite := generate(t, m)
	last := len(suite.Tests) - 1
	for steps, wantSurvivors := range map[int]bool{suite.Tests[last].Steps(): false, suite.Tests[last].Steps() - 1: true} {
		tests := append(slices.Clone(suite.Tests[:last]), suite.Tests[last].Cut(0, steps))
		score, err := slips.Score(t.Context(), m, slips.Options{Given: slices.Values(tests)})
		if err != nil || (len(score.Undecided) > 0) != wantSurvivors {
			t.Fatalf("with %d steps: got %+v, %v", steps, score, err)
		}
		for _, u := range score.Undecided {
			if fails(m, u.Machine, tests) || !fails(m, u.Machine, []spec.Run{u.Killer}) {
				t.Errorf("%s is no survivor, or its test does not kill it", u.Description())
			}
		}
	}
}

const fan = `
input demand, store: bool
input temp, dial: int in [0, 100]
output run: bool = false
var limit: int in [0, 100] = 30
next limit = if store then dial else limit
state Off
  demand and temp > limit -> On / run = true
  else -> *
state On
  demand -> * / run = true
  else -> Overrun / run = true
state Overrun
  after(300) -> Off
  else -> * / run = true
`

func steps(tests []spec.Run) (sum int) {
	for _, test := range tests {
		sum += 1 + test.Steps()
	}
	return sum
}

func TestAWaitIsSharedHoweverLongItIs(t *testing.T) {
	for _, wait := range []int{300, 3000, 30_000} {
		suite := generate(t, langtest.Read(t, strings.Replace(fan, "300", fmt.Sprint(wait), 1)))
		if len(suite.Undecided) > 0 || steps(suite.Tests) < wait || steps(suite.Tests) > 500+12*wait {
			t.Errorf("a wait of %d: %d steps, %d undecided", wait, steps(suite.Tests), len(suite.Undecided))
		}
	}
}

func TestLoopsOfSeveralStepsAreCounted(t *testing.T) {
	suite := generate(t, langtest.Read(t, `
input pressed: bool
output worn: bool = count >= 2000
var was: bool = false
var count: int in [0, 2000] = 0
next was = pressed
state A
  pressed and not was and count < 2000 -> A / count = count + 1
  else -> A`))
	if len(suite.Undecided) > 0 || steps(suite.Tests) > 40_000 {
		t.Errorf("%d steps, %d undecided", steps(suite.Tests), len(suite.Undecided))
	}
}

func TestASlipThatCostsTooMuchIsListed(t *testing.T) {
	suite, err := slips.Generate(t.Context(), langtest.Read(t, fan), slips.Options{LongestRun: 100})
	if err != nil || !slices.ContainsFunc(suite.Undecided, func(u slips.Open) bool { return u.Description() == "after(300) became after(301)" }) {
		t.Errorf("got %+v, %v", suite, err)
	}
}

func TestAGuardLineIsMetOnEachLine(t *testing.T) {
	m := langtest.Read(t, fan+"guard temp == 71\n")
	special := langtest.Read(t, strings.Replace(fan, "demand -> * / run = true", "demand -> * / run = temp != 71", 1))
	if fails(m, special, generate(t, langtest.Read(t, fan)).Tests) || !fails(m, special, generate(t, m).Tests) {
		t.Error("the special case must be found with the guard line, and only with it")
	}
}

// asValues returns inputs for the interpreter.
func asValues(m *spec.Machine, p *program, run spec.Run) (inputs []values) {
	for _, hold := range run {
		input := values{}
		for i, v := range m.Inputs {
			if input[v.Name] = hold.Input[i].Number().Float64(); !v.Sort.IsNumber() {
				input[v.Name] = p.members[hold.Input[i].String()]
			}
		}
		inputs = append(inputs, slices.Repeat([]values{input}, hold.Count)...)
	}
	return inputs
}

func replies(p *program, inputs []values, stop [][]float64) (all [][]float64) {
	at := p.reset()
	for i, input := range inputs {
		var outputs []float64
		at, outputs = p.step(at, input)
		if all = append(all, outputs); stop != nil && !slices.Equal(outputs, stop[i]) {
			break
		}
	}
	return all
}

// survivors returns the edits of a model's text that pass tests and fail others, with the number of edits.
func survivors(t *testing.T, source string, tests, others []spec.Run) (found []string, count int) {
	m, lines := langtest.Read(t, source), wordsOf(source)
	model := interpret(lines)
	type recording struct {
		inputs  []values
		outputs [][]float64
	}
	record := func(runs []spec.Run) (all []recording) {
		for _, run := range runs {
			inputs := asValues(m, model, run)
			all = append(all, recording{inputs, replies(model, inputs, nil)})
		}
		return all
	}
	caught := func(mutant *program, by []recording) bool {
		return slices.ContainsFunc(by, func(r recording) bool {
			return !slices.EqualFunc(replies(mutant, r.inputs, r.outputs), r.outputs, slices.Equal)
		})
	}
	ours, theirs := record(tests), record(others)
	for number, edited := range edits(lines) {
		count++
		if mutant := interpret(edited); !caught(mutant, ours) && caught(mutant, theirs) {
			found = append(found, strings.Join(edited[number], " "))
		}
	}
	return found, count
}

// checkEdits counts an edit as different if a random walk shows it.
func checkEdits(t *testing.T, source string, walkSteps int) (count int) {
	m := langtest.Read(t, source)
	suite := generate(t, m)
	found, count := survivors(t, source, suite.Tests, slips.Probe(t.Context(), m, walkSteps, 7))
	if len(found) > 0 && len(suite.Undecided) == 0 {
		t.Errorf("these edits pass, and behave otherwise:\n%s\nin\n%s", strings.Join(found, "\n"), source)
	}
	return count
}

func TestNoEditOfARandomModelSurvives(t *testing.T) {
	count := 0
	for seed := range uint64(*machines / 2) {
		count += checkEdits(t, langtest.RandomVariables(rand.New(rand.NewPCG(seed, 15))), 500)
	}
	t.Logf("%d edits", count)
}

func TestTheEditsWouldNoticeAMissingTest(t *testing.T) {
	tests := generate(t, langtest.Read(t, fan)).Tests
	if found, _ := survivors(t, fan, []spec.Run{tests[0].Cut(0, 10)}, tests); len(found) < 5 {
		t.Errorf("only %v survive ten steps", found)
	}
}

func sharedModels(t testing.TB) []string {
	return slices.Concat(testenv.Shared(t, "models/variables/*.sfsm"), testenv.Shared(t, "cases/scale/[ert]*.sfsm"))
}

func TestSharedModels(t *testing.T) {
	for _, path := range sharedModels(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			content, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			// The interpreter takes every step of a wait, for each edit.
			source := strings.ReplaceAll(string(content), "30000", "60")
			if suite := generate(t, langtest.Read(t, source)); len(suite.Undecided) > 0 || steps(suite.Tests) > 10_000 {
				t.Errorf("%d steps, %d undecided", steps(suite.Tests), len(suite.Undecided))
			}
			t.Logf("%d edits", checkEdits(t, source, 1000))
		})
	}
}

func TestTheProbeKeepsToTheAssumptions(t *testing.T) {
	m := langtest.Read(t, "input now: uint32\noutput gap: int = now - last\nvar last: uint32 = 0\nnext last = now\nassume now > last\nstate A\n true -> A")
	walks := slips.Probe(t.Context(), m, 600, 1)
	for _, walk := range walks {
		if !slices.IsSortedFunc(walk.Inputs(), func(a, b expr.Point) int { return a[0].Number().Cmp(b[0].Number()) }) || len(walk) != walk.Steps() {
			t.Errorf("the clock does not rise in %v", walk)
		}
	}
	if steps(walks) != 600+len(walks) {
		t.Errorf("got %d steps", steps(walks))
	}
}

// The model's `last` decides which inputs come. If a mutant's did too, `last = now + 1` would never meet now == last.
func TestAMutantDoesNotNarrowTheInputs(t *testing.T) {
	source := "input now: int in [0, 5]\noutput same: bool = now + 1 == last\nvar last: int = 0\nnext last = now\nassume now >= last\nstate A\n true -> A"
	m := langtest.Read(t, source)
	if !fails(m, langtest.Read(t, strings.Replace(source, "last = now", "last = now + 1", 1)), generate(t, m).Tests) {
		t.Error("the mutant passes")
	}
}
