package learner

// A stray answer is harmless until it decides something: it contradicts the tree,
// refutes a hypothesis or shows a new state. Only then is it put to a vote. A vote
// may be wrong too, so an output in the tree is overturned only by two that agree.

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"sfsm/internal/finite/mealy"
)

const (
	// maxVotes is how many votes on one word may disagree.
	maxVotes = 12
	// maxReversals is how often votes may overturn what earlier votes confirmed.
	maxReversals = 32
)

// record adds traces to the tree. If that overturns an earlier output, it returns errRepaired.
func (l *learner) record(ctx context.Context, traces ...trace) error {
	var repaired error
	for _, t := range traces {
		at := root
		for i, input := range t.word {
			output, child := l.outputs.add(t.outputs[i]), l.tree.child(at, input)
			switch {
			case child == absent:
				child = l.tree.add(at, input, output)
			case l.tree.output(child) == output:
			case l.opts.Settle == nil:
				return &ConflictError{t.word[:i+1], l.answers(child), t.outputs[:i+1]}
			default:
				if err := l.vote(ctx, child); err == errRepaired {
					repaired = err
				} else if err != nil {
					return err
				}
			}
			at = child
		}
	}
	return repaired
}

// answers returns the outputs on the way to n, with the system's numbers.
func (l *learner) answers(n node) []mealy.Output {
	var outputs []mealy.Output
	for ; n != root; n = l.tree.nodes[n].parent {
		outputs = append(outputs, l.outputs.system[l.tree.output(n)])
	}
	slices.Reverse(outputs)
	return outputs
}

// believe returns nil if the outputs of the nodes can be relied on.
func (l *learner) believe(ctx context.Context, nodes ...node) error {
	for _, n := range nodes {
		if l.opts.Settle != nil && !l.settled[n] {
			if err := l.vote(ctx, n); err != nil {
				return err
			}
		}
	}
	return nil
}

// audit repeats every vote before a broken assumption is reported, since one wrong
// vote could feign it. It returns errRepaired if an outcome changes, and else err.
func (l *learner) audit(ctx context.Context, err error) error {
	if !errors.As(err, new(*BoundError)) && !errors.As(err, new(*ClassError)) && !errors.As(err, new(*TeacherError)) {
		return err
	}
	nodes := slices.Sorted(maps.Keys(l.settled))
	covered := map[node]bool{}
	for _, n := range slices.Backward(nodes) {
		if covered[l.tree.nodes[n].parent] = true; !covered[n] {
			if err := l.vote(ctx, n); err != nil {
				return err
			}
		}
	}
	return err
}

// vote settles the outputs on the way to n. If it changes one, it returns errRepaired.
func (l *learner) vote(ctx context.Context, n node) error {
	word := l.tree.word(n)
	readings := [][]mealy.Output{l.answers(n)}
	for range maxVotes {
		outputs, err := l.settle(ctx, word)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(readings, func(earlier []mealy.Output) bool { return slices.Equal(earlier, outputs) }) {
			return l.overwrite(word, outputs)
		}
		readings = append(readings, outputs)
	}
	return conflict(word, readings[0], readings[1])
}

func (l *learner) settle(ctx context.Context, word mealy.Word) ([]mealy.Output, error) {
	outputs, err := l.opts.Settle(ctx, word)
	if err == nil && len(outputs) != len(word) {
		err = fmt.Errorf("a vote gave %d outputs for %d inputs", len(outputs), len(word))
	}
	return slices.Clone(outputs), err
}

// overwrite stores the outcome of a vote on a word of the tree.
func (l *learner) overwrite(word mealy.Word, outputs []mealy.Output) error {
	var repaired error
	at := root
	for i, input := range word {
		at = l.tree.child(at, input)
		if output := l.outputs.add(outputs[i]); output != l.tree.output(at) {
			if l.settled[at] {
				if l.reversals++; l.reversals > maxReversals {
					return conflict(word[:i+1], l.answers(at), outputs)
				}
			}
			l.tree.nodes[at].output, repaired = output, errRepaired
		}
		l.settled[at] = true
	}
	return repaired
}

// conflict cuts two different answers to word after their first difference.
func conflict(word mealy.Word, earlier, now []mealy.Output) error {
	end := 1
	for earlier[end-1] == now[end-1] {
		end++
	}
	return &ConflictError{word[:end], earlier[:end], now[:end]}
}
