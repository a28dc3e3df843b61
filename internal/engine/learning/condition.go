package learning

import (
	"cmp"
	"context"
	"slices"

	"sfsm/internal/abstract/probe"
	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// This file narrows two inputs that the signature takes for alike, and the
// system does not, to the boundary between them, and words that as a condition.

// differentSuccessors explains two inputs of one class after which suffix ends differently.
func (l *run) differentSuccessors(ctx context.Context, prefix []expr.Point, a, b expr.Point, suffix []expr.Point) error {
	first, err := l.observe(ctx, prefix, []expr.Point{a}, suffix)
	if err != nil {
		return err
	}
	return l.missingCondition(ctx, prefix, a, b, suffix, func(t Trace) bool { return !l.signature.Apart(first.last(), t.last()) })
}

// missingCondition needs likeA to hold for the trace through a, and not for that through b.
func (l *run) missingCondition(ctx context.Context, prefix []expr.Point, a, b expr.Point, suffix []expr.Point, likeA func(Trace) bool) error {
	traces := map[string]Trace{}
	var failed error
	n := &narrower{vars: l.signature.Inputs, class: l.alphabet.Classes[l.alphabet.ClassOf(a)].Guard, like: func(input expr.Point) bool {
		t, known := traces[input.Key()]
		if !known && failed == nil {
			t, failed = l.observe(ctx, prefix, []expr.Point{input}, suffix)
			traces[input.Key()] = t
		}
		return failed == nil && likeA(t)
	}}
	if repeated := n.like(a) && !n.like(b); !repeated && failed == nil {
		return errNotRepeated
	}
	a, b, condition := n.narrow(a, b)
	if failed != nil {
		return failed
	}
	finding := &Finding{Kind: MissingCondition, Traces: []Trace{traces[a.Key()], traces[b.Key()]},
		Message: "no condition of the signature tells " + expr.Describe(n.differing(a, b), a) + " from " + expr.Describe(n.differing(a, b), b) + ", but the system does"}
	if condition != nil {
		finding.Suggestion = "guard " + condition.String()
	}
	return diag.Inconclusive(finding)
}

type narrower struct {
	vars  []*expr.Var
	class *expr.Expr
	like  func(expr.Point) bool // true on one side of the boundary
}

// finestDecimals is how closely a real boundary is found.
const finestDecimals = 6

func (n *narrower) differing(a, b expr.Point) []*expr.Var {
	return slices.DeleteFunc(slices.Clone(n.vars), func(v *expr.Var) bool { return a[v.Index].Equal(b[v.Index]) })
}

// moved returns point with the number v shifted, if that stays in the class.
func (n *narrower) moved(point expr.Point, v *expr.Var, by exact.Rat) (expr.Point, bool) {
	value := expr.NumberValue(point[v.Index].Number().Add(by))
	other := probe.With(point, v, value)
	return other, v.Admits(value) && n.class.Holds(other)
}

// narrow returns neighbours on the two sides, and the condition between them if it finds one.
func (n *narrower) narrow(a, b expr.Point) (_, _ expr.Point, condition *expr.Expr) {
	for range n.vars {
		for _, v := range n.differing(a, b) {
			switch between := probe.With(a, v, b[v.Index]); {
			case len(n.differing(a, b)) == 1 || !n.class.Holds(between):
			case n.like(between):
				a = between
			default:
				b = between
			}
		}
	}
	left := n.differing(a, b)
	if len(left) != 1 {
		return a, b, nil
	}
	switch v := left[0]; v.Sort {
	case expr.Bool:
		return a, b, expr.Variable(v)
	case expr.Enum:
		return a, b, expr.New(expr.OpEq, expr.Variable(v), expr.Literal(b[v.Index]))
	default:
		nearA, nearB := n.bisect(v, a, b)
		return nearA, nearB, cmp.Or(n.pattern(v, nearA, nearB), n.threshold(v, nearA, nearB))
	}
}

func (n *narrower) bisect(v *expr.Var, a, b expr.Point) (_, _ expr.Point) {
	for {
		middle, ok := probe.Between(v, a[v.Index], b[v.Index], finestDecimals)
		if !ok {
			return a, b
		}
		// A class such as the even numbers may not have the middle, but something close to it.
		var point expr.Point
		for _, shift := range []int64{0, 1, -1, 2, -2, 3, -3, 4, -4} {
			near, inside := n.moved(probe.With(a, v, middle), v, exact.Int(shift))
			x := near[v.Index].Number()
			if inside && x.Cmp(a[v.Index].Number())*x.Cmp(b[v.Index].Number()) < 0 {
				point = near
				break
			}
		}
		switch {
		case point == nil:
			return a, b
		case n.like(point):
			a = point
		default:
			b = point
		}
	}
}

// pattern recognises one special value, or values that recur with a short period.
func (n *narrower) pattern(v *expr.Var, a, b expr.Point) *expr.Expr {
	const longestPeriod = 10
	x, step := expr.Variable(v), b[v.Index].Number().Sub(a[v.Index].Number())
	unlike := func(from expr.Point, steps int64) bool {
		point, inside := n.moved(from, v, step.Mul(exact.Int(steps)))
		return inside && !n.like(point)
	}
	_, roomAfter := n.moved(b, v, step)
	special, isSpecial := b, func(steps int64) bool { return unlike(b, steps) }
	switch {
	case roomAfter && !unlike(b, 1):
	case unlike(a, -1):
		special, isSpecial = a, func(steps int64) bool { return !unlike(a, steps) }
	default:
		return nil
	}
	for period := int64(2); period <= longestPeriod && v.Sort == expr.Int; period++ {
		if isSpecial(period) && isSpecial(2*period) {
			remainder := expr.New(expr.OpMod, x, expr.Number(step.Abs().Mul(exact.Int(period))))
			if period == 2 && remainder.Eval(special).Number().Sign() != 0 {
				special, _ = n.moved(special, v, step) // "even" reads better than "odd"
			}
			return expr.New(expr.OpEq, remainder, expr.Literal(remainder.Eval(special)))
		}
	}
	return expr.New(expr.OpEq, x, expr.Literal(special[v.Index]))
}

// threshold words the boundary with the rounder of its two sides, and with the other numbers that move it.
func (n *narrower) threshold(v *expr.Var, a, b expr.Point) *expr.Expr {
	low, high := exact.Min(a[v.Index].Number(), b[v.Index].Number()), exact.Max(a[v.Index].Number(), b[v.Index].Number())
	op, limit := expr.OpGe, high
	if roundness(low) > roundness(high) {
		op, limit = expr.OpGt, low
	}
	var others []*expr.Var
	var slopes []exact.Rat
	for _, other := range n.vars {
		if slope := n.slope(v, other, a, b); slope.Sign() != 0 {
			others, slopes = append(others, other), append(slopes, slope)
			limit = limit.Sub(slope.Mul(a[other.Index].Number()))
		}
	}
	return expr.New(op, expr.Variable(v), linear(others, slopes, limit))
}

func roundness(n exact.Rat) int {
	if decimals, _ := n.Decimals(); decimals > 0 {
		return -decimals
	}
	for i, unit := range []int64{5, 10, 100, 1000} {
		if !n.Quo(exact.Int(unit)).IsInt() {
			return i
		}
	}
	return 4
}

// slope returns how far the boundary between the neighbours a and b moves for each unit of other.
func (n *narrower) slope(v, other *expr.Var, a, b expr.Point) exact.Rat {
	if other == v || !other.Sort.IsNumber() {
		return exact.Rat{}
	}
	toward := exact.Int(int64(b[v.Index].Number().Cmp(a[v.Index].Number())))
	for _, units := range []int64{60, -60, 10, -10, 1, -1} {
		shift := exact.Int(units)
		from, insideA := n.moved(a, other, shift)
		to, insideB := n.moved(b, other, shift)
		for reach := toward; insideA && insideB && reach.Abs().Cmp(exact.Int(1<<16)) < 0; reach = reach.Mul(exact.Int(2)) {
			switch {
			case !n.like(from):
				from, insideA = n.moved(from, v, reach.Neg())
			case n.like(to):
				to, insideB = n.moved(to, v, reach)
			default:
				moved, _ := n.bisect(v, from, to)
				return tidy(moved[v.Index].Number().Sub(a[v.Index].Number()).Quo(shift), exact.Frac(1, 100_000))
			}
		}
	}
	return exact.Rat{}
}
