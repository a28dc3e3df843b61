package builtin

import (
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// A term is a number as a decision tree with sums at its leaves, which is how
// `if`, abs, min and max become linear.
type term struct {
	condition       *node // nil at a leaf
	then, otherwise *term
	sum             sum
	leaves          int
	alias           *term // a variable that equals it, once one was needed
}

// maxLeaves is how far trees may multiply before a variable stands in for one.
const maxLeaves = 32

func leaf(s sum) *term { return &term{sum: s, leaves: 1} }

func branch(condition *node, then, otherwise *term) *term {
	switch condition {
	case always:
		return then
	case never:
		return otherwise
	}
	return &term{condition: condition, then: then, otherwise: otherwise, leaves: then.leaves + otherwise.leaves}
}

// under returns what t is where condition holds and where it does not.
func (t *term) under(condition *node) (then, otherwise *term) {
	if t.condition == condition {
		return t.then, t.otherwise
	}
	return t, t
}

// zip applies atLeaves to the sums that a and b can be together, and joins the results.
func zip[T any](a, b *term, atLeaves func(a, b sum) T, join func(condition *node, then, otherwise T) T) T {
	condition := a.condition
	if condition == nil {
		condition = b.condition
	}
	if condition == nil {
		return atLeaves(a.sum, b.sum)
	}
	thenA, otherwiseA := a.under(condition)
	thenB, otherwiseB := b.under(condition)
	return join(condition, zip(thenA, thenB, atLeaves, join), zip(otherwiseA, otherwiseB, atLeaves, join))
}

// zippedLeaves bounds the leaves that zip visits.
func zippedLeaves(a, b *term) int {
	if a.condition != nil && a.condition == b.condition {
		return zippedLeaves(a.then, b.then) + zippedLeaves(a.otherwise, b.otherwise)
	}
	return a.leaves * b.leaves
}

// limitLeaves returns terms equal to a and b that are cheap to zip.
func (t *tables) limitLeaves(a, b *term) (*term, *term) {
	for zippedLeaves(a, b) > max(maxLeaves, a.leaves+b.leaves) {
		if a.leaves > b.leaves {
			a = t.aliasOf(a)
		} else {
			b = t.aliasOf(b)
		}
	}
	return a, b
}

func (t *tables) aliasOf(a *term) *term {
	if a.alias == nil {
		v := t.newVariable(a.isWhole())
		a.alias = leaf(v.sum())
		v.definition = t.compareTerms(a.alias, expr.OpEq, a)
		// Without its range, a total of many aliases would be bounded only once all are decided.
		v.alone.domain = setOf(a.span(), v.whole)
	}
	return a.alias
}

func (t *term) isWhole() bool {
	if t.condition == nil {
		return isWhole(t.sum)
	}
	return t.then.isWhole() && t.otherwise.isWhole()
}

// span returns a closed interval around the values of t.
func (t *term) span() interval.Interval {
	if t.condition == nil {
		span := interval.Point(t.sum.Constant)
		for _, a := range t.sum.Terms {
			span = span.Plus(a.Unknown.alone.hull().Times(a.Factor))
		}
		return span.Closure()
	}
	return t.then.span().Hull(t.otherwise.span())
}

// combine applies an operation on sums to terms.
func (t *tables) combine(a, b *term, operation func(a, b sum) *term) *term {
	a, b = t.limitLeaves(a, b)
	result := zip(a, b, operation, branch)
	if result.leaves > max(4*maxLeaves, a.leaves+b.leaves) {
		return t.aliasOf(result)
	}
	return result
}

func (t *tables) compareTerms(a *term, op expr.Op, b *term) *node {
	a, b = t.limitLeaves(a, b)
	return zip(a, b, func(a, b sum) *node { return t.compare(a.Minus(b), op) }, either)
}
