package golang

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/derive"
	"sfsm/internal/front/derive/derivetest"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A goWriter makes random Go programs with floats, aliasing, library calls and calls that
// change what their statement reads. Each is one line, so that a refusal says which it is.
type goWriter struct{ *rand.Rand }

const goPrelude = `package random

import ("errors"; "fmt"; "math"; "slices"; "strings"; "sync"; "sync/atomic")

type box struct { n int; cells [2]int; next *box }
func (b *box) bump() int { b.n++; return b.n }
func (b box) plus(k int) int { return b.n + k }
func (b *box) String() string { b.cells[1]++; return "box" }

type world struct { u, v box; p *box; q *int; s, t []int; m map[int]int; err error; f float64; mu sync.RWMutex; a atomic.Int32 }
func newWorld() *world {
	w := &world{s: make([]int, 2, 4), m: map[int]int{0: 5}, f: 0.1}
	w.p, w.q, w.t, w.u.next, w.v.next = &w.u, &w.v.n, w.s[1:], &w.v, &w.u
	return w
}
func (w *world) turn() int { w.p = w.p.next; return 1 }
func pair(a, b int) int { return 2*a + b }
func flag(b bool) int { if b { return 1 }; return 0 }

var errA, errB = errors.New("a"), errors.New("b")
var mode uint8
var _, _, _, _ = math.Pi, fmt.Sprint, slices.Max[[]int], strings.ToUpper

func step(which uint8, x uint32, a int8, level float64) int {
	return programs[which](newWorld(), x, a, level)
}

var programs = []func(w *world, x uint32, a int8, level float64) int{
`

// pick chooses a template and fills it: N is a number, P a place, C a condition, S a statement, E an error, K a digit.
func (w goWriter) pick(depth int, templates ...string) string {
	return goHole.ReplaceAllStringFunc(templates[w.IntN(len(templates))], func(hole string) string {
		switch hole {
		case "N":
			return w.number(depth - 1)
		case "P":
			return w.pick(0, "w.u.n", "w.v.n", "w.p.n", "*w.q", "w.p.next.n", "w.s[1]", "w.t[0]", "w.p.cells[1]", "w.v.cells[0]", "w.m[0]", "y")
		case "C":
			return w.condition(depth - 1)
		case "S":
			return w.statement(depth - 1)
		case "E":
			return w.pick(0, "errA", "errB", "w.err")
		}
		return strconv.Itoa(1 + w.IntN(9))
	})
}

var goHole = regexp.MustCompile(`\b[NPCSEK]\b`)

func (w goWriter) number(depth int) string {
	if depth <= 0 {
		return w.pick(0, "P", "P", "K", "int(mode)", "len(w.t)", "w.p.bump()", "w.turn()", "poke()")
	}
	return w.pick(depth, "N", "(N + N)", "(N - N*K)", "pair(N, N)", "w.p.plus(N)", "max(N, N)", "slices.Max(w.s)", "slices.Index(w.t, N)",
		"int(math.Round(w.f*K))", "int(float32(w.f)*K*10)", "int(w.a.Add(K))", "[]int{N, N}[1]", "(box{n: N}).plus(N)", "flag(C)",
		`len(fmt.Sprintf("%03d%s", N, strings.ToUpper("k")))`, "len(w.s[poke():w.turn()])")
}

func (w goWriter) condition(depth int) string {
	return w.pick(depth, "x == 3141592653", "x > 4000000000", "x&0x100 != 0", "a < K", "mode == 1", "level > K.1", "math.Abs(level) <= K.5",
		"float64(a)*0.25 > K", "float32(a)*0.1 >= K", "math.Floor(float64(a)/4) == K", "w.f*3 > 0.3",
		"errors.Is(w.err, E)", "w.p == &w.u", "w.q == &w.p.n", "P > K", "(a > K && N > 1)", "w.mu.TryRLock()")
}

func (w goWriter) statement(depth int) string {
	if depth > 0 && w.IntN(2) == 0 {
		return w.pick(depth, "if (C) { S; S } else { S }", "if (C) { S }", "for range 2 { S }", "func() { defer func() { S }(); S }()",
			"if w.mu.TryLock() { S; w.mu.Unlock() }", "func() { defer func() { if recover() != nil { S } }(); if (C) { panic(K) }; S }()")
	}
	return w.pick(2, "P = N", "P += N", "y += N", "P, P = N, K", "w.p = w.p.next", "w.q = &w.p.n", "w.q = &w.s[1]", "w.q = &w.p.cells[1]",
		"w.u.cells = w.v.cells", "*w.p = *w.p.next", "w.u = box{n: w.u.cells[1], cells: [2]int{w.u.n, K}, next: &w.v}",
		"w.s = append(w.s, N)", "w.t = append(w.t, K, K)", "w.t = append(w.s[:1], K)", "w.t = w.p.cells[:]", "w.t = slices.Clone(w.s)", "w.s = append(w.t, 1)",
		"copy(w.s, w.t)", "slices.Reverse(w.s)", "delete(w.m, 0)", "w.m[K] = N", "w.f += 0.1", "w.f = math.Sqrt(w.f + K)", "w.f = float64(float32(w.f))",
		`w.err = fmt.Errorf("%v: %w", E, E)`, `w.err = fmt.Errorf("%[2]w %[1]d", K, E)`, "_ = fmt.Sprint(w.p)", `_ = fmt.Sprintf("%T %s", w.p, &w.v)`,
		"w.a.CompareAndSwap(0, K)", "mode = (mode + 1) % 2")
}

func (w goWriter) program() string {
	// All that can be refused stands on the program's own line.
	const (
		poke = "poke := func() int { w.s[1] += 3; w.m[0]++; return 0 }; _ = poke"
		sum  = "w.u.n + 3*w.v.n + 5*w.u.cells[1] + 7*w.v.cells[0] + 11*w.s[1] + 13*w.t[len(w.t)-1] + 17*len(w.m) + 19*int(w.a.Load()) + int(w.f*30)"
	)
	return w.pick(3, "func(w *world, x uint32, a int8, level float64) (y int) { "+poke+"; S; S; S; y = N; return y + "+sum+" },")
}

var mentionedLine = regexp.MustCompile(`random\.go:(\d+)`)

// analyseFollowed analyses the programs that are neither refused nor given a caveat, and returns how many they are.
func analyseFollowed(t *testing.T, programs []string) (*derive.Result, int) {
	firstLine := strings.Count(goPrelude, "\n") + 1
	for {
		text := goPrelude + strings.Join(programs, "\n") + "\n}\n"
		result, err := analyse(t, Options{Path: write(t, "random.go", text), Func: "step"}, fmt.Sprint("which=0..", len(programs)-1))
		if err == nil && len(result.Caveats) == 0 {
			t.Cleanup(func() {
				if t.Failed() {
					t.Log(text)
				}
			})
			return result, len(programs)
		}
		reasons := []string{fmt.Sprint(err)}
		if list, ok := errors.AsType[diag.List](err); ok {
			reasons = list.Summaries()
		} else if err == nil {
			reasons = result.Caveats
		}
		for _, why := range reasons {
			line := 0
			if match := mentionedLine.FindStringSubmatch(why); match != nil {
				line, _ = strconv.Atoi(match[1])
			}
			if line < firstLine || !strings.Contains(why, "Go leaves open") && err != nil {
				t.Fatalf("%s\n%s", why, text)
			}
			programs[line-firstLine] = ""
		}
		programs = slices.DeleteFunc(programs, func(program string) bool { return program == "" })
	}
}

// compare runs each program on the values that the generator knows to matter, which owe nothing to the analysis.
func (w goWriter) compare(t *testing.T, result *derive.Result, programs int) {
	const words, length = 20, 15
	var tests [][]expr.Point
	for i := range programs * words {
		word := make([]expr.Point, length)
		for step := range word {
			x := []int64{0, 0x100, 3141592653, 4000000000, 4000000001, int64(w.Uint32())}[w.IntN(6)]
			a := []int{w.IntN(256) - 128, w.IntN(12), 10 * w.IntN(10)}[w.IntN(3)]
			level := exact.Frac(int64(w.IntN(220)-110), 10)
			word[step] = expr.Point{expr.IntValue(int64(i / words)), expr.IntValue(x), expr.IntValue(int64(a)), expr.NumberValue(level)}
		}
		tests = append(tests, word)
	}
	replies, stderr, err := derivetest.Feed(t, result, tests)
	if err != nil || len(replies) != len(tests)*length || len(result.Crashes) > 0 {
		t.Fatalf("%d crashes are predicted, and the harness gives %d replies: %v\n%s", len(result.Crashes), len(replies), err, stderr)
	}
	for i, word := range tests {
		c := result.Machine.Start()
		for j, input := range word {
			step := result.Machine.Step(c, input)
			c = step.To
			if reply := replies[i*length+j]; !result.Machine.Accepts(step.Output, reply) {
				t.Errorf("after %v the code gives %v, and the analysis %v", word[:j+1], reply, step.Output)
				return
			}
		}
	}
}

func TestRandomPrograms(t *testing.T) {
	const batch = 30
	batches := 1
	if *long {
		batches = 40
	}
	for seed := range batches {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := goWriter{rand.New(rand.NewPCG(uint64(seed), 1))}
			programs := make([]string, batch)
			for i := range programs {
				programs[i] = w.program()
			}
			result, followed := analyseFollowed(t, programs)
			t.Logf("%d of %d programs are followed", followed, batch)
			if seed == 0 && followed < batch*2/3 {
				t.Errorf("only %d programs are followed", followed)
			}
			w.compare(t, result, followed)
		})
	}
}
