package compare_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/check"
	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/reach"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/spec"
)

var machines = flag.Int("machines", 120, "how many pairs of random machines with variables to compare with brute force")

// byBruteForce returns the length of a shortest run that tells a from b, or 0, and whether a allows a run that b does not.
func byBruteForce(a, b *spec.Machine) (shortest int, allowsMore bool) {
	x, y := langtest.ListConfigs(a), langtest.ListConfigs(b)
	depths, queue := map[[2]int]int{{}: 1}, [][2]int{{}}
	for ; len(queue) > 0; queue = queue[1:] {
		for i, e := range x.Edges[queue[0][0]] {
			f := y.Edges[queue[0][1]][i]
			allowsMore = allowsMore || e.Target >= 0 && f.Target < 0
			if e.Target < 0 || f.Target < 0 {
				continue
			}
			if shortest == 0 && !e.Output.Equal(f.Output) {
				shortest = depths[queue[0]]
			}
			if next := [2]int{e.Target, f.Target}; depths[next] == 0 {
				depths[next], queue = depths[queue[0]]+1, append(queue, next)
			}
		}
	}
	return shortest, allowsMore
}

// tellsApart takes a run step by step.
func tellsApart(a, b *spec.Machine, run spec.Run) bool {
	x, y := spec.Step{To: a.Start()}, spec.Step{To: b.Start()}
	for _, input := range run.Inputs() {
		if a.Broken(x.To, input) != nil || b.Broken(y.To, input) != nil {
			return false
		}
		x, y = a.Step(x.To, input), b.Step(y.To, input)
	}
	return !x.Output.Equal(y.Output)
}

var renamer = strings.NewReplacer("mode", "mood", " n ", " k ", " n:", " k:", " n,", " k,", "(n ", "(k ", "(n,", "(k,", " n\n", " k\n", " n)", " k)")

func TestWrittenAgreesWithBruteForce(t *testing.T) {
	equal, different, undecided, excess := 0, 0, 0, 0
	for seed := range uint64(*machines) {
		random := rand.New(rand.NewPCG(seed, 3))
		first := langtest.RandomVariables(random)
		second := langtest.RandomEdit(random, first)
		if seed%2 == 0 {
			second = renamer.Replace(renamer.Replace(second))
		}
		if _, err := check.Machine(t.Context(), langtest.Read(t, second), langtest.Builtin); err != nil {
			second = langtest.RandomVariables(random)
		}
		a, b := langtest.Read(t, first), langtest.Read(t, second)
		shortest, allowsMore := byBruteForce(a, b)
		runs, err := compare.Written(t.Context(), a, b, langtest.Builtin, 2)
		switch {
		case runs == nil && err != nil && !strings.Contains(err.Error(), "fault in sfsm"):
			undecided++
			t.Logf("seed %d: %v\n%s\n%s", seed, err, first, second)
		case (runs == nil) != (shortest == 0) || runs == nil && err != nil || slices.ContainsFunc(runs, func(run spec.Run) bool { return !tellsApart(a, b, run) }):
			t.Errorf("seed %d: %v, %v, but the shortest difference has %d steps\n%s\n%s", seed, runs, err, shortest, first, second)
		case runs == nil:
			equal++
		default:
			different, excess = different+1, excess+runs[0].Steps()-shortest
		}
		if run, err := compare.OnlyAllowedBy(t.Context(), a, b, langtest.Builtin); err == nil && (run != nil) != allowsMore {
			t.Errorf("seed %d: only the first allows %v\n%s\n%s", seed, run, first, second)
		}
	}
	t.Logf("%d are equivalent, %d differ, %d are undecided; the runs have %d steps more than the shortest", equal, different, undecided, excess)
	if min(equal, different) < *machines/10 || undecided > *machines/200 || excess > different {
		t.Fail()
	}
}

// Each group is one behaviour, written in several ways. N is the length of a wait, and M is one less.
var spellings = map[string][]string{
	"a wait": {
		"state Off\n p -> On\n else -> Off\nstate On\n after(N) -> Off / y = 1\n else -> On",
		"var t: int in [0, N] = 0\nstate Off\n p -> On / t = 0\n else -> Off\nstate On\n t < N -> On / t = t + 1\n else -> Off / y = 1",
		"var t: int in [0, N] = 0\nstate Off\n p -> On / t = N\n else -> Off\nstate On\n t == 0 -> Off / y = 1\n else -> On / t = t - 1",
		"var left: int = 0\nvar on: bool = false\nstate S\n not on -> S / on = p, left = 10 * N\n else if left > 0 -> S / left = left - 10\n else -> S / on = false, y = 1",
		"var now, due: int = 0\nnext now = now + 1\nstate Off\n p -> On / due = now + N\n else -> Off\nstate On\n now > due -> Off / y = 1\n else -> On",
		"var s: int = 0\nvar ms: int in [0, 999] = 0\nstate Off\n p -> On / s = 0, ms = 0\n else -> Off\nstate On\n 1000 * s + ms >= N -> Off / y = 1\n else if ms == 999 -> On / ms = 0, s = s + 1\n else -> On / ms = ms + 1",
	},
	"a rest that has no end": {
		"state A\n after(N) and p -> B / y = 1\n else -> A\nstate B\n true -> A",
		"var t: int in [0, N] = 0\nstate A\n t == N and p -> B / y = 1\n else -> A / t = min(t + 1, N)\nstate B\n true -> A / t = 0",
		"var left: int in [0, N] = N\nstate A\n left > 0 -> A / left = left - 1\n else if p -> B / y = 1\n else -> A\nstate B\n true -> A / left = N",
		"state A\n after(M) -> Ready\n else -> A\nstate Ready\n p -> B / y = 1\n else -> Ready\nstate B\n true -> A",
	},
	"a counter of events": {
		"var n: int in [0, N] = 0\nstate A\n p and n == N -> A / n = 0, y = 1\n else if p -> A / n = n + 1\n else -> A",
		"var k: int = 7\nstate A\n p and k >= N + 7 -> A / k = 7, y = 1\n else if p -> A / k = k + 1\n else -> A",
		"var k: int = 5\nstate A\n p -> A / k = (k + 1) mod (N + 1), y = if k == 4 then 1 else 0\n else -> A",
		"var all: int = 0\nstate A\n p -> A / all = all + 1, y = if all mod (N + 1) == N then 1 else 0\n else -> A",
	},
	"a stored value and a flag": {
		"var v: int = 0\nvar f: bool = false\nnext f = not f\nstate A\n p -> A / v = x\n else if f and x == N -> A / y = v\n else -> A",
		"var w: int = 100\nvar g: {even, odd} = even\nnext g = if g == odd then even else odd\nstate A\n p -> A / w = 100 - x\n else if g == odd and x == N -> A / y = 100 - w\n else -> A",
		"var u: int = 0\nnext u = if p then x else u\nstate Even\n true -> Odd\nstate Odd\n not p and x == N -> Even / y = u\n else -> Even",
	},
	"parts": {
		"var on: bool = false\npart Switch\nstate Up\n p -> Down / on = true\n else -> Up\nstate Down\n true -> Down\npart Lamp\nstate Dark\n after(N) -> Lit\n else -> Dark\nstate Lit\n true -> Lit / y = if on then 2 else 1",
		"var t: int in [0, N] = 0\nstate Up\n t == N and p -> DownLit\n else if t == N -> UpLit\n else if p -> Down / t = t + 1\n else -> Up / t = t + 1\n" +
			"state Down\n t == N -> DownLit\n else -> Down / t = t + 1\nstate UpLit\n p -> DownLit / y = 1\n else -> UpLit / y = 1\nstate DownLit\n true -> DownLit / y = 2",
	},
}

func TestOneBehaviourWrittenInSeveralWays(t *testing.T) {
	read := func(body string, wait int) *spec.Machine {
		body = strings.NewReplacer("N", fmt.Sprint(wait), "M", fmt.Sprint(wait-1)).Replace(body)
		return langtest.Read(t, "input p: bool\ninput x: uint32\noutput y: int = 0\n"+body+"\n")
	}
	const wait = 3_000_000
	for name, group := range spellings {
		for i, first := range group {
			for j, second := range group[:i+1] {
				if runs, err := compare.Written(t.Context(), read(first, wait), read(second, wait), langtest.Builtin, 1); runs != nil || err != nil {
					t.Errorf("%s, ways %d and %d: %v, %v", name, i, j, runs, err)
				}
				if strings.Contains(first, "var ms") {
					continue // a run through 3,000 waits within a wait is past the search's limits
				}
				if runs, err := compare.Written(t.Context(), read(first, wait), read(second, wait+1), langtest.Builtin, 1); len(runs) != 1 || len(runs[0]) > 5 {
					t.Errorf("%s, ways %d and %d, with another number: %v, %v", name, i, j, runs, err)
				}
			}
		}
	}
}

func TestLockstepProvesOnlyWhatBruteForceFindsEqual(t *testing.T) {
	proved, refused := 0, 0
	for seed := range uint64(*machines) {
		random := rand.New(rand.NewPCG(seed, 5))
		first := langtest.RandomVariables(random)
		second := langtest.RandomEdit(random, first)
		a, b := langtest.Read(t, first), langtest.Read(t, second)
		if _, err := check.Machine(t.Context(), b, langtest.Builtin); err != nil || len(a.Parts) > 1 {
			continue
		}
		inStep, err := reach.NewReference(a, b, langtest.Builtin).Lockstep(t.Context(), b, reach.Ranges(b.Variables))
		switch shortest, _ := byBruteForce(a, b); {
		case err != nil || inStep && shortest > 0:
			t.Errorf("seed %d: %v, %v, but the shortest difference has %d steps\n%s\n%s", seed, inStep, err, shortest, first, second)
		case inStep:
			proved++
		case shortest > 0:
			refused++
		}
	}
	t.Logf("%d are proved, and %d differ", proved, refused)
	if min(proved, refused) < *machines/20 {
		t.Fail()
	}
}
