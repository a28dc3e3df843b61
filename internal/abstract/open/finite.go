package open

import (
	"context"
	"slices"

	"sfsm/internal/abstract/unfold"
	"sfsm/internal/finite/counting"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Finite is a machine of one part over finitely many inputs, with a state for each configuration.
// It is a counting.Spec.
type Finite struct {
	Machine *spec.Machine
	Inputs  []expr.Point
	Configs []spec.Config // by state

	owners   []int
	normal   func(spec.Config) spec.Config
	states   intern.Table[string]
	inputs   intern.Table[string]
	explored [][]int
	cells    [][]*cell // by state and input, as far as they have been asked for
}

// A cell is what a state does with an input.
type cell struct {
	line    *spec.Line
	targets []int
	allowed [][]allowed // by answer and output
}

// NewFinite lists the configurations of m that runs reach, or returns unfold.ErrTooLarge if they
// are more than a limit or depend on the values of inputs. It has no inputs yet.
func NewFinite(ctx context.Context, m *spec.Machine, limit int, options solver.Options) (*Finite, error) {
	if len(m.Assumptions) > 0 {
		return nil, unfold.ErrAssumes
	}
	if len(m.Parts) > 1 || m.StoresInputs() {
		return nil, unfold.ErrTooLarge
	}
	f := &Finite{Machine: m, normal: unfold.Normalizer(m, Resolve(m).Liveness())}
	f.owners, _ = m.Owners()
	s := solver.New(m.Inputs, options)
	defer s.Close()
	part := m.Parts[0]
	f.State(m.Start())
	for state := 0; state < len(f.Configs); state++ {
		if len(f.Configs) > limit {
			return nil, unfold.ErrTooLarge
		}
		from := f.Configs[state]
		guards := part.Guards(from.States[0])
		for i, line := range part.Chain(from.States[0]) {
			input, possible, err := s.Find(ctx, m.Fix(guards[i], from))
			if err != nil {
				return nil, err
			}
			if possible {
				f.targets(from, input, line)
			}
		}
	}
	f.explored, f.cells = make([][]int, len(f.Configs)), make([][]*cell, len(f.Configs))
	return f, nil
}

// State returns the number of a configuration.
func (f *Finite) State(c spec.Config) int {
	c = f.normal(c)
	number, isNew := f.states.Add(c.Key())
	if isNew {
		f.Configs = append(f.Configs, c)
	}
	return int(number)
}

func (f *Finite) targets(from spec.Config, input expr.Point, line *spec.Line) (targets []int) {
	if line.Target == spec.Unspecified {
		return nil
	}
	for _, answer := range line.Answers() {
		targets = append(targets, f.State(f.Machine.Take(from, input, []*spec.Line{answer}).To))
	}
	return targets
}

// Explore adds inputs to those that a state is tested with, unless they are unspecified there.
func (f *Finite) Explore(state int, inputs []expr.Point) {
	for _, input := range inputs {
		number, isNew := f.inputs.Add(input.Key())
		if isNew {
			f.Inputs = append(f.Inputs, input)
		}
		if f.Targets(state, int(number)) != nil {
			f.explored[state] = append(f.explored[state], int(number))
		}
	}
	slices.Sort(f.explored[state])
	f.explored[state] = slices.Compact(f.explored[state])
}

func (f *Finite) cell(state, input int) *cell {
	if missing := len(f.Inputs) - len(f.cells[state]); missing > 0 {
		f.cells[state] = append(f.cells[state], make([]*cell, missing)...)
	}
	if f.cells[state][input] != nil {
		return f.cells[state][input]
	}
	m, from := f.Machine, f.Configs[state]
	c := &cell{line: m.Step(from, f.Inputs[input]).Lines[0]}
	c.targets = f.targets(from, f.Inputs[input], c.line)
	for _, answer := range c.line.Answers()[:len(c.targets)] {
		var outputs []allowed
		for j, setting := range m.Settings(answer, f.owners, 0) {
			outputs = append(outputs, allowedAt(m.Outputs[j], setting, from.With(f.Inputs[input])))
		}
		c.allowed = append(c.allowed, outputs)
	}
	f.cells[state][input] = c
	return c
}

// Size implements counting.Spec.
func (f *Finite) Size() (states, inputs int) { return len(f.Configs), len(f.Inputs) }

// Explored implements counting.Spec.
func (f *Finite) Explored(state int) []int { return f.explored[state] }

// Targets implements counting.Spec.
func (f *Finite) Targets(state, input int) []int { return f.cell(state, input).targets }

// Overlap implements counting.Spec.
func (f *Finite) Overlap(input int, a, b counting.Answer) bool {
	first, second := f.cell(a.State, input).allowed[a.Number], f.cell(b.State, input).allowed[b.Number]
	for j := range first {
		if !first[j].meets(second[j]) {
			return false
		}
	}
	return true
}

// Fit implements counting.Spec.
func (f *Finite) Fit(state, input int, reply expr.Point) int {
	step, allowed := f.Machine.Follow(f.Configs[state], f.Inputs[input], reply)
	if !allowed {
		return -1
	}
	return slices.Index(f.cell(state, input).line.Answers(), step.Lines[0])
}
