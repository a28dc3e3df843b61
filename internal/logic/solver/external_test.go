package solver_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// hard is true of no rational number, which the built-in tier cannot show.
const hard = "x > 0 and x * x == 2"

// fakeSolver makes PATH hold only a z3 that runs these shell commands when it is
// asked to check and for values. It returns a file with the process's number.
func fakeSolver(t *testing.T, onCheck, onValues string) (pidFile string) {
	if runtime.GOOS == "windows" {
		t.Skip("the fake solver is a shell script")
	}
	folder := t.TempDir()
	pidFile = filepath.Join(folder, "pid")
	script := "#!/bin/sh\necho $$ > '" + pidFile + "'\nwhile read -r line; do case $line in\n" +
		"*check-sat*) " + onCheck + ";;\n*get-value*) " + onValues + ";;\nesac; done\n"
	if err := os.WriteFile(filepath.Join(folder, "z3"), []byte(script), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", folder)
	return pidFile
}

func wantUnknown(t *testing.T, sat bool, err error, words string) {
	t.Helper()
	placed, ok := errors.AsType[*diag.Error](err)
	if sat || !ok || !solver.IsUnknown(err) || !diag.IsInconclusive(err) {
		t.Fatalf("got %v and %v, want an inconclusive error with a position", sat, err)
	}
	if placed.Span.Text() != "x * x" || !strings.Contains(err.Error(), words) {
		t.Errorf("want %q at x * x, got:\n%v", words, err)
	}
}

func wantEnded(t *testing.T, pidFile string) {
	t.Helper()
	text, _ := os.ReadFile(pidFile)
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil {
		t.Fatal("the solver never ran")
	}
	if process, err := os.FindProcess(pid); err == nil && process.Signal(syscall.Signal(0)) == nil {
		t.Error("the solver is still running")
	}
}

func TestMisbehavingSolvers(t *testing.T) {
	vars, condition := parse(t, "x: real", hard)
	for _, c := range []struct{ name, onCheck, onValues, want string }{
		{"unknown", "echo unknown", "", "z3 answered `unknown`"},
		{"error", `echo '(error "out of ) memory")'`, "", "out of ) memory"},
		{"death", "echo 'bad luck' >&2; exit 1", "", "z3 died, saying `bad luck`"},
		{"silence", "while :; do read -r line; done", "", "z3 gave no answer within 1s"},
		{"lie", "echo sat", "echo '((v0 (/ 3.0 2.0)))'", "z3 gave a solution that is wrong: x = 1.5"},
		{"root", "echo sat", "echo '((v0 (_ real_algebraic_number <1*x^2 + (-2), (5/4, 3/2)>)))'", "x is irrational (about 1.375)"},
		{"nonsense", "echo sat", "echo '((v0 ()))'", "z3 answered `()`"},
		{"too few values", "echo sat", "echo '()'", "z3 answered `()`"},
	} {
		t.Run(c.name, func(t *testing.T) {
			pidFile := fakeSolver(t, c.onCheck, c.onValues)
			s := solver.New(vars, solver.Options{Tier: solver.Z3, Timeout: time.Second})
			_, sat, err := s.Solve(t.Context(), condition)
			wantUnknown(t, sat, err, c.want)
			s.Close()
			wantEnded(t, pidFile)
		})
	}
}

func TestMissingSolver(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	vars, condition := parse(t, "x: real", hard)
	for _, tier := range solver.Tiers {
		_, sat, err := solver.New(vars, solver.Options{Tier: tier}).Solve(t.Context(), condition)
		wantUnknown(t, sat, err, "Install Z3")
	}
	_, sat, err := solver.New(vars, solver.Options{}).Maximize(t.Context(), expr.True, []*expr.Expr{condition})
	wantUnknown(t, sat, err, "not linear")
}

func TestAutoStartsASolverOnlyWhenNeeded(t *testing.T) {
	pidFile := fakeSolver(t, "echo unsat", "")
	vars, condition := parse(t, "x: real", hard)
	s := solver.New(vars, solver.Options{})
	mustSolve(t, s, vars, condition.Args[0])
	if _, err := os.Stat(pidFile); err == nil {
		t.Error("a linear query started the solver")
	}
	if _, sat := mustSolve(t, s, vars, condition); sat {
		t.Error("the solver's answer was not used")
	}
	s.Close()
	wantEnded(t, pidFile)
}

func TestCancelling(t *testing.T) {
	fakeSolver(t, ":", "")
	vars, condition := parse(t, "x: real", hard)
	for _, tier := range []solver.Tier{solver.Builtin, solver.Z3} {
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		s := solver.New(vars, solver.Options{Tier: tier, Timeout: time.Hour})
		var err error
		for err == nil || solver.IsUnknown(err) && tier == solver.Builtin {
			_, _, err = s.Solve(ctx, condition)
		}
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: got %v", tier, err)
		}
		cancel()
		s.Close()
	}
}

func TestRealSolvers(t *testing.T) {
	for _, tier := range []solver.Tier{solver.Z3, solver.CVC5} {
		t.Run(string(tier), func(t *testing.T) {
			for text, want := range map[string]bool{
				"x*x + y*y < 0":                             false,
				"x*y > 2 and x + y < 3":                     true,
				"x*x == y and 2 <= y < 3":                   true,
				"x / y == 3 and y > 5":                      true,
				"x mod 0.5 > 0.25 and x quo 2 == -3":        true,
				`e != plain and e != "|) (assert false) ;"`: false,
				`e == "|) (assert false) ;" and assert`:     true,
			} {
				vars, condition := parse(t, `x, y: real; assert: bool; e: {plain, "|) (assert false) ;"}`, text)
				witness, sat := mustSolve(t, newSolver(t, vars, tier), vars, condition)
				if sat != want {
					t.Errorf("%s: satisfiable is %v", text, sat)
				}
				for _, value := range witness {
					if places, ends := value.Number().Decimals(); !ends || places > 3 {
						t.Errorf("%s: the witness has %v", text, value)
					}
				}
			}
		})
	}
	vars, condition := parse(t, "x: real", hard)
	_, sat, err := newSolver(t, vars, solver.Z3).Solve(t.Context(), condition)
	wantUnknown(t, sat, err, "x is irrational (about 1.41421)")
}
