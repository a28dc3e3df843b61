package algorithm

import (
	"context"

	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// Guessing is Auto for a run with a teacher. There a wrong hypothesis costs no more than the
// query that would have prevented it. So it guesses the transitions, and asks only
// where the teacher objects. Once the basis is too large for that, Auto takes over.
//
// Invariant: the guesses agree with all that the basis proves. Each counterexample
// adds to that, so a bad guess costs a round and nothing else.
// Cost: at most states² × inputs rounds, and in practice fewer than states × inputs.
type Guessing struct{ Auto }

// Complete implements Algorithm.
func (g *Guessing) Complete(ctx context.Context, b *Basis) (guessed bool, err error) {
	if b.predictable() {
		err = g.guess(ctx, b)
	}
	if err != nil || b.predictable() { // guess may have added states
		return true, err
	}
	return g.Auto.Complete(ctx, b)
}

// guess gives every transition an output and a target, unless the basis grows too large.
func (g *Guessing) guess(ctx context.Context, b *Basis) error {
	// A guess needs one output to choose from.
	if err := b.oracle.Ask(ctx, mealy.Word{0}); err != nil {
		return err
	}
	changed := map[mealy.State]bool{}
	for before := b.Size(); b.predictable(); {
		// Either step may come upon a transition with no candidate left, which is a new state.
		isolated := b.withdrawGuesses(changed)
		if isolated == nil {
			// A new state may be the better guess anywhere.
			isolated = g.predictor(b).guessAgain(func(state mealy.State) bool { return changed[state] || b.Size() > before })
		}
		if isolated == nil {
			break
		}
		if err := b.promote(ctx, isolated); err != nil {
			return err
		}
	}
	return nil
}

// withdrawGuesses takes back what the tree refutes, and marks the states whose rows
// have changed. Of the transitions with no candidate left, it returns one with a shortest word, or nil.
func (b *Basis) withdrawGuesses(changed map[mealy.State]bool) (isolated *transition) {
	for i := range b.transitions() {
		t := b.numbered(i)
		n := b.node(t)
		if t.output == query.Unseen || n != tree.Absent && !t.asked {
			changed[t.source] = true
		}
		if n == tree.Absent || t.inBasis {
			continue
		}
		// A target that was guessed for another output means nothing.
		if t.output != b.tree.Output(n) {
			t.target = noState
		}
		b.readOutput(t)
		if b.represents(t) && (t.target == noState || b.tree.Apart(n, b.nodes[t.target])) {
			t.target, changed[t.source] = noState, true
			b.narrow(t)
			if b.choices(t) == 0 && (isolated == nil || b.depth(t) < b.depth(isolated)) {
				isolated = t
			}
		}
	}
	return isolated
}

// guessAgain guesses the transitions of the chosen states. It stops at one with no
// candidate left and returns it, or else returns nil.
func (p *predictor) guessAgain(chosen func(mealy.State) bool) (isolated *transition) {
	for state, row := range p.rows {
		if !chosen(mealy.State(state)) {
			continue
		}
		for input := range row {
			t := &row[input]
			if !t.asked {
				if output := p.output(t); output != t.output {
					t.output, t.target = output, noState
				}
			}
			if t.inBasis || !p.represents(t) {
				continue
			}
			p.narrow(t)
			t.target = p.target(t)
			if t.target == noState {
				return t
			}
		}
	}
	return nil
}

// Refine implements Algorithm.
func (g *Guessing) Refine(ctx context.Context, b *Basis, m *mealy.Machine, counterexample mealy.Word) error {
	// Often the fault is just the guessed output of the last transition. A word much
	// shorter than the counterexample shows that.
	last := len(counterexample) - 1
	t := &b.rows[m.After(m.Initial, counterexample[:last])][counterexample[last]]
	if b.node(t) == tree.Absent {
		if err := b.oracle.Run(ctx, g.predictor(b).checkGuess(t)); err != nil {
			return err
		}
		if length, err := b.firstFailure(ctx, m, t.source, counterexample[last:]); err != nil || length > 0 {
			return err
		}
	}
	return g.Auto.Refine(ctx, b, m, counterexample)
}

// checkGuess returns a query that asks t, and one more input if the output leaves its target in doubt.
func (p *predictor) checkGuess(t *transition) query.Query {
	return func(ctx context.Context, s *query.Session) error {
		if err := s.Step(ctx, p.word(t)...); err != nil || !p.represents(t) {
			return err
		}
		if input, chance := p.bestSeparator(p.odds(t, s.Last())); chance > tuning.CheckGuessChance {
			return s.Step(ctx, input)
		}
		return nil
	}
}
