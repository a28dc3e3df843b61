package discover

import (
	"context"
	"slices"

	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// findLatches gives a `next` line to each variable that takes an input whenever a flag or member is
// given, in whatever state. Otherwise every line would stand twice: with that setting and without it.
func (w *writer) findLatches(ctx context.Context) {
	for k, r := range w.states[0].registers {
		if !r.isStored() {
			continue
		}
		home, input := w.homes[0][k], expr.Variable(w.signature.Inputs[r.input])
		for _, when := range w.choices() {
			if w.isLatch(ctx, home, input, when) {
				w.m.Variables[w.m.Number(home)].Next = expr.New(expr.OpIf, when, input, expr.Variable(home))
				break
			}
		}
	}
}

// choices returns the conditions that a flag is set, or that an input is one of its members.
func (w *writer) choices() (conditions []*expr.Expr) {
	for _, v := range w.signature.Inputs {
		if v.Sort == expr.Bool {
			conditions = append(conditions, expr.Variable(v))
		}
		for _, member := range v.Members {
			conditions = append(conditions, fit.Is(v, expr.MemberValue(member)))
		}
	}
	return conditions
}

// isLatch reports whether every step sets a variable to an input if a condition holds, and else keeps it.
func (w *writer) isLatch(ctx context.Context, home *expr.Var, input, when *expr.Expr) bool {
	latch := !slices.ContainsFunc(w.homes, func(homes []*expr.Var) bool { return !slices.Contains(homes, home) })
	for i := 0; i < len(w.states) && latch; i++ {
		q := &w.states[i]
		next := expr.New(expr.OpIf, when, input, expr.Variable(q.registerVar(slices.Index(w.homes[i], home))))
		var otherwise []*expr.Expr
		q.tree.Leaves(func(leaf *fit.Tree, path []*expr.Expr) {
			o := q.outcomes[leaf.Label]
			otherwise = append(otherwise, expr.And(expr.And(path...), expr.Differ(next, o.values[slices.Index(w.homes[o.target.number], home)])))
		})
		s := solver.New(q.vars, w.Solver)
		_, exists, err := s.Find(ctx, expr.Or(otherwise...))
		_ = s.Close() // its answer was had
		latch = !exists && err == nil
	}
	return latch
}
