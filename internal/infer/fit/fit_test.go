package fit_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/lang"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

func read(t *testing.T, text string) *spec.Machine {
	t.Helper()
	m, err := lang.Read(&diag.File{Name: "test.sfsm", Text: "input x, y: int in [0, 100]\n" + text})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestSimplest(t *testing.T) {
	for _, c := range [][3]string{{"-3", "7", "0"}, {"2991", "3004", "3000"}, {"0.149", "0.152", "0.15"}, {"0.33333", "0.33334", "1/3"}, {"-16", "-14.5", "-15"}, {"7", "7", "7"}} {
		low, _ := exact.Parse(c[0])
		high, _ := exact.Parse(c[1])
		if got := fit.Simplest(low, high).String(); got != c[2] {
			t.Errorf("from %s to %s: got %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestFormula(t *testing.T) {
	for formula, want := range map[string]string{
		"int = 7": "7", "int = 2 * x - y + 3": "2 * x - y + 3", "real = x / 3 + 0.5": "x / 3 + 0.5", "int = x * y": "x * y",
		"int = x * 255 div 100": "51 * x div 20", "int = (x + 1) mod 16": "(x + 1) mod 16", "int = x * x * y": "none",
	} {
		m := read(t, "output z: "+formula)
		random := rand.New(rand.NewPCG(1, 0))
		var seen []fit.Observation
		for range 100 {
			p := expr.Point{expr.IntValue(random.Int64N(101)), expr.IntValue(random.Int64N(101))}
			seen = append(seen, fit.Observation{Point: p, Value: m.Outputs[0].Default.Eval(p)})
		}
		got := "none"
		if found := fit.Formula(m.Outputs[0], m.Inputs, seen); found != nil {
			got = found.String()
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", formula, got, want)
		}
	}
}

func TestThresholdsBecomeAChain(t *testing.T) {
	m := read(t, "output z: bool")
	var examples []fit.Example
	for x := range int64(101) {
		for y := int64(1); y < 100; y += 7 {
			label := 0
			if x == 42 {
				label = 1
			} else if y >= 60 {
				label = 2
			}
			examples = append(examples, fit.Example{Point: expr.Point{expr.IntValue(x), expr.IntValue(y)}, Labels: []int{label}})
		}
	}
	tree, _ := fit.Grow(examples, fit.Atoms(m.Inputs, examples))
	lines, err := fit.Chain(t.Context(), solver.New(m.Inputs, solver.Options{}), expr.True, tree.Atoms(), func(p expr.Point) int { return tree.Leaf(p).Label })
	var got []string
	for _, line := range lines {
		got = append(got, line.Condition.String())
	}
	if text := strings.Join(got, "; "); err != nil || text != "x == 42; y < 60; true" && text != "x == 42; y >= 60; true" {
		t.Errorf("got %s, %v", text, err)
	}
}

func TestGrowNamesAConflict(t *testing.T) {
	m := read(t, "output z: bool")
	at := func(x int64, labels ...int) fit.Example {
		return fit.Example{Point: expr.Point{expr.IntValue(x), expr.IntValue(0)}, Labels: labels}
	}
	examples := []fit.Example{at(1, 0), at(5, 0, 1), at(8, 1), at(9, 2)}
	tree, conflict := fit.Grow(examples, fit.Atoms(m.Inputs, examples[:2]))
	if tree != nil || !slices.Equal(conflict, []int{1, 2, 3}) {
		t.Errorf("got %v and the conflict %v", tree, conflict)
	}
}
