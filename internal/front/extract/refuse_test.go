package extract

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/diag"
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

func TestAReadingFromAnotherFileIsNotTakenForZero(t *testing.T) {
	testenv.Tool(t, "cc")
	path := write(t, "step.c", "int reading(void);\nint step(int limit) { return reading() > limit; }\n")
	driver := "static int latest;\nvoid interrupt(int value) { latest = value; }\nint reading(void) { return latest; }\n"
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "adc.c"), []byte(driver), 0o600); err != nil {
		t.Fatal(err)
	}
	wantError(t, Options{Path: path, Func: "step"}, "adc.c:1:", "`latest`, which only other code sets")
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
