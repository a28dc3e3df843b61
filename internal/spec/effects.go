package spec

import (
	"slices"

	"sfsm/internal/logic/expr"
)

// This file says in expressions what step.go says in values.

// Guards returns the condition under which a state takes each line of its chain.
// They are defined everywhere, and exactly one of them holds.
func (p *Part) Guards(state int) []*expr.Expr {
	chain := p.Chain(state)
	guards := make([]*expr.Expr, len(chain))
	noneYet := expr.True
	for i, line := range chain[:len(chain)-1] {
		condition := expr.Total(line.Condition)
		guards[i], noneYet = expr.And(noneYet, condition), expr.And(noneYet, expr.Negate(condition))
	}
	guards[len(chain)-1] = noneYet
	return guards
}

// Effects holds the value of each output, and the next value of each variable.
type Effects struct {
	Outputs Assignment
	Updates []*expr.Expr
}

// Defaults returns the effects of a step whose lines set nothing. An output without a default is nil.
func (m *Machine) Defaults() Effects {
	e := Effects{Outputs: make(Assignment, len(m.Outputs)), Updates: make([]*expr.Expr, len(m.Variables))}
	for j, output := range m.Outputs {
		e.Outputs[j] = output.Default
	}
	for k, v := range m.Variables {
		if e.Updates[k] = expr.Variable(v.Var); v.Next != nil {
			e.Updates[k] = orUnchanged(v.Next, v.Var)
		}
	}
	return e
}

// Apply returns e with what a line sets when a part takes it in a state.
func (m *Machine) Apply(e Effects, part *Part, state int, line *Line) Effects {
	e = Effects{slices.Clone(e.Outputs), slices.Clone(e.Updates)}
	for _, setting := range line.Outputs {
		e.Outputs[setting.Number] = setting.Value
	}
	if part.Clock != nil {
		steps := expr.Integer(0)
		if line.From(state) == state {
			steps = expr.New(expr.OpAdd, expr.Variable(part.Clock), expr.Integer(1))
		}
		e.Updates[m.Number(part.Clock)] = steps
	}
	for _, setting := range line.Updates {
		e.Updates[setting.Number] = orUnchanged(setting.Value, m.Variables[setting.Number].Var)
	}
	return e
}

func orUnchanged(value *expr.Expr, v *expr.Var) *expr.Expr {
	defined := expr.Defined(value)
	if defined == expr.True {
		return value
	}
	return expr.New(expr.OpIf, defined, value, expr.Variable(v))
}

// Nobody owns an output or a variable that no line sets.
const Nobody = -1

// Owners returns the part that sets each output and each variable.
func (m *Machine) Owners() (outputs, variables []int) {
	outputs, variables = slices.Repeat([]int{Nobody}, len(m.Outputs)), slices.Repeat([]int{Nobody}, len(m.Variables))
	for p, part := range m.Parts {
		if part.Clock != nil {
			variables[m.Number(part.Clock)] = p
		}
		for _, line := range part.Lines() {
			for _, answer := range line.Answers() {
				for _, setting := range answer.Outputs {
					outputs[setting.Number] = p
				}
				for _, setting := range answer.Updates {
					variables[setting.Number] = p
				}
			}
		}
	}
	return outputs, variables
}
