package c

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"sfsm/internal/logic/expr"
)

// randomLoop returns a loop over x that ends, with a count of its turns in n. Some change more than counters, and must be run turn by turn.
func randomLoop(random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	stride := 3 + random.IntN(9)
	bound := stride + random.IntN(40)
	count := pick("n++", "n -= 3", "n += 7, flag = 1")
	loops := []string{
		fmt.Sprintf("%s x = a; while (x %s %d) { x -= %d; %s; }", pick("int16_t", "uint16_t", "int32_t"), pick(">", ">="), bound, stride, count),
		fmt.Sprintf("%s x = a; while (x %s %d) { %s; x += %d; }", pick("int16_t", "int32_t"), pick("<", "<="), -bound, count, stride),
		fmt.Sprintf("%s x = b; while ((uint16_t)(a - x) >= %d) { x += %d; %s; }", pick("uint16_t", "uint32_t"), bound, stride, count),
		fmt.Sprintf("int x = a; do { %s; x -= %d; } while (x > b);", count, stride),
		fmt.Sprintf("uint8_t x = a; for (; x >= %d; x -= %d) { %s; if (x == 77) break; }", 4*bound/3+20, stride+20, pick(count, "n += x", "flag = !flag")),
	}
	return loops[random.IntN(len(loops))]
}

func TestLoopsThatCountAgreeWithTheCompiledCode(t *testing.T) {
	t.Parallel()
	const count = 16
	for batch := range uint64(*batches) {
		random, loops := rand.New(rand.NewPCG(batch, 4)), make([]string, count)
		var text strings.Builder
		text.WriteString("#include <stdint.h>\nint step(uint8_t which, int16_t a, uint8_t b, int *turns) { uint8_t n = b; _Bool flag = 0; *turns = 0;\n")
		var runs [][]expr.Point
		for i := range loops {
			loops[i] = randomLoop(random)
			fmt.Fprintf(&text, "if (which == %d) { %s *turns = n + 256 * flag; return x; }\n", i, loops[i])
			var run []expr.Point
			for a := int64(-32768); a < 32768; a += 1 + random.Int64N(1+max(a, -a)/40) {
				run = append(run, integers(int64(i), a, random.Int64N(256)))
			}
			runs = append(runs, run)
		}
		result := analyse(t, Options{Path: write(t, "a.c", text.String()+"return 0; }\n"), Func: "step"})
		agreeOn(t, result, runs, func(input expr.Point) string {
			which, _ := input[0].Number().Int64()
			return loops[which]
		})
	}
}

func TestALoopThatDoesMoreThanCountIsRefused(t *testing.T) {
	t.Parallel()
	path := write(t, "a.c", "unsigned step(unsigned x) { unsigned n = 1; while (x >= 10) { x -= 10; n *= 3; } return n; }\n")
	wantError(t, Options{Path: path, Func: "step"}, "a.c:1:", "how often a loop runs")
}

func TestALoopThatNestsDeeperThanAModelMayIsRefused(t *testing.T) {
	t.Parallel()
	path := write(t, "a.c", "int step(unsigned short x) { int odd = 0; while (x >= 100) { x -= 100; odd = !odd; } return odd + x; }\n")
	wantError(t, Options{Path: path, Func: "step"}, "a.c:1:", "nested more than")
}
