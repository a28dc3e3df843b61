package discover

import (
	"slices"

	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// The proof that one location stands for another.

// prove takes an alias to hold, and reports whether every step then bears it out. It adds the aliases that this needs in turn.
func (m *merger) prove(special *location, a alias) bool {
	s := solver.New(special.vars, m.Solver)
	defer s.Close()
	isImpossible := func(conditions ...*expr.Expr) bool {
		_, exists, err := s.Find(m.ctx, conditions...)
		return !exists && err == nil
	}
	proved := isImpossible(a.general.outOfRange(a.values))
	m.aliases[special.number] = a
	special.tree.Leaves(func(leaf *fit.Tree, path []*expr.Expr) {
		a.general.tree.Leaves(func(generalLeaf *fit.Tree, generalPath []*expr.Expr) {
			if !proved {
				return
			}
			both := expr.And(slices.Concat(m.signature.Assumptions, path, m.fillAll(generalPath, a.values))...)
			p, exists, err := s.Find(m.ctx, both)
			if !exists {
				proved = err == nil
				return
			}
			own, general := special.outcomes[leaf.Label], a.general.outcomes[generalLeaf.Label]
			generalValues := m.fillAll(general.values, a.values)
			proved = isImpossible(both, m.signature.DifferWhere(own.outputs, m.fillAll(general.outputs, a.values))) &&
				m.join(own.target, own.values, general.target, generalValues, p)
			if proved {
				_, values := m.resolve(own.target, own.values)
				_, others := m.resolve(general.target, generalValues)
				for k := range values {
					proved = proved && isImpossible(both, expr.Differ(values[k], others[k]))
				}
			}
		})
	})
	return proved
}

// join makes one location stand for two targets, if it can. Their values at a point suggest how.
func (m *merger) join(special *location, values spec.Assignment, general *location, generalValues spec.Assignment, p expr.Point) bool {
	special, values = m.resolve(special, values)
	general, generalValues = m.resolve(general, generalValues)
	if special == general {
		return true
	}
	if special.isMoreGeneral(general) || len(special.registers)+len(general.registers) == 0 && special.number < general.number {
		special, values, general, generalValues = general, generalValues, special, values
	}
	a := alias{general: general}
	for k, value := range generalValues.Eval(p) {
		a.values = append(a.values, expr.Literal(value))
		if own := counterpart(special, general, k); own != nil {
			a.values[k] = plus(own, value.Number().Sub(values[own.Index-len(m.signature.Inputs)].Eval(p).Number()))
		}
	}
	return m.prove(special, a)
}

// outOfRange returns the condition that some of these values do not fit a location's registers.
func (q *location) outOfRange(values spec.Assignment) *expr.Expr {
	var ways []*expr.Expr
	for k, value := range values {
		v := q.registerVar(k)
		if v.Min != nil {
			ways = append(ways, expr.New(expr.OpLt, value, expr.Number(v.Min.Value)))
		}
		if v.Max != nil {
			ways = append(ways, expr.New(expr.OpGt, value, expr.Number(v.Max.Value)))
		}
	}
	return expr.Or(ways...)
}
