package solver_test

import (
	"slices"
	"testing"
	"time"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
	"sfsm/internal/logic/solver"
	"sfsm/internal/logic/solver/query"
	"sfsm/internal/testenv"
)

func newSolver(t testing.TB, vars []*expr.Var, tier solver.Tier) *solver.Solver {
	t.Helper()
	if tier == solver.Z3 || tier == solver.CVC5 {
		testenv.Tool(t, string(tier))
	}
	s := solver.New(vars, solver.Options{Tier: tier})
	t.Cleanup(func() { s.Close() })
	return s
}

func draw(g *exprtest.Generator, count, depth int) []*expr.Expr {
	conditions := make([]*expr.Expr, count)
	for i := range conditions {
		conditions[i] = g.Condition(depth)
	}
	return conditions
}

// mustSolve fails unless s decides, with a witness that meets the conditions.
func mustSolve(t *testing.T, s *solver.Solver, vars []*expr.Var, conditions ...*expr.Expr) (expr.Point, bool) {
	t.Helper()
	witness, sat, err := s.Solve(t.Context(), conditions...)
	if err != nil {
		t.Fatalf("%v: %v", conditions, err)
	}
	if sat && !(query.Query{Hard: conditions}).Accepts(vars, witness) {
		t.Fatalf("%v does not hold at %s", conditions, expr.Describe(vars, witness))
	}
	return witness, sat
}

func TestAgreesWithBruteForce(t *testing.T) {
	vars := exprtest.FiniteVars()
	points := slices.Collect(exprtest.Points(vars))
	for _, c := range []struct {
		name      string
		tier      solver.Tier
		nonLinear bool
		count     int
	}{
		{"linear", solver.Builtin, false, 4000},
		{"non-linear", solver.Builtin, true, 3000},
		{"z3", solver.Z3, true, 150},
		{"cvc5", solver.CVC5, true, 60},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, g, satisfiable := newSolver(t, vars, c.tier), exprtest.New(1, vars), 0
			g.NonLinear = c.nonLinear
			for range c.count {
				q := query.Query{Hard: draw(g, 3, 3)}
				if _, sat := mustSolve(t, s, vars, q.Hard...); sat {
					satisfiable++
				} else if i := slices.IndexFunc(points, func(p expr.Point) bool { return q.Accepts(vars, p) }); i >= 0 {
					t.Fatalf("%v is called unsatisfiable, but holds at %s", q.Hard, expr.Describe(vars, points[i]))
				}
			}
			if satisfiable < c.count/4 || satisfiable > c.count*3/4 {
				t.Errorf("%d of %d are satisfiable, too one-sided to show much", satisfiable, c.count)
			}
		})
	}
}

// Conditions that are made to hold at a point test unbounded and real
// variables with no second solver: none of them may be called unsatisfiable.
func TestNeverRefutesWhatHolds(t *testing.T) {
	vars := exprtest.MixedVars()
	s, g := newSolver(t, vars, solver.Builtin), exprtest.New(2, vars)
	for i := range 2000 {
		g.NonLinear = i%4 == 0
		p, conditions := g.Point(), draw(g, 5, 2)
		number := g.Number(expr.Real, 3)
		if value := number.Eval(p); value.Defined() {
			conditions = append(conditions, expr.New(expr.OpEq, number, expr.Literal(value)))
		}
		for i, condition := range conditions {
			if !condition.Holds(p) {
				conditions[i] = expr.Not(expr.Total(condition))
			}
		}
		if _, sat, err := s.Solve(t.Context(), conditions...); !sat && (err == nil || !g.NonLinear) {
			t.Fatalf("%v holds at %s, but got no witness and the error %v", conditions, expr.Describe(vars, p), err)
		}
	}
}

func TestAgreesWithZ3(t *testing.T) {
	testenv.Tool(t, "z3")
	vars := exprtest.MixedVars()
	builtin, g := newSolver(t, vars, solver.Builtin), exprtest.New(3, vars)
	z3 := solver.New(vars, solver.Options{Tier: solver.Z3, Timeout: 2 * time.Second})
	defer z3.Close()
	const count = 2000
	compared := 0
	for range count {
		conditions := draw(g, 4, 2)
		_, sat := mustSolve(t, builtin, vars, conditions...)
		if witness, other, err := z3.Solve(t.Context(), conditions...); err == nil {
			if compared++; other != sat {
				t.Fatalf("%v: satisfiable is %v, but Z3 says %v with %v", conditions, sat, other, witness)
			}
		}
	}
	if compared < count*9/10 {
		t.Errorf("Z3 decided only %d of %d", compared, count)
	}
}

// Dense rows with large factors are where elimination is inexact for whole numbers.
func TestWholeNumberSystems(t *testing.T) {
	vars := exprtest.Indexed(exprtest.Ranged("x", expr.Int, -5, 6), exprtest.Ranged("y", expr.Int, -4, 7), exprtest.Ranged("z", expr.Int, -6, 3))
	points := slices.Collect(exprtest.Points(vars))
	s, random := newSolver(t, vars, solver.Builtin), exprtest.New(4, vars).Rand
	for range 1500 {
		var q query.Query
		for range 1 + random.IntN(3) {
			total := expr.Integer(random.Int64N(41) - 20)
			for _, v := range vars {
				total = expr.New(expr.OpAdd, total, expr.New(expr.OpMul, expr.Integer(random.Int64N(31)-15), expr.Variable(v)))
			}
			q = q.With(expr.New(expr.OpGe, total, expr.Integer(0)), expr.New(expr.OpLe, total, expr.Integer(random.Int64N(12))))
		}
		want := slices.ContainsFunc(points, func(p expr.Point) bool { return q.Accepts(vars, p) })
		if _, sat := mustSolve(t, s, vars, q.Hard...); sat != want {
			t.Fatalf("%v: satisfiable is %v, want %v", q.Hard, sat, want)
		}
	}
}

func TestMaximizeIsOptimal(t *testing.T) {
	vars := exprtest.FiniteVars()
	points := slices.Collect(exprtest.Points(vars))
	for tier, count := range map[solver.Tier]int{solver.Builtin: 600, solver.Z3: 40, solver.CVC5: 15} {
		t.Run(string(tier), func(t *testing.T) {
			s, g := newSolver(t, vars, tier), exprtest.New(5, vars)
			for i := range count {
				g.NonLinear = i%3 == 0
				q := query.Query{Hard: draw(g, 1, 2), Soft: draw(g, g.Rand.IntN(14), i%3)}
				best := -1
				for _, p := range points {
					if q.Accepts(vars, p) {
						best = max(best, q.Score(p))
					}
				}
				witness, sat, err := s.Maximize(t.Context(), q.Hard[0], q.Soft)
				if err != nil || sat != (best >= 0) || sat && (!q.Accepts(vars, witness) || q.Score(witness) != best) {
					t.Fatalf("%v with %v: got %v, %v, %v; the optimum is %d", q.Hard, q.Soft, witness, sat, err, best)
				}
			}
			if s.Calls() != count {
				t.Errorf("Calls() = %d, want %d", s.Calls(), count)
			}
		})
	}
}
