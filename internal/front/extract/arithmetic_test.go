package extract

import (
	"fmt"
	"strings"
	"testing"

	"sfsm/internal/logic/expr"
)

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

func TestAMaximumCostsNoConditions(t *testing.T) {
	text := "int step(const short v[3]) { int m = v[0]; for (int i = 1; i < 3; i++) if (v[i] > m) m = v[i]; return m > 42; }"
	p := analyze(t, Options{Path: write(t, "max.c", text), Func: "step"})
	if len(p.Signature.Conditions) != 3 {
		t.Errorf("the conditions are %s", p.Signature.Conditions)
	}
	agree(t, p, 1000)
}

// Narrowing for an overflow and widening for a test must not take turns for ever.
func TestNarrowingEnds(t *testing.T) {
	p := analyze(t, Options{Path: write(t, "f.c", "int step(float x) { int y = x * 1e6f; return x > 50000 ? 1 : x < -2000 || x > 2000 ? 2 : y > 0; }"), Func: "step"})
	if !p.Signature.Inputs[0].Admits(expr.IntValue(50001)) {
		t.Errorf("x is %s", p.Signature.Inputs[0].Type())
	}
}

// In C, a float that holds 0.1 is greater than 0.1.
func TestAFloatMeetsADoubleConstant(t *testing.T) {
	agree(t, analyze(t, Options{Path: write(t, "f.c", "int step(float x) { return (x > 0.1) + 2 * (x >= 0.7) + 4 * (x == 0.3); }"), Func: "step"}), 1000)
}
