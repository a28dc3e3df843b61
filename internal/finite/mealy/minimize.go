package mealy

import "slices"

// Minimisation is Hopcroft's partition refinement. Invariant: equivalent states
// share a block, and the partition is stable under every block that is not
// waiting. Cost: inputs × states × log states.

// Minimize returns the smallest machine equivalent to m, and the state of it
// that each state of m became (-1 for an unreachable one). States are numbered
// breadth first, so equivalent machines give the same table; each keeps the name
// of the first state that it stands for.
func (m *Machine) Minimize() (*Machine, []State) {
	block := m.equivalenceClasses()

	numbered := map[int32]State{}
	merged := slices.Repeat([]State{-1}, len(m.States))
	var kept []State
	var names []string
	for _, state := range m.ShortestPaths().Order {
		number, seen := numbered[block[state]]
		if !seen {
			number = State(len(kept))
			numbered[block[state]] = number
			kept, names = append(kept, state), append(names, m.States[state])
		}
		merged[state] = number
	}

	minimal := New(names, m.Inputs, m.Outputs)
	minimal.Name = m.Name
	for number, state := range kept {
		for input, edge := range m.Row(state) {
			minimal.SetEdge(State(number), Input(input), Edge{merged[edge.Target], edge.Output})
		}
	}
	return minimal, merged
}

// equivalenceClasses returns a number for each state, the same for equivalent ones.
func (m *Machine) equivalenceClasses() []int32 {
	p := newPartition(len(m.States))
	byOutput := make([][]State, len(m.Outputs))
	sources := make([]predecessors, len(m.Inputs))
	for input := range Input(len(m.Inputs)) {
		sources[input] = m.predecessors(input)
		var seen []Output
		for state := range State(len(m.States)) {
			output := m.Edge(state, input).Output
			if len(byOutput[output]) == 0 {
				seen = append(seen, output)
			}
			byOutput[output] = append(byOutput[output], state)
		}
		for _, output := range seen {
			p.split(byOutput[output])
			byOutput[output] = byOutput[output][:0]
		}
	}

	// A split gives the smaller half a new number, so the blocks that still wait
	// are exactly those from next on. Block 0 is implied by all the others.
	var splitter, entering []State
	for next := 1; next < len(p.blocks); next++ {
		splitter = append(splitter[:0], p.states[p.blocks[next].start:p.blocks[next].end]...)
		for _, source := range sources {
			entering = entering[:0]
			for _, state := range splitter {
				entering = append(entering, source.states[source.start[state]:source.start[state+1]]...)
			}
			p.split(entering)
		}
	}
	return p.blockOf
}

// predecessors lists, for one input, the states that enter each state.
type predecessors struct {
	start  []int32
	states []State
}

func (m *Machine) predecessors(input Input) predecessors {
	p := predecessors{make([]int32, len(m.States)+1), make([]State, len(m.States))}
	for state := range State(len(m.States)) {
		p.start[m.Edge(state, input).Target]++
	}
	for i := 1; i < len(p.start); i++ {
		p.start[i] += p.start[i-1]
	}
	for state := range State(len(m.States)) {
		target := m.Edge(state, input).Target
		p.start[target]--
		p.states[p.start[target]] = state
	}
	return p
}

// A partition keeps each block as a range of states.
type partition struct {
	states   []State
	position []int32
	blockOf  []int32
	blocks   []block
}

type block struct{ start, end, marked int32 }

func newPartition(size int) *partition {
	return &partition{Range[State](size), Range[int32](size), make([]int32, size), []block{{end: int32(size)}}}
}

// split separates the given distinct states from the rest of their blocks.
func (p *partition) split(states []State) {
	for _, state := range states {
		b := &p.blocks[p.blockOf[state]]
		front, from := b.start+b.marked, p.position[state]
		other := p.states[front]
		p.states[front], p.states[from] = state, other
		p.position[state], p.position[other] = front, from
		b.marked++
	}
	for _, state := range states {
		b := &p.blocks[p.blockOf[state]]
		middle := b.start + b.marked
		b.marked = 0
		if middle == b.start || middle == b.end {
			continue
		}
		smaller := block{start: b.start, end: middle}
		if middle-b.start <= b.end-middle {
			b.start = middle
		} else {
			smaller, b.end = block{start: middle, end: b.end}, middle
		}
		for _, moved := range p.states[smaller.start:smaller.end] {
			p.blockOf[moved] = int32(len(p.blocks))
		}
		p.blocks = append(p.blocks, smaller)
	}
}
