package reach

import (
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
)

// A cube is a conjunction of simple conditions that all hold at one point. It
// is built from a condition by following, at each `or` and `if`, the side that
// the point takes. So the cube implies the condition.
type cube struct {
	at          expr.Point
	comparisons []comparison
	others      []*expr.Expr // on flags and enumerations
	// linearize replaces quotients and remainders by constants with what they are near the point.
	linearize bool
	// costly reports whether a condition should be avoided where there is a choice.
	costly func(*expr.Expr) bool
}

// A comparison is `form op 0`, where op is one of == != < <=.
type comparison struct {
	form linear.Form
	op   expr.Op
}

// require adds what makes the condition e come out as it does at the point.
func (c *cube) require(e *expr.Expr) {
	e = e.Bare()
	if _, constant := e.Constant(); constant {
		return
	}
	truth := e.Holds(c.at)
	switch {
	case e.Op == expr.OpVar:
		c.others = append(c.others, expr.Is(e, expr.BoolValue(truth)))
	case e.Op == expr.OpIf:
		c.require(c.branch(e))
	case e.Op == expr.OpAnd && !truth || e.Op == expr.OpOr && truth:
		c.require(c.decider(e, truth))
	case e.Args[0].Sort == expr.Bool:
		for _, arg := range e.Args {
			c.require(arg)
		}
	default:
		op := e.Op
		if !truth {
			op = op.Opposite()
		}
		a, b := c.resolve(e.Args[0]), c.resolve(e.Args[1])
		if a.Sort == expr.Enum {
			c.others = append(c.others, expr.New(op, a, b).Fold())
		} else {
			c.compare(linear.Of(a).Minus(linear.Of(b)), op)
		}
	}
}

// decider returns an argument that decides an `and` or an `or` by itself.
func (c *cube) decider(e *expr.Expr, truth bool) (decider *expr.Expr) {
	for _, arg := range e.Args {
		if !arg.Eval(c.at).Equal(expr.BoolValue(truth)) {
			continue
		}
		if !c.costly(arg) {
			return arg
		}
		if decider == nil {
			decider = arg
		}
	}
	if decider == nil { // it is undefined at the point, so something else decides around it
		return expr.True
	}
	return decider
}

func (c *cube) branch(e *expr.Expr) *expr.Expr {
	c.require(e.Args[0])
	if e.Args[0].Holds(c.at) {
		return e.Args[1]
	}
	return e.Args[2]
}

// resolve returns a number or a member without `if`, `min`, `max` and `abs`, that equals e within the cube.
func (c *cube) resolve(e *expr.Expr) *expr.Expr {
	e = e.Bare()
	if _, constant := e.Constant(); constant || e.Op == expr.OpVar {
		return e
	}
	choose := func(op expr.Op, left, right, then, otherwise *expr.Expr) *expr.Expr {
		return c.resolve(expr.New(expr.OpIf, expr.New(op, left, right), then, otherwise))
	}
	a, b := e.Args[0], e.Args[len(e.Args)-1]
	divisor, constantDivisor := b.Constant()
	switch {
	case e.Op == expr.OpIf:
		return c.resolve(c.branch(e))
	case e.Op == expr.OpMin:
		return choose(expr.OpLe, a, b, a, b)
	case e.Op == expr.OpMax:
		return choose(expr.OpGe, a, b, a, b)
	case e.Op == expr.OpAbs:
		return choose(expr.OpGe, a, expr.Integer(0), a, expr.New(expr.OpNeg, a))
	case c.linearize && e.Op.Divides() && e.Op != expr.OpDivide && constantDivisor && divisor.Number().Sign() != 0:
		return c.fixQuotient(e.Op, c.resolve(a), b)
	case e.Op == expr.OpMod && constantDivisor && divisor.Number().Sign() != 0:
		return remainder(linear.Of(c.resolve(a)), divisor.Number().Abs())
	}
	args := make([]*expr.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = c.resolve(arg)
	}
	return e.With(args...)
}

// remainder returns `form mod divisor` without the multiples of the divisor in
// form. That is how the number of repeats drops out of a condition such as "t is even".
func remainder(form linear.Form, divisor exact.Rat) *expr.Expr {
	reduce := func(n exact.Rat) exact.Rat { return n.Sub(n.Quo(divisor).Floor().Mul(divisor)) }
	reduced := linear.Form{Constant: reduce(form.Constant)}
	for _, t := range form.Terms {
		if t.Unknown.Sort != expr.Int || reduce(t.Factor).Sign() != 0 {
			reduced.Terms = append(reduced.Terms, t)
		}
	}
	return expr.New(expr.OpMod, linear.Expr(reduced), expr.Number(divisor))
}

// fixQuotient confines a dividend to where its quotient is that at the point.
func (c *cube) fixQuotient(op expr.Op, dividend, divisor *expr.Expr) *expr.Expr {
	division := expr.OpDiv
	if op == expr.OpQuo || op == expr.OpRem {
		division = expr.OpQuo
	}
	quotient := expr.Literal(expr.New(division, dividend, divisor).Eval(c.at))
	rest := expr.New(expr.OpSub, dividend, expr.New(expr.OpMul, quotient, divisor))
	// A remainder is smaller than the divisor, and of one sign.
	magnitude := linear.Of(rest)
	if division == expr.OpQuo && dividend.Eval(c.at).Number().Sign() < 0 {
		magnitude = magnitude.Neg()
	}
	c.compare(magnitude, expr.OpGe)
	c.compare(magnitude.Minus(linear.Of(expr.New(expr.OpAbs, divisor))), expr.OpLt)
	if op == division {
		return quotient
	}
	return rest
}

// compare adds `form op 0` in a standard form: whole factors without a common
// divisor, and for whole numbers no `<`. Of two bounds on one sum it keeps the tighter.
func (c *cube) compare(form linear.Form, op expr.Op) {
	if form.IsConstant() {
		return
	}
	if op == expr.OpGt || op == expr.OpGe {
		form, op = form.Neg(), op.Mirrored()
	}
	scale := form.Terms[0].Factor.Abs()
	for _, t := range form.Terms[1:] {
		scale = scale.Quo(t.Factor.Quo(scale).Den())
	}
	form = form.Times(exact.Int(1).Quo(scale))
	switch {
	case isWhole(form) && op == expr.OpLt:
		form.Constant, op = form.Constant.Floor().Add(exact.Int(1)), expr.OpLe
	case isWhole(form) && op == expr.OpLe:
		form.Constant = form.Constant.Ceil()
	}
	for i, old := range c.comparisons {
		if sum := form.Plus(old.form); sum.IsConstant() && op != expr.OpNe && old.op != expr.OpNe {
			// The two bound one sum from opposite sides.
			switch {
			case old.op == expr.OpEq:
				return
			case op == expr.OpEq || sum.Constant.Sign() == 0:
				c.comparisons[i] = comparison{form, expr.OpEq}
				return
			}
		}
		difference := form.Minus(old.form)
		if !difference.IsConstant() || (op == expr.OpNe) != (old.op == expr.OpNe) {
			continue
		}
		order := difference.Constant.Sign()
		switch {
		case op == expr.OpNe && order != 0:
			continue
		case op == expr.OpEq, old.op != expr.OpEq && (order > 0 || order == 0 && op == expr.OpLt):
			c.comparisons[i] = comparison{form, op}
		}
		return
	}
	c.comparisons = append(c.comparisons, comparison{form, op})
}

func isWhole(form linear.Form) bool {
	return !slices.ContainsFunc(form.Terms, func(t linear.Term[*expr.Expr]) bool { return t.Unknown.Sort != expr.Int })
}

// value returns what a form is at the point.
func (c *cube) value(form linear.Form) exact.Rat {
	sum := form.Constant
	for _, t := range form.Terms {
		sum = sum.Add(t.Factor.Mul(t.Unknown.Eval(c.at).Number()))
	}
	return sum
}

// strict turns `!=` into the `<` or `>` that holds at the point.
func (c *cube) strict(old comparison) comparison {
	switch {
	case old.op != expr.OpNe:
		return old
	case c.value(old.form).Sign() > 0:
		return comparison{old.form.Neg(), expr.OpLt}
	}
	return comparison{old.form, expr.OpLt}
}

func (c *cube) condition() *expr.Expr {
	parts := slices.Clone(c.others)
	for _, comparison := range c.comparisons {
		parts = append(parts, linear.Comparison(comparison.form, comparison.op))
	}
	return expr.And(expr.Distinct(parts)...)
}
