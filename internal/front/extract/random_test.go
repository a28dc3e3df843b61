package extract

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A writer makes random controllers. They share one step function, whose first
// input says which of them runs until the next reset, so that one build serves all.
type writer struct {
	*rand.Rand
	isC bool
}

var integerTypes = []string{"uint8", "int8", "int16", "uint16", "int32", "uint32", "int64"}

func (w writer) pick(choices ...string) string { return choices[w.IntN(len(choices))] }

// convert leaves a conversion to C's own rules half of the time.
func (w writer) convert(t, operand string) string {
	switch {
	case !w.isC:
		return t + "(" + operand + ")"
	case w.IntN(2) == 0:
		return operand
	}
	return "(" + t + "_t)" + operand
}

// number returns an expression of the type t that is not a constant.
func (w writer) number(t string, depth int) string {
	if depth == 0 {
		return w.convert(t, w.pick("a", "a", "b", "b", "c", "count", "table[count]", "table[a&3]"))
	}
	left := w.number(t, depth-1)
	switch w.IntN(8) {
	case 0:
		return w.convert(t, w.number(w.pick(integerTypes...), depth))
	case 1:
		return fmt.Sprintf("(%s %s %s)", left, w.pick("+", "-"), w.number(t, 0))
	case 2:
		return fmt.Sprintf("(%s %s %d)", left, w.pick("<<", ">>"), w.IntN(6))
	case 3:
		return fmt.Sprintf("(%s%s)", w.pick("-", map[bool]string{true: "~", false: "^"}[w.isC]), left)
	case 4:
		return fmt.Sprintf("(%s %s %s)", left, w.pick("&", "|", "^"), w.pick("1", "6", "0x40", "15", "("+w.number(t, 0)+" & 3)"))
	}
	return fmt.Sprintf("(%s %s %d)", left, w.pick("+", "-", "*", "/", "%"), 1+w.IntN(100))
}

func (w writer) condition(depth int) string {
	t := w.pick(integerTypes...)
	switch kind := w.IntN(8); {
	case kind < 2 && depth > 0:
		return fmt.Sprintf("(%s %s %s)", w.condition(depth-1), w.pick("&&", "||"), w.condition(depth-1))
	case kind == 2:
		return w.pick("on", "!on", "flag", "!flag", "mode == 1", "mode != 2", "(a & 2) > (before & 2)", "(before & 1) != 0",
			"last > 20", "last < -3", "(last & 4) == 0", "((keys ^ a) & a & 0x10) != 0", "latched == 0")
	case kind == 3:
		return fmt.Sprintf("%s %s %s", w.number(t, 0), w.pick("<", ">="), w.number(t, 0))
	}
	return fmt.Sprintf("%s %s %d", w.number(t, w.IntN(2)), w.pick("<", "<=", ">", ">=", "==", "!="), w.IntN(100))
}

func (w writer) block(depth int) string {
	var b strings.Builder
	for range 1 + w.IntN(2) {
		b.WriteString(w.statement(depth) + "\n")
	}
	return "{\n" + b.String() + "}"
}

func (w writer) statement(depth int) string {
	switch kind := w.IntN(8); {
	case depth > 0 && kind < 3:
		return fmt.Sprintf("if (%s) %s else %s", w.condition(1), w.block(depth-1), w.block(depth-1))
	case depth > 0 && kind == 3:
		leave := w.pick("", map[bool]string{true: "break;", false: "fallthrough"}[w.isC])
		return fmt.Sprintf("switch (mode) {\ncase 0: %s\n%s\ncase 1: %s\ndefault: %s\n}", w.block(depth-1), leave, w.block(depth-1), w.block(0))
	case kind == 4:
		return fmt.Sprintf("if (%s) { return y; }", w.condition(0))
	case kind == 5 || kind == 0:
		return w.pick("mode = 1;", "mode = 2;", "mode = (mode + 1) % 3;", "count = (count + 1) & 3;", "if (count < 2) { count++; }", "before = a & 3;",
			"last = b;", "last = b / 2;", "last = 30;", "keys = a;", "latched |= a & 0x11;", "latched = 0;")
	case kind == 6:
		return fmt.Sprintf("flag = %s;", w.condition(0))
	}
	return fmt.Sprintf("y = %s;", w.convert("int64", w.number(w.pick(integerTypes...), w.IntN(3))))
}

func (w writer) program(controllers int) (name, text string) {
	name, text = "random.go", `package random
var chosen, mode, count, before, keys, latched uint8
var last int8
var flag bool
var table = [4]int8{3, -7, 100, 0}
func step(which uint8, on bool, a uint8, b int8, c int16) int64 {
var y int64
`
	if w.isC {
		name, text = "random.c", `#include <stdint.h>
static uint8_t chosen, mode, count, before, keys, latched;
static int8_t last;
static _Bool flag;
static const int8_t table[] = {3, -7, 100, 0};
int64_t step(uint8_t which, _Bool on, uint8_t a, int8_t b, int16_t c) {
int64_t y = 0;
`
	}
	text += "if (chosen == 0) { chosen = which; return y; }\n"
	for i := range controllers {
		text += fmt.Sprintf("if (chosen == %d) {\n%s\n%s\ny = y + %s;\n}\n", i+1, w.block(2), w.block(1), w.convert("int64", "mode"))
	}
	return name, text + "return y;\n}\n"
}

// write saves a source file in a folder of its own.
func write(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestRandomPrograms(t *testing.T) {
	const controllers = 8
	programs, steps := 2, 10_000
	if *long {
		programs, steps = 40, 100_000
	}
	for seed := range programs {
		name, text := writer{rand.New(rand.NewPCG(uint64(seed), 0)), seed%2 == 0}.program(controllers)
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			defer func() {
				if t.Failed() {
					t.Log(text)
				}
			}()
			p := analyze(t, Options{Path: write(t, name, text), Func: "step", Ranges: []string{fmt.Sprint("which=0..", controllers)}})
			t.Logf("%d states, %d conditions, %d assignments", p.Signature.Bound, len(p.Signature.Conditions), len(p.Signature.Assignments))
			agree(t, p, steps)
		})
	}
}
