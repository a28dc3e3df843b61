// Package counting tests a deterministic system against a finite specification
// that may allow several answers to an input, or leave an input unspecified.
//
// Each test is chosen from the replies so far. A search goes on from each state of the
// specification until it has counted more states of the system than the bound allows
// (state counting, after Petrenko and Yevtushenko). docs/how-it-works/open.md has the proof.
package counting

import (
	"context"
	"errors"
	"slices"
)

// A Spec is a specification whose states and inputs are numbered. It starts in state 0.
// No reply fits two answers to one input in one state.
type Spec[Reply any] interface {
	Size() (states, inputs int)
	// Explored lists specified inputs of a state, which stand for all its specified inputs.
	Explored(state int) []int
	// Targets returns where each answer to an input leads, or nil if the input is unspecified.
	Targets(state, input int) []int
	// Overlap reports whether some reply to an input could fit both answers.
	Overlap(input int, a, b Answer) bool
	// Fit returns the number of the answer that a reply fits, or -1.
	Fit(state, input int, reply Reply) int
}

// An Answer is one of those that a state allows for some input.
type Answer struct{ State, Number int }

// A System answers inputs, after a reset if that is asked for. With an error, it returns the replies until then.
type System[Reply any] func(ctx context.Context, reset bool, inputs []int) ([]Reply, error)

// A Failure is inputs from a reset whose last reply the specification does not allow.
type Failure struct{ Inputs []int }

func (*Failure) Error() string { return "the system gave a reply that is not allowed" }

// A Conflict is inputs from a reset on whose last the system took two different answers.
type Conflict[Reply any] struct {
	Inputs         []int
	Earlier, Later Reply
}

func (*Conflict[Reply]) Error() string { return "the system is not deterministic" }

// A Tester keeps the replies of a system, so that a higher bound asks only what is new.
type Tester[Reply any] struct {
	spec       Spec[Reply]
	system     System[Reply]
	separators *separators
	root       *node[Reply]
	at         *node[Reply] // where the system is; nil if it needs a reset

	basis   []*node[Reply] // the first node found for each state, in the order found
	inBasis []*node[Reply] // by state
}

// A node is a sequence of inputs that the system has passed.
type node[Reply any] struct {
	parent   *node[Reply]
	input    int
	reply    Reply
	answer   int
	state    int // of the specification, after the replies
	children map[int]*node[Reply]
	// counted holds the sets of states from which this node has been told apart.
	counted []*clique
}

// New returns a tester, once it has worked out which states can be told apart.
func New[Reply any](ctx context.Context, spec Spec[Reply], system System[Reply]) (*Tester[Reply], error) {
	s, err := findSeparators(ctx, spec)
	if err != nil {
		return nil, err
	}
	states, _ := spec.Size()
	t := &Tester[Reply]{spec: spec, system: system, separators: s, root: &node[Reply]{}, inBasis: make([]*node[Reply], states)}
	t.basis, t.inBasis[0] = []*node[Reply]{t.root}, t.root
	return t, nil
}

// Reach tries each explored input in each state that the system leads the specification to.
// It returns how many states the system must have to get there, if it passes.
func (t *Tester[Reply]) Reach(ctx context.Context) (states int, err error) {
	for i := 0; i < len(t.basis); i++ {
		for _, input := range t.spec.Explored(t.basis[i].state) {
			if _, err := t.child(ctx, t.basis[i], input); err != nil {
				return 0, err
			}
		}
	}
	_, states = t.best(nil)
	return states, nil
}

// Test returns nil only if the system has more states than bound, or gives an allowed
// reply to every specified sequence of inputs. A reply that is not allowed is a *Failure.
//
// Suppose that some sequence fails. Among those that start with a node of the basis, take
// one whose rest is shortest. No two nodes along that rest have the same states of both system
// and specification, and none has those of a basis node, or a shorter rest would fail too.
func (t *Tester[Reply]) Test(ctx context.Context, bound int) error {
	for i := 0; i < len(t.basis); i++ {
		if err := t.extend(ctx, t.basis[i], nil, bound); err != nil {
			return err
		}
	}
	return nil
}

// extend tries every rest that goes on from path, whose last node is from.
func (t *Tester[Reply]) extend(ctx context.Context, from *node[Reply], path []*node[Reply], bound int) error {
	for _, input := range t.spec.Explored(from.state) {
		next, err := t.child(ctx, from, input)
		if err != nil {
			return err
		}
		if t.inBasis[next.state] == next {
			continue // the rest from there is shorter, and gets its own turn
		}
		longer := append(path, next)
		if set, count := t.best(longer); count > bound {
			err = t.tellApart(ctx, set, longer)
		} else {
			err = t.extend(ctx, next, longer, bound)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// best returns the clique that has the most nodes of the basis and a path, and their number.
//
// On a shortest failing rest, those nodes are all in different states of the system. Two with the
// same state of the specification differ by the argument above, and the others by tellApart.
// So a path that has more than the bound starts no such rest.
func (t *Tester[Reply]) best(path []*node[Reply]) (best *clique, most int) {
	for _, set := range t.separators.cliques {
		count := 0
		for _, nodes := range [][]*node[Reply]{t.basis, path} {
			for _, n := range nodes {
				if set.has[n.state] {
					count++
				}
			}
		}
		if count > most {
			best, most = set, count
		}
	}
	return best, most
}

// tellApart runs, from each node of a path and of the basis that lies in a clique, the separator for each other state of it.
func (t *Tester[Reply]) tellApart(ctx context.Context, set *clique, path []*node[Reply]) error {
	nodes := slices.Concat(t.basis, path)
	for _, n := range slices.Backward(nodes) { // the system is still at the last
		if !set.has[n.state] || slices.Contains(n.counted, set) {
			continue
		}
		for _, other := range set.states {
			if err := t.separate(ctx, n, other); err != nil {
				return err
			}
		}
		n.counted = append(n.counted, set)
	}
	return nil
}

// separate goes on from a node until the system gives a reply that it could not have given from
// another state of the specification. One state of the system cannot pass this for both of the two.
func (t *Tester[Reply]) separate(ctx context.Context, n *node[Reply], other int) error {
	if n.state == other {
		return nil
	}
	for {
		input := t.separators.input(n.state, other)
		next, err := t.child(ctx, n, input)
		if err != nil {
			return err
		}
		answer := t.spec.Fit(other, input, next.reply)
		if answer < 0 {
			return nil
		}
		if !t.spec.Overlap(input, Answer{n.state, next.answer}, Answer{other, answer}) {
			return errors.New("a reply fits two answers that were taken to exclude each other")
		}
		n, other = next, t.spec.Targets(other, input)[answer]
	}
}

func (n *node[Reply]) word() []int {
	var word []int
	for ; n.parent != nil; n = n.parent {
		word = append(word, n.input)
	}
	slices.Reverse(word)
	return word
}

// child returns the node after an input, and asks the system if that is new.
func (t *Tester[Reply]) child(ctx context.Context, from *node[Reply], input int) (*node[Reply], error) {
	if known := from.children[input]; known != nil {
		return known, ctx.Err()
	}
	at, inputs := from, []int{input}
	reset := t.at != from
	if reset {
		at, inputs = t.root, append(from.word(), input)
	}
	t.at = nil
	replies, err := t.system(ctx, reset, inputs)
	for i, reply := range replies {
		answer, earlier := t.spec.Fit(at.state, inputs[i], reply), at.children[inputs[i]]
		switch {
		case answer < 0:
			return nil, &Failure{append(at.word(), inputs[i])}
		case earlier == nil:
			at = t.add(at, inputs[i], reply, answer)
		case earlier.answer != answer:
			return nil, &Conflict[Reply]{earlier.word(), earlier.reply, reply}
		default:
			at = earlier
		}
	}
	if err != nil {
		return nil, err
	}
	t.at = at
	return at, nil
}

func (t *Tester[Reply]) add(parent *node[Reply], input int, reply Reply, answer int) *node[Reply] {
	n := &node[Reply]{parent: parent, input: input, reply: reply, answer: answer, state: t.spec.Targets(parent.state, input)[answer]}
	if parent.children == nil {
		parent.children = map[int]*node[Reply]{}
	}
	parent.children[input] = n
	if t.inBasis[n.state] == nil {
		t.basis, t.inBasis[n.state] = append(t.basis, n), n
	}
	return n
}
