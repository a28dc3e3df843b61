package extract

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/derive"
	"sfsm/internal/front/derive/derivetest"
	"sfsm/internal/front/lang"
	"sfsm/internal/spec"
	"sfsm/internal/testenv"
)

var (
	update = flag.Bool("update", false, "rewrite the expected models")
	long   = flag.Bool("long", false, "run 100,000 steps of each controller")
)

// code is Options without the nesting.
type code struct {
	Path, Func, Init          string
	Includes, Defines, Ranges []string
	Like                      *spec.Machine
}

func (c code) options() Options {
	return Options{Options: derive.Options{Func: c.Func, Ranges: c.Ranges, Like: c.Like}, Path: c.Path, Init: c.Init, Includes: c.Includes, Defines: c.Defines}
}

func analyze(t testing.TB, c code) *Program {
	t.Helper()
	if language, _ := languageOf(c.Path); language == ".c" {
		testenv.Tool(t, "cc")
	}
	p, err := Analyze(t.Context(), c.options())
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func write(t testing.TB, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantError(t *testing.T, c code, parts ...string) {
	t.Helper()
	_, err := Analyze(t.Context(), c.options())
	if err == nil || diag.IsInconclusive(err) {
		t.Fatalf("got %v, want an error about bad input", err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q:\n%v", part, err)
		}
	}
}

var controllers = map[string]code{
	"boiler":   {Path: "../../../examples/boiler", Func: "Burner.Step"},
	"vending":  {Path: "testdata/go/vending/main.go", Func: "press"},
	"buttons":  {Path: "testdata/go/buttons", Func: "Update"},
	"protocol": {Path: "testdata/go/protocol", Func: "(*Link).Feed", Init: "NewLink"},
	"reducer":  {Path: "testdata/go/reducer", Func: "Next"},
	"pump":     {Path: "testdata/go/pump", Func: "Pump.Tick", Init: "Pump.Setup"},
	"tank":     {Path: "testdata/go/tank", Func: "Tank.Control", Init: "New", Ranges: []string{"temp=-20..99.5"}},

	"door":      {Path: "../../../examples/door/door.c", Func: "door_step"},
	"lights":    {Path: "testdata/c/lights", Func: "lights_step"},
	"motor":     {Path: "testdata/c/motor/motor.c", Func: "motor_step", Init: "motor_init", Includes: []string{"testdata/c/motor/include"}, Defines: []string{"LIMIT=900"}},
	"panel":     {Path: "testdata/c/panel", Func: "panel_step"},
	"fan":       {Path: "testdata/c/fan", Func: "fan_step", Init: "fan_create"},
	"simulink":  {Path: "testdata/c/simulink", Func: "model_step"},
	"parser":    {Path: "testdata/c/parser", Func: "parse"},
	"washer":    {Path: "testdata/c/washer", Func: "washer_step"},
	"framer":    {Path: "testdata/c/framer", Func: "framer_step"},
	"metronome": {Path: "testdata/c/metronome", Func: "metronome_step"},
}

// summary is all that a user sees of an analysis.
func summary(p *Program) string {
	var b strings.Builder
	b.WriteString(lang.Write(p.Machine, lang.Style{}))
	for _, note := range p.Notes {
		b.WriteString("\n" + note.Error() + "\n")
	}
	return filepath.ToSlash(b.String())
}

func TestControllers(t *testing.T) {
	steps := 2_000
	if *long {
		steps = 100_000
	}
	for name, options := range controllers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, golden := analyze(t, options), filepath.Join("testdata", "expected", name+".txt")
			if *update {
				if err := os.WriteFile(golden, []byte(summary(p)), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			if want, _ := os.ReadFile(golden); summary(p) != string(want) {
				t.Errorf("the analysis differs from %s:\n%s", golden, summary(p))
			}
			derivetest.Agree(t, p.Result, steps)
		})
	}
}

func BenchmarkAnalyze(b *testing.B) {
	counter := "int step(_Bool up) { static int n; n = up && n < 5000 ? n + 1 : 0; return n == 5000; }"
	for name, options := range map[string]code{
		"boiler": controllers["boiler"], "washer": controllers["washer"], "counter": {Path: write(b, "counter.c", counter), Func: "step"},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				analyze(b, options)
			}
		})
	}
}

func TestRolesOfPointerParameters(t *testing.T) {
	c := write(t, "roles.c", `struct ctl { int on; }; struct sensors { int temp; }; typedef struct { int relay; } outputs;
int late(int x, struct ctl *c) { return c->on ^= x > 0; }
int sensing(struct sensors *s, _Bool on) { return on && s->temp > 3; }
int two(int *state, int *timer, _Bool x) { if (x) *timer = 0; else if (*timer < 2) ++*timer; return *state = *state || *timer == 2; }
int clamped(signed char x, int *duty) { *duty = x; if (*duty > 9) *duty = 9; return x < 0; }
void holding(int x, outputs *out) { out->relay = out->relay ? x > 1 : x > 5; }
int plain(int current, int switch_state) { return switch_state && current > 3; }
int sometimes(short x, int *value) { if (x < 0) return 0; *value = x; return 1; }`)
	golang := write(t, "roles.go", `package roles
type ctl struct{ on bool }; type sensors struct{ temp int }
func late(x int, c *ctl) bool { c.on = c.on != (x > 0); return c.on }
func sensing(s *sensors, on bool) bool { return on && s.temp > 3 }
func two(state *bool, timer *int, x bool) bool { if x { *timer = 0 } else if *timer < 2 { *timer++ }; *state = *state || *timer == 2; return *state }`)
	for _, test := range []struct {
		step, want string
		paths      []string
	}{
		{"late", "x -> result, 0 variables, 0 notes", []string{c, golang}},
		{"sensing", "temp on -> result, 0 variables, 0 notes", []string{c, golang}},
		{"two", "x -> timer result, 1 variables, 0 notes", []string{c}},
		{"two", "x -> timer result, 2 variables, 0 notes", []string{golang}},
		{"clamped", "x -> duty result, 0 variables, 0 notes", []string{c}},
		{"holding", "x -> relay, 0 variables, 0 notes", []string{c}},
		{"plain", "current switch_state -> result, 0 variables, 0 notes", []string{c}},
		{"sometimes", "x -> value result, 0 variables, 1 notes", []string{c}},
	} {
		for _, path := range test.paths {
			p, got := analyze(t, code{Path: path, Func: test.step}), ""
			for _, v := range p.Machine.Inputs {
				got += v.Name + " "
			}
			got += "->"
			for _, v := range p.Machine.Outputs {
				got += " " + v.Name
			}
			got += fmt.Sprintf(", %d variables, %d notes", len(p.Machine.Variables), len(p.Notes))
			if got != test.want {
				t.Errorf("%s in %s is %q, want %q", test.step, filepath.Base(path), got, test.want)
			}
			if test.step == "two" {
				derivetest.Agree(t, p.Result, 500)
			}
		}
	}
}

func TestBadUsage(t *testing.T) {
	testenv.Tool(t, "cc")
	door := controllers["door"]
	wantError(t, code{Path: write(t, "bad.go", "package bad\nfunc step(x int) int { return y }\n"), Func: "step"}, "does not compile", "bad.go:2:31", "undefined: y")
	wantError(t, code{Path: write(t, "bad.c", "int step(int x) { return y; }\n"), Func: "step"}, "does not compile", "bad.c:1:26")
	wantError(t, code{Path: write(t, "notes.txt", ""), Func: "step"}, "not Go or C")
	wantError(t, code{Path: filepath.Join(t.TempDir(), "absent.c"), Func: "step"}, "absent.c")
	for text, part := range map[string]string{"height": "NAME=LOW..HIGH", "height=9..1": "LOW at most HIGH", "hight=0..9": "`height`", "height=-1..9": "0 to 65535", "button=0..1": "not a number"} {
		wantError(t, code{Path: door.Path, Func: door.Func, Ranges: []string{text}}, part)
	}
	t.Setenv("PATH", t.TempDir())
	t.Setenv("CC", "")
	wantError(t, door, "needs a C compiler")
	wantError(t, controllers["boiler"], "needs the `go` command")
}
