package mealy

import "slices"

// Paths holds a shortest word from the initial state to each reachable state.
// The words are closed under prefixes.
type Paths struct {
	// Order lists the reachable states breadth first, the initial one first.
	Order []State

	parent []State // -1 for an unreachable state
	input  []Input
}

// ShortestPaths searches m breadth first, trying inputs in order.
func (m *Machine) ShortestPaths() *Paths {
	p := &Paths{Order: []State{m.Initial}, parent: make([]State, len(m.States)), input: make([]Input, len(m.States))}
	for state := range p.parent {
		p.parent[state] = -1
	}
	p.parent[m.Initial] = m.Initial
	for next := 0; next < len(p.Order); next++ {
		state := p.Order[next]
		for input, edge := range m.Row(state) {
			if !p.Reaches(edge.Target) {
				p.parent[edge.Target], p.input[edge.Target] = state, Input(input)
				p.Order = append(p.Order, edge.Target)
			}
		}
	}
	return p
}

// Reaches reports whether some word leads to state.
func (p *Paths) Reaches(state State) bool { return p.parent[state] >= 0 }

// Word returns the shortest word to a reachable state.
func (p *Paths) Word(state State) Word {
	var word Word
	for ; state != p.Order[0]; state = p.parent[state] {
		word = append(word, p.input[state])
	}
	slices.Reverse(word)
	return word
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
	class := make([]int, len(a.States)+len(b.States))
	for i := range class {
		class[i] = i
	}
	merge := func(s, t State) bool {
		x, y := int(s), len(a.States)+int(t)
		for ; class[x] != x; x = class[x] {
			class[x] = class[class[x]]
		}
		for ; class[y] != y; y = class[y] {
			class[y] = class[class[y]]
		}
		class[x] = y
		return x != y
	}
	merge(a.Initial, b.Initial)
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
			if merge(edge.Target, other.Target) {
				queue = append(queue, pair{edge.Target, other.Target, next, Input(input)})
			}
		}
	}
	return nil
}
