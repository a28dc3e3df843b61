package reach

import (
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
)

// project returns a condition on the variables alone. It holds at a point where
// e does, and wherever it holds some input makes e true.
func (s *System) project(e *expr.Expr, at expr.Point) *expr.Expr {
	c := s.newCube(at)
	c.require(s.fixChoices(e, at))
	for _, v := range expr.Vars(e) {
		if !s.isVariable(v) && v.Sort.IsNumber() {
			c.require(v.InRange(expr.Variable(v)))
			c.eliminate(v)
		}
	}
	return c.condition()
}

func (s *System) newCube(at expr.Point) *cube {
	return &cube{at: at, costly: func(e *expr.Expr) bool { return slices.ContainsFunc(expr.Vars(e), s.isVariable) }}
}

// fixChoices gives the inputs that are flags or enumerations their values at a point.
func (s *System) fixChoices(e *expr.Expr, at expr.Point) *expr.Expr {
	return e.Substitute(func(v *expr.Var) *expr.Expr {
		if s.isVariable(v) || v.Sort.IsNumber() {
			return nil
		}
		return expr.Literal(at[v.Index])
	})
}

// eliminate removes a number from the cube, in the first way that applies.
func (c *cube) eliminate(v *expr.Var) {
	if c.solveEquation(v) {
		return
	}
	if c.isNested(v) && c.isTied(v) {
		c.linearize = true
		c.rewrite(v, expr.Variable(v))
		c.linearize = false
	}
	if c.isNested(v) || !c.solveEquation(v) && !c.pairBounds(v) && !c.followBound(v) {
		c.rewrite(v, expr.Literal(c.at[v.Index]))
	}
}

func mentions(form linear.Form, v *expr.Var) (nested, plainly bool) {
	for _, t := range form.Terms {
		plainly = plainly || t.Unknown.Var == v
		nested = nested || t.Unknown.Op != expr.OpVar && slices.Contains(expr.Vars(t.Unknown), v)
	}
	return nested, plainly
}

// isNested reports whether v stands inside something that is not linear.
func (c *cube) isNested(v *expr.Var) bool {
	return slices.ContainsFunc(c.comparisons, func(old comparison) bool {
		nested, _ := mentions(old.form, v)
		return nested
	})
}

// isTied reports whether v shares a comparison with another unknown. If not, any value that works will do.
func (c *cube) isTied(v *expr.Var) bool {
	return slices.ContainsFunc(c.comparisons, func(old comparison) bool {
		vars := expr.Vars(linear.Expr(old.form))
		return len(vars) > 1 && slices.Contains(vars, v)
	})
}

// rewrite puts a term in place of v.
func (c *cube) rewrite(v *expr.Var, term *expr.Expr) {
	old := c.comparisons
	c.comparisons = nil
	for _, comparison := range old {
		if nested, plainly := mentions(comparison.form, v); nested || plainly {
			replaced := linear.Expr(comparison.form).Substitute(func(w *expr.Var) *expr.Expr {
				if w == v {
					return term
				}
				return nil
			})
			comparison.form = linear.Of(c.resolve(replaced))
		}
		c.compare(comparison.form, comparison.op)
	}
}

// solveEquation removes v if some equation says what it is.
func (c *cube) solveEquation(v *expr.Var) bool {
	unknown := expr.Variable(v)
	for _, equation := range c.comparisons {
		nested, plainly := mentions(equation.form, v)
		if equation.op != expr.OpEq || nested || !plainly {
			continue
		}
		factor := equation.form.FactorOf(unknown)
		solution := linear.Expr(linear.Of(unknown).Minus(equation.form.Times(exact.Int(1).Quo(factor))))
		if v.Sort == expr.Int && solution.Sort != expr.Int {
			if c.isNested(v) {
				continue // a remainder or a mask needs a whole number
			}
			rest := equation.form.PlusTimes(factor.Neg(), linear.Of(unknown))
			c.compare(linear.Of(remainder(rest, factor.Abs())), expr.OpEq)
		}
		c.rewrite(v, solution)
		return true
	}
	return false
}

// followBound removes v by keeping it as far from its nearest bound as it is at the
// point. Where there is little room, as for the repeats of a counter that goes in tens, that makes few cases.
func (c *cube) followBound(v *expr.Var) bool {
	var nearest linear.Form
	for _, old := range c.comparisons {
		_, plainly := mentions(old.form, v)
		if plainly && len(old.form.Terms) > 1 && (nearest.IsConstant() || c.value(old.form).Abs().Cmp(c.value(nearest).Abs()) < 0) {
			nearest = old.form
		}
	}
	c.compare(nearest.Minus(linear.Form{Constant: c.value(nearest)}), expr.OpEq)
	return c.solveEquation(v)
}

// pairBounds removes v by demanding room between each of its lower bounds and
// each upper one (Fourier and Motzkin). For a whole number that must be room
// for a whole number, which Pugh's dark shadow ensures. It reports false, and
// changes nothing, if the point has less room than that.
func (c *cube) pairBounds(v *expr.Var) bool {
	unknown := expr.Variable(v)
	rest, bounds := &cube{at: c.at, others: c.others, costly: c.costly}, &cube{at: c.at}
	for _, old := range c.comparisons {
		if old.form.FactorOf(unknown).Sign() == 0 {
			rest.comparisons = append(rest.comparisons, old)
		} else {
			old = c.strict(old)
			bounds.compare(old.form, old.op)
		}
	}
	for _, lower := range bounds.comparisons {
		for _, upper := range bounds.comparisons {
			a, b := lower.form.FactorOf(unknown).Neg(), upper.form.FactorOf(unknown)
			if a.Sign() <= 0 || b.Sign() <= 0 {
				continue
			}
			// With l <= a v and b v <= u, this is b l - a u.
			overlap, op := lower.form.Times(b).PlusTimes(a, upper.form), expr.OpLe
			one := exact.Int(1)
			switch {
			case v.Sort == expr.Real && (lower.op == expr.OpLt || upper.op == expr.OpLt):
				op = expr.OpLt
			case v.Sort == expr.Real:
			case isWhole(lower.form) && isWhole(upper.form):
				overlap.Constant = overlap.Constant.Add(a.Sub(one).Mul(b.Sub(one)))
			case isWhole(lower.form) && a.Equal(one):
				op = upper.op // the lower bound is itself a whole number
			case isWhole(upper.form) && b.Equal(one):
				op = lower.op
			default:
				if overlap.Constant = overlap.Constant.Add(a.Mul(b)); lower.op == upper.op {
					op = lower.op
				}
			}
			if !op.Accepts(c.value(overlap).Sign()) {
				return false
			}
			rest.compare(overlap, op)
		}
	}
	*c = *rest
	return true
}
