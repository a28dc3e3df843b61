package learning_test

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/enginetest"
	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/suite"
	"sfsm/internal/front/lang"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/system"
	"sfsm/internal/system/cache"
	"sfsm/internal/testenv"
)

func learn(t *testing.T, signature, truth *model.Model, options learning.Options) (*learning.Result, error) {
	options.Solver = langtest.Builtin
	return learning.Learn(t.Context(), signature, enginetest.Rig(t, signature, truth, 1, rig.Options{}), options)
}

// learnExactly also reads the model back from its text, which checks it.
func learnExactly(t *testing.T, signature, truth *model.Model, options learning.Options) *learning.Result {
	t.Helper()
	result, err := learn(t, signature, truth, options)
	if err != nil || !result.Confirmed {
		t.Fatalf("%s: %v", truth.Path, err)
	}
	learned := result.Model
	if !learned.Bare {
		learned = enginetest.Parse(t, lang.Write(learned.Written(), lang.Style{}))
	}
	if c, err := analysis.Diff(t.Context(), learned, truth, analysis.DiffOptions{Limit: 1}); err != nil || len(c.Differences) > 0 || len(learned.Warnings) > 0 {
		t.Fatalf("%s was learned as\n%s%v %v", truth.Path, lang.Write(learned.Written(), lang.Style{}), learned.Warnings, err)
	}
	return result
}

func TestRandomMachinesAreLearnedExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	signature := enginetest.Parse(t, langtest.SmallSignature)
	for round := range 90 {
		states := 1 + random.IntN(3)
		options := learning.Options{Algorithm: learner.Algorithms[round%3], Method: suite.HSI, MaxStates: &states, NoCoarsen: round%5 == 0, Probe: 50}
		learnExactly(t, signature, enginetest.Parse(t, langtest.RandomModel(random, states)), options)
	}
}

// A run that a budget cuts short goes on from the cache, and a third needs the system no more.
func TestEveryAlgorithmLearnsTheSameThroughACache(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	signature := enginetest.Parse(t, langtest.SmallSignature)
	for round := range 30 {
		states, path := 1+random.IntN(3), filepath.Join(t.TempDir(), "cache")
		truth := enginetest.Parse(t, langtest.RandomModel(random, states))
		options := learning.Options{Algorithm: learner.Algorithms[round%3], Method: suite.HSI, MaxStates: &states, Seed: uint64(round), Solver: langtest.Builtin}
		cached := func(maxSteps int64) *learning.Result {
			replies, err := cache.Open(path, cache.Options{})
			if err != nil {
				t.Fatal(err)
			}
			result, err := learning.Learn(t.Context(), signature, enginetest.Rig(t, signature, truth, 1, rig.Options{Cache: replies, MaxSteps: maxSteps}), options)
			if err = cmp.Or(replies.Close(), err); (maxSteps > 0) != errors.Is(err, system.ErrBudget) || result.Confirmed != (err == nil) {
				t.Fatalf("round %d, at most %d steps: %v", round, maxSteps, err)
			}
			return result
		}
		plain := learnExactly(t, signature, truth, options)
		cached(plain.Spent.Steps / 3)
		resumed, repeated := cached(0), cached(0)
		if resumed.Spent.Steps >= plain.Spent.Steps || repeated.Spent.Steps > 0 {
			t.Errorf("round %d: %v without the cache, %v resumed, %v repeated", round, plain.Spent, resumed.Spent, repeated.Spent)
		}
		for _, result := range []*learning.Result{resumed, repeated} {
			if got, want := lang.Write(result.Model.Written(), lang.Style{}), lang.Write(plain.Model.Written(), lang.Style{}); got != want {
				t.Errorf("round %d: learned\n%swant\n%s", round, got, want)
			}
		}
	}
}

func TestSharedSymbolicModelsAreLearnedWithTheDefaults(t *testing.T) {
	for _, path := range testenv.Shared(t, "models/symbolic/*.sfsm") {
		if m := enginetest.Load(t, path); !m.IsSignature() {
			learnExactly(t, m, m, learning.Options{Probe: 1000, Seed: 1})
		}
	}
}

func TestATeacherNeedsATenthOfThePublishedQueries(t *testing.T) {
	for name, published := range map[string]int64{"mars-helicopter": 6527, "precharge": 21099, "gear-shift": 86225} {
		m := enginetest.Load(t, testenv.Shared(t, "models/symbolic/"+name+".sfsm")[0])
		if result := learnExactly(t, m, m, learning.Options{Teacher: m, Probe: 1000}); result.Spent.Resets > published/10 {
			t.Errorf("%s took %d queries", name, result.Spent.Resets)
		}
	}
}

func TestSharedProtocolsAreLearnedWithTheDefaults(t *testing.T) {
	for _, path := range testenv.Shared(t, "models/mealy/*.dot") {
		m := enginetest.Load(t, path)
		learnExactly(t, model.FromAlphabet(path, m.Name, m.Table().Inputs), m, learning.Options{Probe: 100, Seed: 1})
	}
}

func TestAByteIsLearnedAsRanges(t *testing.T) {
	truth := enginetest.Load(t, "../../../examples/models/utf8.sfsm")
	result := learnExactly(t, enginetest.Parse(t, "input b: uint8\noutput verdict: symbol"), truth, learning.Options{Teacher: truth})
	if text := lang.Write(result.Model.Written(), lang.Style{}); !strings.Contains(text, "128 <= b <= 191") || len(result.Model.Outputs[0].Members) != 3 {
		t.Errorf("got\n%s", text)
	}
}

func TestAWrongSignatureIsExplained(t *testing.T) {
	const declarations = "input x, w: int in [-500, 500]\ninput r: real in [0, 100]\ninput k: {a, b, c}\noutput y: real in [-9000, 9000]\n"
	const zeroOrOne = "guard w > 400\nassign y = 0\nassign y = 1\n"
	output := func(condition string) string { return "state A\n " + condition + " -> A / y = 1\n else -> A / y = 0" }
	for _, c := range []struct {
		signature, system string
		kind              learning.Kind
		suggestion        string
	}{
		{zeroOrOne, output("x >= 37"), learning.MissingCondition, "guard x >= 37"},
		{zeroOrOne, output("x > 100"), learning.MissingCondition, "guard x > 100"},
		{zeroOrOne, output("r > 36.6"), learning.MissingCondition, "guard r > 36.6"},
		{zeroOrOne, output("k == c"), learning.MissingCondition, "guard k == c"},
		{zeroOrOne, output("x mod 2 == 0"), learning.MissingCondition, "guard x mod 2 == 0"},
		{zeroOrOne, output("x == 500"), learning.MissingCondition, "guard x >= 500"},
		{zeroOrOne, output("x == 0"), learning.MissingCondition, "guard x == 0"},
		{zeroOrOne, output("x > w + 10"), learning.MissingCondition, ""},
		{zeroOrOne, "state A\n x >= 250 -> B / y = 0\n else -> A / y = 0\nstate B\n true -> A / y = 1", learning.MissingCondition, "guard x >= 250"},
		{zeroOrOne, "state A\n true -> A / y = 7", learning.MissingAssignment, "assign y = 7"},
		{zeroOrOne, "state A\n true -> A / y = 3 * x - w + 5", learning.MissingAssignment, "assign y = 3 * x + 5 - w"},
		{zeroOrOne, "state A\n true -> A / y = 20 - r / 3", learning.MissingAssignment, "assign y = 20 - 1 / 3 * r"},
		{zeroOrOne, "state A\n true -> A / y = 5 + r * r / 2", learning.MissingAssignment, ""},
		{"guard w > 400", "state A\n true -> A / y = x", learning.MissingAssignment, "assign y = x"},
		{"guard w > 400", output("x > 100"), learning.MissingCondition, "guard x > 100"},
		{zeroOrOne + "bound 1", "state A\n true -> B / y = 0\nstate B\n true -> A / y = 1", learning.LowBound, ""},
	} {
		result, err := learn(t, enginetest.Parse(t, declarations+c.signature), enginetest.Parse(t, declarations+c.system), learning.Options{Probe: 1000, Seed: 1})
		f, ok := errors.AsType[*learning.Finding](err)
		if !ok || !diag.IsInconclusive(err) || result.Confirmed || result.Bound != 0 || f.Kind != c.kind || c.suggestion != "" && f.Suggestion != c.suggestion {
			t.Errorf("%s: got %+v, %v", c.system, f, err)
			continue
		}
		if f.Suggestion != "" {
			learnExactly(t, enginetest.Parse(t, declarations+c.signature+"\n"+f.Suggestion), enginetest.Parse(t, declarations+c.system), learning.Options{Probe: 300})
		}
	}
}

func TestOnePointDoesNotMakeAConstant(t *testing.T) {
	const declarations = "input x: int\noutput y: int\nguard x > 0\n"
	_, err := learn(t, enginetest.Parse(t, declarations), enginetest.Parse(t, declarations+"state A\n true -> A / y = x"), learning.Options{Probe: 0})
	if f, ok := errors.AsType[*learning.Finding](err); !ok || f.Suggestion != "assign y = x" {
		t.Errorf("got %v", err)
	}
}

func TestABudgetLeavesAnUnconfirmedModel(t *testing.T) {
	m := enginetest.Load(t, "../../../examples/models/utf8.sfsm")
	r := enginetest.Rig(t, m, m, 1, rig.Options{MaxSteps: 60_000})
	result, err := learning.Learn(t.Context(), m, r, learning.Options{MaxStates: new(12)})
	if !errors.Is(err, system.ErrBudget) || result.Confirmed || len(result.Model.Flat().States) != 8 || result.Bound < 8 || result.Bound >= 12 {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestRequirementsAreCheckedOnWhatWasLearned(t *testing.T) {
	const declarations = "input p: bool\noutput y: symbol\nproperty calm: G (y != alarm)\nproperty quiet: G (y != siren)\n"
	truth := enginetest.Parse(t, declarations+"state A\n p -> B / y = ok\n else -> A / y = ok\nstate B\n p -> A / y = alarm\n else -> A / y = ok")
	result := learnExactly(t, enginetest.Parse(t, declarations), truth, learning.Options{})
	if r := result.Requirements; len(r) != 2 || r[0].Holds || r[0].Prefix != 2 || !r[1].Holds {
		t.Errorf("got %+v", r)
	}
}

func TestTolerancesDoNotAddUp(t *testing.T) {
	const declarations = "input p: bool\noutput y: real within 1\nassign y = 0\nassign y = 1.5\nassign y = 3\nassign y = 4.5\n"
	for _, values := range [][2]string{{"4.5", "4.5"}, {"1.5", "1.5"}, {"0", "4.5"}} {
		truth := enginetest.Parse(t, declarations+"state A\n true -> B / y = "+values[0]+"\nstate B\n true -> A / y = "+values[1])
		learnExactly(t, enginetest.Parse(t, declarations), truth, learning.Options{})
	}
}

func TestATeacherConfirmsOnlyItsEqual(t *testing.T) {
	const declarations = "input x: int\noutput y: int\nguard x > 0\nassign y = 0\nassign y = x + 1\n"
	teacher := enginetest.Parse(t, declarations+"state A\n 0 < x <= 5000000000 -> A / y = x + 1\n else -> A / y = 0")
	if result, err := learn(t, enginetest.Parse(t, declarations), teacher, learning.Options{Teacher: teacher}); result.Confirmed || !diag.IsInconclusive(err) {
		t.Errorf("got %+v, %v", result, err)
	}
}
