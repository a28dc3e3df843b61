package prover

import (
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/finite/mealy"
)

// Bounds says which systems the tests must be complete for. The prover takes the
// promises in these comments on trust, since they are about the system.
type Bounds struct {
	// Extra is how many more states than the model the system may have: k in the proof.
	Extra int
	// Traversal takes every transition of every state of the system. Nil means all inputs.
	Traversal []mealy.Input
	// Checks[q] holds, for any input and any state of the system, one that takes the same
	// transitions there and in q, and shows a wrong output if that input does. Nil means all inputs.
	Checks [][]mealy.Input
	// Class gives the representative of each input's class. Inputs of one class lead
	// to the same state, in the model and in the system. Nil means that each is alone.
	Class []mealy.Input
}

// A Role says what the tests must do with one input in one state of the model.
type Role uint8

// The roles, which combine. Only the representative of a class is identified or traversed.
const (
	Observe  Role = 1 << iota // see its output
	Identify                  // identify the state that it leads to
	Traverse                  // go on from there, in search of extra states
)

// A Problem is a model with its bounds, in the form that the proof uses. It does not change.
type Problem struct {
	Machine *mealy.Machine
	Extra   int
	Class   []mealy.Input // never nil
	Cover   *mealy.Paths
	roles   []Role // by edge
}

// NewProblem checks that the bounds fit the machine, and chooses the cover.
func NewProblem(m *mealy.Machine, bounds Bounds) (*Problem, error) {
	if err := bounds.validate(m); err != nil {
		return nil, err
	}
	orAll := func(inputs []mealy.Input) []mealy.Input {
		if inputs == nil {
			return mealy.Range[mealy.Input](len(m.Inputs))
		}
		return inputs
	}
	p := &Problem{Machine: m, Extra: bounds.Extra, Class: orAll(bounds.Class), roles: make([]Role, len(m.States)*len(m.Inputs))}
	traversal, checks := orAll(bounds.Traversal), orAll(nil)
	for state := range mealy.State(len(m.States)) {
		row := p.Roles(state)
		for _, input := range traversal {
			row[p.Class[input]] |= Traverse
		}
		if bounds.Checks != nil {
			checks = bounds.Checks[state]
		}
		for _, input := range checks {
			row[input] |= Observe
			row[p.Class[input]] |= Identify
		}
	}
	// Any cover is sound. This one prefers inputs that the tests must take anyway.
	p.Cover = m.ShortestPaths(
		func(state mealy.State, input mealy.Input) bool { return p.Has(state, input, Traverse|Identify) },
		func(state mealy.State, input mealy.Input) bool { return p.Has(state, input, Traverse) })
	if len(p.Cover.Order) < len(m.States) {
		return nil, errors.New("the machine is not minimal")
	}
	return p, nil
}

func (b Bounds) validate(m *mealy.Machine) error {
	outside := func(input mealy.Input) bool { return input < 0 || int(input) >= len(m.Inputs) }
	switch {
	case b.Extra < 0:
		return errors.New("the number of extra states is negative")
	case b.Checks != nil && len(b.Checks) != len(m.States):
		return errors.New("the checks must list inputs for each state")
	case b.Class != nil && len(b.Class) != len(m.Inputs):
		return errors.New("the classes must name a representative for each input")
	case b.Traversal != nil && len(b.Traversal) == 0, slices.ContainsFunc(b.Checks, func(c []mealy.Input) bool { return len(c) == 0 }):
		return errors.New("a reduced set of inputs is empty")
	case slices.ContainsFunc(slices.Concat(b.Traversal, b.Class, slices.Concat(b.Checks...)), outside):
		return errors.New("the options name an input that the machine does not have")
	}
	for input, representative := range b.Class {
		if b.Class[representative] != representative {
			return fmt.Errorf("input %s represents a class that it is not in", m.Inputs[representative])
		}
		for state := range mealy.State(len(m.States)) {
			if row := m.Row(state); row[input].Target != row[representative].Target {
				return fmt.Errorf("inputs %s and %s share a class, but part in state %s", m.Inputs[input], m.Inputs[representative], m.States[state])
			}
		}
	}
	return nil
}

// edge numbers the pairs of a state and an input.
func (p *Problem) edge(state mealy.State, input mealy.Input) int {
	return int(state)*len(p.Machine.Inputs) + int(input)
}

// Roles returns the role of each input in state.
func (p *Problem) Roles(state mealy.State) []Role {
	return p.roles[p.edge(state, 0):p.edge(state+1, 0)]
}

// Has reports whether input has all of some roles in state.
func (p *Problem) Has(state mealy.State, input mealy.Input, roles Role) bool {
	return p.roles[p.edge(state, input)]&roles == roles
}
