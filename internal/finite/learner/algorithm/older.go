package algorithm

import (
	"context"
	"slices"

	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// An OlderModel is a model of an earlier version of the system. It helps in two ways: it says
// which words tell its states apart, so that those which still exist are found at once, and it votes
// on predictions. Whatever it suggests is asked of the system, so a wrong one only costs queries.
type OlderModel struct {
	machine *mealy.Machine // minimal
	// outputs has, for each of the machine's, what the system gave in its place, or query.Unseen.
	outputs []mealy.Output
	// states has the machine's state for each node of the basis that has been looked up.
	states map[tree.Node]mealy.State
}

// NewOlderModel prepares m, which has the inputs of the basis.
func NewOlderModel(m *mealy.Machine) *OlderModel {
	minimal, _ := m.Minimize()
	return &OlderModel{minimal, slices.Repeat([]mealy.Output{query.Unseen}, len(minimal.Outputs)), map[tree.Node]mealy.State{}}
}

// FindStates adds to b those states of the older model that the system still has.
func (o *OlderModel) FindStates(ctx context.Context, b *Basis) error {
	// Find a word to each state. Only representatives may lead to states of the basis,
	// so make loops of the other inputs.
	reduced := o.machine.Clone()
	for state := range mealy.State(len(reduced.States)) {
		for input, representative := range b.class {
			if representative != mealy.Input(input) {
				reduced.Row(state)[input].Target = state
			}
		}
	}
	paths := reduced.ShortestPaths()

	// Ask in each state what tells it from the others, and see what the outputs are called now.
	var words []mealy.Word
	o.separate(ctx, paths.Order, nil, func(state mealy.State, suffix mealy.Word) {
		words = append(words, slices.Concat(paths.Word(state), suffix))
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := b.oracle.Ask(ctx, words...); err != nil {
		return err
	}
	for _, word := range words {
		_, now := b.tree.Path(tree.Root, b.tree.After(tree.Root, word))
		for i, output := range o.machine.Run(o.machine.Initial, word) {
			o.outputs[output] = now[i]
		}
	}

	// Promote those that the answers have shown apart from all others, the nearest first.
	for _, state := range paths.Order[1:] {
		if err := ctx.Err(); err != nil {
			return err
		}
		t := b.transitionTo(b.tree.After(tree.Root, paths.Word(state)))
		if t == nil {
			continue
		}
		b.narrow(t)
		if b.choices(t) == 0 {
			if err := b.promote(ctx, t); err != nil {
				return err
			}
		}
	}
	return nil
}

// separate takes states that answer suffix alike, and emits for each the words that tell it from the others.
// It stops early if ctx ends.
func (o *OlderModel) separate(ctx context.Context, states []mealy.State, suffix mealy.Word, emit func(mealy.State, mealy.Word)) {
	if ctx.Err() != nil {
		return
	}
	// A new word costs a reset, so try to lengthen the suffix. Of a few ways, take
	// the one that leaves the fewest pairs together.
	var best [][]mealy.State
	var longer mealy.Word
	fewest := len(states) * len(states)
	for i := range min(len(states)-1, tuning.SeparatorsTried) {
		a, b := *o.machine, *o.machine
		a.Initial, b.Initial = a.After(states[i], suffix), b.After(states[len(states)-1], suffix)
		if more := mealy.ShortestDifference(&a, &b); more != nil {
			word := slices.Concat(suffix, more)
			if groups, pairs := o.groupByAnswer(states, word); pairs < fewest {
				best, longer, fewest = groups, word, pairs
			}
		}
	}
	for _, group := range best {
		o.separate(ctx, group, longer, emit)
	}
	// If there is no way, the suffix is finished. States that are still together need another.
	if best == nil {
		for _, state := range states {
			emit(state, suffix)
		}
		if len(states) > 1 && suffix != nil {
			o.separate(ctx, states, nil, emit)
		}
	}
}

// groupByAnswer groups states by their answer to word, and counts the pairs that share a group.
func (o *OlderModel) groupByAnswer(states []mealy.State, word mealy.Word) (groups [][]mealy.State, pairs int) {
	var answers [][]mealy.Output
	for _, state := range states {
		answer := o.machine.Run(state, word)
		i := slices.IndexFunc(answers, func(other []mealy.Output) bool { return slices.Equal(other, answer) })
		if i < 0 {
			i, groups, answers = len(groups), append(groups, nil), append(answers, answer)
		}
		pairs, groups[i] = pairs+len(groups[i]), append(groups[i], state)
	}
	return groups, pairs
}

// state returns the older model's state for one of b.
func (o *OlderModel) state(b *Basis, state mealy.State) mealy.State {
	old, known := o.states[b.nodes[state]]
	if !known {
		old = o.machine.After(o.machine.Initial, b.Access[state])
		o.states[b.nodes[state]] = old
	}
	return old
}

// votes reports whether there is an older model, and the alphabet has not outgrown it.
func (o *OlderModel) votes(b *Basis) bool { return o != nil && len(o.machine.Inputs) == len(b.Inputs) }

// leadsTo reports whether the older model says that t leads to target.
func (o *OlderModel) leadsTo(b *Basis, t *transition, target mealy.State) bool {
	return o.votes(b) && o.machine.Edge(o.state(b, t.source), t.input).Target == o.state(b, target)
}

// output returns what the older model suggests that t answers, or query.Unseen.
func (o *OlderModel) output(b *Basis, t *transition) mealy.Output {
	if !o.votes(b) {
		return query.Unseen
	}
	return o.outputs[o.machine.Edge(o.state(b, t.source), t.input).Output]
}
