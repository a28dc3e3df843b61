package lang_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/abstract/check"
	"sfsm/internal/diag"
	"sfsm/internal/front/lang"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/testenv"
)

const declarations = "input x: int\ninput r: real\ninput p: bool\ninput mode: {idle, run, \"a b\"}\noutput y: int = 0\noutput led: {dark, red} = dark\n"

func TestMeaningOfExpressions(t *testing.T) {
	at := expr.Point{expr.IntValue(-7), expr.IntValue(3), expr.BoolValue(true), expr.MemberValue("run")}
	for _, truth := range []string{
		"x div 2 == -4 and x mod 2 == 1", "x div -2 == 4 and x mod -2 == 1",
		"x quo 2 == -3 and x rem 2 == -1 and x % 2 == -1", "x / 2 == -3.5", "(r / 2) div 1 == 1",
		"-x^2 == -49", "-2^2 == -4", "2^3^2 == 512", "10^-2 == 0.01", "1e-6 == 0.000001", "0x7F == 127",
		"1 + 2 * 3 == 7", "7 - 2 - 1 == 4", "x & 0xF == 9", "1 | 2 * 2 == 5", "1 + 1 << 2 == 5", "x >> 1 == -4",
		"-8 < x <= -7", "not -7 < x < 0", "x in [-7, 0)", "x not in (-7, 0]", "not x in {1, 2}", "x in (-inf, 0]", "x in [-7, inf)",
		"p or false and false", "!(x > 0) && p || false", "p == (x < 0)",
		"mode == run", "run == mode", "mode in {run, \"a b\"}", "mode != \"idle\"", "(if p then run else idle) == mode",
		"abs(x) == 7", "min(x, r, 0) == -7", "max(x, r) == 3", "(if p then 1 else 2 + 5) == 1",
		"x ≤ −7 and x ≥ −7 and x ≠ 0", "x + 7 == 0 or 1 / (x + 7) > 0", "x <\n  0 and (p\n  or p)",
	} {
		if m := langtest.Parse(t, declarations+"guard "+truth); !m.Conditions[0].Holds(at) {
			t.Errorf("%s is false; it was read as %s", truth, m.Conditions[0])
		}
	}
}

func TestMistakes(t *testing.T) {
	for _, c := range []struct{ source, place, words string }{
		{"state A\n x = 3 -> A", "8:4", "Use `==` to compare"},
		{"state A\n r < 3,5 -> A", "8:7", "decimals with a point"},
		{"state A\n true -> A / y = 3,5", "8:20", "decimals with a point"},
		{"guard min(r, 0,5) > 1", "7:15", "decimals with a point"},
		{"guard r in {1,5, 2}", "7:14", "decimals with a point"},
		{"guard r in [0,5, 2]", "7:16", "decimals with a point"},
		{"state A\n true -> A / y == 3", "8:16", "Use `=`"},
		{"state A\n true -> A y = 3", "8:12", "A `/` goes between"},
		{"state A\n if p -> A", "8:2", "Leave out `if`"},
		{"state A\n p -> A\n else x > 0 -> A", "9:7", "else if CONDITION"},
		{"state Idle\n true -> Idel", "8:10", "did you mean `Idle`?"},
		{"guard mdoe == run", "7:7", "did you mean `mode`?"},
		{"guard mode == rnu", "7:15", "did you mean `run`?"},
		{"guard mode == red", "7:15", "`red` is not a value of `mode`"},
		{"assign led = \"blue\"", "7:14", "Its values are dark, red."},
		{"assign lde = red", "7:8", "did you mean `led`?"},
		{"assign led = mode", "7:14", "no value in common"},
		{"assign y = x / 2", "7:12", "may not be a whole number"},
		{"assign y = 1, y = 2", "7:15", "set twice"},
		{"assign x = 1", "7:8", "cannot be set"},
		{"guard y > 0", "7:7", "the output `y` cannot be read"},
		{"guard x", "7:7", "where a condition is needed"},
		{"guard p + 1 > 0", "7:7", "where a number is needed"},
		{"guard p == 1", "7:7", "compares a condition with a number"},
		{"guard x & x == 0", "7:7", "constant mask"},
		{"guard r >> 1 == 0", "7:7", "whole numbers only"},
		{"guard x^x > 0", "7:9", "constant whole number"},
		{"guard sqrt(r) > 0", "7:7", "no function `sqrt`"},
		{"guard x > 5V", "7:11", "not a number"},
		{"guard (x > 0\nguard p", "7:7", "never closed"},
		{"guard mode == \"run", "7:15", "not closed"},
		{"guard x $ 1", "7:9", "'$' has no meaning"},
		{"inptu z: int", "7:1", "did you mean `input`?"},
		{"input x: bool", "7:7", "declared twice"},
		{"input z: float", "7:10", "Use `real`"},
		{"input z: uint8 in [0, 300]", "7:23", "outside uint8"},
		{"input z: int in (0, 1)", "7:17", "range is empty"},
		{"input z: symbol", "7:10", "only an output"},
		{"input z: {a, in}", "7:14", "reserved word"},
		{"let a = b\nlet b = a", "8:9", "in terms of itself"},
		{"const c = x", "7:11", "Use `let`"},
		{"p -> A", "7:1", "belongs to no state"},
		{"state A", "7:7", "no transitions"},
		{"output z: int\nstate A\n true -> A", "9:2", "`z` is not set here"},
		{"bound 0", "7:7", "number of states"},
		{"var n: int in [0, 3] = 4", "7:24", "must start from a constant"},
		{"var n: bool = false\nproperty q: G n", "8:15", "not of variables"},
		{"next y = 1", "7:6", "`next` is for variables"},
		{"var n: int = 0\nnext n = 1\nnext n = 2", "9:6", "written twice"},
		{"guard x == 'ab'", "7:12", "one character"},
		{"state *\n p -> *", "7:7", "no state to be in"},
		{"part P\nstate A\n true -> B\npart Q\nstate B\n true -> B", "9:10", "cannot lead into another part"},
		{"part P\nstate A\n true -> A / y = 1\npart Q\nstate B\n true -> B / y = 2", "12:14", "two parts set `y`"},
		{"output z: bool = after(3)\npart P\nstate A\n true -> A\npart Q\nstate B\n true -> B", "7:18", "belongs to no part"},
		{"property q: G after(3)", "7:15", "not of variables"},
		{"property q: (X y) == 1", "7:14", "about time"},
	} {
		_, err := lang.Read(&diag.File{Name: "m", Text: declarations + c.source})
		list, _ := err.(diag.List)
		if len(list) != 1 || list[0].Span.String() != "m:"+c.place || !strings.Contains(err.Error(), c.words) {
			t.Errorf("%q: want one error at %s with %q, got\n%v", c.source, c.place, c.words, err)
		}
	}
}

func TestSeveralMistakesInOneRunAndNoEchoes(t *testing.T) {
	source := "input t int\noutput y: int\nstate A\n t > 0 -> A / y = 1\n t = 0 -> A / y = 2\n else -> B / y = u\n"
	_, err := lang.Read(&diag.File{Name: "m", Text: source})
	var places []string
	for _, e := range err.(diag.List) {
		places = append(places, e.Span.String())
	}
	if want := []string{"m:1:9", "m:5:4", "m:6:10", "m:6:18"}; !slices.Equal(places, want) {
		t.Errorf("want errors at %v, got\n%v", want, err)
	}
}

func repeat(count int, line func(int) string) string {
	var b strings.Builder
	for i := range count {
		b.WriteString(line(i) + "\n")
	}
	return b.String()
}

func TestWhatExpandsIsRefused(t *testing.T) {
	for name, source := range map[string]string{
		"brackets":      "guard " + strings.Repeat("(", 600) + "p" + strings.Repeat(")", 600),
		"signs":         "guard " + strings.Repeat("- ", 600) + "x > 0",
		"else if":       "guard " + strings.Repeat("if p then p else ", 600) + "p",
		"long line":     "guard " + strings.Repeat("x + ", 60_000) + "x > 0",
		"exponent":      "guard x^65 > 0",
		"shift":         "guard x << 1000000 > 0",
		"digits":        "guard x > 1e999999999",
		"constant":      "const c = ((9^64)^64)^64",
		"degree":        "guard ((x^64)^64)^64 > 0",
		"doubling lets": "let a0 = x\n" + repeat(80, func(i int) string { return fmt.Sprintf("let a%d = a%d + a%d", i+1, i, i) }),
		"deep lets":     repeat(600, func(i int) string { return fmt.Sprintf("let a%d = a%d", i, i+1) }) + "let a600 = x",
		"long chain":    "state A\n p -> A\n" + repeat(7000, func(i int) string { return fmt.Sprintf("else if x == %d -> A", i) }),
		"states":        repeat(100_001, func(i int) string { return fmt.Sprint("state s", i) }),
	} {
		_, err := lang.Read(&diag.File{Name: "m", Text: declarations + source})
		if err == nil || !strings.Contains(err.Error(), "which is the limit") {
			t.Errorf("%s: got %.300v", name, err)
		}
	}
}

const burner = `
input flame: bool
output gas: bool = false
output attempt: int = tries
var tries: int in [0, 2] = 0
let spent = tries == 2
state Igniting
  flame         -> Burning / tries = 0, gas = true
  else if spent -> Locked
  else          -> Igniting / tries = tries + 1, gas = true
state Burning
  flame -> Burning / gas = true
  else  -> Igniting
state Locked
  true -> Locked
`

func TestCountersExpandToReachableStates(t *testing.T) {
	m := langtest.Parse(t, burner)
	dark := expr.Point{expr.BoolValue(false)}
	var run []string
	for _, step := range m.Run([]expr.Point{dark, dark, dark, dark}) {
		run = append(run, m.States[step.State].Name+" "+step.Output[1].String())
	}
	want := []string{"Igniting(tries=0) 0", "Igniting(tries=1) 1", "Igniting(tries=2) 2", "Locked(tries=2) 2"}
	if !slices.Equal(run, want) || len(m.States) != 5 {
		t.Errorf("got %v in %d states", run, len(m.States))
	}
	if warnings, err := check.Machine(t.Context(), langtest.Read(t, burner), langtest.Builtin); err != nil || len(warnings) > 0 {
		t.Errorf("got %v, %v", warnings, err)
	}
}

func TestNamesThatLookLikeKeywords(t *testing.T) {
	m := langtest.Parse(t, "const full = 3\ninput state, input: {full, min, guard}\noutput bound: symbol\nstate state\n state == full -> state / bound = seen\n else if input == state -> state / bound = \"x y\"\n else -> state / bound = input")
	if got := m.States[0].Transitions[0].Condition.String(); got != "state == full" || m.States[0].Transitions[0].Condition.Args[1].Sort != expr.Enum {
		t.Errorf("got %s", got)
	}
}

func TestAssignLeavesAnEnumerationOpen(t *testing.T) {
	m := langtest.Parse(t, "input x: int\noutput y: int\noutput led: {a, b, c}\noutput note: symbol\nassign y = x")
	if len(m.Assignments) != 3 || m.Assignments[2][1].String() != "c" || m.Assignments[2][2] != nil {
		t.Errorf("got %v", m.Assignments)
	}
}

func shape(f *spec.Formula) string {
	if f.Op == spec.Atom {
		return "[" + f.Condition.String() + "]"
	}
	text := []string{"", "not", "and", "or", "->", "X", "F", "G", "U", "R", "W"}[f.Op] + "("
	for _, arg := range f.Args {
		text += shape(arg)
	}
	return text + ")"
}

func TestFormulas(t *testing.T) {
	m := langtest.Parse(t, declarations+"let big = x > 9")
	for source, want := range map[string]string{
		"G (p and big -> F led == red)": "G(->([p and big]F([led == red])))",
		"p -> big -> X p":               "->([p]->([big]X([p])))",
		"not p U big and G y > 0":       "and(U([not p][big])G([y > 0]))",
		"p U big W p":                   "U([p]W([big][p]))",
		"GF p or not X p or p":          "or(or(G(F([p]))not(X([p])))[p])",
	} {
		f, err := lang.ReadFormula(m.Written(), &diag.File{Name: "--ltl", Text: source})
		if err != nil || shape(f) != want {
			t.Errorf("%s: got %v, %v", source, f, err)
		}
	}
	for _, source := range []string{"", "G", "G (p", "p U", "p\np", "G y", "F lde == red"} {
		if _, err := lang.ReadFormula(m.Written(), &diag.File{Name: "--ltl", Text: source}); err == nil {
			t.Errorf("%q was accepted", source)
		}
	}
}

func exampleSources(t testing.TB) []string {
	paths, _ := filepath.Glob(filepath.Join(testenv.Root(), "examples", "models", "*.sfsm"))
	sources := []string{burner}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		sources = append(sources, string(content))
	}
	return sources
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for _, source := range exampleSources(t) {
		saved := "\uFEFF" + strings.NewReplacer("\n", "\r\n", "  ", "\t", "<=", "≤", ">=", "≥", "->", "→", " - ", "\u00A0− ").Replace(source)
		path := filepath.Join(t.TempDir(), "m.sfsm")
		if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		if lang.Write(langtest.ReadFile(t, path), lang.Style{}) != lang.Write(langtest.Read(t, source), lang.Style{}) {
			t.Errorf("read differently:\n%s", saved)
		}
	}
}

// FuzzParse asks for no panic, and that what is accepted is printed in a form
// that reads back and prints the same.
func FuzzParse(f *testing.F) {
	for _, source := range exampleSources(f) {
		f.Add(source)
	}
	f.Add(declarations + "let c = if p then red else dark\nguard x & 3 == 1\nassign led = c\nproperty q: G (p -> X y > 0)\nbound 3")
	f.Add(declarations + "var n: uint8 = 'a'\nnext n = 1 << (n & 3)\nassume x >= n\npart P\nstate *\np -> *\nstate A\nafter(3) -> A / y = n\nelse -> A")
	f.Fuzz(func(t *testing.T, source string) {
		m, err := lang.Read(&diag.File{Name: "m.sfsm", Text: source})
		if err != nil {
			if err.Error() == "" {
				t.Error("an error without words")
			}
			return
		}
		if _, err := check.Machine(t.Context(), m, langtest.Builtin); err != nil {
			return
		}
		printed := lang.Write(langtest.Read(t, lang.Write(m, lang.Style{})), lang.Style{})
		if again := lang.Write(langtest.Read(t, printed), lang.Style{}); again != printed {
			t.Errorf("printed\n%s\nand then\n%s", printed, again)
		}
	})
}
