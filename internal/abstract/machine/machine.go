// Package machine holds the paper's machines, which remember nothing but their
// state: guards and outputs are expressions over the current input. Package unfold makes them.
package machine

import (
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A Machine is a model or, if it has no states, a signature.
type Machine struct {
	spec.Signature
	States  []State
	Initial int
}

// A State lists its transitions in the order written.
type State struct {
	Name        string
	Transitions []Transition
	Span        diag.Span // shared by the states that unfold from one

	negations []*expr.Expr // of the first conditions, shared by the guards of a chain
}

// A Transition is one line of a state. Make it with State.Add.
type Transition struct {
	// Condition is as written: expr.True for a bare `else`.
	Condition *expr.Expr
	// Chained says that the line starts with `else`.
	Chained bool
	// Guard is where the transition is taken: Condition and, if Chained, no earlier one.
	Guard      *expr.Expr
	Assignment spec.Assignment
	Target     int
	Span       diag.Span
}

// Add appends t to the state, working out its Guard.
func (s *State) Add(t Transition) {
	t.Guard = s.GuardOf(t)
	s.Transitions = append(s.Transitions, t)
}

// GuardOf returns where t would be taken, as the next line of the state.
func (s *State) GuardOf(t Transition) *expr.Expr {
	if !t.Chained {
		return t.Condition
	}
	for _, earlier := range s.Transitions[len(s.negations):] {
		s.negations = append(s.negations, expr.Negate(earlier.Condition))
	}
	return expr.And(append(slices.Clip(s.negations), t.Condition)...).At(t.Span)
}

// IsSignature reports whether m only declares what a learner needs.
func (m *Machine) IsSignature() bool { return len(m.States) == 0 }

// TransitionCount returns the number of transitions of all states.
func (m *Machine) TransitionCount() int {
	count := 0
	for _, state := range m.States {
		count += len(state.Transitions)
	}
	return count
}

// Enabled returns the number of the transition that input takes. In a valid
// machine there is exactly one; otherwise it is the first, or -1.
func (s *State) Enabled(input expr.Point) int {
	for i := range s.Transitions {
		if s.Transitions[i].Condition.Holds(input) {
			return i
		}
	}
	return -1
}

// Enabled returns the transition that input takes in state, or nil.
func (m *Machine) Enabled(state int, input expr.Point) *Transition {
	if i := m.States[state].Enabled(input); i >= 0 {
		return &m.States[state].Transitions[i]
	}
	return nil
}

// A Step is one input of a run, with what the machine does.
type Step struct {
	State      int
	Input      expr.Point
	Transition *Transition
	Output     expr.Point
}

// Run applies inputs from the initial state of a valid machine.
func (m *Machine) Run(inputs []expr.Point) []Step {
	steps := make([]Step, len(inputs))
	state := m.Initial
	for i, input := range inputs {
		t := m.Enabled(state, input)
		steps[i], state = Step{state, input, t, t.Assignment.Eval(input)}, t.Target
	}
	return steps
}

// AllAssignments returns the distinct assignments of the transitions and the `assign` lines.
func (m *Machine) AllAssignments() []spec.Assignment {
	var all []spec.Assignment
	for _, state := range m.States {
		for _, t := range state.Transitions {
			all = append(all, t.Assignment)
		}
	}
	return spec.DistinctAssignments(append(all, m.Assignments...))
}

// AllConditions returns the distinct conditions, as written, of the transitions and the `guard` lines.
func (m *Machine) AllConditions() []*expr.Expr {
	var all []*expr.Expr
	for _, state := range m.States {
		for _, t := range state.Transitions {
			all = append(all, t.Condition)
		}
	}
	return slices.DeleteFunc(expr.Distinct(append(all, m.Conditions...)), func(e *expr.Expr) bool {
		_, constant := e.Constant()
		return constant
	})
}
