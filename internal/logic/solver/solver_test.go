package solver_test

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// parse reads a condition over inputs, whose declarations are parted by "; ".
func parse(t testing.TB, inputs, condition string) ([]*expr.Var, *expr.Expr) {
	t.Helper()
	text := "machine m\ninput " + strings.ReplaceAll(inputs, "; ", "\ninput ") + "\noutput out: bool\n"
	m, err := lang.Read(&diag.File{Name: "m.sfsm", Text: text})
	if err != nil {
		t.Fatal(err)
	}
	f, err := lang.ReadFormula(m, &diag.File{Name: "condition", Text: condition})
	if err != nil {
		t.Fatal(err)
	}
	return m.Inputs, f.Condition
}

// repeat joins a copy of pattern for each number below count, with # for that number and @ for the next.
func repeat(count int, pattern, separator string) string {
	parts := make([]string, count)
	for i := range parts {
		parts[i] = strings.NewReplacer("#", strconv.Itoa(i), "@", strconv.Itoa(i+1)).Replace(pattern)
	}
	return strings.Join(parts, separator)
}

const unsat = "unsat"

type example struct{ inputs, condition, want string }

func check(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		vars, condition := parse(t, e.inputs, e.condition)
		witness, sat, err := newSolver(t, vars, solver.Builtin).Solve(t.Context(), condition)
		got := unsat
		if err != nil {
			got = err.Error()
		} else if sat {
			got = expr.Describe(vars, witness)
		}
		if got != e.want && (e.want != "" || !sat) {
			t.Errorf("%.100s: got %.300s, want %s", e.condition, got, e.want)
		}
	}
}

func TestArithmetic(t *testing.T) {
	check(t, []example{
		{"x, y: int", "2*x == 2*y + 1", unsat},
		{"x: int", "x mod 2 == 0 and x mod 4 == 1", unsat},
		{"x: int", "x mod 7 == 3 and x mod 11 == 5 and x mod 13 == 1 and x > 0", "x = 885"},
		{"x: int", "x mod 2 == 0 and (x + 1) mod 2 == 0", unsat},
		{"x, y: int", "27 <= 11*x + 13*y <= 45 and -10 <= 7*x - 9*y <= 4", unsat},
		{"x: int", "x % 3 == -2 and x quo 3 == -1", "x = -5"},
		{"x: int", "x div -3 == 2 and x mod -3 == 1", "x = -5"},
		{"x: real", "x div 1 > x", unsat},
		{"x, y: real", "x < y and y < x + 1 and x mod 1 == 0 and y mod 1 == 0", unsat},
		{"x: real in (0, 1)", "x <= 0 or x >= 1", unsat},
		{"x, y: int", "10 div x > 100 or y / 0 == 1", unsat},
		{"x: int", "x == 0 and not (10 div x > 1)", unsat},
		{"x: int", "x == 0 or 10 div x > 100", "x = 0"},
		{"a: {red, green}; b: {green, red}", "a == red and b == green and a == (if b == red then green else green)", unsat},
	})
}

func TestBits(t *testing.T) {
	check(t, []example{
		{"x: uint8", "x & 0x0F == 3 and x >> 4 == 10", "x = 163"},
		{"x: uint8", "x & 6 == 1", unsat},
		{"x: int8", "x & 0x80 != 0 and x >= 0", unsat},
		{"x: int", "x | 1 == x and x mod 2 == 0", unsat},
		{"x: uint64", "x & (1 << 63) != 0 and x & 1 > 0", "x = 9223372036854775809"},
		{"x: uint64", "x & 0x5555555555555555 == 0x1111111111111111 and x & 0x10000 == 0", unsat},
		{"x: uint32", "x & 0x80000000 != 0 and x & 5 != 0 and x mod 3 != 0", ""},
		{"x: uint32", "x & 0xAAAAAAAA > 0x88888888 and x & 0x80000000 == 0", unsat},
		{"x: uint32", "(x & 0xF0F0) + (x & 0x0F0F) != x & 0xFFFF", unsat},
		{"x: uint64", repeat(64, "x & (1 << #) != 0", " and "), "x = 18446744073709551615"},
		{"x: uint64", "x != 0 and " + repeat(64, "x & (1 << #) == 0", " and "), unsat},
	})
}

func TestPolynomials(t *testing.T) {
	check(t, []example{
		{"x: int", "x^2 != 2*x", "x = 1"},
		{"x: int", "(x + 1)^2 != x^2 + 2*x + 1", unsat},
		{"x: int in [0, 1]", "x^2 != x", unsat},
		{"x: real in [0, 1]", "x^2 != x", "x = 0.5"},
		{"x: int", "x^2 != 0 and x == 0", unsat},
		{"x: int", "x^2 < x", unsat},
		{"x, y: real", "(x - y)^2 < 0", unsat},
		{"x: int", "x^2 > 1000000 and x > 0", ""},
		{"x: int", "x^2 == 1369 and x < 0", "x = -37"},
		{"x: int", "x^2 == 1370", unsat},
		{"x: int", "x^3 == -27000", "x = -30"},
		{"x: real", "x * x == 6.25 and x > 0", "x = 2.5"},
		{"x, y: real", "x > 0 and y > 0 and x * y <= 0", unsat},
		{"x, y, z: real", "x + y == 3 and x - y == 1 and x * z != 2 * z", unsat},
		{"x, y: real", "x == y and x * x != x * y", unsat},
		{"k: int in [1, 3]; y: int", "k * y == 7 and y > 1 and y < 7", unsat},
		{"x, y: uint8", "x * y == 251 * 241 and x < y", "x = 241, y = 251"},
		{"v: real in [0, 50]; i: real in [0, 10]", "v * i > 500", unsat},
		{"v: real in [0, 50]; i: real in [0, 10]", "v * i > 499", ""},
		{"v, i: real", "v * i > 100 and v * i < 99", unsat},
		{"x, y: real", "(x + y) / y != x / y + 1", unsat},
		{"x, y: int in [1, 1000]", "x div y > x", unsat},
		{"x, y: int in [1, 1000]", "x mod y >= y", unsat},
		{"x, y: int in [1, 1000]", "100 * x div y == 37", ""},
		{"x, y: int in [1, 1000]", "x == y and 100 * x div y != 100 * x div x", unsat},
		{"v: real in [0, 60]; i: real in [-20, 20]", "v * i > 500 and v * v <= 500", unsat},
		{"i: real in [-20, 20]; t: int in [-40, 125]", "i^2 * 0.05 + t <= 90 and i * 0.1 + t > 90", unsat},
		{"a, b, c, d: int", "(a + b + c + d + 1)^64 != 1", ""},
	})
}

func TestWitnessesArePlain(t *testing.T) {
	check(t, []example{
		{"x: int", "x < -1000 or x > 3", "x = 4"},
		{"x: int32; p: bool", "x > 2000000000 or p", "x = 0, p = true"},
		{"x: real", "x >= 10", "x = 11"},
		{"x: real", "0.2 <= x <= 0.3", "x = 0.25"},
		{"x: real", "3*x == 1", "x = 1 / 3"},
		{"x, y: real", "3*x == 1 or y > 5", "x = 0, y = 6"},
		{"x, y: real", "3*x + 7*y == 1", "x = -2, y = 1"},
		{"x, y: real", "abs(x - y) > 2e-9 and abs(x - y) > 2e-9 * abs(x)", "x = 1, y = 0"},
	})
}

func TestWitnessesSuitFloats(t *testing.T) {
	for _, text := range []string{
		"x + y == 0.3 and 0 < x < 0.2 and y > 0.1",
		"x == 0.1 and (x * 3 <= 0.3 or y > 2)",
		"x / 10 + y / 10 == 0.3 and x > 0 and y > 0",
	} {
		vars, condition := parse(t, "x, y: real", text)
		if witness, _ := mustSolve(t, newSolver(t, vars, solver.Builtin), vars, condition); !condition.EvalFloat(witness).Bool() {
			t.Errorf("%s is false in floating point at %v", text, witness)
		}
	}
}

// Each of these is exponential for some obvious method, and would meet the work limit.
func TestNothingBlowsUp(t *testing.T) {
	flags, members := repeat(100, "p#, q#", ", ")+": bool", "{"+repeat(200, "m#", ", ")+"}"
	table := repeat(200, "if x == # then @ else", " ") + " 0"
	check(t, []example{
		{"x: int in [0, 1999]", repeat(2000, "x != #", " and "), unsat},
		{"e: " + members, repeat(199, "e != m#", " and "), "e = m199"},
		{"e, f: " + members, "e == f and (" + repeat(199, "e == m# and f == m@", " or ") + ")", unsat},
		{"x, y: real in [0, 100)", "x == y and " + repeat(100, "(x < # or x >= @ or y < # or y >= @)", " and "), unsat},
		{flags + "; x, y: int", repeat(100, "(p# or q#)", " and ") + " and (x < 0) == (y < 0) and (x < 0) == (y > 0) and y != 0", unsat},
		{"x: int", "(" + table + ") != (if 0 <= x < 200 then x + 1 else 0)", unsat},
		{flags, repeat(40, "(if p# then 1 else 0)", " + ") + " > 40", unsat},
		{flags, repeat(40, "(if p# then 1 else 0)", " + ") + " == 33", ""},
		{repeat(30, "x#", ", ") + ": int in [0, 9]", repeat(30, "x#", " + ") + " == 269", ""},
		{repeat(31, "x#", ", ") + ": real", repeat(30, "x# < x@", " and ") + " and x30 < x0", unsat},
		{repeat(9, "x#", ", ") + ": real in [0, 100]", repeat(8, "abs(x# - x@)", " + ") + " < abs(x0 - x8)", unsat},
		{repeat(12, "x#", ", ") + ": int", repeat(11, "max(x#,", " ") + " x11" + strings.Repeat(")", 11) + " < x5", unsat},
		{"a, b, c, d, e, f: int in [1, 5]", "a != b and a != c and a != d and a != e and a != f and b != c and b != d and b != e and " +
			"b != f and c != d and c != e and c != f and d != e and d != f and e != f", unsat},
	})
}

// Dense rows over many variables are past elimination, which must notice that soon.
func TestWorkLimit(t *testing.T) {
	random, rows := rand.New(rand.NewPCG(1, 1)), make([]string, 40)
	for i := range rows {
		for j := range 12 {
			rows[i] += strconv.Itoa(random.IntN(19)-9) + " * x" + strconv.Itoa(j) + " + "
		}
		rows[i] += "1 < 0"
	}
	vars, condition := parse(t, repeat(12, "x#", ", ")+": real", strings.Join(rows, " and "))
	_, _, err := newSolver(t, vars, solver.Builtin).Solve(t.Context(), condition)
	if !solver.IsUnknown(err) || !strings.Contains(err.Error(), "condition:1:1: the built-in solver reached its limit") {
		t.Errorf("got %v", err)
	}
}

func TestMaximizeSplitsIndependentParts(t *testing.T) {
	vars, condition := parse(t, repeat(60, "x#", ", ")+": int", repeat(60, "x# > 5 and x# < 3 and x# == 9", " and "))
	witness, sat, err := newSolver(t, vars, solver.Builtin).Maximize(t.Context(), expr.True, condition.Args)
	if want := repeat(60, "x# = 9", ", "); err != nil || !sat || expr.Describe(vars, witness) != want {
		t.Errorf("got %v, %v, %v", witness, sat, err)
	}
}

func TestNoVariables(t *testing.T) {
	for _, tier := range solver.Tiers {
		t.Run(string(tier), func(t *testing.T) {
			s := newSolver(t, nil, tier)
			_, always := mustSolve(t, s, nil)
			if _, never := mustSolve(t, s, nil, expr.False); !always || never {
				t.Errorf("true is %v and false is %v", always, never)
			}
		})
	}
}
