package learner

import (
	"context"
	"fmt"
	"slices"

	"sfsm/internal/finite/mealy"
)

// identify asks until every transition has an output and one candidate. A
// transition with none becomes a state.
func (l *learner) identify(ctx context.Context) error {
	b := l.basis
	for busy := true; busy; {
		busy = false
		for next := slot(0); int(next) < len(b.transitions); {
			var open []slot
			b.index()
			for size := max(lanes, b.size()/4); len(open) < size && int(next) < len(b.transitions); next++ {
				if l.isOpen(next) {
					open = append(open, next)
				}
			}
			if len(open) == 0 {
				break
			}
			busy = true
			if err := l.resolve(ctx, open); err != nil {
				return err
			}
		}
	}
	return nil
}

// isOpen reports whether a transition needs a query or a promotion. If not, it has its target.
func (l *learner) isOpen(s slot) bool {
	b := l.basis
	if !b.represents(s) {
		return b.node(s) == absent
	}
	t := &b.transitions[s]
	if b.compare(s); b.choices(s) > 1 && !t.inBasis {
		b.narrow(s)
	}
	if b.choices(s) != 1 || b.node(s) == absent || len(l.emptyCells(s)) > 0 {
		return true
	}
	if !t.inBasis {
		t.target = b.candidates(s)[0]
	}
	return false
}

// resolve asks one query about each open transition, and promotes those that are new states.
func (l *learner) resolve(ctx context.Context, open []slot) error {
	b := l.basis
	var err error
	if l.opts.Algorithm == LStar {
		err = l.fillRows(ctx, open)
	} else {
		err = l.observe(ctx, l.identifications(open))
	}
	if err != nil {
		return err
	}
	open = slices.DeleteFunc(open, func(s slot) bool { return !b.represents(s) || b.transitions[s].inBasis })
	for _, s := range open {
		b.narrow(s)
	}
	// Of two nodes of one new state the shallower should stand for it.
	slices.SortStableFunc(open, func(s, t slot) int { return len(b.access[b.source(s)]) - len(b.access[b.source(t)]) })
	for _, s := range open {
		if len(b.transitions[s].candidates) > 0 {
			continue
		}
		if b.compare(s); b.choices(s) == 0 {
			if err := l.promote(ctx, s); err != nil {
				return err
			}
		}
	}
	return nil
}

// identifications returns a query for each transition that needs one.
func (l *learner) identifications(open []slot) []query {
	b := l.basis
	plans := map[string]*plan{}
	var queries []query
	for _, s := range open {
		var p *plan
		if b.represents(s) && b.choices(s) > 1 {
			key := fmt.Sprint(b.transitions[s].candidates, b.transitions[s].compared)
			if plans[key] == nil {
				var suspects []suspect
				for _, state := range b.candidates(s) {
					suspects = append(suspects, suspect{b.nodes[state], 1})
				}
				plans[key], _ = newPlan(l.tree, suspects, 0)
			}
			p = plans[key]
		} else if b.node(s) != absent {
			continue
		}
		queries = append(queries, func(ctx context.Context, session *session) error {
			return p.follow(ctx, session, b.word(s), l.outputs)
		})
	}
	return queries
}

// promote makes a state of a transition that is apart from every state.
func (l *learner) promote(ctx context.Context, s slot) error {
	b := l.basis
	if l.opts.Settle != nil {
		for _, other := range b.nodes {
			witness := l.tree.witness(b.node(s), other)
			if err := l.believe(ctx, l.tree.after(b.node(s), witness), l.tree.after(other, witness)); err != nil {
				return err
			}
		}
	}
	if b.size() == l.opts.MaxStates {
		return l.boundError(b.node(s), b.nodes[max(0, b.transitions[s].target)])
	}
	b.promote(s)
	l.result.Growth = append(l.result.Growth, Point{b.size(), l.cost().Total()})
	return nil
}

func (l *learner) boundError(a, b node) error {
	suffix := l.tree.witness(a, b)
	a, b = l.tree.after(a, suffix), l.tree.after(b, suffix)
	return &BoundError{l.opts.MaxStates, l.tree.word(a), l.tree.word(b), l.answers(a), l.answers(b), len(suffix)}
}

// partialHypothesis returns a machine of the states whose outputs are all known,
// if that is more than the latest hypothesis has. An unknown target is a loop.
func (l *learner) partialHypothesis() *mealy.Machine {
	b := l.basis
	complete := 0
	for s := range slot(len(b.transitions)) {
		if b.node(s) == absent {
			break
		}
		complete = int(s+1) / len(b.class)
	}
	if complete == 0 || l.latest != nil && complete <= len(l.latest.States) {
		return nil
	}
	m := mealy.New(make([]string, complete), l.opts.Inputs, make([]string, l.outputs.count()))
	for s := range b.slot(mealy.State(complete), 0) {
		target := b.transitions[b.slot(b.source(s), b.class[b.input(s)])].target
		if target == noState || int(target) >= complete {
			target = b.source(s)
		}
		m.SetEdge(b.source(s), b.input(s), mealy.Edge{Target: target, Output: l.tree.output(b.node(s))})
	}
	return m
}
