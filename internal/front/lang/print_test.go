package lang_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/lang"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
	"sfsm/internal/spec"
)

func TestPrintedExpressionsKeepTheirMeaning(t *testing.T) {
	g := exprtest.New(1, exprtest.MixedVars())
	g.NonLinear = true
	m := &machine.Machine{Signature: spec.BareSignature("m", nil, []string{"o"})}
	m.Inputs = g.Vars
	for range 3000 {
		condition := g.Condition(g.Rand.IntN(4))
		m.Conditions = []*expr.Expr{condition}
		read := langtest.Parse(t, lang.Write(m.Written(), lang.Style{})).Conditions[0]
		for range 10 {
			if point := g.Point(); condition.Eval(point).Defined() && !read.Eval(point).Equal(condition.Eval(point)) {
				t.Fatalf("%s was read back as %s, which differs at %v", condition, read, point)
			}
		}
	}
}

func TestPrintedModelsKeepTheirMeaning(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	sources := []string{burner, "input k: {a, b}\noutput y: {a, b} = m\nvar m: {a, b} = a\nstate B\n true -> A\ninitial A\nstate A\n k == m -> A / m = b\n else -> B / m = a"}
	for range 200 {
		sources = append(sources, langtest.RandomModel(random, 1+random.IntN(4)))
	}
	for _, source := range sources {
		m := langtest.Parse(t, source)
		printed := lang.Write(m.Written(), lang.Style{Header: "two\nlines"})
		if word := mealy.ShortestDifference(langtest.Exhaust(m).Mealy, langtest.Exhaust(langtest.Parse(t, printed)).Mealy); word != nil {
			t.Fatalf("%s\nwas printed as\n%s", source, printed)
		}
	}
}

func TestAnySymbolSurvivesPrinting(t *testing.T) {
	symbols := []string{"", " a ", "else", "input", "output", "say \"hi\"", `back\slash`, "two\nlines", "# no comment", "a -> b / c", "“é”", "007", "\x00\x1b"}
	finite := mealy.New(symbols, symbols, symbols)
	finite.Name = "a b"
	for i := range symbols {
		for j := range symbols {
			finite.SetEdge(mealy.State(i), mealy.Input(j), mealy.Edge{Target: mealy.State(j), Output: mealy.Output((i + j) % len(symbols))})
		}
	}
	read := langtest.Exhaust(langtest.Parse(t, lang.Write(machine.FromMealy(finite).Written(), lang.Style{}))).Mealy
	if fmt.Sprint(read.Name, read.States, read.Inputs) != fmt.Sprint(finite.Name, symbols, symbols) || mealy.ShortestDifference(read, finite) != nil {
		t.Errorf("got %+v", read)
	}
}
