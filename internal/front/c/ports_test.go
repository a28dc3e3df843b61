package c

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/front/derive/derivetest"
	"sfsm/internal/logic/expr"
)

func TestWhatHasNoSourceBecomesPorts(t *testing.T) {
	t.Parallel()
	const path = "testdata/ports.c"
	for _, line := range linesOf(t, path, `/\* (.*): (.* -> .*) \*/\n\w+ (\w+)\(.*`) {
		t.Run(line[3], func(t *testing.T) {
			result := analyse(t, Options{Path: path, Func: line[3], Init: line[1]})
			if got := ports(result); got != line[2] {
				t.Errorf("the ports are\n%s, want\n%s", got, line[2])
			}
			derivetest.Agree(t, result, 2000)
		})
	}
}

func TestWhatIsAssumedOfAPortIsACaveat(t *testing.T) {
	t.Parallel()
	path := write(t, "a.c", `unsigned char sense(int pin); int poll(void *handle);
#define FLAGS (*(volatile unsigned char *)0x80)
static int base;
void setup(void) { base = sense(1); }
int once(_Bool b) { return (b ? sense(1) : sense(1) + 1) + sense(2); }
int twice(void) { return sense(1) - sense(1); }
int started(void) { return sense(1) > base; }
int handle(void) { int local; return poll(&local) > 0; }
int flags(_Bool clear) { if (clear) FLAGS = 0; return FLAGS & 1; }`)
	for name, want := range map[string]string{
		"once": "", "twice": "two calls of `sense(1)`", "started": "during the initialisation", "handle": "changing what its argument", "flags": "hardware changing `FLAGS`",
	} {
		options := Options{Path: path, Func: name}
		if name == "started" {
			options.Init = "setup"
		}
		if got := strings.Join(analyse(t, options).Caveats, "; "); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s has the caveats %q, want %q", name, got, want)
		}
	}
}

func TestAReadingFromAnotherFileIsAnInput(t *testing.T) {
	t.Parallel()
	result := analyse(t, Options{Func: "step", Path: write(t,
		"step.c", "short reading(void);\nint step(short limit) { return reading() > limit; }\n",
		"adc.c", "static short latest;\nvoid interrupt(short value) { latest = value; }\nshort reading(void) { return latest; }\n")})
	if got := ports(result); got != "limit latest -> result" {
		t.Errorf("the ports are %s", got)
	}
	derivetest.Agree(t, result, 200)
}

const counter = `#include <stdlib.h>
typedef struct { int step, limit; } config;
typedef struct { int n; const config *cfg; } counter;
enum { TEN = 10 };
void counter_init(counter *c, const config *cfg) { c->n = cfg->step; c->cfg = cfg; }
int count(counter *c, _Bool up) { if (up && c->n < c->cfg->limit) c->n += c->cfg->step; return c->n; }

typedef struct { int size, used; } frame;
void uart_init(int baud) {}
frame *frame_new(void) { abort(); }
void frame_init(frame *f, int size) { f->size = size; }
frame *frame_create(int size) { frame *f = calloc(1, sizeof *f); f->size = size; return f; }
int fill(frame *f, _Bool more) { if (more && f->used < f->size) f->used++; return f->used; }
`

func TestInitTakesConstants(t *testing.T) {
	t.Parallel()
	path := write(t, "a.c", counter)
	for _, test := range [][3]string{{"count", "counter_init(_, &(config){3, TEN * 2})", "6"}, {"fill", "frame_create(TEN)", "1"}} {
		result := analyse(t, Options{Path: path, Func: test[0], Init: test[1]})
		if got := first(result, expr.Point{expr.BoolValue(true)}); got != test[2] {
			t.Errorf("after %s the step gives %s, want %s", test[1], got, test[2])
		}
		derivetest.Agree(t, result, 200)
	}
	for init, want := range map[string]string{
		"frame_init": "--init 'frame_init(_, SIZE)'", "frame_init(_)": "passes 1 arguments", "frame_init(_, SIZE)": "SIZE",
		"counter_init(_, 0)": "takes no pointer of that type", "frame_init(": "neither a name nor a call", "frame_new": "crashes",
	} {
		wantError(t, Options{Path: path, Func: "fill", Init: init}, want)
	}
}

func TestOnlyAnInitThatWorksIsSuggested(t *testing.T) {
	t.Parallel()
	path := write(t, "a.c", counter)
	wantError(t, Options{Path: path, Func: "fill"}, "--init 'frame_init(_, SIZE)'")
	program, err := Load(t.Context(), Options{Path: path, Func: "count"})
	if err != nil {
		t.Fatal(err)
	}
	if note := fmt.Sprint(program.Interface().Uninitialised); !strings.Contains(note, "`counter_init` is not called") || strings.Contains(note, "add --init") {
		t.Errorf("the note is %s", note)
	}
}

func TestTargets(t *testing.T) {
	t.Parallel()
	const path = "testdata/target.c"
	cases := linesOf(t, path, ` +case (\d+):.*/\* (-?\d+) (-?\d+) \*/`)
	for column, target := range Targets() {
		result := analyse(t, Options{Path: path, Func: "step", Target: target})
		var run []expr.Point
		for which, line := range cases {
			if got := first(result, integers(int64(which), 200)); got != line[2+column] {
				t.Errorf("on %s, %s gives %s", target, line[0], got)
			}
			for x := range int64(256) {
				run = append(run, integers(int64(which), x))
			}
		}
		agreeOn(t, result, slices.Collect(slices.Chunk(run, 256)), func(input expr.Point) string { return fmt.Sprint(target, " case ", input[0]) })
	}
	wantError(t, Options{Path: path, Func: "step", Target: "z80"}, "arm32 and avr")
}

func TestSimulink(t *testing.T) {
	t.Parallel()
	result := analyse(t, Options{Path: "testdata/simulink.c", Func: "gate_step", Init: "gate_initialize"})
	if got := ports(result); got != "request level -> open" || result.Machine.Inputs[0].Sort != expr.Bool {
		t.Errorf("the ports are %s, and the first is %s", got, result.Machine.Inputs[0].Type())
	}
	derivetest.Agree(t, result, 3000)
}

func TestFlagsComeFromCompileCommands(t *testing.T) {
	t.Parallel()
	path := write(t,
		"src/step.c", "#include \"limit.h\"\nint step(char c) { return c > LIMIT ? scale(FORCED) : 0; }\n",
		"inc dir/limit.h", "int scale(int);\n", "inc dir/forced.h", "enum { FORCED = 3 };\n",
		"lib/scale.c", "int scale(int n) { return n * FACTOR * sizeof(long); }\n",
		"build/compile_commands.json", `[
{"directory": ".", "file": "../src/step.c", "command": "arm-none-eabi-gcc -mthumb -I \"../inc dir\" -include forced.h '-DLIMIT=(100 + 50)' -o step.o -c ../src/step.c"},
{"directory": "..", "file": "lib/scale.c", "arguments": ["arm-none-eabi-gcc", "-D", "FACTOR=5", "-c", "lib/scale.c"]}]`)
	result := analyse(t, Options{Path: path, Func: "step"})
	if got := first(result, integers(151)); got != "60" {
		t.Errorf("151 gives %s", got)
	}
	derivetest.Agree(t, result, 100)
	wantError(t, Options{Func: "step", Path: write(t, "a.c", "int step(int x) { return x; }", "compile_commands.json", "{")}, "compile_commands.json")
}
