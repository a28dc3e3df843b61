// Package classes splits the inputs into classes on which each of some conditions
// has one truth value.
//
// Invariant: after each condition, the leaves are non-empty, disjoint and cover
// every input, and each has a witness. Cost: one question for each leaf and
// condition, which reaches the solver only if it links several variables.
// Source: EnumerateClasses in Huang and Peleska, Testing and Learning Symbolic
// Finite State Machines.
package classes

import (
	"cmp"
	"context"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/region"
	"sfsm/internal/logic/solver"
)

// DefaultLimit is how many classes there may be where no limit is given.
const DefaultLimit = 100_000

// A Class is a non-empty set of inputs that the conditions do not tell apart.
type Class struct {
	Guard   *expr.Expr // defined everywhere, and true exactly on the class
	Witness expr.Point
	Truth   []bool // of each condition; undefined counts as false
}

type leaf struct {
	region   *region.Region
	witness  *region.Point
	literals []*expr.Expr
}

// Enumerate returns the classes of conditions, those where an earlier condition
// holds first. More than limit of them are an error; 0 means DefaultLimit.
func Enumerate(ctx context.Context, s *solver.Solver, conditions []*expr.Expr, limit int) ([]Class, error) {
	space := region.NewSpace(s.Vars(), s)
	if err := refuseEarly(ctx, space, s.Vars(), conditions, cmp.Or(limit, DefaultLimit)); err != nil {
		return nil, err
	}
	return Within(ctx, space, expr.True, conditions, limit)
}

// Within is Enumerate for only the inputs that meet scope.
func Within(ctx context.Context, space *region.Space, scope *expr.Expr, conditions []*expr.Expr, limit int) ([]Class, error) {
	limit = cmp.Or(limit, DefaultLimit)
	whole := space.Of(scope)
	witness, err := space.Solve(ctx, whole, nil)
	if witness == nil {
		return nil, err
	}
	leaves := []leaf{{whole, witness, []*expr.Expr{expr.Total(scope)}}}
	for _, condition := range conditions {
		leaves, err = split(ctx, space, leaves, expr.Total(condition))
		if err != nil {
			return nil, err
		}
		if len(leaves) > limit {
			return nil, tooMany(limit)
		}
	}
	classes := make([]Class, len(leaves))
	for i, l := range leaves {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		classes[i] = Class{expr.And(l.literals...), l.witness.Values, make([]bool, len(conditions))}
		for j, condition := range conditions {
			classes[i].Truth[j] = condition.Holds(l.witness.Values)
		}
	}
	return classes, nil
}

// Truths returns text that is the same for two inputs exactly if they are in one class.
func Truths(conditions []*expr.Expr, input expr.Point) string {
	truths := make([]byte, len(conditions)/8+1)
	for i, condition := range conditions {
		if condition.Holds(input) {
			truths[i/8] |= 1 << (i % 8)
		}
	}
	return string(truths)
}

// split divides each leaf on which condition takes both values.
func split(ctx context.Context, space *region.Space, leaves []leaf, condition *expr.Expr) ([]leaf, error) {
	literals := [2]*expr.Expr{condition, expr.Negate(condition)}
	sides := [2]*region.Region{space.Of(literals[0]), space.Of(literals[1])}
	next := make([]leaf, 0, len(leaves))
	for _, l := range leaves {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// The leaf's witness is on one side, so only the other side is in question.
		witnesses, other := [2]*region.Point{l.witness, l.witness}, 0
		if space.Contains(sides[0], l.witness) {
			other = 1
		}
		var err error
		witnesses[other] = nil
		if !space.Disjoint(l.region, sides[other]) {
			witnesses[other], err = space.Solve(ctx, space.And(l.region, sides[other]), l.witness)
		}
		if err != nil {
			return nil, err
		}
		if witnesses[other] == nil {
			next = append(next, l)
			continue
		}
		for i, side := range sides {
			next = append(next, leaf{space.And(l.region, side), witnesses[i], space.Strongest(append(slices.Clip(l.literals), literals[i]))})
		}
	}
	return next, nil
}
