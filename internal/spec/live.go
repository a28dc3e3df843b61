package spec

import (
	"slices"

	"sfsm/internal/logic/expr"
)

// Liveness says which variables can still matter. A variable is dead in a
// configuration if no run from there lets its present value reach a condition,
// an assumption or an output. Configurations that differ only in dead variables behave alike.
type Liveness struct {
	machine *Machine
	owners  []int      // by variable; part 0 stands in for nobody
	live    [][][]bool // by part, state and variable; only the owner's entry counts
	always  []bool     // by variable: something outside its part reads it
	changed bool
}

// Liveness follows each read backwards to the lines that set the variable, until nothing changes.
func (m *Machine) Liveness() *Liveness {
	outputOwners, owners := m.Owners()
	l := &Liveness{machine: m, owners: owners, always: make([]bool, len(m.Variables))}
	for k := range owners {
		owners[k] = max(owners[k], 0)
	}
	for _, part := range m.Parts {
		states := make([][]bool, len(part.States))
		for state := range states {
			states[state] = make([]bool, len(m.Variables))
		}
		l.live = append(l.live, states)
	}
	for _, k := range m.Reads(m.Assumptions...) {
		l.always[k] = true
	}

	// Conditions and outputs are read whatever happens later.
	var edges []edge
	defaults := m.Defaults()
	for p, part := range m.Parts {
		for state := range part.States {
			for _, line := range part.Chain(state) {
				effects := m.Apply(defaults, part, state, line)
				l.read(p, state, line.Condition)
				for j, value := range effects.Outputs {
					if max(outputOwners[j], 0) == p {
						l.read(p, state, value)
					}
				}
				edges = append(edges, edge{p, state, line.From(state), effects.Updates})
			}
		}
	}
	// A variable's next value is read only if the variable is live in the target.
	for l.changed = true; l.changed; {
		l.changed = false
		for _, e := range slices.Backward(edges) {
			for k, value := range e.unread {
				if value != nil && owners[k] == e.part && l.In(e.part, e.to, k) {
					l.read(e.part, e.from, value)
					e.unread[k] = nil
				}
			}
		}
	}
	return l
}

type edge struct {
	part, from, to int
	unread         []*expr.Expr // the next values that are not yet known to matter
}

func (l *Liveness) read(part, state int, e *expr.Expr) {
	e.Walk(func(e *expr.Expr) bool {
		if e.Op != expr.OpVar || l.machine.Number(e.Var) < 0 {
			return true
		}
		k := l.machine.Number(e.Var)
		flag := &l.always[k]
		if l.owners[k] == part {
			flag = &l.live[part][state][k]
		}
		l.changed, *flag = l.changed || !*flag, true
		return true
	})
}

// In reports whether a variable may be live when a part is in a state, whatever the others are in.
func (l *Liveness) In(part, state, variable int) bool {
	owner := l.owners[variable]
	if owner != part {
		return l.always[variable] || slices.ContainsFunc(l.live[owner], func(live []bool) bool { return live[variable] })
	}
	return l.always[variable] || l.live[part][state][variable]
}

// At reports whether a variable is live when the parts are in these states.
func (l *Liveness) At(states []int, variable int) bool {
	owner := l.owners[variable]
	return l.In(owner, states[owner], variable)
}
