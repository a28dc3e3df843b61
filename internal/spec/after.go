package spec

import (
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// NewClock returns the variable behind `after` in a part, which has this index.
func NewClock(part string, index int) *Variable {
	declared := &expr.Var{Name: expr.ClockName(part), Index: index, Sort: expr.Int}
	declared.Narrow(&expr.Bound{}, nil)
	return NewVariable(declared, expr.Integer(0))
}

// LongestWait returns the largest N for which a step of a part in a state may
// ask `after(N)`. It reports false if some N is not a constant.
func (m *Machine) LongestWait(p, state int) (longest exact.Rat, known bool) {
	part, known := m.Parts[p], true
	visit := func(e *expr.Expr) *expr.Expr {
		if e == nil {
			return nil
		}
		e.Walk(func(e *expr.Expr) bool {
			if e.IsAfter() && e.Args[0].Var == part.Clock {
				wait, constant := e.Args[1].Constant()
				longest, known = exact.Max(longest, wait.Number().Ceil()), known && constant
			}
			return true
		})
		return e
	}
	for _, line := range part.Chain(state) {
		line.Map(visit)
	}
	visit(expr.And(m.Assumptions...))
	for _, output := range m.Outputs {
		visit(output.Default)
	}
	for _, v := range m.Variables {
		visit(v.Next)
	}
	return longest, known
}
