package prover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/stateset"
	"sfsm/internal/finite/testtree"
)

// ErrOpen is wrapped by an error that names an obligation which the tests do not meet.
var ErrOpen = errors.New("the tests are not proved complete")

func (p *Problem) open(word mealy.Word, reason string) error {
	return fmt.Errorf("%w: after %q, %s", ErrOpen, p.names(word), reason)
}

func (p *Problem) names(word mealy.Word) (names []string) {
	for _, input := range word {
		names = append(names, p.Machine.Inputs[input])
	}
	return names
}

// Verify returns nil if it proves that tests, each run after a reset, are complete for m
// within bounds. Otherwise it returns [ErrOpen] for the first open obligation, or
// another error if it could not tell. The tests must use only inputs that m has.
// Cost: the square of the base, and that of a [Prover].
func Verify(ctx context.Context, m *mealy.Machine, bounds Bounds, tests iter.Seq[mealy.Word]) error {
	problem, err := NewProblem(m, bounds)
	if err != nil {
		return err
	}
	if bounds.Extra > LongestRoute {
		return fmt.Errorf("the prover handles at most %d extra states", LongestRoute)
	}
	tree := testtree.New(m, nil)
	for test := range tests {
		tree.Add(0, test)
	}
	if err := problem.verifyBase(ctx, tree); err != nil {
		return err
	}
	p := New(NewRoutes(problem, 0), tree, Options{Sets: stateset.NewTable(m), Stopped: func() bool { return ctx.Err() != nil }, thorough: true})
	p.DeduceAll()
	return cmp.Or(ctx.Err(), p.FirstOpen())
}

// verifyBase confirms rules 1 and 2.
func (p *Problem) verifyBase(ctx context.Context, tree *testtree.Tree) error {
	// Rule 1. The tests hold the cover, and up to k traversal inputs after it. The cover
	// reaches n different states (rule 2) and no depth is skipped, so no depth exceeds k,
	// and these words reach every state of the system. After those with fewer than k
	// inputs the tests also hold every input to check, so those outputs are right.
	cover := coverNodes(p, tree)
	if state := slices.Index(cover, -1); state >= 0 {
		return p.open(p.Cover.Word(mealy.State(state)), "no test sees the output")
	}
	reaching, frontier := slices.Clone(cover), cover
	var successors []int32 // of the inputs that are checked and not traversed
	for range p.Extra {
		start := len(reaching)
		for _, node := range frontier {
			for input, role := range p.Roles(tree.State(node)) {
				switch child := tree.Child(node, mealy.Input(input)); {
				case role != 0 && child < 0:
					return p.open(append(tree.Path(node).Word, mealy.Input(input)), "no test sees the output")
				case role&Traverse != 0 && child != cover[tree.State(child)]:
					reaching = append(reaching, child)
				case role&(Traverse|Identify) == Identify:
					successors = append(successors, child)
				}
			}
		}
		frontier = reaching[start:]
	}

	// Rule 2. Two words that reach different states of the model are apart, if one of them
	// is among those that reach every state. So each state of the system is a copy of just
	// one, and the edges of a state of depth below k lead to copies of the right states.
	for i, node := range slices.Concat(reaching, successors) {
		for _, other := range reaching[:min(i, len(reaching))] {
			if ctx.Err() != nil || tree.State(node) != tree.State(other) && !tree.Apart(node, other) {
				reason := fmt.Sprintf("no test tells the state from that after %q", p.names(tree.Path(other).Word))
				return cmp.Or(ctx.Err(), p.open(tree.Path(node).Word, reason))
			}
		}
	}
	return nil
}

// FirstOpen returns [ErrOpen] for the first check that is pending, or nil if all are done.
func (p *Prover) FirstOpen() error {
	r := p.routes
	for route := range r.All() {
		for _, input := range r.Checked[route.End()] {
			if p.Pending(route, input) {
				word := slices.Concat(r.Cover.Word(route.states[0]), route.Word(), mealy.Word{input})
				return r.open(word, "the tests do not show both the output and the state to be right")
			}
		}
	}
	return nil
}
