// Package model loads a model from a file in any format, and gives the engine one view of it.
package model

import (
	"cmp"
	"fmt"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/wire"
)

// A Model is a valid machine or, if it has no states, a signature.
type Model struct {
	Path string // or what to call it in messages
	*spec.Signature
	Behaviour
	Warnings diag.List
	Notices  diag.List // what the reader of its file had to guess
	// IsGap tells which edges of its table the file lacks. It is nil except in a partial model for a picture.
	IsGap func(mealy.State, mealy.Input) bool

	allowed *spec.Machine
	flat    bool
}

// Size returns the numbers of states and transitions, as written.
func (m *Model) Size() (states, transitions int) {
	states, transitions = m.Behaviour.Size()
	if m.IsGap != nil {
		for state := range mealy.State(states) {
			for input := range mealy.Input(len(m.Table().Inputs)) {
				if m.IsGap(state, input) {
					transitions--
				}
			}
		}
	}
	return states, transitions
}

// Behaviour is what a model does. It is kept as lines with conditions
// (written.go) or, for a machine over bare symbols, as a table (table.go), which is far smaller and faster.
type Behaviour interface {
	// Size returns the numbers of states and transitions, as written.
	Size() (states, transitions int)
	Start() spec.Config
	// Step needs an input that is in range. A table's steps have no lines.
	Step(from spec.Config, input expr.Point) spec.Step
	StateName(spec.Config) string
	// Instance returns the model over some inputs. Unless the model is flat, it has only those inputs.
	Instance(inputs []expr.Point) *machine.Instance

	// Written returns the model as the core type.
	Written() *spec.Machine
	// Flat returns it as a machine of the paper, or nil if it must be unfolded first.
	Flat() *machine.Machine
	// Table returns it as a finite machine, or nil if it has conditions.
	Table() *mealy.Machine
}

// FromAlphabet returns the signature of a system that takes these symbols and gives any.
func FromAlphabet(path, name string, symbols []string) *Model {
	return FromSpec(path, &spec.Machine{Signature: spec.BareSignature(name, symbols, nil)})
}

// IsSignature reports whether m has no states.
func (m *Model) IsSignature() bool {
	states, _ := m.Size()
	return states == 0
}

// AsSignature returns what a learner may know of m: over bare symbols, only the inputs.
func (m *Model) AsSignature() *Model {
	if m.Bare {
		return FromAlphabet(m.Path, m.Name, m.Inputs[0].Members)
	}
	return m
}

// RequireStates refuses a signature.
func (m *Model) RequireStates() error {
	if m.IsSignature() {
		return fmt.Errorf("%s has no states, so it is a signature and not a model. Add states, or find them with `sfsm learn`", m.Path)
	}
	return nil
}

// Codec returns the codec for a protocol, or for the model's usual one if that is empty.
func (m *Model) Codec(protocol wire.Protocol) (*wire.Codec, error) {
	usual := wire.JSON
	if m.Bare {
		usual = wire.Plain
	}
	return wire.New(m.Declared().Machine, cmp.Or(protocol, usual))
}

// StoredInputs returns the form in which files and reports hold inputs.
func (m *Model) StoredInputs() wire.Record { return wire.Stored(m.Inputs, m.Bare) }

// StoredOutputs returns the form in which files and reports hold outputs.
func (m *Model) StoredOutputs() wire.Record { return wire.Stored(m.OutputVars(), m.Bare) }

// Declarations lists the variables, as in "input x: int".
func (m *Model) Declarations() []string {
	var lines []string
	for _, v := range m.Inputs {
		lines = append(lines, "input "+v.Name+": "+v.Type())
	}
	for _, output := range m.Outputs {
		line := "output " + output.Name + ": " + output.Type()
		if output.Within != nil {
			line += " within " + output.Within.String()
		}
		lines = append(lines, line)
	}
	return lines
}
