package algorithm

// The basis is that of L# (Vaandrager, Garhewal, Rot and Wißmann, "A New Approach for
// Active Automata Learning Based on Apartness"). Two nodes of the tree are apart if some
// word, a witness, was answered differently after them.
//
// Invariant: the nodes of the basis are closed under prefixes and pairwise
// apart, so each is a different state of the system. A state leaves the
// candidates of a transition only if it is apart from the transition's node.
// Cost: each transition is compared with each state once, through an index when
// there are many.

import (
	"context"
	"fmt"
	"slices"

	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

const noState mealy.State = -1

// A Basis holds the states found so far, and what is known of their transitions.
// Other packages only read its fields.
type Basis struct {
	Inputs []string
	// Access has the word that leads to each state.
	Access []mealy.Word
	// Splits pairs each new state with the state that it was first taken for, oldest first.
	Splits [][2]mealy.State
	// Growth has a point for each time that a state was found.
	Growth []Point

	oracle    *query.Oracle
	tree      *query.Tree   // the oracle's
	class     []mealy.Input // the representative of each input's class
	maxStates int           // or 0

	// These too have an entry for each state.
	states []mealy.State // 0, 1, 2 and so on
	nodes  []tree.Node
	rows   [][]transition  // by input
	asked  [][]mealy.Input // the inputs of the row's asked transitions, oldest first

	// commonSuffix is nil, or a word that is to be asked after every transition. See auto.go.
	commonSuffix mealy.Word

	// These only save time.
	index     *group           // every state; nil when out of date
	plans     map[string]*plan // for the present states
	witnesses map[[2]mealy.State]mealy.Word
}

// A Point says that States states were known after Cost resets and steps.
type Point struct {
	States int
	Cost   int64
}

// A transition is what is known about one input in one state. Of the inputs of a
// class, only the representative has candidates and a target. The others share them.
type transition struct {
	source mealy.State
	input  mealy.Input
	// output is the tree's if the transition is asked, and else a guess or query.Unseen.
	output mealy.Output
	// target is the candidate that the hypothesis takes, or noState.
	target mealy.State
	// The possible targets are these candidates, and all states from firstUncompared on.
	candidates      []mealy.State
	firstUncompared mealy.State

	asked           bool // the tree has been found to hold the transition
	hasCommonSuffix bool // and the common suffix after it
	inBasis         bool // its node is itself a state, namely its target
}

// NewBasis returns a basis with only the initial state. Class gives the representative
// of each input's class, or is nil. More than maxStates states, unless that is 0, are a *BoundError.
func NewBasis(oracle *query.Oracle, inputs []string, class []mealy.Input, maxStates int) *Basis {
	b := &Basis{Growth: []Point{{States: 1}}, oracle: oracle, tree: oracle.Tree, maxStates: maxStates, witnesses: map[[2]mealy.State]mealy.Word{}}
	b.addState(tree.Root, nil)
	b.AddInputs(inputs)
	copy(b.class, class)
	return b
}

// AddInputs lengthens the alphabet, and keeps all that is known. Each new input is a class of its own.
func (b *Basis) AddInputs(names []string) {
	b.Inputs = slices.Concat(b.Inputs, names)
	for len(b.class) < len(b.Inputs) {
		b.class = append(b.class, mealy.Input(len(b.class)))
	}
	for _, state := range b.states {
		b.fillRow(state)
	}
}

func (b *Basis) addState(n tree.Node, access mealy.Word) {
	b.states, b.nodes, b.Access = append(b.states, mealy.State(b.Size())), append(b.nodes, n), append(b.Access, access)
	b.rows, b.asked = append(b.rows, make([]transition, 0, len(b.class))), append(b.asked, nil)
	b.fillRow(mealy.State(b.Size() - 1))
	b.index, b.plans = nil, map[string]*plan{}
}

// fillRow gives state a transition for each input that it lacks.
func (b *Basis) fillRow(state mealy.State) {
	for input := len(b.rows[state]); input < len(b.class); input++ {
		b.rows[state] = append(b.rows[state], transition{source: state, input: mealy.Input(input), output: query.Unseen, target: noState})
	}
}

// Size returns the number of states.
func (b *Basis) Size() int { return len(b.nodes) }

// transitions returns their number, and numbered returns one of them, counting row by row.
func (b *Basis) transitions() int           { return b.Size() * len(b.class) }
func (b *Basis) numbered(i int) *transition { return &b.rows[i/len(b.class)][i%len(b.class)] }

// representative returns the transition that stands for the class of t.
func (b *Basis) representative(t *transition) *transition { return &b.rows[t.source][b.class[t.input]] }

// represents reports whether t stands for its class.
func (b *Basis) represents(t *transition) bool { return b.class[t.input] == t.input }

// depth returns the length of the word that leads to the source of t.
func (b *Basis) depth(t *transition) int { return len(b.Access[t.source]) }

// node returns where t ends in the tree, or tree.Absent.
func (b *Basis) node(t *transition) tree.Node { return b.tree.Child(b.nodes[t.source], t.input) }

// word returns the word that takes t and goes on with suffix.
func (b *Basis) word(t *transition, suffix ...mealy.Input) mealy.Word {
	return slices.Concat(b.Access[t.source], mealy.Word{t.input}, suffix)
}

// readOutput marks t as asked, and copies its output, if the tree has come to hold it.
func (b *Basis) readOutput(t *transition) {
	if !t.asked && b.node(t) != tree.Absent {
		t.asked, t.output = true, b.tree.Output(b.node(t))
		b.asked[t.source] = append(b.asked[t.source], t.input)
	}
}

// choices returns how many targets t may have.
func (b *Basis) choices(t *transition) int {
	if t.inBasis {
		return 1
	}
	return len(t.candidates) + b.Size() - int(t.firstUncompared)
}

// candidates returns every possible target of a transition that is not in the basis.
func (b *Basis) candidates(t *transition) []mealy.State {
	return append(slices.Clip(t.candidates), b.states[t.firstUncompared:]...)
}

// compareNewStates lists as candidates of t those states that are new since the last
// call and are not apart from it.
func (b *Basis) compareNewStates(t *transition) {
	size := mealy.State(b.Size())
	if t.inBasis || t.firstUncompared == size {
		return
	}
	// With nothing known below its node, t keeps every state. Listing them would waste memory.
	n := b.node(t)
	if n == tree.Absent || b.tree.FirstChild(n) == tree.Absent {
		return
	}
	consider := func(state mealy.State) {
		if state >= t.firstUncompared && !b.tree.Apart(n, b.nodes[state]) {
			t.candidates = append(t.candidates, state)
		}
	}
	if size-t.firstUncompared > tuning.MinIndexedStates && b.index != nil {
		b.index.lookUp(b.tree, n, b.commonSuffix, consider)
		slices.Sort(t.candidates)
	} else {
		for _, state := range b.states[t.firstUncompared:] {
			consider(state)
		}
	}
	t.firstUncompared = size
}

// narrow brings the candidates of t up to date with the tree and with the states.
func (b *Basis) narrow(t *transition) {
	n := b.node(t)
	t.candidates = slices.DeleteFunc(t.candidates, func(state mealy.State) bool { return b.tree.Apart(n, b.nodes[state]) })
	b.compareNewStates(t)
}

// A BoundError shows that the system has more than Bound states. A and B end in
// the same Suffix inputs and their last outputs differ, so what comes before the
// suffix leads to two states, where a model of Bound states had one.
type BoundError struct {
	Bound              int
	A, B               mealy.Word
	OutputsA, OutputsB []mealy.Output
	Suffix             int
}

func (e *BoundError) Error() string {
	return fmt.Sprintf("the system has more than %d states", e.Bound)
}

// promote makes a state of a transition that has no candidate left.
func (b *Basis) promote(ctx context.Context, t *transition) error {
	// One wrong answer could feign a state, so verify a witness against each of the others.
	n := b.node(t)
	if b.oracle.Noisy() {
		for _, other := range b.nodes {
			witness := b.tree.Witness(n, other)
			if err := b.oracle.Verify(ctx, b.tree.After(n, witness), b.tree.After(other, witness)); err != nil {
				return err
			}
		}
	}
	if b.Size() == b.maxStates {
		// Show how it differs from the state that it was taken for, if any, and else from the first.
		other := b.nodes[max(0, t.target)]
		suffix := b.tree.Witness(n, other)
		e := &BoundError{Bound: b.maxStates, Suffix: len(suffix)}
		e.A, e.OutputsA = b.oracle.Trace(b.tree.After(n, suffix))
		e.B, e.OutputsB = b.oracle.Trace(b.tree.After(other, suffix))
		return e
	}
	b.makeState(t)
	b.Growth = append(b.Growth, Point{b.Size(), b.oracle.Cost.Total()})
	return nil
}

// makeState adds the node of t to the basis.
func (b *Basis) makeState(t *transition) {
	b.readOutput(t)
	state := mealy.State(b.Size())
	if t.target != noState {
		b.Splits = append(b.Splits, [2]mealy.State{state, t.target})
	}
	t.target, t.inBasis, t.candidates = state, true, nil
	b.addState(b.node(t), b.word(t))
}

// Rebuilt returns a basis for a tree in which outputs have changed. It keeps the
// states that are still apart, so that what was asked about them is not lost.
func (b *Basis) Rebuilt() *Basis {
	fresh := NewBasis(b.oracle, b.Inputs, b.class, b.maxStates)
	fresh.Growth, fresh.commonSuffix = b.Growth, b.commonSuffix
	for _, n := range b.nodes[1:] {
		t := fresh.transitionTo(n)
		if t != nil && !slices.ContainsFunc(fresh.nodes, func(other tree.Node) bool { return !b.tree.Apart(n, other) }) {
			fresh.makeState(t)
		}
	}
	return fresh
}

// transitionTo returns the transition that ends in n, or nil if the parent of n is not a state.
func (b *Basis) transitionTo(n tree.Node) *transition {
	if source := slices.Index(b.nodes, b.tree.Parent(n)); source >= 0 {
		return &b.rows[source][b.tree.Input(n)]
	}
	return nil
}

// Witness returns a short word that the tree answers differently in two states.
func (b *Basis) Witness(p, q mealy.State) mealy.Word {
	key := [2]mealy.State{min(p, q), max(p, q)}
	if b.witnesses[key] == nil {
		b.witnesses[key] = b.tree.Witness(b.nodes[key[1]], b.nodes[key[0]])
	}
	return b.witnesses[key]
}

// Hypothesis returns the machine of a completed basis, with the tree's output numbers.
//
// In a run that was cut short, it has only the leading states whose outputs are all
// known, or is nil. A transition whose target is then unknown or left out is a loop.
func (b *Basis) Hypothesis() *mealy.Machine {
	known := 0
	for ; known < b.transitions(); known++ {
		t := b.numbered(known)
		b.readOutput(t)
		if t.output == query.Unseen {
			break
		}
	}
	states := known / len(b.class)
	if states == 0 {
		return nil
	}
	m := mealy.New(make([]string, states), b.Inputs, make([]string, b.oracle.Outputs.Count()))
	for i := range states * len(b.class) {
		t := b.numbered(i)
		target := b.representative(t).target
		if target == noState || int(target) >= states {
			target = t.source
		}
		m.SetEdge(t.source, t.input, mealy.Edge{Target: target, Output: t.output})
	}
	return m
}
