package extract

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/solver"
)

var (
	update = flag.Bool("update", false, "rewrite the expected signatures")
	long   = flag.Bool("long", false, "run 100,000 steps of each controller, and many more random programs")
)

var controllers = map[string]Options{
	"boiler":   {Path: "../../../examples/boiler", Func: "Burner.Step"},
	"vending":  {Path: "testdata/go/vending/main.go", Func: "press"},
	"buttons":  {Path: "testdata/go/buttons", Func: "Update"},
	"protocol": {Path: "testdata/go/protocol", Func: "(*Link).Feed", Init: "NewLink"},
	"reducer":  {Path: "testdata/go/reducer", Func: "Next"},
	"pump":     {Path: "testdata/go/pump", Func: "Pump.Tick", Init: "Pump.Setup"},
	"tank":     {Path: "testdata/go/tank", Func: "Tank.Control", Init: "New", Ranges: []string{"temp=-20..99.5"}},

	"door":     {Path: "../../../examples/door/door.c", Func: "door_step"},
	"lights":   {Path: "testdata/c/lights", Func: "lights_step"},
	"motor":    {Path: "testdata/c/motor/motor.c", Func: "motor_step", Init: "motor_init", Includes: []string{"testdata/c/motor/include"}, Defines: []string{"LIMIT=900"}},
	"panel":    {Path: "testdata/c/panel", Func: "panel_step"},
	"fan":      {Path: "testdata/c/fan", Func: "fan_step", Init: "fan_create"},
	"simulink": {Path: "testdata/c/simulink", Func: "model_step"},
	"parser":   {Path: "testdata/c/parser", Func: "parse"},
	"washer":   {Path: "testdata/c/washer", Func: "washer_step"},
}

// summary is all that a user sees of an analysis.
func summary(p *Program) string {
	var b strings.Builder
	b.WriteString(lang.Format(p.Signature, lang.Style{Positions: true}) + "\nstates:")
	for _, state := range p.Predicted.States {
		b.WriteString(" " + state.Name)
	}
	for _, note := range p.Notes {
		b.WriteString("\n\n" + note.Error())
	}
	return filepath.ToSlash(b.String()) + "\n"
}

func TestControllers(t *testing.T) {
	steps := 5_000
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
			for _, text := range []string{lang.Format(p.Signature, lang.Style{}), lang.Format(p.Predicted, lang.Style{})} {
				if _, err := lang.Parse(t.Context(), &diag.File{Name: name, Text: text}, solver.Options{}); err != nil {
					t.Errorf("what is written cannot be read: %v", err)
				}
			}
			agree(t, p, steps)
		})
	}
}

func TestCornersOfTheLanguages(t *testing.T) {
	for path, step := range map[string]string{"testdata/go/language": "Step", "testdata/c/language": "step"} {
		t.Run(path, func(t *testing.T) {
			t.Parallel()
			agree(t, analyze(t, Options{Path: path, Func: step, Ranges: []string{"which=0..17"}}), 20_000)
		})
	}
}

func BenchmarkAnalyze(b *testing.B) {
	counter := "int step(_Bool up) { static int n; n = up && n < 5000 ? n + 1 : 0; return n == 5000; }"
	for name, options := range map[string]Options{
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
		{"late", "x -> result, 2 states, 0 notes", []string{c, golang}},
		{"sensing", "temp on -> result, 1 states, 0 notes", []string{c, golang}},
		{"two", "x -> timer result, 4 states, 0 notes", []string{c, golang}},
		{"clamped", "x -> duty result, 1 states, 0 notes", []string{c}},
		{"holding", "x -> relay, 2 states, 0 notes", []string{c}},
		{"plain", "current switch_state -> result, 1 states, 0 notes", []string{c}},
		{"sometimes", "x -> value result, 1 states, 1 notes", []string{c}},
	} {
		for _, path := range test.paths {
			p, got := analyze(t, Options{Path: path, Func: test.step}), ""
			for _, v := range p.Signature.Inputs {
				got += v.Name + " "
			}
			got += "->"
			for _, v := range p.Signature.Outputs {
				got += " " + v.Name
			}
			if got += fmt.Sprintf(", %d states, %d notes", p.Signature.Bound, len(p.Notes)); got != test.want {
				t.Errorf("%s in %s is %q, want %q", test.step, filepath.Base(path), got, test.want)
			}
			if test.step == "two" {
				agree(t, p, 500)
			}
		}
	}
}
