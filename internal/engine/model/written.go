package model

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// written is the behaviour of a machine with conditions.
type written struct {
	*spec.Machine
	flat func() *machine.Machine
}

// FromSpec returns a valid machine as a model.
func FromSpec(path string, m *spec.Machine) *Model {
	flat := sync.OnceValue(func() *machine.Machine {
		if !m.IsPlain() {
			return nil
		}
		return unfold.Plain(m)
	})
	model := &Model{Path: path, Signature: &m.Signature, Behaviour: written{m, flat}, flat: m.IsPlain()}
	if m.IsOpen() {
		model.allowed = m
	}
	return model
}

// FromFlat returns a valid machine of the paper as a model.
func FromFlat(path string, m *machine.Machine) *Model {
	return &Model{Path: path, Signature: &m.Signature, Behaviour: written{m.Written(), func() *machine.Machine { return m }}, flat: true}
}

func (w written) Instance(inputs []expr.Point) *machine.Instance {
	if w.Flat() == nil {
		return &machine.Instance{Inputs: inputs}
	}
	return w.Flat().Instantiate(inputs)
}

func (w written) Written() *spec.Machine { return w.Machine }
func (w written) Flat() *machine.Machine { return w.flat() }
func (w written) Table() *mealy.Machine  { return nil }

// IsFlat reports whether m remembers nothing but its state, and takes any input.
func (m *Model) IsFlat() bool { return m.flat }

// IsOpen reports whether m allows more than one answer to something. Step then gives one of them.
func (m *Model) IsOpen() bool { return m.allowed != nil && !m.flat }

// Lenient returns the model against which a system's replies are judged. That is m,
// unless its file has a machine with one answer that stands for several.
func (m *Model) Lenient() *Model {
	if m.allowed == nil || !m.IsFlat() {
		return m
	}
	return FromSpec(m.Path, m.allowed)
}

// Follow returns the step on which the model allows a reply to an input. If it allows none, it returns the step that it expects, and false.
func (m *Model) Follow(from spec.Config, input, reply expr.Point) (step spec.Step, allowed bool) {
	if m.IsOpen() {
		return m.allowed.Follow(from, input, reply)
	}
	step = m.Step(from, input)
	return step, step.Output.Equal(reply) || m.Accepts(step.Output, reply)
}

// Unfold returns a flat model that behaves as m does, for work that needs one.
// The error wraps unfold.ErrTooLarge or unfold.ErrAssumes if there is none.
func (m *Model) Unfold(ctx context.Context, options unfold.Options) (*Model, error) {
	if m.IsFlat() {
		return m, nil
	}
	unfolded, err := unfold.Machine(ctx, m.Written(), options)
	if errors.Is(err, unfold.ErrOpen) {
		return nil, fmt.Errorf("%s allows more than one answer, and this needs a model with exactly one", m.Path)
	}
	if errors.Is(err, unfold.ErrTooLarge) || errors.Is(err, unfold.ErrAssumes) {
		return nil, fmt.Errorf("%s cannot be written with states alone: %w", m.Path, err)
	}
	if err != nil {
		return nil, err
	}
	return FromFlat(m.Path, unfolded.Machine), nil
}

// Named returns a flat model with its name for messages.
func (m *Model) Named() compare.Named { return compare.Named{Name: m.Path, Machine: m.Flat()} }

// Declared is Named for the signature alone, which any model has.
func (m *Model) Declared() compare.Named {
	return compare.Named{Name: m.Path, Machine: &machine.Machine{Signature: *m.Signature}}
}

// Counted returns the model whose states and transitions results count: for one
// whose variables are only counters, a state for each combination of their values.
func (m *Model) Counted(ctx context.Context, solving solver.Options) *Model {
	if m.IsFlat() || !hasOnlyCounters(m.Written()) {
		return m
	}
	unfolded, err := m.Unfold(ctx, unfold.Options{Solver: solving})
	if err != nil {
		return m
	}
	return unfolded
}

// hasOnlyCounters reports whether m adds to a flat machine nothing but variables that no input sets.
func hasOnlyCounters(m *spec.Machine) bool {
	if len(m.Parts) != 1 || len(m.Parts[0].Common) > 0 || m.Parts[0].Clock != nil || len(m.Assumptions) > 0 {
		return false
	}
	return !m.StoresInputs() && !slices.ContainsFunc(m.Variables, func(v *spec.Variable) bool { return v.Next != nil })
}
