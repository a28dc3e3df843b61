package phrase

import (
	"cmp"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// render returns f in the order of the variables' declarations, with ranges and sets as such.
func (v *Vocabulary) render(f *formula) *expr.Expr {
	if f.op == expr.OpLiteral {
		return subjectFirst(v.words[f.word].condition)
	}
	parts := make([]*expr.Expr, len(f.parts))
	for i, part := range f.parts {
		parts[i] = v.render(part)
	}
	slices.SortStableFunc(parts, func(a, b *expr.Expr) int {
		return cmp.Or(expr.Vars(a)[0].Index-expr.Vars(b)[0].Index, firstNumber(a).Cmp(firstNumber(b)))
	})
	if f.op == expr.OpOr {
		return expr.Or(parts...)
	}
	return expr.And(joinExclusions(joinRanges(parts))...)
}

func firstNumber(e *expr.Expr) exact.Rat {
	for _, side := range expr.Atoms(e)[0].Args {
		if value, constant := side.Constant(); constant {
			return value.Number()
		}
	}
	return exact.Rat{}
}

// subjectFirst turns 0 <= x into x >= 0, and a threshold that nobody wrote, x > 3, into x >= 4.
func subjectFirst(e *expr.Expr) *expr.Expr {
	if !e.Op.IsComparison() {
		return e
	}
	if _, constant := e.Args[0].Constant(); constant {
		return expr.New(e.Op.Mirrored(), e.Args[1], e.Args[0]).At(e.Span)
	}
	if limit, _ := e.Args[1].Constant(); e.Op == expr.OpGt && e.Span.File == nil && e.Args[0].Sort == expr.Int && e.Args[1].Op == expr.OpLiteral {
		return expr.New(expr.OpGe, e.Args[0], expr.Number(limit.Number().Floor().Add(exact.Int(1))))
	}
	return e
}

// joinRanges puts each lower bound just before the upper bound on the same subject, to be printed as a chain.
func joinRanges(parts []*expr.Expr) []*expr.Expr {
	for i := 0; i < len(parts); i++ {
		low := parts[i]
		if low.Op != expr.OpGt && low.Op != expr.OpGe {
			continue
		}
		at := slices.IndexFunc(parts, func(e *expr.Expr) bool {
			return (e.Op == expr.OpLt || e.Op == expr.OpLe) && e.Args[0].Key() == low.Args[0].Key()
		})
		if at < 0 {
			continue
		}
		high := parts[at]
		if low.Op == expr.OpGe && high.Op == expr.OpLe && low.Args[1].Key() == high.Args[1].Key() {
			parts[i] = expr.New(expr.OpEq, low.Args...)
		} else {
			parts[i] = expr.And(expr.New(low.Op.Mirrored(), low.Args[1], low.Args[0]), high)
		}
		parts, i = slices.Delete(parts, at, at+1), -1
	}
	return parts
}

// joinExclusions turns x != a and x != b into x not in {a, b}.
func joinExclusions(parts []*expr.Expr) []*expr.Expr {
	var joined []*expr.Expr
	for len(parts) > 0 {
		first := parts[0]
		excludes := func(e *expr.Expr) bool {
			return e.Op == expr.OpNe && first.Op == expr.OpNe && e.Args[0].Key() == first.Args[0].Key() && e.Args[1].Degree() == 0
		}
		var members []*expr.Expr
		for _, e := range parts {
			if excludes(e) {
				members = append(members, expr.Negate(e))
			}
		}
		if len(members) < 2 || !excludes(first) {
			joined, parts = append(joined, first), parts[1:]
			continue
		}
		joined, parts = append(joined, expr.Not(expr.Or(members...))), slices.DeleteFunc(parts, excludes)
	}
	return joined
}
