package extract

import (
	"strings"
	"testing"

	"sfsm/internal/front/derive/derivetest"
	"sfsm/internal/front/lang"
	"sfsm/internal/testenv"
)

const variablesC = `#include <stdint.h>
#define TIMEOUT 30000
int timer(_Bool start, uint8_t dt) { static uint16_t left; if (start) left = TIMEOUT; else if (left > dt) left -= dt; else left = 0; return left > 0; }
int stamp(_Bool key, uint32_t now) { static uint32_t last; if (key) last = now; return now - last >= TIMEOUT; }
int unused(uint8_t x) { static unsigned calls; static int limit = 9; static const char *last; calls++; last = x ? "on" : "off"; return x > limit; }
int spelled(uint8_t c) { return c == '[' || (c & 0x40) != 0; }
int edges(uint8_t keys) { static uint8_t before; uint8_t changed = keys ^ before; before = keys; return changed; }
int stack(_Bool push, uint8_t x) { static uint8_t items[3], depth; if (push && depth < 3) items[depth++] = x; else if (!push && depth) return items[--depth]; return -1; }
int guarded(_Bool up) { static const int table[4] = {1, 2, 3, 5}; static int a, b; if (up && a < 3) a++, b++; else a = b = 0; return table[b]; }
int twice(int x) { int y, z; if (x > 3) y = 1; if (x < 0) z = 1; return x & 1 ? y : z; }
`

func TestVariablesAreWrittenAsInTheCode(t *testing.T) {
	testenv.Tool(t, "cc")
	path := write(t, "variables.c", variablesC)
	for step, c := range map[string]struct{ has, lacks string }{
		"timer":   {"var left: int in [0, 30000] = 0", "mod"},
		"stamp":   {"(now - last) mod 4294967296 >= TIMEOUT", "18446744073709551616"},
		"unused":  {"x > 9", "var "},
		"spelled": {"c == '[' or c & 0x40 != 0", "var "},
		"edges":   {"xor(keys, before)", "if "},
		"stack":   {"var depth: int in [0, 3] = 0", "mod"},
		"guarded": {"var b: int", "var a: int32"}, // the ranges alone allow an index beyond the table
	} {
		t.Run(step, func(t *testing.T) {
			t.Parallel()
			p := analyze(t, code{Path: path, Func: step})
			if text := lang.Write(p.Machine, lang.Style{}); !strings.Contains(text, c.has) || strings.Contains(text, c.lacks) || len(p.Crashes)+len(p.Caveats) > 0 {
				t.Fatalf("with the crashes %v and the caveats %v, the model is\n%s", p.Crashes, p.Caveats, text)
			}
			derivetest.Agree(t, p.Result, 500)
		})
	}
	wantError(t, code{Path: path, Func: "twice"}, "`y` can be used before it is set", "`z` can be used before it is set")
}

func TestCodeThatNeedsItsInitialiser(t *testing.T) {
	path := write(t, "gate.c", "static int enabled = 0;\nvoid gate_init(void) { enabled = 1; }\nint gate(int x) { return enabled && x > 3; }\n")
	analyze(t, code{Path: path, Func: "gate", Init: "gate_init"})
	wantError(t, code{Path: path, Func: "gate"}, "does nothing", "--init gate_init")
}
