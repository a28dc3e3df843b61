package c

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sfsm/internal/front/derive"
	"sfsm/internal/logic/expr"
	"sfsm/internal/testenv"
)

var batches = flag.Int("batches", 1, "how many batches of random C programs with floats, aliasing and library calls to run")

// A writer makes random step functions with floats, aliasing and library calls, each on one line.
type writer struct {
	*rand.Rand
	// magic holds values of the 32-bit input at which something happens, which chance would not find.
	magic []int64
}

const randomHeader = `#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
struct pair { int a[3], b; };
static uint8_t chosen, mode, flag;
static int bump(int *p) { return *p += 1; }
static void swap(int *p, int *q) { *p += *q; *q = *p - *q; *p -= *q; }
static void toggle(uint8_t *p) { *p = !*p; }
`

func (w *writer) pick(choices ...string) string { return choices[w.IntN(len(choices))] }

func (w *writer) real(depth int, operand string) string {
	constant := w.pick("0.1", "0.1f", "0.3", "3.3f", "0.25", "1.1", "7.0", "0.7f", "100.0f")
	if depth == 0 {
		return fmt.Sprintf("(%s %s %s)", operand, w.pick("*", "*", "/"), constant)
	}
	inner := w.real(depth-1, operand)
	switch w.IntN(7) {
	case 0:
		return fmt.Sprintf("%s(%s - 9)", w.pick("fabs", "fabsf", "floor", "ceil", "roundf", "trunc", "(float)", "-"), inner)
	case 1:
		return fmt.Sprintf("%s(%s, 20.1)", w.pick("fmin", "fmax", "fminf"), inner)
	case 2:
		return fmt.Sprintf("(%s - %s)", inner, w.real(0, operand))
	}
	return fmt.Sprintf("(%s %s %s)", inner, w.pick("+", "-", "*", "/"), constant)
}

func (w *writer) condition() string {
	order := w.pick("<", "<=", ">", ">=", "==", "!=")
	magic := w.Int64N(1<<(8+w.IntN(24))) * int64(1-2*w.IntN(2))
	switch w.IntN(8) {
	case 0:
		w.magic = append(w.magic, magic)
		return fmt.Sprintf("%s %s %d", w.pick("x", "(float)x", "llabs(x)"), order, magic)
	case 1, 2: // a threshold that is met exactly, but for rounding
		w.magic = append(w.magic, magic)
		return fmt.Sprintf("x * 0.1%s %s %.1f%s", w.pick("", "f"), order, float64(magic)/10, w.pick("", "f"))
	case 3, 4:
		return fmt.Sprintf("%s %s %.1f%s", w.real(w.IntN(2), "u"), order, float64(w.IntN(250))/10, w.pick("", "f"))
	case 5:
		return w.pick("isdigit(u)", "isxdigit(u)", "!isspace(u)", "isupper(u)", "abs(u - 100) < 7")
	}
	return w.pick("flag", "mode == 1", "*p > *q", "p == q", "s.a[1] == t.a[1]")
}

func (w *writer) cell() string {
	return w.pick("y", "*p", "*q", "s.a[0]", "s.a[1]", "t.a[2]", "s.b", "r->b", "r->a[mode]")
}

func (w *writer) statement(depth int) string {
	switch kind := w.IntN(10); {
	case kind < 3 && depth > 0:
		return fmt.Sprintf("if (%s) { %s %s } else { %s }", w.condition(), w.statement(depth-1), w.statement(0), w.statement(depth-1))
	case kind < 4:
		return fmt.Sprintf("%s = %s;", w.cell(), w.real(w.IntN(3), w.pick("u", "(u - 128)", "(x & 63)")))
	case kind < 6:
		return w.pick(fmt.Sprintf("%s = &%s;", w.pick("p", "q"), w.cell()), "r = &t;", "swap(p, q);", "*r = s;")
	case kind < 7:
		return w.pick("memset(r, 0, sizeof *r);", "memcpy(&t, &s, sizeof t);", "memmove(s.a + 1, r->a, 2 * sizeof(int));", "memset(s.a, 0, sizeof(int));")
	case kind < 8:
		return w.pick("toggle(&flag);", "mode = (mode + 1) % 3;", "mode = flag;")
	case kind < 9 && w.IntN(3) == 0: // whose order may matter
		return fmt.Sprintf("%s = %s - bump(%s);", w.cell(), w.cell(), w.pick("p", "q"))
	}
	return fmt.Sprintf("%s %s %s;", w.cell(), w.pick("=", "+=", "-="), w.cell())
}

func (w *writer) function(number int) string {
	return fmt.Sprintf("static int f%d(uint8_t u, int32_t x) { struct pair s = {{1, 2, 3}, 4}, t = {{5}, 6}, *r = &s; int y = 7, *p = &y, *q = s.a; "+
		"%s if (%s) { %s } else { y += 11; } %s return y + 3 * *p + 5 * *q + 7 * s.a[1] + r->b + t.a[2] + flag; }",
		number, w.statement(1), w.condition(), w.statement(1), w.statement(1))
}

// randomProgram joins functions in a step function whose first input chooses one until the next reset, so that one build serves all.
func randomProgram(functions []string) string {
	text := randomHeader + strings.Join(functions, "\n") + "\nint step(uint8_t which, uint8_t u, int32_t x) {\nswitch (chosen) {\n"
	for i := range functions {
		text += fmt.Sprintf("case %d: return f%d(u, x);\n", i+1, i)
	}
	return text + "}\nchosen = which + 1;\nreturn 0;\n}\n"
}

// words tries each value of the small input, and the neighbours of each magic value. The analysis has no say in them.
func (w *writer) words(which int) [][]expr.Point {
	values := []int64{0, -1 << 31, 1<<31 - 1}
	for _, magic := range w.magic {
		for _, distance := range []int64{0, 0, 1, -1, 2, -2, w.Int64N(129) - 64} {
			values = append(values, max(min(magic+distance, 1<<31-1), -1<<31))
		}
	}
	var words [][]expr.Point
	for us := range slices.Chunk(w.Perm(512), 16) {
		word := []expr.Point{integers(int64(which), 0, 0)}
		for _, u := range us {
			x := values[w.IntN(len(values))]
			if w.IntN(4) == 0 {
				x = int64(int32(w.Uint32()))
			}
			word = append(word, integers(int64(which), int64(u%256), x))
		}
		words = append(words, word)
	}
	return words
}

func TestRandomProgramsWithFloatsAliasingAndLibraryCalls(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "cc")
	const batch, leastCompared = 30, 25
	firstLine, compared := strings.Count(randomHeader, "\n")+1, 0
	for seed := range *batches {
		writers, functions := make([]*writer, batch), make([]string, batch)
		for i := range writers {
			writers[i] = &writer{Rand: rand.New(rand.NewPCG(uint64(seed), uint64(i)))}
			functions[i] = writers[i].function(i)
		}
		analyse := func() (*derive.Result, error) {
			return try(t, Options{Path: write(t, "random.c", randomProgram(functions)), Func: "step"}, fmt.Sprint("which=0..", batch-1), "x=-2147483648..2147483647")
		}
		p, err := analyse()
		if err != nil {
			for _, match := range regexp.MustCompile(`random\.c:(\d+):.*order of evaluation`).FindAllStringSubmatch(err.Error(), -1) {
				line, _ := strconv.Atoi(match[1])
				i := line - firstLine
				writers[i], functions[i] = nil, fmt.Sprintf("static int f%d(uint8_t u, int32_t x) { return 0; }", i)
			}
			if p, err = analyse(); err != nil {
				t.Fatalf("batch %d: %v", seed, err)
			}
		}
		var words [][]expr.Point
		for i, w := range writers {
			place := fmt.Sprintf("random.c:%d:", firstLine+i)
			if w != nil && !strings.Contains(strings.Join(p.Caveats, " "), place) {
				words, compared = append(words, w.words(i)...), compared+1
			}
		}
		agreeOn(t, p, words, func(input expr.Point) string {
			which, _ := input[0].Number().Int64()
			return functions[which]
		})
		t.Logf("%d of %d programs compared; the others were refused or have a caveat", compared, batch*(seed+1))
	}
	if compared < leastCompared**batches {
		t.Errorf("only %d programs were compared", compared)
	}
}
