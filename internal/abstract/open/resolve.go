// Package open reasons about machines that allow more than one answer. It does
// so by rewriting them into machines that do not: resolve.go lets an extra
// input make each choice, and monitor.go takes the reply as an input.
package open

import (
	"fmt"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// withInputs returns a copy of m, whose pieces may be changed, that has further inputs. It sets their indices.
func withInputs(m *spec.Machine, more []*expr.Var) *spec.Machine {
	vars := map[string]*expr.Var{}
	shift := func(v *expr.Var) *expr.Var {
		shifted := *v
		shifted.Index += len(more)
		return &shifted
	}
	for _, v := range m.Inputs {
		vars[v.Name] = v
	}
	for i, v := range more {
		v.Index = len(m.Inputs) + i
	}
	for _, v := range slices.Concat(m.OutputVars(), m.Vars()[len(m.Inputs):]) {
		vars[v.Name] = shift(v)
	}
	rebind := func(e *expr.Expr) *expr.Expr { return e.Rebind(vars) }
	wider := m.Map(rebind)
	wider.Inputs, wider.Assumptions = slices.Concat(m.Inputs, more), nil
	wider.Conditions, wider.Assignments, wider.Definitions, wider.Properties = nil, nil, nil, nil
	for _, assumption := range m.Assumptions {
		wider.Assumptions = append(wider.Assumptions, rebind(assumption))
	}
	for _, output := range wider.Outputs {
		output.Var = vars[output.Name]
	}
	for _, v := range wider.Variables {
		v.Var, v.Declared = vars[v.Name], shift(v.Declared)
	}
	for _, part := range wider.Parts {
		if part.Clock != nil {
			part.Clock = vars[part.Clock.Name]
		}
	}
	return wider
}

// replyVars returns a variable like each output, for an input that says what it is.
func replyVars(m *spec.Machine, prefix string) []*expr.Var {
	vars := make([]*expr.Var, len(m.Outputs))
	for j, output := range m.Outputs {
		v := *output.Var
		v.Name, vars[j] = prefix+v.Name, &v
	}
	return vars
}

func read(vars []*expr.Var) spec.Assignment {
	exprs := make(spec.Assignment, len(vars))
	for i, v := range vars {
		exprs[i] = expr.Variable(v)
	}
	return exprs
}

// expandLines replaces each line of m by those that expand gives for it.
func expandLines(m *spec.Machine, expand func(part int, line *spec.Line) []*spec.Line) {
	for p, part := range m.Parts {
		all := func(lines []*spec.Line) (expanded []*spec.Line) {
			for _, line := range lines {
				expanded = append(expanded, expand(p, line)...)
			}
			return expanded
		}
		part.Common = all(part.Common)
		for _, state := range part.States {
			state.Lines = all(state.Lines)
		}
	}
}

// addFlag adds a variable that starts as false.
func addFlag(m *spec.Machine, name string) (number int, flag *expr.Expr) {
	v := spec.NewVariable(&expr.Var{Name: name, Index: len(m.Inputs) + len(m.Variables), Sort: expr.Bool}, expr.False)
	m.Variables = append(m.Variables, v)
	return len(m.Variables) - 1, expr.Variable(v.Var)
}

// Resolve returns a machine whose runs are those that m allows, up to the first step that is unspecified.
// It has the inputs of m, and then some that choose the answer; its states and variables start as those of m.
func Resolve(m *spec.Machine) *spec.Machine {
	r := resolveAnswers(m)
	avoidUnspecified(r)
	return r
}

func resolveAnswers(m *spec.Machine) *spec.Machine {
	choices := replyVars(m, "chosen ")
	answers := make([]*expr.Var, len(m.Parts))
	for p, part := range m.Parts {
		answers[p] = &expr.Var{Name: fmt.Sprint("answer ", p+1), Sort: expr.Int}
		most := 0
		for _, line := range part.Lines() {
			most = max(most, len(line.Others))
		}
		answers[p].Narrow(&expr.Bound{}, &expr.Bound{Value: expr.IntValue(int64(most)).Number()})
	}
	r := withInputs(m, slices.Concat(choices, answers))
	chosen := read(choices)
	expandLines(r, func(p int, line *spec.Line) (lines []*spec.Line) {
		for i, answer := range line.Answers() {
			resolved := *answer
			resolved.Others, resolved.Chained, resolved.Outputs = nil, line.Chained, slices.Clone(answer.Outputs)
			picked := expr.New(expr.OpEq, expr.Variable(answers[p]), expr.Integer(int64(i)))
			if i == len(line.Others) {
				picked = expr.New(expr.OpGe, picked.Args...)
			}
			if resolved.Condition = line.Condition; len(line.Others) > 0 {
				resolved.Condition = expr.And(line.Condition, picked).At(line.Condition.Span)
			}
			for k, s := range answer.Outputs {
				if s.Choice != nil {
					value := expr.New(expr.OpIf, s.Allows(r.Outputs[s.Number], chosen[s.Number]), chosen[s.Number], s.Value)
					resolved.Outputs[k] = spec.Setting{Number: s.Number, Value: value.At(s.Value.Span)}
				}
			}
			lines = append(lines, &resolved)
		}
		return lines
	})
	return r
}

// avoidUnspecified makes m assume that no line to `unspecified` is taken. An assumption cannot
// speak of states, so each state that has such a line gets a flag which says that its part is there.
func avoidUnspecified(m *spec.Machine) {
	for p, part := range m.Parts {
		type marked struct{ state, flag int }
		var flags []marked
		for state := range part.States {
			var avoided []*expr.Expr
			guards := part.Guards(state)
			for i, line := range part.Chain(state) {
				if line.Target == spec.Unspecified {
					avoided = append(avoided, expr.And(guards[i], expr.Total(line.Condition)))
				}
			}
			if avoided == nil {
				continue
			}
			number, isThere := addFlag(m, fmt.Sprintf("part %d in state %d", p+1, state+1))
			m.Variables[number].Start = expr.Literal(expr.BoolValue(state == part.Initial))
			m.Assumptions = append(m.Assumptions, expr.Not(expr.And(isThere, expr.Or(avoided...))))
			flags = append(flags, marked{state, number})
		}
		for _, line := range part.Lines() {
			if line.Target == spec.Unspecified {
				line.Target = spec.Stay
			}
			for _, f := range flags {
				if line.Target != spec.Stay {
					line.Updates = append(slices.Clip(line.Updates), spec.Setting{Number: f.flag, Value: expr.Literal(expr.BoolValue(line.Target == f.state))})
				}
			}
		}
	}
}
