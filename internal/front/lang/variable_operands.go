package lang

import (
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// A variable may stand where otherwise only a constant may: as an exponent, a
// shift or a mask, and in a quotient that must be whole.

// maxMaskCases is how many values of a mask are listed; a wider one goes bit by bit.
const maxMaskCases = 256

// readsOnlyVariables reports whether e is not constant, but is so in each configuration.
func (s *scope) readsOnlyVariables(e *expr.Expr) bool {
	vars := expr.Vars(e)
	return len(vars) > 0 && !slices.ContainsFunc(vars, func(v *expr.Var) bool { return !s.isVariable(v) })
}

// declaredRange returns the whole numbers that e may be while the variables are in range.
func (s *scope) declaredRange(e *expr.Expr) interval.Interval {
	return e.Range(func(v *expr.Var) interval.Interval {
		if v.IsClock() || !s.isVariable(v) {
			return v.Domain()
		}
		return s.names[v.Name].declared.Domain()
	}).Whole()
}

// asWhole returns a quotient of variables as a whole number, which is undefined where it is none. Anything else stays as it is.
func (s *scope) asWhole(e *expr.Expr) *expr.Expr {
	if e.Sort != expr.Real || !s.readsOnlyVariables(e) || slices.ContainsFunc(expr.Vars(e), func(v *expr.Var) bool { return v.Sort == expr.Real }) {
		return e.Whole()
	}
	floor := expr.New(expr.OpDiv, e, expr.Integer(1))
	return expr.WrittenOut(e.String(), expr.New(expr.OpIf, expr.New(expr.OpEq, e, floor), floor, expr.Undefined)).At(e.Span)
}

// byCases writes out an operation for each value of n, from first to last.
func (s *scope) byCases(written *node, n *expr.Expr, first, last int64, result func(value *expr.Expr) *expr.Expr) *expr.Expr {
	span := s.declaredRange(n).Intersect(interval.Closed(exact.Int(first), exact.Int(last)))
	first, _ = span.Low.Value.Int64()
	last, _ = span.High.Value.Int64()
	// The operation's own span would bring its brackets along, and gain a pair with each printing.
	text := written.args[0].span.Text() + " " + written.head.text + " " + written.args[1].span.Text()
	return expr.WrittenOut(text, expr.ByCases(n, first, last, result))
}

// variableMask writes out `a & b` or `a | b`, or returns nil if neither side has a range.
func (s *scope) variableMask(written *node, op expr.Op, a, b *expr.Expr) *expr.Expr {
	for _, side := range []int{1, 0} {
		args := []*expr.Expr{a, b}
		mask := args[side]
		span := s.declaredRange(mask)
		// Where variables are unfolded, a case leaves the one constant mask.
		if s.readsOnlyVariables(mask) && span.IsBounded() && span.Abs().High.Value.Cmp(exact.Int(maxMaskCases)) < 0 {
			return s.byCases(written, mask, -maxMaskCases, maxMaskCases, func(value *expr.Expr) *expr.Expr {
				args[side] = value
				return expr.New(op, args[0], args[1])
			})
		}
	}
	if !s.declaredRange(a).IsBounded() && !s.declaredRange(b).IsBounded() {
		return nil
	}
	return expr.Bitwise(op, a, b, s.declaredRange(a), s.declaredRange(b))
}

// xor writes out `xor(a, b)`.
func (s *scope) xor(n *node) *expr.Expr {
	if len(n.args) != 2 {
		fail(diag.Errorf(n.span, "`xor` takes two whole numbers"))
	}
	a, b := s.asWhole(s.number(n.args[0])), s.asWhole(s.number(n.args[1]))
	switch {
	case a.Sort != expr.Int || b.Sort != expr.Int:
		fail(diag.Errorf(n.span, "`xor` works on whole numbers only"))
	case !s.declaredRange(a).IsBounded() && !s.declaredRange(b).IsBounded():
		fail(diag.Errorf(n.span, "one side of `xor` must be a constant, or have a range"))
	}
	return expr.Xor(a, b, s.declaredRange(a), s.declaredRange(b))
}
