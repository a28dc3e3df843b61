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
			if b.spine == nil && l.opts.Algorithm == Auto && b.size() > maxGuessedStates {
				b.spine = l.newSpine()
			}
			b.index()
			for size := max(l.width(), b.size()/4); len(open) < size && int(next) < len(b.transitions); next++ {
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
	if !b.note(s) || !b.represents(s) {
		return !b.transitions[s].asked
	}
	if b.lacksSpine(s) {
		return true
	}
	t := &b.transitions[s]
	if b.compare(s); b.choices(s) > 1 && !t.inBasis {
		b.narrow(s)
	}
	if b.choices(s) != 1 || len(l.emptyCells(s)) > 0 {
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
		b.note(s)
		if b.narrow(s); b.choices(s) == 1 {
			b.transitions[s].target = b.candidates(s)[0]
		}
	}
	// Of two nodes of one new state the shallower should stand for it.
	slices.SortStableFunc(open, func(s, t slot) int { return b.depth(s) - b.depth(t) })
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

const (
	// favour is the chance that the likeliest candidate is the target, against all the others together.
	favour = 2
	// tailLength is how many inputs follow a transition the first time, so that a delayed output shows.
	tailLength = 6
)

// identifications returns a query for each transition that needs one.
func (l *learner) identifications(open []slot) []query {
	b := l.basis
	var g *guesser
	if l.guessing() {
		g = l.guesser()
	}
	var queries []query
	for _, s := range open {
		if b.lacksSpine(s) {
			queries = append(queries, preset(b.word(s, b.spine...)))
			continue
		}
		var p *plan
		if b.represents(s) && b.choices(s) > 1 {
			likeliest := noState
			if g != nil {
				likeliest = g.target(s)
			}
			p = b.plan(s, likeliest)
		} else if b.transitions[s].asked {
			continue
		}
		var tail mealy.Word
		if g != nil && !b.transitions[s].asked && l.random.IntN(len(l.class)) < breadth {
			tail = l.randomWord(tailLength)
		}
		queries = append(queries, func(ctx context.Context, session *session) error {
			return p.follow(ctx, session, b.word(s), tail, l.outputs)
		})
	}
	return queries
}

// plan returns a plan that tells the candidates of s apart, and that is at its best
// if the target is the likeliest one, which may be noState.
func (b *basis) plan(s slot, likeliest mealy.State) *plan {
	key := fmt.Sprint(likeliest, b.transitions[s].candidates, b.transitions[s].compared)
	if b.plans[key] == nil {
		var suspects []suspect
		for _, state := range b.candidates(s) {
			weight := float32(1)
			if state == likeliest {
				weight = favour * float32(b.choices(s))
			}
			suspects = append(suspects, suspect{at: b.nodes[state], weight: weight})
		}
		b.plans[key], _ = newPlan(b.tree, suspects, 0)
	}
	return b.plans[key]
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
