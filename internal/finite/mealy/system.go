package mealy

import "context"

// A System is one running instance of a black box, seen through numbered
// symbols. It is used by one goroutine at a time. Several instances of one box
// number their outputs alike, in no particular order.
type System interface {
	// Reset returns the system to its initial state.
	Reset(ctx context.Context) error
	// Step continues with word and appends one output for each input to outputs.
	// One long call is faster than many short ones.
	Step(ctx context.Context, word Word, outputs []Output) ([]Output, error)
}

// Cost is what was asked of a system.
type Cost struct {
	Resets int64
	Steps  int64
}

// Total weighs a reset like a step.
func (c Cost) Total() int64 { return c.Resets + c.Steps }

// Plus returns the sum of two costs.
func (c Cost) Plus(other Cost) Cost { return Cost{c.Resets + other.Resets, c.Steps + other.Steps} }

// A Simulator runs a machine as a System and counts what it is asked.
type Simulator struct {
	Cost Cost

	machine *Machine
	state   State
}

// Simulate returns a simulator of m in its initial state.
func Simulate(m *Machine) *Simulator { return &Simulator{machine: m, state: m.Initial} }

// Reset implements System.
func (s *Simulator) Reset(ctx context.Context) error {
	s.Cost.Resets++
	s.state = s.machine.Initial
	return ctx.Err()
}

// Step implements System.
func (s *Simulator) Step(_ context.Context, word Word, outputs []Output) ([]Output, error) {
	s.Cost.Steps += int64(len(word))
	for _, input := range word {
		edge := s.machine.Edge(s.state, input)
		s.state, outputs = edge.Target, append(outputs, edge.Output)
	}
	return outputs, nil
}
