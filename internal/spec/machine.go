// Package spec holds the machine that every model becomes: states, variables,
// conditions and settings, as they were written. Step says what it means.
package spec

import (
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// A Machine is a model or, if it has no parts, a signature. Machines share
// their pieces, so none is changed once it is made.
//
// Its expressions read the inputs and then the variables: Variables[k].Index is len(Inputs)+k.
type Machine struct {
	Signature
	Variables []*Variable
	// Parts all take every step. No two of them set the same output or variable.
	Parts []*Part
	// Assumptions hold for every input that comes.
	Assumptions []*expr.Expr
}

// A Variable keeps a value from one step to the next.
type Variable struct {
	// Var is what expressions read. A number has no bounds here: that it stays
	// in its range is proved of a model, and may be false of a wrong system.
	*expr.Var
	Declared *expr.Var  // with the range as written
	Start    *expr.Expr // a constant
	Next     *expr.Expr // its value after a step whose line does not set it; nil keeps it
}

// NewVariable returns a variable with the name, index and range of declared.
func NewVariable(declared *expr.Var, start *expr.Expr) *Variable {
	read := &expr.Var{Name: declared.Name, Index: declared.Index, Sort: declared.Sort, Members: declared.Members, Span: declared.Span}
	return &Variable{Var: read, Declared: declared, Start: start}
}

// A Part is a set of states, of which one is current.
type Part struct {
	Name    string  // empty if the model has no `part` line for it
	Common  []*Line // those of `state *`, which every state tries first
	States  []*State
	Initial int
	// Clock, if the part uses `after`, is the variable that counts the steps
	// since its state was entered from another. Only a mutant has lines that set it.
	Clock *expr.Var
}

// A State lists its lines in the order written.
type State struct {
	Name  string
	Lines []*Line
	Span  diag.Span
}

// A Line is a transition as it was written.
type Line struct {
	Condition *expr.Expr // expr.True for a bare `else`
	Chained   bool       // it starts with `else`
	Target    int        // a state of its part, Stay or Unspecified
	Outputs   []Setting
	Updates   []Setting // of variables
	Span      diag.Span // up to the arrow
	// Others are the `or` lines below it: further answers that are allowed. Their conditions are not read.
	Others []*Line
}

// The targets `*` and `unspecified`.
const Stay, Unspecified = -1, -2

// A Setting gives a value to the output or the variable with this number.
type Setting struct {
	Number int
	Value  *expr.Expr
	Choice *Choice // if not nil, Value is only one of those allowed
}

// ValueOf returns what settings give to the output or variable with a number, or else usual.
func ValueOf(settings []Setting, number int, usual *expr.Expr) *expr.Expr {
	for _, setting := range settings {
		if setting.Number == number {
			return setting.Value
		}
	}
	return usual
}

// IsSignature reports whether m only declares what a learner needs.
func (m *Machine) IsSignature() bool { return len(m.Parts) == 0 }

// IsPlain reports whether m is a machine of the paper as it stands: one part that remembers only its state, takes any input and has one answer.
func (m *Machine) IsPlain() bool {
	return len(m.Variables) == 0 && len(m.Parts) <= 1 && len(m.Assumptions) == 0 && !m.IsOpen()
}

// Size returns the numbers of states and lines, as written.
func (m *Machine) Size() (states, lines int) {
	for _, part := range m.Parts {
		states += len(part.States)
		for _, line := range part.Lines() {
			lines += 1 + len(line.Others)
		}
	}
	return states, lines
}

// Vars returns all that the expressions of m may read, by index.
func (m *Machine) Vars() []*expr.Var {
	vars := slices.Clone(m.Inputs)
	for _, v := range m.Variables {
		vars = append(vars, v.Var)
	}
	return vars
}

// Number returns the place of v in Variables. It is negative for an input.
func (m *Machine) Number(v *expr.Var) int { return v.Index - len(m.Inputs) }

// Reads returns the numbers of the variables that exprs read.
func (m *Machine) Reads(exprs ...*expr.Expr) []int {
	var numbers []int
	for _, v := range expr.Vars(exprs...) {
		if k := m.Number(v); k >= 0 {
			numbers = append(numbers, k)
		}
	}
	return numbers
}

// StoresInputs reports whether an input can become part of a variable's value.
func (m *Machine) StoresInputs() bool {
	readsInput := func(e *expr.Expr) bool { return e != nil && len(expr.Vars(e)) > len(m.Reads(e)) }
	for _, part := range m.Parts {
		for _, line := range part.Lines() {
			for _, answer := range line.Answers() {
				if slices.ContainsFunc(answer.Updates, func(s Setting) bool { return readsInput(s.Value) }) {
					return true
				}
			}
		}
	}
	return slices.ContainsFunc(m.Variables, func(v *Variable) bool { return readsInput(v.Next) })
}

// Chain returns the lines that a state tries, in order.
func (p *Part) Chain(state int) []*Line {
	if len(p.Common) == 0 {
		return p.States[state].Lines
	}
	return slices.Concat(p.Common, p.States[state].Lines)
}

// Lines returns each line of the part once.
func (p *Part) Lines() []*Line {
	lines := slices.Clone(p.Common)
	for _, state := range p.States {
		lines = append(lines, state.Lines...)
	}
	return lines
}

// From returns the state that l leads to from state.
func (l *Line) From(state int) int {
	if l.Target == Stay || l.Target == Unspecified {
		return state
	}
	return l.Target
}

// Map returns l with change applied to each of its expressions.
func (l *Line) Map(change func(*expr.Expr) *expr.Expr) *Line {
	settings := func(old []Setting) []Setting {
		changed := slices.Clone(old)
		for i := range changed {
			changed[i].Value, changed[i].Choice = change(changed[i].Value), changed[i].Choice.mapped(change)
		}
		return changed
	}
	mapped := *l
	mapped.Condition, mapped.Outputs, mapped.Updates = change(l.Condition), settings(l.Outputs), settings(l.Updates)
	mapped.Others = nil
	for _, other := range l.Others {
		mapped.Others = append(mapped.Others, other.Map(change))
	}
	return &mapped
}

// Map returns p with change applied to each of its lines.
func (p *Part) Map(change func(*Line) *Line) *Part {
	lines := func(old []*Line) []*Line {
		changed := make([]*Line, len(old))
		for i, line := range old {
			changed[i] = change(line)
		}
		return changed
	}
	mapped := *p
	mapped.Common, mapped.States = lines(p.Common), make([]*State, len(p.States))
	for i, state := range p.States {
		mapped.States[i] = &State{Name: state.Name, Lines: lines(state.Lines), Span: state.Span}
	}
	return &mapped
}

// Map returns m with change applied to each expression that decides what it
// does: those of its lines, defaults, start values and `next` lines.
func (m *Machine) Map(change func(*expr.Expr) *expr.Expr) *Machine {
	optional := func(e *expr.Expr) *expr.Expr {
		if e == nil {
			return nil
		}
		return change(e)
	}
	mapped := *m
	mapped.Outputs, mapped.Variables, mapped.Parts = nil, nil, nil
	for _, output := range m.Outputs {
		mapped.Outputs = append(mapped.Outputs, &Output{Var: output.Var, Within: output.Within, MayBeUnknown: output.MayBeUnknown, Default: optional(output.Default)})
	}
	for _, v := range m.Variables {
		mapped.Variables = append(mapped.Variables, &Variable{Var: v.Var, Declared: v.Declared, Start: change(v.Start), Next: optional(v.Next)})
	}
	for _, part := range m.Parts {
		mapped.Parts = append(mapped.Parts, part.Map(func(line *Line) *Line { return line.Map(change) }))
	}
	return &mapped
}
