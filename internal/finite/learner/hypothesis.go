package learner

import "sfsm/internal/finite/mealy"

// output returns what a transition is known or guessed to answer, or unseen.
func (b *basis) output(s slot) mealy.Output {
	b.note(s)
	return b.transitions[s].output
}

// hypothesis returns the machine of the leading states whose outputs are all known, or
// nil if there are none. That is every state, unless a run is cut short; a
// transition whose target is then unknown or left out is a loop.
func (l *learner) hypothesis() *mealy.Machine {
	b := l.basis
	known := slot(0)
	for int(known) < len(b.transitions) && b.output(known) != unseen {
		known++
	}
	states := b.source(known)
	if states == 0 {
		return nil
	}
	m := mealy.New(make([]string, states), l.opts.Inputs, make([]string, l.outputs.count()))
	for s := range b.slot(states, 0) {
		target := b.transitions[b.shared(s)].target
		if target == noState || target >= states {
			target = b.source(s)
		}
		m.SetEdge(b.source(s), b.input(s), mealy.Edge{Target: target, Output: b.output(s)})
	}
	return m
}
