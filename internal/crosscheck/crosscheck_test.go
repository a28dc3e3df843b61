package crosscheck_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/tools/go/packages"

	"sfsm/internal/crosscheck"
	"sfsm/internal/crosscheck/instrument"
	"sfsm/internal/logic/expr"
	"sfsm/internal/testenv"
)

func TestImportsNothingOfTheAnalysis(t *testing.T) {
	listed, err := exec.Command("go", "list", "-deps", "-test", "./...").Output()
	if err != nil || !strings.Contains(string(listed), "sfsm/internal/crosscheck/instrument") {
		t.Fatal(string(listed), err)
	}
	for _, forbidden := range []string{"sfsm/internal/front", "sfsm/internal/engine", "sfsm/internal/cli", "modernc.org/cc", "golang.org/x/tools/go/ssa"} {
		if strings.Contains("\n"+string(listed), "\n"+forbidden) {
			t.Errorf("the check depends on %s", forbidden)
		}
	}
}

// zero is a reference whose result is always 0. Its state never repeats, as that of a model with a variable need not.
type zero struct{ steps uint64 }

func (z *zero) Reset() { z.steps = 0 }

func (z *zero) Step(expr.Point) crosscheck.Expectation {
	z.steps++
	return crosscheck.Expectation{Outputs: expr.Point{expr.IntValue(0)}, State: z.steps}
}

func (*zero) Accepts(_, expected, actual expr.Point) bool { return expected.Equal(actual) }

func check(t *testing.T, program crosscheck.Program, name string) *crosscheck.Result {
	t.Setenv("CASE", name)
	x, y := &expr.Var{Name: "x", Sort: expr.Int}, &expr.Var{Name: "y", Sort: expr.Int, Index: 1}
	x.Min, x.Max = expr.IntegerRange(32, false)
	y.Min, y.Max = expr.IntegerRange(32, true)
	timeout := 10 * time.Second
	if name == "hangs" {
		timeout = 500 * time.Millisecond
	}
	result, err := crosscheck.Run(t.Context(), crosscheck.Options{
		Program: program, Reference: &zero{}, Inputs: []*expr.Var{x, y}, Outputs: []*expr.Var{{Name: "result", Sort: expr.Int}}, Timeout: timeout,
	})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// findsNeedles expects for each function a finding of the least length.
func findsNeedles(t *testing.T, program crosscheck.Program, lengths map[string]int) {
	for name, length := range lengths {
		t.Run(name, func(t *testing.T) {
			result := check(t, program, name)
			f := result.Finding
			if f == nil {
				t.Fatalf("nothing was found: %+v", result)
			}
			if dies := name == "hangs" || name == "crashes"; len(f.Inputs) != length || (f.Death != nil) != dies || dies && f.Death.Hung != (name == "hangs") {
				t.Errorf("the finding has %d steps, not %d, or ends wrongly: %+v", len(f.Inputs), length, f.Death)
			}
		})
	}
}

// leavesOpen expects each function to leave open just the line that is marked with its name, if one is.
func leavesOpen(t *testing.T, program crosscheck.Program, path string, reasons map[string]crosscheck.Reason) {
	lines := strings.Split(read(t, path), "\n")
	for name, reason := range reasons {
		t.Run(name, func(t *testing.T) {
			var want, got []string
			if i := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "open: "+name) }); i >= 0 {
				want = append(want, fmt.Sprint(filepath.Base(path), i+1, reason))
			}
			result := check(t, program, name)
			for _, u := range result.Untested {
				if u.Why.IsOpen() {
					got = append(got, fmt.Sprint(filepath.Base(u.File), u.Line, u.Why))
				}
			}
			if result.Finding != nil || !slices.Equal(got, want) || !slices.Equal(result.Gaps, program.Map.Gaps) || name == "honest" && len(result.Untested) < 3 {
				t.Errorf("open are %q, not %q, in %+v", got, want, result)
			}
		})
	}
}

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, path, text string) string {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func buildC(t *testing.T, compiler string) crosscheck.Program {
	testenv.Tool(t, compiler)
	folder := t.TempDir()
	probe, program := write(t, filepath.Join(folder, "probe.c"), instrument.CSource), filepath.Join(folder, "needles")
	if output, err := exec.Command(compiler, "-c", probe, "-o", probe+".o").CombinedOutput(); err != nil {
		t.Fatal(err, string(output))
	}
	_, sites, err := instrument.BuildC(func(flags []string) (string, error) {
		return program, exec.Command(compiler, append(flags, "-w", "-fwrapv", "testdata/needles.c", probe+".o", "-o", program)...).Run()
	})
	if err != nil {
		t.Fatal(err)
	}
	if sites.Branches == nil {
		t.Skip(sites.Gaps)
	}
	return crosscheck.Program{Instrumented: []string{program}, Plain: []string{program}, Map: sites}
}

func TestGCC(t *testing.T) {
	program := buildC(t, "gcc")
	findsNeedles(t, program, map[string]int{
		"shifted": 1, "scaled": 1, "masked": 1, "swapped": 1, "product": 1, "checksum": 1, "square": 1, "digits": 1, "related": 1, "floating": 1,
		"cases": 1, "stored": 3, "bytes": 4, "counter": 300, "wrapping": 500, "sequence": 3, "library": 1, "hangs": 1, "crashes": 1,
	})
	leavesOpen(t, program, "testdata/needles.c", map[string]crosscheck.Reason{
		"hashed": crosscheck.Erratic, "returned": crosscheck.Erratic, "patient": crosscheck.Counting, "unseen": crosscheck.Erratic, "honest": "",
	})
}

func TestClang(t *testing.T) {
	program := buildC(t, "clang")
	findsNeedles(t, program, map[string]int{"masked": 1, "cases": 1, "sequence": 3})
	leavesOpen(t, program, "testdata/needles.c", map[string]crosscheck.Reason{"hashed": crosscheck.Erratic, "honest": ""})
	if gaps := program.Map.Gaps; len(gaps) != 1 || !strings.Contains(gaps[0], "floating-point") {
		t.Errorf("the gaps do not say that clang reports no floats: %q", gaps)
	}
}

func TestGo(t *testing.T) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.LoadSyntax}, "./testdata/needles/needles.go")
	if err != nil {
		t.Fatal(err)
	}
	var rewriter instrument.GoRewriter
	changed, added, err := rewriter.Rewrite(loaded[0])
	if err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	program := filepath.Join(folder, "needles.exe")
	output, err := exec.Command("go", "build", "-o", program,
		write(t, filepath.Join(folder, "needles.go"), changed[loaded[0].GoFiles[0]]),
		write(t, filepath.Join(folder, "probe.go"), "package main\n"+added),
		write(t, filepath.Join(folder, "serve.go"), read(t, "testdata/needles/serve.go.txt"))).CombinedOutput()
	if err != nil {
		t.Fatal(err, string(output))
	}
	built := crosscheck.Program{Instrumented: []string{program}, Plain: []string{program}, Map: rewriter.Map()}
	findsNeedles(t, built, map[string]int{"shifted": 1, "swapped": 1, "floating": 1, "cases": 1, "stored": 3, "library": 1, "hangs": 2})
	leavesOpen(t, built, "testdata/needles/needles.go", map[string]crosscheck.Reason{"hashed": crosscheck.Erratic, "unseen": crosscheck.Unmoved, "honest": ""})
}
