package expr_test

import (
	"math"
	"testing"

	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/expr/exprtest"
)

func TestDerivedConditionsAgreeWithEvaluation(t *testing.T) {
	g := exprtest.New(1, exprtest.FiniteVars())
	g.NonLinear = true
	undefined := 0
	for range 3000 {
		c, a, b := g.Condition(2), g.Number(expr.Real, 2), g.Number(expr.Real, 2)
		defined, total, differ, folded := expr.Defined(c), expr.Total(c), expr.Differ(a, b), c.Fold()
		for range 20 {
			p := g.Point()
			value := c.Eval(p)
			if !value.Defined() {
				undefined++
			}
			if !defined.Eval(p).Equal(expr.BoolValue(value.Defined())) || !total.Eval(p).Equal(expr.BoolValue(c.Holds(p))) || value.Defined() && !folded.Eval(p).Equal(value) {
				t.Fatalf("%s is %s at %v, against %s, %s or %s", c, value, p, defined, total, folded)
			}
			if !differ.Eval(p).Equal(expr.BoolValue(!a.Eval(p).Equal(b.Eval(p)))) {
				t.Fatalf("%s and %s at %v, against %s", a, b, p, differ)
			}
		}
	}
	if undefined < 100 {
		t.Errorf("only %d cases were undefined", undefined)
	}
}

func TestWholeNumbersAgreeWithGo(t *testing.T) {
	for a := int64(-9); a <= 9; a++ {
		for _, b := range []int64{-4, -3, -1, 1, 2, 5} {
			want := map[expr.Op]int64{expr.OpQuo: a / b, expr.OpRem: a % b, expr.OpBitAnd: a & b, expr.OpBitOr: a | b}
			want[expr.OpMod] = (a%b + max(b, -b)) % max(b, -b)
			if want[expr.OpDiv] = (a - want[expr.OpMod]) / b; b > 0 {
				want[expr.OpShiftLeft], want[expr.OpShiftRight], want[expr.OpPow] = a<<b, a>>b, int64(math.Pow(float64(a), float64(b)))
			}
			for op, n := range want {
				if e := expr.New(op, expr.Integer(a), expr.Integer(b)); !e.Eval(nil).Equal(expr.IntValue(n)) {
					t.Errorf("%s is %s, want %d", e, e.Eval(nil), n)
				}
			}
		}
	}
}

func TestMachineNumbers(t *testing.T) {
	m := langtest.Parse(t, "input r: real\ninput x: int\noutput y: int\nguard r + 0.2 == 0.3\nguard r + 0.4 == 0.5\nguard x * x - x * x > 0\nguard x > 0 or x * x > 0")
	at := expr.Point{expr.NumberValue(exact.Frac(1, 10)), expr.IntValue(50_000)}
	rounds, survives, overflows, skips := m.Conditions[0], m.Conditions[1], m.Conditions[2], m.Conditions[3]
	if !rounds.Holds(at) || rounds.EvalFloat(at).Bool() || !survives.EvalFloat(at).Bool() {
		t.Error("in float64, 0.1 + 0.2 is not 0.3, but 0.1 + 0.4 is 0.5")
	}
	if !overflows.Overflows32(at) || skips.Overflows32(at) {
		t.Error("50,000 squared overflows, but only where it is computed")
	}
}
