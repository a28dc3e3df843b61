package check_test

import (
	"errors"
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/check"
	"sfsm/internal/diag"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

var machines = flag.Int("machines", 200, "how many random machines to compare with brute force")

// linesThatApply counts the lines under one `state` line that take an input.
func linesThatApply(lines []*spec.Line, at expr.Point) (count int) {
	for _, line := range lines {
		if line.Condition.Holds(at) && !(line.Chained && count > 0) {
			count++
		}
	}
	return count
}

// isValid judges every step that a run can take.
func isValid(m *spec.Machine, g *langtest.Configs) bool {
	for _, e := range slices.Concat(g.Edges...) {
		if e.Input == nil {
			continue
		}
		if e.Target < 0 || slices.ContainsFunc(e.Output, func(v expr.Value) bool { return !v.Defined() }) {
			return false
		}
		for p, part := range m.Parts {
			count := linesThatApply(part.Common, e.From.With(e.Input))
			if count == 0 {
				count = linesThatApply(part.States[e.From.States[p]].Lines, e.From.With(e.Input))
			}
			if count != 1 {
				return false
			}
		}
	}
	return true
}

// unusedLines returns where the states that no run reaches stand, and the lines of the others that no run takes.
func unusedLines(m *spec.Machine, g *langtest.Configs) (numbers []int) {
	taken := map[*spec.Line]bool{}
	for _, e := range slices.Concat(g.Edges...) {
		for _, line := range e.Lines {
			taken[line] = true
		}
	}
	for p, part := range m.Parts {
		lines := slices.Clone(part.Common)
		for i, state := range part.States {
			if slices.ContainsFunc(g.Configs, func(c spec.Config) bool { return c.States[p] == i }) {
				lines = append(lines, state.Lines...)
			} else {
				numbers = append(numbers, state.Span.Line())
			}
		}
		for _, line := range lines {
			if !taken[line] {
				numbers = append(numbers, line.Span.Line())
			}
		}
	}
	slices.Sort(numbers)
	return numbers
}

func TestAgreesWithBruteForce(t *testing.T) {
	valid, invalid, unreachable := 0, 0, 0
	for seed := range uint64(*machines) {
		generate := langtest.RandomDraft
		if seed%4 == 0 {
			generate = langtest.RandomVariables
		}
		source := generate(rand.New(rand.NewPCG(seed, 1)))
		m := langtest.Read(t, source)
		g := langtest.ListConfigs(m)
		warnings, err := check.Machine(t.Context(), m, langtest.Builtin)
		mistakes, refused := errors.AsType[diag.List](err)
		switch {
		case err != nil && (!refused || seed%4 == 0):
			t.Errorf("seed %d: %v\n%s", seed, err, source)
		case refused && isValid(m, g):
			// A mistake that no variable plays a part in is one even in a state that no run reaches.
			unreachable++
			if len(unusedLines(m, g)) == 0 || strings.Contains(mistakes[0].Hint, "From a reset") {
				t.Errorf("seed %d: a valid model is refused: %v\n%s", seed, err, source)
			}
		case refused:
			invalid++
		case !isValid(m, g):
			t.Errorf("seed %d: an invalid model is accepted\n%s", seed, source)
		default:
			valid++
			var warned []int
			for _, warning := range warnings {
				warned = append(warned, warning.Span.Line())
			}
			slices.Sort(warned)
			if want := unusedLines(m, g); !slices.Equal(warned, want) {
				t.Errorf("seed %d: warnings for lines %v, want %v\n%s", seed, warned, want, source)
			}
		}
	}
	t.Logf("%d valid, %d invalid, %d with a mistake that no run reaches", valid, invalid, unreachable)
	if min(valid, invalid) < *machines/10 {
		t.Error("the machines are too much alike")
	}
}
