// Package query holds what the tiers of the solver share: the question, and the
// way that enumerations and masks become arithmetic.
package query

import (
	"slices"
	"strconv"

	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
)

// A Query asks for a point at which every hard condition holds, and at least
// Need of the soft ones.
type Query struct {
	Hard []*expr.Expr
	Soft []*expr.Expr
	Need int
}

// With returns q with further hard conditions.
func (q Query) With(conditions ...*expr.Expr) Query {
	q.Hard = slices.Concat(q.Hard, conditions)
	return q
}

// Score counts the soft conditions that hold at p.
func (q Query) Score(p expr.Point) int {
	score := 0
	for _, condition := range q.Soft {
		if condition.Holds(p) {
			score++
		}
	}
	return score
}

// Accepts reports whether p lies in the domains of vars and answers q.
func (q Query) Accepts(vars []*expr.Var, p expr.Point) bool {
	for i, v := range vars {
		if !v.Admits(p[i]) {
			return false
		}
	}
	for _, condition := range q.Hard {
		if !condition.Holds(p) {
			return false
		}
	}
	return q.Score(p) >= q.Need
}

// IsNonLinear reports whether e itself multiplies variables, or divides by one.
func IsNonLinear(e *expr.Expr) bool {
	varies := func(i int) bool {
		_, isConstant := e.Args[i].Constant()
		return !isConstant
	}
	switch e.Op {
	case expr.OpMul:
		return varies(0) && varies(1)
	case expr.OpPow:
		return e.Degree() > e.Args[0].Degree()
	}
	return e.Op.Divides() && varies(1)
}

// Members numbers the members of all enumerations together, from 0, so that
// values of different enumerations can be compared. The zero value is ready.
type Members struct{ names intern.Table[string] }

// Number returns the number of a member, giving it the next one if it is new.
func (m *Members) Number(name string) int64 { return int64(m.names.Number(name)) }

// Name returns the member with this number. It makes one up for a number that
// only an enumeration without a list of members can take.
func (m *Members) Name(number int64) string {
	if 0 <= number && number < int64(len(m.names.Values)) {
		return m.names.Values[number]
	}
	return "other" + strconv.FormatInt(number, 10)
}
