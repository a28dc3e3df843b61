package c

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sfsm/internal/logic/expr"
	"sfsm/internal/testenv"
)

// The inputs come from the comments in the file, so a misreading cannot keep them out.
func TestTraps(t *testing.T) {
	t.Parallel()
	const path = "testdata/traps/traps.c"
	traps := linesOf(t, path, `TRAP\((\w+)\).*/\* (-?\d+) -> (\d+) \*/`)
	p := analyse(t, Options{Path: path, Func: "step"}, fmt.Sprint("which=0..", len(traps)-1), "x=-2147483648..2147483647")
	if len(p.Caveats)+len(p.Crashes) > 0 {
		t.Errorf("the caveats are %q, and the crashes %v", p.Caveats, p.Crashes)
	}
	var words [][]expr.Point
	for which, trap := range traps {
		x, _ := strconv.ParseInt(trap[2], 10, 64)
		word := []expr.Point{integers(int64(which), x)}
		if got := first(p, word[0]); got != trap[3] {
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

func TestWhatIsNotUnderstoodIsRefused(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "cc")
	if runtime.GOOS == "darwin" {
		t.Skip("the file has an alias, which Mach-O does not")
	}
	const path = "testdata/refused/refused.c"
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
	p := analyse(t, Options{Path: write(t, "a.c", text), Func: "step", Init: "setup"})
	if got := first(p, integers(62642632)); got != "1" {
		t.Errorf("the value that the compiled code has gives %s", got)
	}
}

func TestCCMayHaveArguments(t *testing.T) {
	testenv.Tool(t, "cc")
	testenv.Tool(t, "env")
	options := Options{Path: write(t, "a.c", "enum e { A };\nint step(char c) { return c > 127 ? SIZE * sizeof(enum e) : 0; }"), Func: "step"}
	t.Setenv("CC", "env cc -funsigned-char -fshort-enums -O2 -D SIZE=3")
	p, word := analyse(t, options), []expr.Point{integers(200)}
	if got := first(p, word[0]); got != "3" {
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
		p, got := analyse(t, Options{Path: path, Func: name}), ""
		for _, v := range p.Machine.Inputs {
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
		p := analyse(t, Options{Path: path, Func: name})
		stated := slices.ContainsFunc(p.Caveats, func(caveat string) bool { return strings.Contains(caveat, fmt.Sprintf("a.c:%d:", line+2)) })
		if stated != (name != "exact") {
			t.Errorf("%s has the caveats %q", name, p.Caveats)
		}
	}
}

func TestCornersOfTheLanguage(t *testing.T) {
	t.Parallel()
	for path, last := range map[string]int64{"testdata/language": 17, "testdata/idioms.c": 31} {
		result := analyse(t, Options{Path: path, Func: "step"}, fmt.Sprint("which=0..", last))
		var runs [][]expr.Point
		for which := range last + 1 {
			var run []expr.Point
			for i := range int64(1024) {
				run = append(run, integers(which, (i*5+i/256)%256-128, i%256))
			}
			runs = append(runs, run)
		}
		agreeOn(t, result, runs, func(input expr.Point) string { return fmt.Sprint(path, " case ", input[0]) })
	}
}

func TestOneRunListsEveryObstacle(t *testing.T) {
	t.Parallel()
	path := write(t, "a.c", `int step(int x) {
    int unset;
    __asm__("" : "+r"(x));
    if (x == 5) return __builtin_popcount(x);
    if (x == 6) return *(short *)&x;
    return x > 9 ? unset : 0;
}`)
	wantError(t, Options{Path: path, Func: "step"}, "assembly", "popcount", "shifts and masks", "`unset`")
}
