package query

import "sfsm/internal/finite/mealy"

// Unseen stands for an output that is not in the tree.
const Unseen mealy.Output = -1

// A Numbering numbers outputs in the order in which they enter the tree. The
// system's numbers depend on which instance was fastest, so no choice may rest on them.
type Numbering struct {
	own    []mealy.Output // by the system's number
	system []mealy.Output // by our number
	names  []string       // for exported machines, by the system's number
}

// Count returns how many outputs have a number.
func (n *Numbering) Count() int { return len(n.system) }

// find returns our number for an output of the system, or Unseen.
func (n *Numbering) find(output mealy.Output) mealy.Output {
	if int(output) >= len(n.own) {
		return Unseen
	}
	return n.own[output]
}

// add is like find, but gives a new output the next number.
func (n *Numbering) add(output mealy.Output) mealy.Output {
	for int(output) >= len(n.own) {
		n.own = append(n.own, Unseen)
	}
	if n.own[output] == Unseen {
		n.own[output] = mealy.Output(len(n.system))
		n.system = append(n.system, output)
	}
	return n.own[output]
}

// Export returns a copy of m with the system's numbers.
func (n *Numbering) Export(m *mealy.Machine) *mealy.Machine {
	if len(n.names) < len(n.own) {
		n.names = mealy.Numbered("o", len(n.own))
	}
	exported := m.Clone()
	exported.Outputs = n.names
	for state := range mealy.State(len(m.States)) {
		for input, edge := range m.Row(state) {
			exported.Row(state)[input].Output = n.system[edge.Output]
		}
	}
	return exported
}
