package linear

import (
	"cmp"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Form is a sum whose unknowns are variables, and the parts of an expression
// that are not linear, such as x * y or abs(x).
type Form = Sum[*expr.Expr]

// Of returns the form that equals the number e wherever e is defined.
func Of(e *expr.Expr) Form {
	e = e.Bare()
	if value, constant := e.Constant(); constant && value.Defined() {
		return Form{Constant: value.Number()}
	}
	switch e.Op {
	case expr.OpAdd:
		return Of(e.Args[0]).Plus(Of(e.Args[1]))
	case expr.OpSub:
		return Of(e.Args[0]).Minus(Of(e.Args[1]))
	case expr.OpNeg:
		return Of(e.Args[0]).Neg()
	case expr.OpMul:
		for i, arg := range e.Args {
			if value, constant := arg.Constant(); constant {
				return Of(e.Args[1-i]).Times(value.Number())
			}
		}
	case expr.OpDivide:
		if value, constant := e.Args[1].Constant(); constant && value.Number().Sign() != 0 {
			return Of(e.Args[0]).Times(exact.Int(1).Quo(value.Number()))
		}
	}
	return Form{Terms: []Term[*expr.Expr]{{e, exact.Int(1)}}}
}

// Expr writes f as a person would: 2 * x + y - z / 3 + 1, or 10 - x. What is added
// comes before what is subtracted, and variables come in the order of their indices.
// Its sort is Int if the unknowns and all numbers are whole.
func Expr(f Form) *expr.Expr {
	terms := inReadingOrder(f)
	var e *expr.Expr
	if len(terms) == 0 || terms[0].Factor.Sign() < 0 && f.Constant.Sign() > 0 {
		e, f.Constant = expr.Number(f.Constant), exact.Rat{}
	} else {
		e, terms = multiple(terms[0].Factor, terms[0].Unknown), terms[1:]
	}
	add := func(sign int, magnitude *expr.Expr) {
		switch sign {
		case 1:
			e = expr.New(expr.OpAdd, e, magnitude)
		case -1:
			e = expr.New(expr.OpSub, e, magnitude)
		}
	}
	for _, t := range terms {
		add(t.Factor.Sign(), multiple(t.Factor.Abs(), t.Unknown))
	}
	add(f.Constant.Sign(), expr.Number(f.Constant.Abs()))
	return e
}

// Comparison writes the condition `f op 0` with no term subtracted and the
// constant on the right: x <= y + 3 for x - y - 3 <= 0, and x > 5 for 5 - x < 0.
func Comparison(f Form, op expr.Op) *expr.Expr {
	left := Form{Terms: slices.DeleteFunc(slices.Clone(f.Terms), func(t Term[*expr.Expr]) bool { return t.Factor.Sign() < 0 })}
	if left.IsConstant() && !f.IsConstant() {
		return Comparison(f.Neg(), op.Mirrored())
	}
	return expr.New(op, Expr(left), Expr(left.Minus(f))).Fold()
}

func inReadingOrder(f Form) []Term[*expr.Expr] {
	return slices.SortedStableFunc(slices.Values(f.Terms), func(a, b Term[*expr.Expr]) int {
		byIndex := slices.CompareFunc(expr.Vars(a.Unknown), expr.Vars(b.Unknown), func(v, w *expr.Var) int { return v.Index - w.Index })
		return cmp.Or(b.Factor.Sign()-a.Factor.Sign(), byIndex)
	})
}

// multiple writes factor × e, as a division if the factor has no finite decimal.
func multiple(factor exact.Rat, e *expr.Expr) *expr.Expr {
	_, isDecimal := factor.Decimals()
	switch {
	case !isDecimal:
		return expr.New(expr.OpDivide, multiple(factor.Num(), e), expr.Number(factor.Den()))
	case factor.Equal(exact.Int(1)):
		return e
	case factor.Equal(exact.Int(-1)):
		return expr.New(expr.OpNeg, e)
	}
	return expr.New(expr.OpMul, expr.Number(factor), e)
}
