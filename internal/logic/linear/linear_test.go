package linear

import (
	"testing"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
)

func TestFormKeepsTheValue(t *testing.T) {
	g := exprtest.New(1, exprtest.MixedVars())
	g.NonLinear = true
	for i := range 2000 {
		e := g.Number([]expr.Sort{expr.Int, expr.Real}[i%2], 3)
		op := expr.OpEq + expr.Op(i%6)
		tidy, comparison := Expr(Of(e)), Comparison(Of(e), op)
		for range 5 {
			p := g.Point()
			want := e.Eval(p)
			if !want.Defined() {
				continue
			}
			if got := tidy.Eval(p); !got.Equal(want) {
				t.Fatalf("at %v, %s is %v but %s is %v", p, e, want, tidy, got)
			}
			if comparison.Holds(p) != op.Accepts(want.Number().Sign()) {
				t.Fatalf("at %v, %s is %v but %s is %v", p, e, want, comparison, comparison.Holds(p))
			}
		}
	}
}

func TestWrittenForm(t *testing.T) {
	vars := exprtest.Indexed(exprtest.Number("x", expr.Int), exprtest.Number("y", expr.Int))
	x, y, n := expr.Variable(vars[0]), expr.Variable(vars[1]), expr.Integer
	add := func(a, b *expr.Expr) *expr.Expr { return expr.New(expr.OpAdd, a, b) }
	sub := func(a, b *expr.Expr) *expr.Expr { return expr.New(expr.OpSub, a, b) }
	for _, c := range []struct {
		e              *expr.Expr
		sum, belowZero string
	}{
		{add(add(add(n(1), y), x), add(x, n(2))), "2 * x + y + 3", "2 * x + y < -3"},
		{sub(n(5), x), "5 - x", "x > 5"},
		{sub(sub(y, n(3)), x), "y - x - 3", "y < x + 3"},
		{sub(n(-1), x), "-x - 1", "x > -1"},
		{sub(add(x, n(1)), x), "1", "false"},
		{sub(expr.New(expr.OpDivide, x, n(3)), expr.New(expr.OpAbs, y)), "x / 3 - abs(y)", "x / 3 < abs(y)"},
	} {
		if got := Expr(Of(c.e)).String(); got != c.sum {
			t.Errorf("%s is written %s, want %s", c.e, got, c.sum)
		}
		if got := Comparison(Of(c.e), expr.OpLt).String(); got != c.belowZero {
			t.Errorf("%s < 0 is written %s, want %s", c.e, got, c.belowZero)
		}
	}
}
