package learner

import "sfsm/internal/finite/mealy"

// unseen stands for an output that is not in the tree.
const unseen mealy.Output = -1

// A numbering renumbers outputs in the order in which they are recorded. The
// system's numbers depend on which instance was fastest, so no choice may rest on them.
type numbering struct {
	own    []mealy.Output // by the system's number
	system []mealy.Output // by our number
	names  []string
}

func (n *numbering) count() int { return len(n.system) }

// find returns our number for an output of the system, or unseen.
func (n *numbering) find(output mealy.Output) mealy.Output {
	if int(output) >= len(n.own) {
		return unseen
	}
	return n.own[output]
}

// add returns our number for an output of the system.
func (n *numbering) add(output mealy.Output) mealy.Output {
	for int(output) >= len(n.own) {
		n.own = append(n.own, unseen)
	}
	if n.own[output] == unseen {
		n.own[output] = mealy.Output(len(n.system))
		n.system = append(n.system, output)
	}
	return n.own[output]
}

// export returns a copy of m with the system's numbers.
func (n *numbering) export(m *mealy.Machine) *mealy.Machine {
	if len(n.names) < len(n.own) {
		n.names = mealy.Numbered("o", len(n.own))
	}
	exported := m.Clone()
	exported.Outputs = n.names
	for state := range mealy.State(len(m.States)) {
		row := exported.Row(state)
		for input := range row {
			row[input].Output = n.system[row[input].Output]
		}
	}
	return exported
}
