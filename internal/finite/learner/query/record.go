package query

// Answers enter the tree here, and wrong ones are corrected.
//
// A noisy system now and then gives a wrong answer. That is harmless until the answer
// decides something: it contradicts the tree, refutes a hypothesis or shows a new state.
// Only then is it put to a vote, by the Settle function. A vote may be wrong too, so
// an output in the tree is overturned only by two votes that agree.

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// ErrOverturned says that votes have changed an output in the tree. Whatever was
// concluded from the tree must be concluded again. Every method of an Oracle that asks the system may return it.
var ErrOverturned = errors.New("an output in the tree was overturned")

// A ConflictError shows that the system is not deterministic: the last output of
// Word differs between two runs. The outputs have the system's numbers.
type ConflictError struct {
	Word         mealy.Word
	Earlier, Now []mealy.Output
}

func (e *ConflictError) Error() string {
	return fmt.Sprintf("the system gave two different answers to the same %d inputs", len(e.Word))
}

// Import records the answers of another tree, which has the system's output numbers.
func (o *Oracle) Import(ctx context.Context, earlier *Tree) error {
	var sessions []Session
	for _, leaf := range earlier.Leaves() {
		word, outputs := earlier.Path(tree.Root, leaf)
		sessions = append(sessions, Session{word: word, outputs: outputs})
	}
	return o.record(ctx, sessions...)
}

// record adds the answers of the sessions to the tree.
func (o *Oracle) record(ctx context.Context, sessions ...Session) error {
	var overturned error
	for _, s := range sessions {
		at := tree.Root
		for i, input := range s.word {
			output, child := o.Outputs.add(s.outputs[i]), o.Tree.Child(at, input)
			switch {
			case child == tree.Absent:
				child = o.Tree.Add(at, input, output)
			case o.Tree.Output(child) == output:
				// The tree agrees.
			case o.settle == nil:
				word, earlier := o.Trace(child)
				return &ConflictError{word, earlier, s.outputs[:i+1]}
			default:
				// Whichever side wins, the remaining answers are worth keeping.
				if err := o.vote(ctx, child); err == ErrOverturned {
					overturned = err
				} else if err != nil {
					return err
				}
			}
			at = child
		}
	}
	return overturned
}

// Trace returns the inputs that lead to n, and their outputs with the system's numbers.
func (o *Oracle) Trace(n tree.Node) (mealy.Word, []mealy.Output) {
	word, outputs := o.Tree.Path(tree.Root, n)
	for i, output := range outputs {
		outputs[i] = o.Outputs.system[output]
	}
	return word, outputs
}

// refutes reports whether a session contradicts m. It corrects the session's
// outputs where a vote does not bear them out.
func (o *Oracle) refutes(ctx context.Context, m *mealy.Machine, s Session) (bool, error) {
	for i, output := range m.Run(m.Initial, s.word) {
		expected := o.Outputs.system[output]
		if s.outputs[i] != expected && o.Noisy() {
			outputs, err := o.majority(ctx, s.word[:i+1])
			if err != nil {
				return false, err
			}
			s.outputs[i] = outputs[i]
		}
		if s.outputs[i] != expected {
			return true, nil
		}
	}
	return false, nil
}

// Noisy reports whether answers may be wrong until Verify has passed them.
func (o *Oracle) Noisy() bool { return o.settle != nil }

// Verify returns nil if the outputs of the nodes can be relied on. It votes on those that are in doubt.
func (o *Oracle) Verify(ctx context.Context, nodes ...tree.Node) error {
	for _, n := range nodes {
		if o.Noisy() && !o.settled[n] {
			if err := o.vote(ctx, n); err != nil {
				return err
			}
		}
	}
	return nil
}

// RepeatVotes votes again on every output that a vote has confirmed.
func (o *Oracle) RepeatVotes(ctx context.Context) error {
	// A vote on a word covers its prefixes, so children go first.
	covered := map[tree.Node]bool{}
	for _, n := range slices.Backward(slices.Sorted(maps.Keys(o.settled))) {
		covered[o.Tree.Parent(n)] = true
		if !covered[n] {
			if err := o.vote(ctx, n); err != nil {
				return err
			}
		}
	}
	return nil
}

// vote settles the outputs on the way to n. It votes until the outcome agrees with
// the tree or with an earlier outcome.
func (o *Oracle) vote(ctx context.Context, n tree.Node) error {
	word, recorded := o.Trace(n)
	outcomes := [][]mealy.Output{recorded}
	for range tuning.MaxVotes {
		outputs, err := o.majority(ctx, word)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(outcomes, func(earlier []mealy.Output) bool { return slices.Equal(earlier, outputs) }) {
			return o.overwrite(word, outputs)
		}
		outcomes = append(outcomes, outputs)
	}
	// No two agree. Show the first two as far as their first difference.
	end := 1
	for recorded[end-1] == outcomes[1][end-1] {
		end++
	}
	return &ConflictError{word[:end], recorded[:end], outcomes[1][:end]}
}

// majority holds one vote.
func (o *Oracle) majority(ctx context.Context, word mealy.Word) ([]mealy.Output, error) {
	outputs, err := o.settle(ctx, word)
	if err == nil && len(outputs) != len(word) {
		err = fmt.Errorf("a vote gave %d outputs for %d inputs", len(outputs), len(word))
	}
	return slices.Clone(outputs), err
}

// overwrite stores the outcome of a vote on a word of the tree.
func (o *Oracle) overwrite(word mealy.Word, outputs []mealy.Output) error {
	var overturned error
	at := tree.Root
	for i, input := range word {
		at = o.Tree.Child(at, input)
		output := o.Outputs.add(outputs[i])
		if output != o.Tree.Output(at) {
			// Votes that keep overturning each other would never let the run end.
			if o.settled[at] {
				o.reversals++
			}
			if o.reversals > tuning.MaxReversals {
				prefix, earlier := o.Trace(at)
				return &ConflictError{prefix, earlier, outputs[:i+1]}
			}
			o.Tree.SetOutput(at, output)
			overturned = ErrOverturned
		}
		o.settled[at] = true
	}
	return overturned
}
