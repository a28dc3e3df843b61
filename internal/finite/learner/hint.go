package learner

// An older model helps in two ways: it says which words tell its states apart, so
// that those which still exist are found at once, and it votes on guesses. Whatever
// it suggests is asked of the system, so a wrong one costs only queries.

import (
	"context"
	"slices"

	"sfsm/internal/finite/mealy"
)

// separatorsTried is how many separating words are compared for each one chosen.
const separatorsTried = 8

// A hint is an older model. A nil hint suggests nothing.
type hint struct {
	old *mealy.Machine // minimal
	// outputs says what the system gave where the model gives an output, or unseen.
	outputs []mealy.Output
	// states has the model's state for each node that has been looked up.
	states map[node]mealy.State
}

func newHint(from *mealy.Machine) *hint {
	if from == nil {
		return nil
	}
	old, _ := from.Minimize()
	return &hint{old, slices.Repeat([]mealy.Output{unseen}, len(old.Outputs)), map[node]mealy.State{}}
}

func (h *hint) state(b *basis, state mealy.State) mealy.State {
	old, ok := h.states[b.nodes[state]]
	if !ok {
		old = h.old.After(h.old.Initial, b.access[state])
		h.states[b.nodes[state]] = old
	}
	return old
}

// leads reports whether the older model says that s leads to target.
func (h *hint) leads(b *basis, s slot, target mealy.State) bool {
	return h != nil && h.old.Edge(h.state(b, b.source(s)), b.input(s)).Target == h.state(b, target)
}

// output returns what the older model suggests that s answers, or unseen.
func (h *hint) output(b *basis, s slot) mealy.Output {
	if h == nil {
		return unseen
	}
	return h.outputs[h.old.Edge(h.state(b, b.source(s)), b.input(s)).Output]
}

// recall promotes the states of the older model that the system still has.
func (l *learner) recall(ctx context.Context) error {
	h, b := l.hint, l.basis
	// Only representatives lead to states of the basis.
	reduced := h.old.Clone()
	for state := range mealy.State(len(reduced.States)) {
		for input, representative := range l.class {
			if representative != mealy.Input(input) {
				reduced.Row(state)[input].Target = state
			}
		}
	}
	paths := reduced.ShortestPaths()
	var words []mealy.Word
	h.separate(paths.Order, nil, func(state mealy.State, suffix mealy.Word) {
		words = append(words, slices.Concat(paths.Word(state), suffix))
	})
	if err := l.ask(ctx, words...); err != nil {
		return err
	}
	for _, word := range words {
		at := root
		for i, output := range h.old.Run(h.old.Initial, word) {
			at = l.tree.child(at, word[i])
			h.outputs[output] = l.tree.output(at)
		}
	}
	found := map[node]mealy.State{}
	for state, n := range b.nodes {
		found[n] = mealy.State(state)
	}
	for _, old := range paths.Order[1:] {
		n := l.tree.after(root, paths.Word(old))
		source, ok := found[l.tree.nodes[n].parent]
		if s := b.slot(source, l.tree.input(n)); ok {
			if b.narrow(s); b.choices(s) == 0 {
				found[n] = mealy.State(b.size())
				if err := l.promote(ctx, s); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// separate emits words that tell apart states which answer suffix alike. It lengthens
// the suffix while that can still split them, since a new word costs a reset.
func (h *hint) separate(states []mealy.State, suffix mealy.Word, emit func(mealy.State, mealy.Word)) {
	var best [][]mealy.State
	var longer mealy.Word
	for i := range min(len(states)-1, separatorsTried) {
		a, b := *h.old, *h.old
		a.Initial, b.Initial = h.old.After(states[i], suffix), h.old.After(states[len(states)-1], suffix)
		if more := mealy.ShortestDifference(&a, &b); more != nil {
			word := slices.Concat(suffix, more)
			if groups := h.split(states, word); best == nil || crowding(groups) < crowding(best) {
				best, longer = groups, word
			}
		}
	}
	for _, group := range best {
		h.separate(group, longer, emit)
	}
	if best == nil {
		for _, state := range states {
			emit(state, suffix)
		}
		if len(states) > 1 && suffix != nil {
			h.separate(states, nil, emit)
		}
	}
}

// split groups states by their answer to word.
func (h *hint) split(states []mealy.State, word mealy.Word) [][]mealy.State {
	var groups [][]mealy.State
	var answers [][]mealy.Output
	for _, state := range states {
		answer := h.old.Run(state, word)
		i := slices.IndexFunc(answers, func(other []mealy.Output) bool { return slices.Equal(other, answer) })
		if i < 0 {
			i, groups, answers = len(groups), append(groups, nil), append(answers, answer)
		}
		groups[i] = append(groups[i], state)
	}
	return groups
}

// crowding counts the pairs of states that share a group.
func crowding(groups [][]mealy.State) (pairs int) {
	for _, group := range groups {
		pairs += len(group) * (len(group) - 1) / 2
	}
	return pairs
}
