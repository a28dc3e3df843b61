package machine

import (
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// Rebind returns m over the variables of like, which vars gives for each name
// of m. Each output of like must stand for one output of m.
func (m *Machine) Rebind(like *Machine, vars map[string]*expr.Var) *Machine {
	rebind := func(a spec.Assignment) spec.Assignment {
		result := make(spec.Assignment, len(a))
		for j, e := range a {
			if e != nil {
				result[vars[m.Outputs[j].Name].Index-len(like.Inputs)] = e.Rebind(vars)
			}
		}
		return result
	}
	result := &Machine{Signature: spec.Signature{Name: m.Name, Inputs: like.Inputs, Outputs: like.Outputs, Bare: like.Bare, Bound: m.Bound}, Initial: m.Initial}
	for _, condition := range m.Conditions {
		result.Conditions = append(result.Conditions, condition.Rebind(vars))
	}
	for _, assignment := range m.Assignments {
		result.Assignments = append(result.Assignments, rebind(assignment))
	}
	for _, old := range m.States {
		state := State{Name: old.Name, Span: old.Span}
		for _, t := range old.Transitions {
			t.Condition, t.Assignment = t.Condition.Rebind(vars), rebind(t.Assignment)
			state.Add(t)
		}
		result.States = append(result.States, state)
	}
	return result
}
