package reach

import (
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// Systems answers many questions about one machine whose variables stay in
// their ranges. Questions that need the same parts share a System, and so its invariants.
type Systems struct {
	machine      *spec.Machine
	solver       *Solver
	dependencies *spec.Dependencies
	byParts      map[string]*System
}

// NewSystems returns the systems of m.
func NewSystems(m *spec.Machine, s *Solver) *Systems {
	return &Systems{machine: m, solver: s, byParts: map[string]*System{}}
}

// Of returns a system that has a part and some variables.
func (s *Systems) Of(part int, variables []int) *System {
	if s.dependencies == nil {
		s.dependencies = s.machine.Dependencies()
	}
	cone := s.dependencies.Cone([]int{part}, nil, variables)
	key := cone.PartsKey()
	if s.byParts[key] == nil {
		s.byParts[key] = New(s.machine, s.dependencies.Widen(cone), Ranges(s.machine.Variables), s.solver)
	}
	return s.byParts[key]
}

// In returns the goal of a step on which a part is in a state and a condition holds.
func In(part, state int, condition *expr.Expr) Goal {
	return func(move *Move) *expr.Expr {
		if move.States[part] == state {
			return condition
		}
		return expr.False
	}
}

// Everything returns the system of a machine of one part, with all its variables.
func Everything(m *spec.Machine, s *Solver) *System {
	all := make([]int, len(m.Variables))
	for k := range all {
		all[k] = k
	}
	return NewSystems(m, s).Of(0, all)
}
