package machine

import (
	"sfsm/internal/finite/mealy"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// An Instance is a machine restricted to finitely many inputs.
type Instance struct {
	// Mealy has the states of the machine. Its symbols are named as by Describe.
	// It is nil, and so is Outputs, for a machine with variables.
	Mealy   *mealy.Machine
	Inputs  []expr.Point // by mealy.Input
	Outputs []expr.Point // by mealy.Output; distinct exactly, not by tolerance
}

// Instantiate restricts a valid machine to inputs, of which there
// must be at least one.
func (m *Machine) Instantiate(inputs []expr.Point) *Instance {
	states, symbols := make([]string, len(m.States)), make([]string, len(inputs))
	for i, state := range m.States {
		states[i] = state.Name
	}
	for i, input := range inputs {
		symbols[i] = Describe(m.Inputs, input)
	}
	instance := &Instance{Mealy: mealy.New(states, symbols, nil), Inputs: inputs}
	finite, outputVars := instance.Mealy, m.OutputVars()
	finite.Name, finite.Initial = m.Name, mealy.State(m.Initial)
	var outputs intern.Table[string]
	for state := range m.States {
		for i, input := range inputs {
			t := m.Enabled(state, input)
			output := t.Assignment.Eval(input)
			number, isNew := outputs.Add(output.Key())
			if isNew {
				instance.Outputs, finite.Outputs = append(instance.Outputs, output), append(finite.Outputs, Describe(outputVars, output))
			}
			finite.SetEdge(mealy.State(state), mealy.Input(i), mealy.Edge{Target: mealy.State(t.Target), Output: mealy.Output(number)})
		}
	}
	return instance
}

// Describe names a value for each of vars, in their order: the bare value of a
// single variable, and otherwise "x=1,y=2".
func Describe(vars []*expr.Var, values expr.Point) string {
	if len(vars) == 1 && vars[0].Sort == expr.Enum {
		return values[0].Member()
	}
	var text []byte
	for i, v := range vars {
		if i > 0 {
			text = append(text, ',')
		}
		if len(vars) > 1 {
			text = append(text, v.Name+"="...)
		}
		if v.Sort.IsNumber() {
			text = append(text, values[i].Number().Decimal()...)
		} else {
			text = append(text, expr.Literal(values[i]).String()...)
		}
	}
	return string(text)
}

// IsBare reports whether m has the variables of a BareSignature.
func (m *Machine) IsBare() bool {
	is := func(v *expr.Var, name string) bool { return v.Name == name && v.Sort == expr.Enum }
	return len(m.Inputs) == 1 && len(m.Outputs) == 1 && is(m.Inputs[0], "input") && is(m.Outputs[0].Var, "output")
}

// BareInstance views a finite machine as an instance over its BareSignature.
func BareInstance(finite *mealy.Machine) *Instance {
	return &Instance{Mealy: finite, Inputs: MemberPoints(finite.Inputs), Outputs: MemberPoints(finite.Outputs)}
}

// MemberPoints returns a point of one variable for each symbol.
func MemberPoints(symbols []string) []expr.Point {
	points := make([]expr.Point, len(symbols))
	for i, symbol := range symbols {
		points[i] = expr.Point{expr.MemberValue(symbol)}
	}
	return points
}

// FromMealy returns a finite machine as a symbolic one over its BareSignature,
// with one transition for the inputs that do the same in a state.
func FromMealy(finite *mealy.Machine) *Machine {
	m := &Machine{Signature: spec.BareSignature(finite.Name, finite.Inputs, finite.Outputs)}
	m.Initial = int(finite.Initial)
	is := make([]*expr.Expr, len(finite.Inputs))
	for i, symbol := range finite.Inputs {
		is[i] = expr.New(expr.OpEq, expr.Variable(m.Inputs[0]), expr.Member(symbol))
	}
	assignments := make([]spec.Assignment, len(finite.Outputs))
	for i, symbol := range finite.Outputs {
		assignments[i] = spec.Assignment{expr.Member(symbol)}
	}
	for number, name := range finite.States {
		var edges []mealy.Edge
		alike := map[mealy.Edge][]*expr.Expr{}
		for input, edge := range finite.Row(mealy.State(number)) {
			if alike[edge] == nil {
				edges = append(edges, edge)
			}
			alike[edge] = append(alike[edge], is[input])
		}
		state := State{Name: name}
		for _, edge := range edges {
			state.Add(Transition{Condition: expr.Or(alike[edge]...), Assignment: assignments[edge.Output], Target: int(edge.Target)})
		}
		m.States = append(m.States, state)
	}
	return m
}

// Points returns the inputs that a word stands for.
func (in *Instance) Points(word mealy.Word) []expr.Point {
	points := make([]expr.Point, len(word))
	for i, input := range word {
		points[i] = in.Inputs[input]
	}
	return points
}
