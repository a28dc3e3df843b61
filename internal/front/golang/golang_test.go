package golang

import (
	"errors"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/derive"
	"sfsm/internal/front/derive/derivetest"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/expr"
)

var long = flag.Bool("long", false, "compare many more steps and programs with the compiled code")

func steps() int {
	if *long {
		return 100_000
	}
	return 2000
}

func analyse(t *testing.T, options Options, ranges ...string) (*derive.Result, error) {
	t.Helper()
	program, err := Load(t.Context(), options)
	if err != nil {
		return nil, err
	}
	return derive.Machine(t.Context(), program, derive.Options{Func: options.Func, Ranges: ranges})
}

func mustAnalyse(t *testing.T, options Options) *derive.Result {
	t.Helper()
	result, err := analyse(t, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// write makes a folder with files, given as names and texts in turn.
func write(t *testing.T, files ...string) string {
	t.Helper()
	folder := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		path := filepath.Join(folder, file[0])
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(file[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func wantError(t *testing.T, options Options, parts ...string) {
	t.Helper()
	_, err := analyse(t, options)
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q:\n%v", part, err)
		}
	}
}

// These programs are true for one 32-bit input, so no search finds it: the machine is right only if the analysis is.
func TestProgramsThatAreTrueForOneInput(t *testing.T) {
	const secret, programs = 3141592653, 32
	for _, options := range []Options{
		{Path: "testdata/followed", Func: "Step"},
		{Path: "testdata/library", Func: "Step"},
		{Path: "testdata/started", Func: "Machine.Step", Init: "New"},
	} {
		t.Run(filepath.Base(options.Path), func(t *testing.T) {
			result := mustAnalyse(t, options)
			m := result.Machine
			for which := range int64(programs) {
				c := m.Start()
				for _, x := range []int64{secret, 0, secret - 1, secret, secret + 1} {
					input := make(expr.Point, len(m.Inputs))
					for _, v := range m.Inputs {
						input[v.Index] = expr.IntValue(map[string]int64{"which": which, "x": x}[v.Name])
					}
					step := m.Step(c, input)
					if c = step.To; !m.Accepts(step.Output, expr.Point{expr.BoolValue(x == secret)}) {
						t.Errorf("program %d gives %s for %d", which, step.Output, x)
					}
				}
			}
			runAll(t, result, programs, secret)
		})
	}
}

// runAll checks that each compiled program is true for the secret.
func runAll(t *testing.T, result *derive.Result, programs, secret int64) {
	var run []expr.Point
	for which := range programs {
		run = append(run, expr.Point{expr.IntValue(which), expr.IntValue(secret)})
	}
	replies, stderr, err := derivetest.Feed(t, result, [][]expr.Point{run})
	if err != nil || len(replies) != len(run) {
		t.Fatalf("the harness gives %d replies: %v\n%s", len(replies), err, stderr)
	}
	for which, reply := range replies {
		if !reply[0].Equal(expr.BoolValue(true)) {
			t.Errorf("the compiled program %d is false for the secret", which)
		}
	}
}

func TestCornersOfTheLanguage(t *testing.T) {
	derivetest.Agree(t, mustAnalyse(t, Options{Path: "testdata/language", Func: "Step"}), steps())
}

func TestOneRunListsEveryObstacle(t *testing.T) {
	text, err := os.ReadFile("testdata/refused/refused.go")
	if err != nil {
		t.Fatal(err)
	}
	_, err = analyse(t, Options{Path: "testdata/refused", Func: "Step"})
	list, _ := errors.AsType[diag.List](err)
	for i, line := range strings.Split(string(text), "\n") {
		_, wanted, marked := strings.Cut(line, "// refused: ")
		if marked && !slices.ContainsFunc(list, func(e *diag.Error) bool { return e.Span.Line() == i+1 && strings.Contains(e.Message, wanted) }) {
			t.Errorf("line %d is not refused with %q", i+1, wanted)
		}
	}
	if t.Failed() {
		t.Log(strings.Join(list.Summaries(), "\n"))
	}
}

func TestCrashesThatNothingRecoversFrom(t *testing.T) {
	var found []string
	for _, crash := range mustAnalyse(t, Options{Path: "testdata/crashing", Func: "Step"}).Crashes {
		found = append(found, fmt.Sprint(crash.Span.Line(), " ", strings.Fields(crash.What)[0]))
	}
	slices.Sort(found)
	if want := []string{"13 deadlock:", "30 deadlock:", "32 deadlock:", "35 unlock", "40 os.Exit"}; !slices.Equal(found, want) {
		t.Errorf("got the crashes %q, want %q", found, want)
	}
}

func TestAnInitialisationThatVaries(t *testing.T) {
	wantError(t, Options{Path: "testdata/varying", Func: "Step"}, "`math/rand.Int`", "differently from run to run")
	folder := write(t, "a.go", "package a\nvar limit uint32\nfunc init() { go func() { limit = 5 }() }\nfunc Step(x uint32) bool { return x == limit }\n")
	wantError(t, Options{Path: folder, Func: "Step"}, "starts a goroutine")
}

func TestPorts(t *testing.T) {
	result := mustAnalyse(t, Options{Path: "testdata/ports", Func: "Step", Init: "NewPump(_, 20, 90*time.Second)"})
	text := lang.Write(result.Machine, lang.Style{})
	for _, part := range []string{
		"input Level:", "input Level_fails: bool", "input Read_3: bool", "input Read_4: bool", "input allowed: bool", "input now:",
		"output Beep: bool", "output Drive_7: bool", "output OnChange: bool", "90000000000",
	} {
		if !strings.Contains(text, part) {
			t.Errorf("the model lacks %q:\n%s", part, text)
		}
	}
	derivetest.Agree(t, result, steps())
}

func TestStateWithoutALimit(t *testing.T) {
	folder := write(t, "a.go", `package a
var line []byte
var seen = map[uint32]bool{}
func Buffer(b byte) bool { line = append(line, b); return line[0] == 'a' }
func Set(id uint32) bool { old := seen[id]; seen[id] = true; return old }
`)
	wantError(t, Options{Path: folder, Func: "Buffer"}, "a.go:4:", "`line` can grow")
	wantError(t, Options{Path: folder, Func: "Set"}, "a.go:5:", "keys that come from inputs")
}

// A line that is collected byte by byte and then compared is a common kind of protocol.
func TestACommandLine(t *testing.T) {
	folder := write(t, "a.go", `package a
var line []byte
func Step(b byte) (reply int) {
	if b != '\n' && len(line) < 3 {
		line = append(line, b)
		return 0
	}
	switch string(line) {
	case "AT":
		reply = 1
	case "ATZ":
		reply = 2
	}
	line = line[:0]
	return reply
}
`)
	result := mustAnalyse(t, Options{Path: folder, Func: "Step"})
	c, last := result.Machine.Start(), expr.Point{}
	for _, b := range []byte("ATX\nATZ\n") {
		step := result.Machine.Step(c, expr.Point{expr.IntValue(int64(b))})
		c, last = step.To, step.Output
	}
	if !last[0].Equal(expr.IntValue(2)) {
		t.Errorf("the reply to ATZ is %s", last)
	}
	derivetest.Agree(t, result, steps())
}

func TestMistakesInInit(t *testing.T) {
	folder := write(t, "a.go", `package a
type T struct{ limit int; on *bool }
func NewT(limit int) *T { return &T{limit, new(bool)} }
func Other() int { return 1 }
func (t *T) Step(x int8) bool { return t.on != nil && int(x) > t.limit }
func Lists(xs []int, m map[int]int) int { return xs[0] + m[0] }
`)
	for init, part := range map[string]string{
		"":              "--init 'NewT(LIMIT)'",
		"NewT":          "needs arguments",
		"NewT(_)":       "`limit` is none of them",
		`NewT("a")`:     "does not compile",
		"NewT(1) + f()": "neither a name nor a call",
		"Other":         "does not return the state",
		"NewU(1)":       "did you mean `NewT`?",
	} {
		wantError(t, Options{Path: folder, Func: "Step", Init: init}, part)
	}
	wantError(t, Options{Path: folder, Func: "Lists"}, "`xs` has the type []int", "`m` has the type map[int]int")
	wantError(t, Options{Path: write(t, "bad.go", "package bad\nfunc step(x int) int { return y }\n"), Func: "step"}, "does not compile", "bad.go:2:31", "undefined: y")
}

func TestVariablesOfADependency(t *testing.T) {
	folder := write(t,
		"go.mod", "module example.com/app\ngo 1.22\nrequire example.com/dep v1.0.0\n",
		"vendor/modules.txt", "# example.com/dep v1.0.0\n## explicit; go 1.22\nexample.com/dep\n",
		"vendor/example.com/dep/dep.go", `package dep
import "errors"
var ErrFull = errors.New("full")
var limits = [2]uint8{3, 9}
var registered []uint8
var calls uint8
func init() { registered = append(registered, 5) }
func Check(x uint8) error { if x > limits[x&1] { return ErrFull }; return nil }
func Count(x uint8) bool { calls = (calls + 1) % 3; return x == calls+registered[0] }
`,
		"app.go", `package app
import "example.com/dep"
func Check(x uint8) error { return dep.Check(x) }
func Count(x uint8) bool { return dep.Count(x) }
`)
	for name, restarts := range map[string]bool{"Check": false, "Count": true} {
		result := mustAnalyse(t, Options{Path: folder, Func: name})
		if result.Restart != restarts {
			t.Errorf("%s: Restart is %t", name, result.Restart)
		}
		derivetest.Agree(t, result, 300)
	}
}

// Two slices that the initialisation has made share spare room, which only the running program shows.
func TestSlicesThatShareSpareCapacity(t *testing.T) {
	folder := write(t, "a.go", `package a
func grow(s []uint8) []uint8 { return append(s, 1) }
var short = grow(grow(grow(nil)))
var long = grow(short)
func Step(x uint8) uint8 { _ = append(short, x); return long[3] }
`)
	derivetest.Agree(t, mustAnalyse(t, Options{Path: folder, Func: "Step"}), 300)
}

func TestStandInsFitThisGo(t *testing.T) {
	c, err := loadCode(t.Context(), "testdata/library")
	if err != nil {
		t.Fatal(err)
	}
	entries, _ := standIns.ReadDir("standin")
	bodies := func(file *ast.File) (count int) {
		for _, declaration := range file.Decls {
			if function, ok := declaration.(*ast.FuncDecl); ok && function.Body != nil {
				count++
			}
		}
		return count
	}
	kept := map[string]int{}
	for _, pkg := range c.all {
		for _, file := range pkg.Syntax {
			kept[c.source.positions.File(file.Pos()).Name()] = bodies(file)
		}
	}
	for _, entry := range entries {
		name := "standin/" + entry.Name()
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		if err != nil || kept[name] != bodies(file) {
			t.Errorf("only %d functions of %s compile: %v", kept[name], name, err)
		}
	}
}
