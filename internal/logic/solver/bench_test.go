package solver_test

import (
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/testenv"
)

// slip returns e with one comparison or number changed.
func slip(random *rand.Rand, e *expr.Expr) *expr.Expr {
	if value, isConstant := e.Constant(); isConstant && e.Sort.IsNumber() {
		return expr.Number(value.Number().Add(exact.Int(1)))
	}
	if len(e.Args) == 0 {
		return e
	}
	if e.Op.IsComparison() && e.Args[0].Sort.IsNumber() && random.IntN(2) == 0 {
		return expr.New(expr.OpEq+expr.Op(random.IntN(6)), e.Args...)
	}
	args := append([]*expr.Expr(nil), e.Args...)
	i := random.IntN(len(args))
	args[i] = slip(random, args[i])
	return e.With(args...)
}

// typicalQueries returns what choosing inputs asks: a guard, a mutated guard, and sometimes a separation.
func typicalQueries(m *machine.Machine, count int) [][]*expr.Expr {
	random := rand.New(rand.NewPCG(1, 1))
	transition := func() machine.Transition {
		all := m.States[random.IntN(len(m.States))].Transitions
		return all[random.IntN(len(all))]
	}
	queries := make([][]*expr.Expr, count)
	for i := range queries {
		t := transition()
		queries[i] = []*expr.Expr{t.Guard, slip(random, transition().Guard)}
		if i%3 == 0 {
			mutated := make(spec.Assignment, len(t.Assignment))
			for j, e := range transition().Assignment {
				mutated[j] = slip(random, e)
			}
			queries[i] = append(queries[i], m.ApartWhere(t.Assignment, mutated))
		}
	}
	return queries
}

func sharedModels(t testing.TB, visit func(name string, m *machine.Machine)) {
	for _, path := range testenv.Shared(t, "models/symbolic/*.sfsm") {
		m := langtest.Load(t, path)
		if !m.IsSignature() {
			visit(strings.TrimSuffix(filepath.Base(path), ".sfsm"), m)
		}
	}
}

func TestBuiltinDecidesSharedModels(t *testing.T) {
	sharedModels(t, func(_ string, m *machine.Machine) {
		s := newSolver(t, m.Inputs, solver.Builtin)
		for _, conditions := range typicalQueries(m, 1000) {
			mustSolve(t, s, m.Inputs, conditions...)
		}
	})
}

func measure(b *testing.B, vars []*expr.Var, queries [][]*expr.Expr) {
	s, next := newSolver(b, vars, solver.Builtin), 0
	b.ReportAllocs()
	for b.Loop() {
		if _, _, err := s.Solve(b.Context(), queries[next%len(queries)]...); err != nil {
			b.Fatal(err)
		}
		next++
	}
}

func BenchmarkModels(b *testing.B) {
	sharedModels(b, func(name string, m *machine.Machine) {
		b.Run(name, func(b *testing.B) { measure(b, m.Inputs, typicalQueries(m, 5000)) })
	})
}

// BenchmarkClasses asks for conjunctions of some atoms, each negated or not as at a random point.
func BenchmarkClasses(b *testing.B) {
	for _, c := range []struct{ name, inputs, atoms string }{
		{"30-thresholds", repeat(10, "x#", ", ") + ": int in [0, 99]", repeat(10, "x# < 20 and x# < 50 and x# == 70", " and ")},
		{"16-bits", "x: uint16", repeat(16, "x & (1 << #) != 0", " and ")},
		{"64-bits", "x: uint64", repeat(64, "x & (1 << #) != 0", " and ")},
		{"1000-exclusions", "x: int in [0, 9999]", repeat(1000, "x != 3 * #", " and ")},
	} {
		b.Run(c.name, func(b *testing.B) {
			vars, all := parse(b, c.inputs, c.atoms)
			random, queries := rand.New(rand.NewPCG(1, 1)), make([][]*expr.Expr, 100)
			for i := range queries {
				p := make(expr.Point, len(vars))
				for j, v := range vars {
					p[j] = expr.NumberValue(v.Max.Value.Mul(exact.Frac(random.Int64N(1e18), 1e18)).Floor())
				}
				for _, atom := range all.Args {
					if !atom.Holds(p) {
						atom = expr.Not(atom)
					}
					queries[i] = append(queries[i], atom)
				}
			}
			measure(b, vars, queries)
		})
	}
}
