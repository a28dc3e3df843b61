package draft

import (
	"slices"
	"strings"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A slot is one input in one state.
type slot struct {
	state mealy.State
	input mealy.Input
}

// addAnswer records a second transition for a slot, and reports whether its output shows which was taken.
func (d *Draft) addAnswer(first, second transition) bool {
	at := slot{second.source, second.input}
	if slices.Contains(d.others[at], second.edge) {
		return true
	}
	sameOutput := func(edge mealy.Edge) bool { return edge.Output == second.edge.Output }
	if second.input == Otherwise || sameOutput(first.edge) || slices.ContainsFunc(d.others[at], sameOutput) {
		return false
	}
	d.others[at] = append(d.others[at], second.edge)
	return true
}

// openMachine returns m with its gaps unspecified, and with the further answers of the draft.
func openMachine(m *mealy.Machine, isGap func(mealy.State, mealy.Input) bool, others map[slot][]mealy.Edge) *spec.Machine {
	open := &spec.Machine{Signature: spec.BareSignature(m.Name, m.Inputs, m.Outputs)}
	part := &spec.Part{Initial: int(m.Initial)}
	answer := func(edge mealy.Edge) *spec.Line {
		return &spec.Line{Condition: expr.True, Target: int(edge.Target), Outputs: []spec.Setting{{Value: expr.Member(m.Outputs[edge.Output])}}}
	}
	for number, name := range m.States {
		source, state := mealy.State(number), &spec.State{Name: name}
		var inputs [][]*expr.Expr // by line
		lineOf, hasGap := map[mealy.Edge]int{}, false
		for input, edge := range m.Row(source) {
			if isGap(source, mealy.Input(input)) {
				hasGap = true
				continue
			}
			more := others[slot{source, mealy.Input(input)}]
			i, known := lineOf[edge]
			if !known || more != nil {
				i, inputs, state.Lines = len(inputs), append(inputs, nil), append(state.Lines, answer(edge))
				for _, other := range more {
					state.Lines[i].Others = append(state.Lines[i].Others, answer(other))
				}
			}
			if more == nil {
				lineOf[edge] = i
			}
			inputs[i] = append(inputs[i], expr.Is(expr.Variable(open.Inputs[0]), expr.MemberValue(m.Inputs[input])))
		}
		for i, line := range state.Lines {
			line.Condition = expr.Or(inputs[i]...)
		}
		if hasGap {
			state.Lines = append(state.Lines, UnspecifiedLine())
		}
		part.States = append(part.States, state)
	}
	open.Parts = []*spec.Part{part}
	return open
}

// UnspecifiedLine returns `else -> unspecified` for a machine with one output.
func UnspecifiedLine() *spec.Line {
	return &spec.Line{Condition: expr.True, Chained: true, Target: spec.Unspecified, Outputs: []spec.Setting{{Value: expr.Member(NoOutput), Choice: &spec.Choice{}}}}
}

// ReadDashesAsAnyBit sets Allowed, if some output has a `-`.
func (r *Result) ReadDashesAsAnyBit() {
	m := r.Spec
	if m == nil && slices.ContainsFunc(r.Finite.Outputs, hasDash) {
		m = openMachine(r.Finite, r.IsGap, nil)
	}
	if m == nil || !slices.ContainsFunc(m.Outputs[0].Members, hasDash) {
		return
	}
	r.Allowed = m.Map(func(e *expr.Expr) *expr.Expr { return e })
	for _, line := range r.Allowed.Parts[0].Lines() {
		for _, answer := range line.Answers() {
			if symbol, _ := answer.Outputs[0].Value.Constant(); hasDash(symbol.Member()) {
				answer.Outputs[0].Choice = &spec.Choice{Pattern: symbol.Member()}
			}
		}
	}
}

func hasDash(bits string) bool { return strings.Contains(bits, "-") }
