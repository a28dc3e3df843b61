package expr_test

import (
	"testing"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
	"sfsm/internal/logic/interval"
)

func TestRangeHoldsEveryValue(t *testing.T) {
	for _, vars := range [][]*expr.Var{exprtest.FiniteVars(), exprtest.MixedVars()} {
		g := exprtest.New(1, vars)
		g.NonLinear = true
		for range 5000 {
			e := []*expr.Expr{g.Condition(2), g.Number(expr.Int, 3), g.Number(expr.Real, 3)}[g.Rand.IntN(3)]
			p := g.Point()
			// Each number gets its domain, or a small interval that has its value at an end or inside.
			ranges := map[*expr.Var]interval.Interval{}
			for _, v := range vars {
				ranges[v] = v.Domain()
				if v.Sort.IsNumber() && g.Rand.IntN(2) == 0 {
					around := interval.Closed(exact.Int(-g.Rand.Int64N(3)), exact.Int(g.Rand.Int64N(3)))
					around.Low.Open, around.High.Open = around.Low.Value.Sign() != 0, around.High.Value.Sign() != 0
					ranges[v] = around.Plus(interval.Point(p[v.Index].Number()))
				}
			}
			e.Walk(func(part *expr.Expr) bool {
				value, r := part.Eval(p), part.Range(func(v *expr.Var) interval.Interval { return ranges[v] })
				if value.Bool() {
					value = expr.IntValue(1)
				}
				if value.Defined() && !r.Contains(value.Number()) {
					t.Fatalf("%s is %v at %v, outside %+v", part, value, p, r)
				}
				return true
			})
		}
	}
}

func TestRangeIsTight(t *testing.T) {
	vars := exprtest.Indexed(exprtest.Ranged("x", expr.Int, -3, 10), exprtest.Number("any", expr.Int))
	x, unbounded, n := expr.Variable(vars[0]), expr.Variable(vars[1]), expr.Integer
	for _, c := range []struct {
		e         *expr.Expr
		low, high int64
	}{
		{expr.New(expr.OpSub, n(1), x), -9, 4},
		{expr.New(expr.OpMul, x, n(-2)), -20, 6},
		{expr.New(expr.OpPow, x, n(2)), 0, 100},
		{expr.New(expr.OpDiv, x, n(4)), -1, 2},
		{expr.New(expr.OpMod, unbounded, n(60)), 0, 59},
		{expr.New(expr.OpBitAnd, unbounded, n(15)), 0, 15},
		{expr.New(expr.OpMin, expr.New(expr.OpAbs, unbounded), n(7)), 0, 7},
		{expr.New(expr.OpLe, x, n(10)), 1, 1},
		{expr.New(expr.OpLt, x, n(10)), 0, 1},
		{expr.New(expr.OpIf, expr.New(expr.OpGt, x, n(10)), unbounded, x), -3, 10},
	} {
		if got := c.e.Range((*expr.Var).Domain); got != interval.Closed(exact.Int(c.low), exact.Int(c.high)) {
			t.Errorf("%s has the range %+v, want [%d, %d]", c.e, got, c.low, c.high)
		}
	}
}
