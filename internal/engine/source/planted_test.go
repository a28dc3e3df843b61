package source_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/cli"
	"sfsm/internal/testenv"
)

const controllers = "internal/front/extract/testdata/"

// plantedBugs changes each test program that has variables, so that it goes wrong only while one stored number has one value.
var plantedBugs = []struct {
	folder, file string
	flags        string
	old, new     string
}{
	{"examples/boiler", "burner.go", "--func Burner.Step", "b.phase, b.tries = Heating, 0", "if b.tries == 2 { return Commands{} }; b.phase, b.tries = Heating, 0"},
	{"examples/thermostat", "thermostat.c", "--func thermostat_step", "if (--rest == 0)", "if (--rest == 0 || rest == 77)"},
	{"examples/thermostat", "thermostat.c", "--func thermostat_step", "setpoint + BAND)", "setpoint + BAND + (setpoint == 2317))"},
	{controllers + "go/buttons", "buttons.go", "--func Update", "p.lastVolt >= 3000", "p.lastVolt >= 3000 && p.lastVolt != 12345"},
	{controllers + "go/pump", "limits/limits.go", "--func Pump.Tick --init Pump.Setup", "trips = (trips + 1) % 3", "if trips == 1 { trips++ }; trips = (trips + 1) % 3"},
	{controllers + "go/vending", "main.go", "--func press", "change, credit = credit, 0", "if credit == 15 { credit-- }; change, credit = credit, 0"},
	{controllers + "c/lights", "lights.c", "--func lights_step", "if (ticks++ < HOLD)", "if (ticks == 1 && cars == 9) ticks++; if (ticks++ < HOLD)"},
	{controllers + "c/panel", "panel.c", "--func panel_step", "(keys ^ panel.keys) & keys;", "(keys ^ panel.keys) & keys & -(panel.keys != 0xA0);"},
	{controllers + "c/simulink", "model.c", "--func model_step", "rtDW.history[1] = rtDW.history[0];", "rtDW.history[1] = rtDW.history[1] == 1 ? 1 : rtDW.history[0];"},
	{controllers + "c/washer", "washer.c", "--func washer_step", "in->temp >= w->target", "in->temp >= w->target + (w->target == 60)"},
	{controllers + "c/framer", "framer.c", "--func framer_step", "? payload[0] :", "? payload[0] + (length == 23) :"},
}

func TestABugAtOneStoredValueIsFoundWithoutProbes(t *testing.T) {
	for _, bug := range plantedBugs {
		t.Run(filepath.Base(bug.folder), func(t *testing.T) {
			t.Parallel()
			if filepath.Ext(bug.file) == ".c" {
				testenv.Tool(t, "cc")
			}
			original, folder := filepath.Join(testenv.Root(), bug.folder), t.TempDir()
			model, code := filepath.Join(folder, "model.sfsm"), filepath.Join(folder, "code")
			run := func(status int, args ...string) {
				t.Helper()
				var out strings.Builder
				if got := cli.Main(append(args, strings.Fields(bug.flags)...), nil, &out, &out); got != status {
					t.Fatalf("%s exits with %d, not %d:\n%s", args[0], got, status, &out)
				}
			}
			run(0, "learn", "--source", original, "--probe", "0", "-o", model)
			if err := os.CopyFS(code, os.DirFS(original)); err != nil {
				t.Fatal(err)
			}
			path := filepath.Join(code, bug.file)
			text, err := os.ReadFile(path)
			if err != nil || !strings.Contains(string(text), bug.old) {
				t.Fatalf("%s lacks %q: %v", bug.file, bug.old, err)
			}
			if err := os.WriteFile(path, []byte(strings.Replace(string(text), bug.old, bug.new, 1)), 0o600); err != nil {
				t.Fatal(err)
			}
			// Go code needs the module that its imports name.
			module := "module sfsm/" + bug.folder + "\n\ngo 1.26\n"
			if err := os.WriteFile(filepath.Join(code, "go.mod"), []byte(module), 0o600); err != nil {
				t.Fatal(err)
			}
			run(1, "test", model, "--source", code, "--probe", "0")
		})
	}
}
