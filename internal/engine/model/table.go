package model

import (
	"sync"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// A table is the behaviour of a machine over bare symbols.
type table struct {
	finite  *mealy.Machine
	symbols map[string]mealy.Input
	flat    func() *machine.Machine
}

// FromFinite returns a finite machine as a model.
func FromFinite(path string, finite *mealy.Machine) *Model {
	signature := spec.BareSignature(finite.Name, finite.Inputs, finite.Outputs)
	t := &table{finite: finite, symbols: make(map[string]mealy.Input, len(finite.Inputs))}
	t.flat = sync.OnceValue(func() *machine.Machine { return machine.FromMealy(finite) })
	for input, symbol := range finite.Inputs {
		t.symbols[symbol] = mealy.Input(input)
	}
	m := &Model{Path: path, Signature: &signature, Behaviour: t, flat: true}
	paths := finite.ShortestPaths()
	for state, name := range finite.States {
		if !paths.Reaches(mealy.State(state)) {
			m.Warnings = append(m.Warnings, &diag.Error{Message: path + ": no inputs lead to the state " + diag.Printable(name)})
		}
	}
	return m
}

func (t *table) Size() (states, transitions int) {
	return len(t.finite.States), len(t.finite.States) * len(t.finite.Inputs)
}

func (t *table) Start() spec.Config { return spec.Config{States: []int{int(t.finite.Initial)}} }

func (t *table) Step(from spec.Config, input expr.Point) spec.Step {
	edge := t.finite.Edge(mealy.State(from.States[0]), t.symbols[input[0].Member()])
	to, output := spec.Config{States: []int{int(edge.Target)}}, expr.Point{expr.MemberValue(t.finite.Outputs[edge.Output])}
	return spec.Step{From: from, To: to, Input: input, Output: output}
}

func (t *table) StateName(c spec.Config) string { return t.finite.States[c.States[0]] }

func (t *table) Instance(inputs []expr.Point) *machine.Instance {
	symbols := make([]string, len(inputs))
	for i, input := range inputs {
		symbols[i] = input[0].Member()
	}
	return machine.BareInstance(t.finite.Over(symbols))
}

func (t *table) Written() *spec.Machine { return t.flat().Written() }
func (t *table) Flat() *machine.Machine { return t.flat() }
func (t *table) Table() *mealy.Machine  { return t.finite }
