package cli

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/front/derive"
	"sfsm/internal/front/extract"
	"sfsm/internal/front/lang"
	"sfsm/internal/testenv"
)

// Each program has the function step, and three misreadings of it. In none of those does x decide anything, so
// that no suite which is made from them has a reason to try the 16 values in 2^32 on which they are wrong.
const sabotageC = `#include <stdint.h>
static int armed, level;
#define STEP(name, body) int name(uint32_t x, _Bool on) { int was = armed; level = 0; armed = on; body; return level; }
#define RARE (was && x / 16 == 125000000)
STEP(step,    level = 1; if (RARE) level = 2)
STEP(dropped, level = 1)
STEP(changed, level = 1; if (RARE) level = 1)
STEP(swapped, if (RARE) level = 2; level = 1)
`

const sabotageGo = `package p

var armed bool

func rare(x uint32, on bool) bool {
	was := armed
	armed = on
	return was && x/16 == 125000000
}

func step(x uint32, on bool) (level int)    { level = 1; if rare(x, on) { level = 2 }; return }
func dropped(x uint32, on bool) (level int) { level = 1; rare(x, on); return }
func changed(x uint32, on bool) (level int) { level = 1; if rare(x, on) { level = 1 }; return }
func swapped(x uint32, on bool) (level int) { if rare(x, on) { level = 2 }; level = 1; return }
`

// TestTheCheckStopsASabotagedAnalysis has the analysis report another function than the one that
// is compiled. The model agrees with that report, so neither of them suggests the inputs that matter.
func TestTheCheckStopsASabotagedAnalysis(t *testing.T) {
	defer func() { analyzeSource = extract.Analyze }()
	for _, c := range []struct{ file, text, misreading string }{
		{"a.c", sabotageC, "dropped"}, {"a.c", sabotageC, "changed"}, {"a.c", sabotageC, "swapped"},
		{"a.go", sabotageGo, "dropped"}, {"a.go", sabotageGo, "changed"}, {"a.go", sabotageGo, "swapped"},
	} {
		t.Run(c.file+"/"+c.misreading, func(t *testing.T) {
			if c.file == "a.c" {
				testenv.Tool(t, "cc")
			}
			path := filepath.Join(t.TempDir(), c.file)
			write := func(path, text string) {
				if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			write(path, c.text)
			misread, err := extract.Analyze(t.Context(), extract.Options{Path: path, Options: derive.Options{Func: c.misreading}})
			if err != nil {
				t.Fatal(err)
			}
			write(path+".sfsm", lang.Write(misread.Machine, lang.Style{}))
			analyzeSource = func(ctx context.Context, options extract.Options) (*extract.Program, error) {
				program, err := extract.Analyze(ctx, options)
				if err == nil {
					program.Machine = misread.Machine
				}
				return program, err
			}
			expect := func(code int, text string, args ...string) {
				var out strings.Builder
				if got := Main(append(args, "--source", path, "--func", "step"), nil, &out, &out); got != code || !strings.Contains(out.String(), text) {
					t.Errorf("%s exits with %d, not with %d and %q:\n%s", args[0], got, code, text, &out)
				}
			}
			// Only the check can have found it, since the one test that is counted is its own.
			expect(1, "tests: 1, steps: 2\n", "test", path+".sfsm")
			if c.file == "a.c" || c.misreading == "dropped" {
				expect(3, "a fault in sfsm", "learn")
			}
		})
	}
}
