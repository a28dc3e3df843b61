package extract

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/symbolic/expr"
	"sfsm/internal/testenv"
)

func wantError(t *testing.T, options Options, parts ...string) {
	t.Helper()
	_, err := Analyze(t.Context(), options)
	if err == nil || diag.IsInconclusive(err) {
		t.Fatalf("got %v, want an error about bad input", err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q:\n%v", part, err)
		}
	}
}

const outsideC = `#include <time.h>
int adc(void);
int stored(int x) { static int last; int rise = x > last; last = x; return rise; }
int counting(int x) { static unsigned n; n++; return x && n > 4000000000u; }
int sensing(int x) { return x + adc(); }
int timing(int x) { return x && time(0) > 5; }
int hardware(int x) { *(volatile int *)0x4000 = x; return 0; }
int unset(int x) { int y; if (x) y = 1; return y; }
int waiting(int x) { while (x) {} return 0; }
int looping(int n) { int y = 0; for (int i = 0; i < n; i++) y++; return y; }
int punning(int x) { return *(unsigned char *)&x; }
int buffer(int **data) { return **data; }
int falling(int x) { if (x) return 1; }
float ratio(float x) { return 1 / x; }
int echo(short x) { static short last; int y = last; last = x; return y; }
struct s { int n; }; void setup(struct s *s, int n) { s->n = n; } int step(struct s *s, int x) { return x > s->n; }
void nothing(int x) {}
int strcmp(const char *, const char *); int sorting(const char *s) { return strcmp(s, "m") < 0; }
`

func TestCodeOutsideTheTheoryInC(t *testing.T) {
	testenv.Tool(t, "cc")
	path := write(t, "outside.c", outsideC)
	for name, parts := range map[string][]string{
		"stored":   {"outside.c:3:", "`last` keeps a value of the input `x`", "--range x="},
		"counting": {"outside.c:4:", "more than 200 states", "`n`"},
		"sensing":  {"outside.c:5:", "cannot see what `adc` does", "pass the value in"},
		"timing":   {"outside.c:6:", "`time`"},
		"hardware": {"outside.c:7:", "hardware register"},
		"unset":    {"outside.c:8:", "`y` can be used before it is set"},
		"waiting":  {"outside.c:9:", "still running"},
		"looping":  {"outside.c:10:", "how often a loop runs"},
		"punning":  {"outside.c:11:", "shifts and masks"},
		"buffer":   {"outside.c:12:", "`data` has the type"},
		"falling":  {"outside.c:13:", "without returning a value"},
		"ratio":    {"outside.c:14:", "infinite"},
		"echo":     {"outside.c:15:", "`last` keeps a value"},
		"nothing":  {"outside.c:17:", "one output"},
		"sorting":  {"outside.c:18:", "only whether it is zero"},
		"stroed":   {"no function `stroed`", "did you mean `stored`?"},
	} {
		t.Run(name, func(t *testing.T) { wantError(t, Options{Path: path, Func: name, MaxStates: 200}, parts...) })
	}
	wantError(t, Options{Path: path, Func: "step", Init: "setup"}, "outside.c:16:", "needs arguments")
	if p := analyze(t, Options{Path: path, Func: "stored", Ranges: []string{"x=0..3"}}); p.Signature.Bound != 4 {
		t.Errorf("an input of four values is stored in %d states", p.Signature.Bound)
	}
}

const outsideGo = `package outside
import ("os"; "time")
var start time.Time
var events = make(chan int, 1)
var last string
func clock(on bool) bool { return on && time.Since(start) > time.Second }
func file(on bool) bool { return os.Remove("x") == nil }
func channel(x int) int { events <- x; return 0 }
func order(x int) int { for k := range map[int]int{1: 1, 2: 2} { return k }; return x }
func repeated(s string) bool { same := s == last; last = s; return same }
func list(xs []int) int { return xs[0] }
`

func TestCodeOutsideTheTheoryInGo(t *testing.T) {
	path := write(t, "outside.go", outsideGo)
	for name, parts := range map[string][]string{
		"clock":    {"outside.go:6:", "`time.Since`", "pass the value in"},
		"file":     {"outside.go:7:", "`os.Remove`"},
		"channel":  {"outside.go:8:", "channels"},
		"order":    {"outside.go:9:", "random order"},
		"repeated": {"outside.go:10:", "List its values"},
		"list":     {"outside.go:11:", "`xs` has the type []int"},
		"Step":     {"no function `Step`", "It has clock, file"},
	} {
		t.Run(name, func(t *testing.T) { wantError(t, Options{Path: path, Func: name}, parts...) })
	}
}

func TestBadUsage(t *testing.T) {
	testenv.Tool(t, "cc")
	door := controllers["door"]
	wantError(t, Options{Path: write(t, "bad.go", "package bad\nfunc step(x int) int { return y }\n"), Func: "step"}, "does not compile", "bad.go:2:31", "undefined: y")
	wantError(t, Options{Path: write(t, "bad.c", "int step(int x) { return y; }\n"), Func: "step"}, "does not compile", "bad.c:1:26")
	wantError(t, Options{Path: write(t, "notes.txt", ""), Func: "step"}, "not Go or C")
	wantError(t, Options{Path: filepath.Join(t.TempDir(), "absent.c"), Func: "step"}, "absent.c")
	for text, part := range map[string]string{"height": "NAME=LOW..HIGH", "height=9..1": "LOW at most HIGH", "hight=0..9": "`height`", "height=-1..9": "0 to 65535", "button=0..1": "not a number"} {
		wantError(t, Options{Path: door.Path, Func: door.Func, Ranges: []string{text}}, part)
	}
	t.Setenv("PATH", t.TempDir())
	t.Setenv("CC", "")
	wantError(t, door, "needs a C compiler")
	wantError(t, controllers["boiler"], "needs the `go` command")
}

func TestCrashesAreForeseenAndHappen(t *testing.T) {
	for name, text := range map[string]string{
		"crash.c": `#include <assert.h>
static int armed, table[3];
int step(signed char x) {
	if (!armed) { armed = x == 7; return 0; }
	if (x < -9) return 100 / (x + 20);
	assert(x != -1);
	return x > 3 || x < 0 ? 0 : table[x];
}`,
		"crash.go": `package crash
var armed, table = false, [3]int8{}
func step(x int8) int8 {
	if !armed { armed = x == 7; return 0 }
	if x < -9 { return 100 / (x + 20) }
	if x == -1 { panic("no") }
	if x > 3 || x < 0 { return 0 }; return table[x]
}`,
	} {
		t.Run(name, func(t *testing.T) {
			p := analyze(t, Options{Path: write(t, name, text), Func: "step"})
			harness := build(t, p)
			want := map[int]int64{5: -20, 6: -1, 7: 3}
			if len(p.Crashes) != len(want) {
				t.Fatalf("foresaw %v", p.Crashes)
			}
			for _, crash := range p.Crashes {
				if inputs := crash.Inputs; len(inputs) != 2 || !inputs[1][0].Equal(expr.IntValue(want[crash.Span.Line()])) {
					t.Errorf("%s: %s after %v", crash.Span, crash.What, inputs)
				}
				replies, stderr, err := feed(t, harness, p.Signature, [][]expr.Point{crash.Inputs})
				if err == nil || len(replies) != 1 || strings.HasSuffix(name, ".go") && !strings.Contains(stderr, name+":") || stderr == "" {
					t.Errorf("%s: %d replies, %v, and on standard error %q", crash.What, len(replies), err, stderr)
				}
			}
		})
	}
}

// A range must not be narrowed so far that a test in the code is never met.
func TestNarrowingHidesNoBranch(t *testing.T) {
	p := analyze(t, Options{Path: write(t, "big.c", "int step(int x) { int y = x + 1000; return x == 2000000000 ? -1 : y; }"), Func: "step"})
	if got := p.Predicted.Run([]expr.Point{{expr.IntValue(2_000_000_000)}})[0].Output[0]; p.Signature.Inputs[0].Type() != "int32" || !got.Equal(expr.IntValue(-1)) {
		t.Errorf("the special case gives %s for %s", got, p.Signature.Inputs[0].Type())
	}
	if len(p.Notes) != 1 || !strings.Contains(p.Notes[0].Message, "wrap") {
		t.Errorf("the notes are %v", p.Notes)
	}
	agree(t, p, 1000)
}

func TestRunsInATableBecomeRanges(t *testing.T) {
	entries := strings.Repeat("1, ", 100) + strings.Repeat("2, ", 401) + strings.Repeat("1, ", 99)
	text := "int step(int x) { static const char t[] = {" + entries + "}; return x < 0 || x > 599 ? 0 : t[x]; }"
	p := analyze(t, Options{Path: write(t, "table.c", text), Func: "step"})
	if got := fmt.Sprint(p.Signature.Conditions); got != "[x < 0 x > 599 x < 100 x < 501]" && got != "[x < 0 x > 599 x < 501 x < 100]" {
		t.Errorf("the conditions are %s", got)
	}
	agree(t, p, 1000)
}

// Narrowing for an overflow and widening for a test must not take turns for ever.
func TestNarrowingEnds(t *testing.T) {
	p := analyze(t, Options{Path: write(t, "f.c", "int step(float x) { int y = x * 1e6f; return x > 50000 ? 1 : y > 0; }"), Func: "step"})
	if !p.Signature.Inputs[0].Admits(expr.IntValue(50001)) {
		t.Errorf("x is %s", p.Signature.Inputs[0].Type())
	}
}

// In C, a float that holds 0.1 is greater than 0.1.
func TestAFloatMeetsADoubleConstant(t *testing.T) {
	agree(t, analyze(t, Options{Path: write(t, "f.c", "int step(float x) { return (x > 0.1) + 2 * (x >= 0.7) + 4 * (x == 0.3); }"), Func: "step"}), 1000)
}
