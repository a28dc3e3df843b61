package learner

// With a teacher, a wrong hypothesis costs no more than the query that would have
// prevented it. So Auto does not identify every transition: it sketches a hypothesis
// from guesses, and asks only where the teacher objects. After the teacher's yes,
// one tour takes the transitions that the system has not yet been seen to take.
//
// Invariant: a sketch agrees with all that the basis proves. Each counterexample
// adds to that, so a bad guess costs a round and nothing else.
// Cost: at most states² × inputs rounds, and in practice fewer than states × inputs.

import (
	"context"
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
)

// worthAGlance is the chance of telling two likely targets apart that pays for one more step.
const worthAGlance = 0.25

// sketches reports whether the next hypothesis should be a sketch.
func (l *learner) sketches() bool { return l.opts.Teacher != nil && l.guessing() }

// sketch gives every transition an output and a target, unless the basis outgrows guessing.
func (l *learner) sketch(ctx context.Context) error {
	b := l.basis
	// A guess needs one output to choose from.
	if err := l.ask(ctx, mealy.Word{0}); err != nil {
		return err
	}
	changed := map[mealy.State]bool{}
	for before := b.size(); l.sketches(); {
		isolated := b.review(changed)
		if isolated == noSlot {
			isolated = l.guesser().renew(func(state mealy.State) bool { return changed[state] || b.size() > before })
		}
		if isolated == noSlot {
			break
		}
		if err := l.promote(ctx, isolated); err != nil {
			return err
		}
	}
	return nil
}

// review withdraws the guesses that the tree refutes, and marks the states of which
// there is news. It returns a shallowest transition with no candidate left, or noSlot.
func (b *basis) review(changed map[mealy.State]bool) slot {
	isolated := noSlot
	for s := range slot(len(b.transitions)) {
		t, n := &b.transitions[s], b.node(s)
		if t.output == unseen || n != absent && !t.asked {
			changed[b.source(s)] = true
		}
		if n == absent || t.inBasis {
			continue
		}
		if t.output != b.tree.output(n) {
			t.target = noState
		}
		b.note(s)
		if b.represents(s) && (t.target == noState || b.tree.apart(n, b.nodes[t.target])) {
			t.target, changed[b.source(s)] = noState, true
			if b.narrow(s); b.choices(s) == 0 && (isolated == noSlot || b.depth(s) < b.depth(isolated)) {
				isolated = s
			}
		}
	}
	return isolated
}

// renew guesses again the transitions of the chosen states. It stops at one with no
// candidate left and returns it, or else noSlot.
func (g *guesser) renew(chosen func(mealy.State) bool) slot {
	for state := range mealy.State(g.size()) {
		if !chosen(state) {
			continue
		}
		for s := g.slot(state, 0); s < g.slot(state+1, 0); s++ {
			t := &g.transitions[s]
			if !t.asked {
				if output := g.output(s); output != t.output {
					t.output, t.target = output, noState
				}
			}
			if t.inBasis || !g.represents(s) {
				continue
			}
			g.narrow(s)
			if t.target = g.target(s); t.target == noState {
				return s
			}
		}
	}
	return noSlot
}

// glance asks a guessed transition, and one more input if its target is in doubt.
func (l *learner) glance(ctx context.Context, s slot) error {
	g := l.guesser()
	return l.observe(ctx, []query{func(ctx context.Context, session *session) error {
		if err := session.step(ctx, g.word(s)...); err != nil || !g.represents(s) {
			return err
		}
		if input, chance := g.mostTelling(g.odds(s, l.outputs.find(session.last()))); chance > worthAGlance {
			return session.step(ctx, input)
		}
		return nil
	}})
}

// tour yields words that take each transition of the hypothesis that the tree does not.
func (l *learner) tour() iter.Seq[mealy.Word] {
	m, b := l.latest, l.basis
	taken := make([]bool, len(b.transitions))
	states := make([]mealy.State, len(l.tree.nodes))
	for n, e := range l.tree.nodes[1:] {
		states[n+1] = m.Edge(states[e.parent], e.input).Target
		taken[b.slot(states[e.parent], e.input)] = true
	}
	return func(yield func(mealy.Word) bool) {
		for slices.Contains(taken, false) {
			var word mealy.Word
			for state := m.Initial; ; {
				more := nearest(m, state, taken)
				if more == nil || len(more) > 1+len(nearest(m, m.Initial, taken)) {
					break
				}
				for _, input := range more {
					taken[b.slot(state, input)], state = true, m.Edge(state, input).Target
				}
				word = append(word, more...)
			}
			if !yield(word) {
				return
			}
		}
	}
}

// nearest returns a shortest word from state whose last transition is not taken, or
// nil. It prefers a loop, which leaves the state's other transitions within reach.
func nearest(m *mealy.Machine, state mealy.State, taken []bool) mealy.Word {
	words := map[mealy.State]mealy.Word{state: nil}
	for queue := []mealy.State{state}; len(queue) > 0; queue = queue[1:] {
		at, word := queue[0], slices.Clip(words[queue[0]])
		var found mealy.Word
		for input, edge := range m.Row(at) {
			if !taken[int(at)*len(m.Inputs)+input] {
				if found = append(word, mealy.Input(input)); edge.Target == at {
					break
				}
			}
			if _, seen := words[edge.Target]; !seen {
				words[edge.Target], queue = append(word, mealy.Input(input)), append(queue, edge.Target)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}
