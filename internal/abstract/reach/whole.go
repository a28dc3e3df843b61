package reach

import "sfsm/internal/spec"

// Whole returns the reference beside another machine, with all of both. The outputs of a move are the other's and then the reference's.
func (r *Reference) Whole(other *spec.Machine) *System {
	both := r.beside(other)
	outputs := make([]int, len(both.Outputs))
	for j := range outputs {
		outputs[j] = j
	}
	return New(both, both.Dependencies().Cone(nil, outputs, nil), r.ranges, r.Solver)
}
