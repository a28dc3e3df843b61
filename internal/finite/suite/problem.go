package suite

import (
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/splitting"
)

// A role says what a suite must do with one input in one state of the model.
type role uint8

const (
	observe  role = 1 << iota // see its output
	identify                  // identify the state that it leads to
	traverse                  // go on from there, in search of extra states
)

// A problem is a model and its checked options, in the form that all methods use.
type problem struct {
	machine    *mealy.Machine
	extra      int
	roles      []role        // one row for each state
	class      []mealy.Input // never nil
	cover      cover
	known      *tree
	separators *splitting.Tree
}

func newProblem(m *mealy.Machine, opts Options) (*problem, error) {
	if err := opts.validate(m); err != nil {
		return nil, err
	}
	separators, err := splitting.NewTree(m)
	if err != nil {
		return nil, err
	}
	p := &problem{machine: m, extra: opts.Extra, class: opts.Class, separators: separators}
	if p.class == nil {
		p.class = allInputs(m)
	}
	p.assignRoles(opts)
	p.known = copyKnown(m, opts.Known)
	p.cover = p.shortestCover()
	if len(p.cover.order) < len(m.States) {
		return nil, splitting.ErrNotMinimal
	}
	return p, nil
}

func (o Options) validate(m *mealy.Machine) error {
	outside := func(input mealy.Input) bool { return input < 0 || int(input) >= len(m.Inputs) }
	switch {
	case o.Method != "" && !slices.Contains(Methods, o.Method):
		return fmt.Errorf("there is no method %q; the methods are %v", o.Method, Methods)
	case o.Extra < 0:
		return errors.New("the number of extra states is negative")
	case o.Checks != nil && len(o.Checks) != len(m.States):
		return errors.New("the checks must list inputs for each state")
	case o.Class != nil && len(o.Class) != len(m.Inputs):
		return errors.New("the classes must name a representative for each input")
	case o.Traversal != nil && len(o.Traversal) == 0, slices.ContainsFunc(o.Checks, func(c []mealy.Input) bool { return len(c) == 0 }):
		return errors.New("a reduced set of inputs is empty")
	case slices.ContainsFunc(slices.Concat(o.Traversal, o.Class, slices.Concat(o.Checks...)), outside):
		return errors.New("the options name an input that the machine does not have")
	}
	for input, representative := range o.Class {
		if o.Class[representative] != representative {
			return fmt.Errorf("input %s represents a class that it is not in", m.Inputs[representative])
		}
		for state := range mealy.State(len(m.States)) {
			if row := m.Row(state); row[input].Target != row[representative].Target {
				return fmt.Errorf("inputs %s and %s share a class, but part in state %s", m.Inputs[input], m.Inputs[representative], m.States[state])
			}
		}
	}
	return nil
}

func allInputs(m *mealy.Machine) []mealy.Input {
	inputs := make([]mealy.Input, len(m.Inputs))
	for i := range inputs {
		inputs[i] = mealy.Input(i)
	}
	return inputs
}

func (p *problem) assignRoles(opts Options) {
	m := p.machine
	p.roles = make([]role, len(m.States)*len(m.Inputs))
	traversal, checks := opts.Traversal, allInputs(m)
	if traversal == nil {
		traversal = checks
	}
	for state := range mealy.State(len(m.States)) {
		row := p.rolesOf(state)
		for _, input := range traversal {
			row[p.class[input]] |= traverse
		}
		if opts.Checks != nil {
			checks = opts.Checks[state]
		}
		for _, input := range checks {
			row[input] |= observe
			row[p.class[input]] |= identify
		}
	}
}

func (p *problem) rolesOf(state mealy.State) []role {
	width := len(p.machine.Inputs)
	return p.roles[int(state)*width:][:width]
}

// A cover reaches each state by one word, and is closed under prefixes.
type cover struct {
	order  []mealy.State // parents first
	parent []mealy.State // -1 for the initial state
	input  []mealy.Input
	length []int
}

// has reports whether input leads from state to target within the cover.
func (c *cover) has(state mealy.State, input mealy.Input, target mealy.State) bool {
	return c.parent[target] == state && c.input[target] == input
}

func (c *cover) word(state mealy.State) mealy.Word {
	word := make(mealy.Word, c.length[state])
	for i := len(word) - 1; i >= 0; i, state = i-1, c.parent[state] {
		word[i] = c.input[state]
	}
	return word
}

// shortestCover searches breadth first. It prefers inputs that the suite has to
// traverse anyway.
func (p *problem) shortestCover() cover {
	m, n := p.machine, len(p.machine.States)
	c := cover{[]mealy.State{m.Initial}, slices.Repeat([]mealy.State{-1}, n), make([]mealy.Input, n), make([]int, n)}
	for next := 0; next < len(c.order); next++ {
		state := c.order[next]
		for _, wanted := range []role{traverse | identify, traverse, 0} {
			for input, edge := range m.Row(state) {
				if to := edge.Target; p.rolesOf(state)[input]&wanted == wanted && to != m.Initial && c.parent[to] < 0 {
					c.parent[to], c.input[to], c.length[to] = state, mealy.Input(input), c.length[state]+1
					c.order = append(c.order, to)
				}
			}
		}
	}
	return c
}
