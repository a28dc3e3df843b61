package spec

import (
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// A Property is a named requirement in linear temporal logic.
type Property struct {
	Name    string
	Formula *Formula
}

// A Temporal is an operator of linear temporal logic.
type Temporal uint8

// The operators, with their letters in the model language.
const (
	Atom Temporal = iota
	Not
	And
	Or
	Implies
	Next       // X
	Eventually // F
	Always     // G
	Until      // U
	Release    // R
	WeakUntil  // W
)

// A Formula is a node of a temporal formula. Its source is Span.Text().
type Formula struct {
	Op   Temporal
	Args []*Formula // one for Not, Next, Eventually and Always; two for the others
	// Condition, for an Atom, reads the inputs of one step and then its outputs.
	// It is a largest part of the formula without `->` or a temporal operator.
	Condition *expr.Expr
	Span      diag.Span
}

// Conditions returns those of the atoms of f, from left to right.
func (f *Formula) Conditions() []*expr.Expr {
	if f.Op == Atom {
		return []*expr.Expr{f.Condition}
	}
	var conditions []*expr.Expr
	for _, arg := range f.Args {
		conditions = append(conditions, arg.Conditions()...)
	}
	return conditions
}
