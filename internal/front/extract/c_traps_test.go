package extract

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
	"sfsm/internal/testenv"
)

// linesOf returns the submatches of each line of a file that matches a pattern.
func linesOf(t *testing.T, path, pattern string) [][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines := regexp.MustCompile("(?m)^"+pattern+`\r?$`).FindAllStringSubmatch(string(text), -1)
	if len(lines) == 0 {
		t.Fatalf("no line of %s matches %s", path, pattern)
	}
	return lines
}

func integers(values ...int64) expr.Point {
	point := make(expr.Point, len(values))
	for i, n := range values {
		point[i] = expr.IntValue(n)
	}
	return point
}

// The inputs come from the comments in the file, so a misreading cannot keep them out.
func TestTrapsInC(t *testing.T) {
	t.Parallel()
	const path = "testdata/c/traps/traps.c"
	traps := linesOf(t, path, `TRAP\((\w+)\).*/\* (-?\d+) -> (\d+) \*/`)
	p := analyze(t, Options{Path: path, Func: "step", Ranges: []string{fmt.Sprint("which=0..", len(traps)-1), "x=-2147483648..2147483647"}})
	if len(p.Caveats)+len(p.Crashes) > 0 {
		t.Errorf("the caveats are %q, and the crashes %v", p.Caveats, p.Crashes)
	}
	var words [][]expr.Point
	for which, trap := range traps {
		x, _ := strconv.ParseInt(trap[2], 10, 64)
		word := []expr.Point{integers(int64(which), x)}
		if got := p.Predicted.Run(word)[0].Output[0].String(); got != trap[3] {
			t.Errorf("%s(%d) is predicted to be %s, want %s", trap[1], x, got, trap[3])
		}
		for near := max(x-40, math.MinInt32); near <= x+40; near++ {
			word = append(word, integers(int64(which), near))
		}
		words = append(words, append(word, word[0]), word[:1])
	}
	agreeOn(t, p, words, func(input expr.Point) string {
		which, _ := input[0].Number().Int64()
		return traps[which][1]
	})
}

// agreeOn checks the analysis against the compiled code on given words. A failure describes the word's first input.
func agreeOn(t *testing.T, p *Program, words [][]expr.Point, describe func(expr.Point) string) {
	t.Helper()
	replies, stderr, err := feed(t, build(t, p), p.Predicted, words)
	if err != nil {
		t.Fatalf("the harness ends after %d replies: %v\n%s", len(replies), err, stderr)
	}
	reported := map[string]bool{}
	for _, word := range words {
		for i, step := range p.Predicted.Run(word) {
			if !p.Predicted.Accepts(step.Output, replies[i]) && !reported[describe(word[0])] {
				reported[describe(word[0])] = true
				t.Errorf("%s\nafter %v the code gives %v, and the analysis %v", describe(word[0]), word[max(i-3, 0):i+1], replies[i], step.Output)
			}
		}
		replies = replies[len(word):]
	}
}

func TestWhatIsNotUnderstoodInCIsRefused(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "cc")
	if runtime.GOOS == "darwin" {
		t.Skip("the file has an alias, which Mach-O does not")
	}
	const path = "testdata/c/refused/refused.c"
	for _, line := range linesOf(t, path, `.*int (\w+)\(int x\) \{.*/\* (.*) \*/`) {
		t.Run(line[1], func(t *testing.T) { wantError(t, Options{Path: path, Func: line[1]}, "refused.c:", line[2]) })
	}
	for before, want := range map[string]string{
		"static void f(void) {} static void (*p)(void) __attribute__((section(\".init_array\"), used)) = f;": "runs before `main`",
		"#define HAS(x) __has_attribute(x)": "`__has_attribute`",
		`__asm__(".text");`:                 "assembly code",
		"#pragma weak hook":                 "`#pragma weak hook`",
		"#pragma redefine_extname abs own":  "`#pragma redefine_extname",
	} {
		wantError(t, Options{Path: write(t, "a.c", before+"\nint step(int x) { return x > 0; }\n"), Func: "step"}, "a.c:1:", want)
	}
}

func TestTheInitialStateIsThatOfTheCompiledCode(t *testing.T) {
	// Only the compiled code has main renamed, so the analysis misreads this.
	const text = `#ifdef main
#define LIMIT 31337000
#else
#define LIMIT 5
#endif
struct s { char tag; int low : 7; int limit; float gain; };
static short offset = -LIMIT / 1000;
void setup(struct s *s) { s->low = -LIMIT / 1000000; s->limit = LIMIT; s->gain = LIMIT; }
int step(struct s *s, int x) { return x == s->limit + s->low + offset + (int)s->gain; }`
	p := analyze(t, Options{Path: write(t, "a.c", text), Func: "step", Init: "setup"})
	if got := fmt.Sprint(p.Signature.Conditions); got != "[x == 62642632]" {
		t.Errorf("the conditions are %s", got)
	}
}

func TestCCMayHaveArguments(t *testing.T) {
	testenv.Tool(t, "cc")
	testenv.Tool(t, "env")
	options := Options{Path: write(t, "a.c", "enum e { A };\nint step(char c) { return c > 127 ? SIZE * sizeof(enum e) : 0; }"), Func: "step"}
	t.Setenv("CC", "env cc -funsigned-char -fshort-enums -O2 -D SIZE=3")
	p, word := analyze(t, options), []expr.Point{integers(200)}
	if got := p.Predicted.Run(word)[0].Output; !got.Equal(integers(3)) {
		t.Errorf("200 gives %v", got)
	}
	agreeOn(t, p, [][]expr.Point{word}, func(expr.Point) string { return "step" })
	for command, want := range map[string]string{"no-such-cc -O2": "`no-such-cc`, and there is no such program", "cc -ffast-math": "-ffast-math", "env false": "does not work as a C compiler"} {
		t.Setenv("CC", command)
		wantError(t, options, want)
	}
}

func TestALastMemberIsLeftOutOnlyIfTheCodeCannotTakeIt(t *testing.T) {
	path := write(t, "a.c", `typedef enum { OFF, LOW, LEVEL_MAX } level;
typedef enum { START, STOP, RESET_COUNT } command;
static const int duty[LEVEL_MAX] = {0, 40};
int handled(level l) { return l >= LEVEL_MAX ? 100 : duty[l]; }
int by_exclusion(command c) { return c != START && c != STOP; }
int indexed(level l, command c) { return c > STOP ? 7 : duty[l]; }
int switched(level l) { switch (l) { case OFF: return 0; case LOW: return 1; } }`)
	for name, want := range map[string]string{
		"handled": "[OFF LOW LEVEL_MAX] 0", "by_exclusion": "[START STOP RESET_COUNT] 0", "indexed": "[OFF LOW][START STOP RESET_COUNT] 1", "switched": "[OFF LOW] 1",
	} {
		p, got := analyze(t, Options{Path: path, Func: name}), ""
		for _, v := range p.Signature.Inputs {
			got += fmt.Sprint(v.Members)
		}
		if got = fmt.Sprint(got, " ", len(p.Caveats)); got != want || len(p.Notes) != len(p.Caveats) {
			t.Errorf("%s has the members and caveats %s, want %s; the notes are %v", name, got, want, p.Notes)
		}
	}
}

func TestRoundingThatIsNotFollowedIsACaveat(t *testing.T) {
	path := write(t, "a.c", `double exp(double), fabs(double);
int two_inputs(int a, int b) { return a * 0.1 > b * 0.3; }
int real_input(double x) { return x + 0.1 > 0.3; }
int wide(int x) { return x * 0.29; }
int stored(int x) { static double last; int y = last > 57.3; last = x * 0.1; return y; }
int library(int x) { return x > exp(20); }
int exact(int a, int b, double x) { return (a * 0.5 > b) + (fabs(x) > 0.1); }`)
	for line, name := range []string{"two_inputs", "real_input", "wide", "stored", "library", "exact"} {
		p := analyze(t, Options{Path: path, Func: name})
		stated := slices.ContainsFunc(p.Caveats, func(caveat string) bool { return strings.Contains(caveat, fmt.Sprintf("a.c:%d:", line+2)) })
		if stated != (name != "exact") {
			t.Errorf("%s has the caveats %q", name, p.Caveats)
		}
	}
}

func TestFloatsRoundInBothLanguages(t *testing.T) {
	for name, text := range map[string]string{
		"a.c":  "int step(unsigned short x) { return x * 0.1 > 57.3 ? (int)(x * 3.3 / 4095 * 1000) : 0; }",
		"a.go": "package a\nfunc step(x uint16) int { if f := float64(x); f*0.1 > 57.3 { return int(f * 3.3 / 4095 * 1000) }; return 0 }",
	} {
		p := analyze(t, Options{Path: write(t, name, text), Func: "step"})
		for x, want := range map[int64]int64{572: 0, 573: 461, 819: 659, 1092: 880} {
			if got := p.Predicted.Run([]expr.Point{integers(x)})[0].Output; !got.Equal(integers(want)) || len(p.Caveats) > 0 {
				t.Errorf("%s: %d gives %v, want %d; the caveats are %q", filepath.Ext(name), x, got, want, p.Caveats)
			}
		}
	}
}

// A panicking is a front end with a bug.
type panicking struct{}

func (panicking) Step(*symex.Path)    { panic("oops") }
func (panicking) Position() diag.Span { return diag.Span{} }

func TestABugOfTheAnalysisIsCalledOurs(t *testing.T) {
	_, atStart := symex.Start(panicking{}, panicking{}.Step)
	path, _ := symex.Start(panicking{}, func(*symex.Path) {})
	_, inAStep := path.Explore(t.Context(), symex.Options{})
	for _, err := range []error{atStart, inAStep} {
		if !diag.IsInconclusive(err) || !strings.Contains(err.Error(), "a bug in sfsm") || strings.Contains(err.Error(), "plainer") {
			t.Errorf("got %v", err)
		}
	}
}
