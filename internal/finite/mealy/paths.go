package mealy

import "slices"

// Paths holds a shortest word from the initial state to each reachable state.
// The words are closed under prefixes.
type Paths struct {
	// Order lists the reachable states breadth first, the initial one first.
	Order []State

	// The word of a state has Length inputs, and its last is Input, given in Parent.
	// Parent is -1 for the initial state and for an unreachable one.
	Parent []State
	Input  []Input
	Length []int
}

// ShortestPaths searches m breadth first. In each state it tries the inputs that the
// first of preferred accepts, then those of the next, and last all others, in order.
func (m *Machine) ShortestPaths(preferred ...func(State, Input) bool) *Paths {
	n := len(m.States)
	p := &Paths{Order: []State{m.Initial}, Parent: slices.Repeat([]State{-1}, n), Input: make([]Input, n), Length: make([]int, n)}
	for next := 0; next < len(p.Order); next++ {
		state := p.Order[next]
		for pass := range len(preferred) + 1 {
			for input, edge := range m.Row(state) {
				if to := edge.Target; !p.Reaches(to) && (pass == len(preferred) || preferred[pass](state, Input(input))) {
					p.Parent[to], p.Input[to], p.Length[to] = state, Input(input), p.Length[state]+1
					p.Order = append(p.Order, to)
				}
			}
		}
	}
	return p
}

// Reaches reports whether some word leads to state.
func (p *Paths) Reaches(state State) bool { return p.Parent[state] >= 0 || state == p.Order[0] }

// Word returns the shortest word to a reachable state.
func (p *Paths) Word(state State) Word {
	var word Word
	for ; state != p.Order[0]; state = p.Parent[state] {
		word = append(word, p.Input[state])
	}
	slices.Reverse(word)
	return word
}

// Range returns the numbers from 0 to count-1.
func Range[T ~int32](count int) []T {
	all := make([]T, count)
	for i := range all {
		all[i] = T(i)
	}
	return all
}

// ShortestDifference returns a shortest word whose last output differs between
// a and b, or nil if they are equivalent. The machines must number their inputs
// alike; outputs are compared by name.
//
// This is Hopcroft and Karp's test run breadth first: it is almost linear,
// because pairs that follow from earlier pairs are never visited.
func ShortestDifference(a, b *Machine) Word {
	type pair struct {
		a, b   State
		parent int
		input  Input
	}
	// The states of b are numbered after those of a. Each points towards the root of its class.
	class := Range[State](len(a.States) + len(b.States))
	root := func(s State) State {
		for ; class[s] != s; s = class[s] {
			class[s] = class[class[s]]
		}
		return s
	}
	offset := State(len(a.States))
	class[a.Initial] = offset + b.Initial
	queue := []pair{{a: a.Initial, b: b.Initial}}
	for next := 0; next < len(queue); next++ {
		at := queue[next]
		for input, edge := range a.Row(at.a) {
			other := b.Edge(at.b, Input(input))
			if a.Outputs[edge.Output] != b.Outputs[other.Output] {
				word := Word{Input(input)}
				for i := next; i != 0; i = queue[i].parent {
					word = append(word, queue[i].input)
				}
				slices.Reverse(word)
				return word
			}
			x, y := root(edge.Target), root(offset+other.Target)
			if x != y {
				class[x] = y
				queue = append(queue, pair{edge.Target, other.Target, next, Input(input)})
			}
		}
	}
	return nil
}
