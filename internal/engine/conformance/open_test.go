package conformance_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/enginetest"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/spec"
)

// randomOpenModel returns one over langtest.SmallSignature, so that each langtest.RandomModel lies in its fault domain.
func randomOpenModel(random *rand.Rand) string {
	states := 1 + random.IntN(3)
	var b strings.Builder
	b.WriteString(langtest.SmallSignature)
	to := func() string { return fmt.Sprint("-> s", random.IntN(states)) }
	for state := range states {
		fmt.Fprintf(&b, "state s%d\n", state)
		for _, condition := range []string{[]string{"x <= 0", "p", "x == 3"}[random.IntN(3)], "else"} {
			fmt.Fprintln(&b, condition, []string{
				"-> unspecified", to() + " / y = any", to() + " / y = 0", to() + " / y in [0, 9]", to() + " / y in {0, x}", to() + " / y in [-3, abs(x)]",
				to() + " / y in (-inf, 0]\nor " + to() + " / y in (0, 16]", to() + " / y = 0\nor " + to() + " / y in [1, inf)",
			}[random.IntN(8)])
		}
	}
	return b.String()
}

// allows tries every input in each pair of states that a model and a system reach.
func allows(open, system *model.Model) bool {
	seen := map[string]bool{}
	for queue := [][2]spec.Config{{open.Start(), system.Start()}}; len(queue) > 0; queue = queue[1:] {
		for _, input := range open.AllInputs(100) {
			actual := system.Step(queue[0][1], input)
			step, allowed := open.Follow(queue[0][0], input, actual.Output)
			if !allowed {
				return false
			}
			if key := step.To.Key() + actual.To.Key(); !seen[key] && !step.IsUnspecified() {
				seen[key], queue = true, append(queue, [2]spec.Config{step.To, actual.To})
			}
		}
	}
	return true
}

func TestAnOpenModelPassesExactlyTheSystemsThatItAllows(t *testing.T) {
	verdicts := map[bool]int{}
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 24))
		source := randomOpenModel(random)
		open := enginetest.Parse(t, source)
		for range 6 {
			systemSource := langtest.RandomModel(random, 1+random.IntN(2))
			system := enginetest.Parse(t, systemSource)
			want := allows(open, system)
			p := plan(t, open, conformance.Options{MaxStates: new(2), MaxSteps: 5000})
			result, err := p.Run(t.Context(), enginetest.Rig(t, open, system, 1, rig.Options{}), conformance.RunOptions{})
			if err != nil {
				continue // too many tests for a quick check
			}
			verdicts[want]++
			excess, err := analysis.FindExcess(t.Context(), system, open, analysis.DiffOptions{Solver: langtest.Builtin})
			if err != nil || (result.Verdict == conformance.Pass) != want || (excess == nil) != want {
				t.Fatalf("allowed is %t, but the test says %s and diff %v, %v, for\n%s\nand\n%s", want, result.Verdict, excess, err, source, systemSource)
			}
		}
	}
	if verdicts[true] < 30 || verdicts[false] < 30 {
		t.Errorf("too few of one kind: %v", verdicts)
	}
}
