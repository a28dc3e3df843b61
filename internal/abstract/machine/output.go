package machine

import (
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
