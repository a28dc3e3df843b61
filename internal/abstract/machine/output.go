package machine

import (
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// The declarations that both kinds of machine share.
type (
	Output     = spec.Output
	Assignment = spec.Assignment
	Property   = spec.Property
	Formula    = spec.Formula
	Temporal   = spec.Temporal
)

// The operators of temporal logic.
const (
	Atom       = spec.Atom
	Not        = spec.Not
	And        = spec.And
	Or         = spec.Or
	Implies    = spec.Implies
	Next       = spec.Next
	Eventually = spec.Eventually
	Always     = spec.Always
	Until      = spec.Until
	Release    = spec.Release
	WeakUntil  = spec.WeakUntil
)

// DistinctAssignments is spec.DistinctAssignments.
var DistinctAssignments = spec.DistinctAssignments

// Declarations returns the signature of m.
func (m *Machine) Declarations() *spec.Signature {
	return &spec.Signature{Name: m.Name, Inputs: m.Inputs, Outputs: m.Outputs, Conditions: m.Conditions, Assignments: m.Assignments, Bound: m.Bound, Definitions: m.Definitions, Properties: m.Properties}
}

// Over returns a machine without states that has this signature.
func Over(s *spec.Signature) *Machine {
	return &Machine{Name: s.Name, Inputs: s.Inputs, Outputs: s.Outputs, Conditions: s.Conditions, Assignments: s.Assignments, Bound: s.Bound, Definitions: s.Definitions, Properties: s.Properties}
}

func (m *Machine) Accepts(expected, actual expr.Point) bool {
	return m.Declarations().Accepts(expected, actual)
}
func (m *Machine) Apart(a, b expr.Point) bool             { return m.Declarations().Apart(a, b) }
func (m *Machine) ApartWhere(a, b Assignment) *expr.Expr  { return m.Declarations().ApartWhere(a, b) }
func (m *Machine) DifferWhere(a, b Assignment) *expr.Expr { return m.Declarations().DifferWhere(a, b) }
func (m *Machine) FormatAssignment(a Assignment, printer expr.Printer) string {
	return m.Declarations().FormatAssignment(a, printer)
}
