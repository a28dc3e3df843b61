package symex

import (
	"context"
	"fmt"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// The states are explored breadth first. The step function is run once for each
// feasible path from each state, so the cost is states × paths × the length of a
// step, with one solver call for each distinct question.

// DefaultMaxStates is the limit on states where Options gives none.
const DefaultMaxStates = 10_000

// Limits on the paths from one state and from all.
const (
	maxPathsOfState = 100_000
	maxPaths        = 3_000_000
)

// Options says what to explore.
type Options struct {
	Inputs, Outputs []*Wire
	// Declared says that the ranges of the inputs come from a model, not from --range.
	Declared  bool
	Unwired   []Unwired
	Solver    solver.Options
	MaxStates int
}

// An Unwired is an input of the code that no variable supplies.
type Unwired struct {
	Cell Cell
	Why  *diag.Error // the error if its value matters
}

type explorer struct {
	Options
	knowledge
	ctx     context.Context
	remarks map[expr.Key]*diag.Error // on expressions that wrap
	single  *diag.Span               // the first arithmetic in 32-bit floats

	initial  []*object
	fields   [][]*field // by object and offset
	changing []*field
	keepers  []*keeper
	keeperAt map[Cell]*keeper
	tags     map[fmt.Stringer]int
	stale    bool // a field was taken for a constant and is not

	states         []*snapshot
	setIn          map[Cell]int  // the last run that set a cell which is no part of the state
	skipped        map[Cell]bool // outputs that some run has not set
	numbers        map[string]int
	forest         *forest
	current        *snapshot
	entry          []*object // the memory at the start of the step
	paths, allowed int
}

// Explore finds what the program does from the memory that Start has left. It may be called once.
func (p *Path) Explore(ctx context.Context, options Options) (graph *Graph, err error) {
	if options.MaxStates <= 0 {
		options.MaxStates = DefaultMaxStates
	}
	p.explorer = &explorer{
		Options: options, ctx: ctx, remarks: map[expr.Key]*diag.Error{},
		initial: slices.Clone(p.objects), fields: make([][]*field, len(p.objects)),
		keeperAt: map[Cell]*keeper{}, setIn: map[Cell]int{}, tags: map[fmt.Stringer]int{},
	}
	p.forgetDomains()
	defer func() { p.solver.Close() }()
	initialRoundings := len(p.roundings)
	for graph == nil && err == nil {
		p.roundings = p.roundings[:initialRoundings]
		graph, err = p.attempt()
	}
	return graph, err
}

// attempt returns neither a graph nor an error if it has learned something that calls for another.
func (p *Path) attempt() (graph *Graph, err error) {
	defer func() {
		switch r := recover().(type) {
		case nil, restart:
		case abort:
			err = r.error
		case refusal:
			err = r.Error
		default:
			err = Bug(r, p.subject.Position())
		}
	}()
	p.states, p.numbers, p.forest, p.stale, p.paths = nil, map[string]int{}, newForest(), false, 0
	p.objects, p.skipped = append(p.objects[:0], p.initial...), map[Cell]bool{}
	p.intern()
	var trees []*node
	for len(trees) < len(p.states) {
		p.restore(p.states[len(trees)])
		p.allowed = min(p.paths+maxPathsOfState, maxPaths)
		trees = append(trees, p.tree(nil))
		if len(p.states) > p.MaxStates {
			return nil, p.tooManyStates()
		}
	}
	graph = p.graph(trees)
	graph.Roundings = p.roundings
	return graph, nil
}

// intern returns the number of the state that is in memory.
func (p *Path) intern() int {
	state, key := p.save()
	number, seen := p.numbers[key]
	if !seen {
		number = len(p.states)
		p.numbers[key], p.states = number, append(p.states, state)
	}
	return number
}

// tree returns what the step does after the prescribed turns.
func (p *Path) tree(prescribed []bool) *node {
	tree := p.forest.leaf(p.runOnce(prescribed))
	forks := p.forks
	if why := tree.outcome.refusal; why != nil && p.guesses == 0 {
		p.Fail(why)
	}
	for i := len(forks) - 1; i >= len(prescribed); i-- {
		turns := make([]bool, i+1)
		for j := range i {
			turns[j] = forks[j].taken
		}
		other := p.tree(turns)
		if forks[i].atom != nil {
			tree = p.forest.branch(forks[i].atom, tree, other)
		} else if tree != other {
			tree = p.forest.leaf(outcome{refusal: p.need(forks[i].guess, forks[i].span)})
		}
	}
	if why := tree.refusal; why != nil && len(prescribed) == 0 {
		p.Fail(why)
	}
	return tree
}

func (p *Path) runOnce(prescribed []bool) (result outcome) {
	if err := p.ctx.Err(); err != nil {
		panic(abort{diag.Inconclusive(err)})
	}
	if p.paths++; p.paths > p.allowed {
		panic(abort{p.Errorf("the step has more paths than the limit of %d from one state and %d in all", maxPathsOfState, maxPaths).
			Hintf("Each independent condition doubles them. Analyse a smaller function, or narrow some inputs to one value.")})
	}
	p.rewind()
	p.prescribed = prescribed
	defer func() {
		switch r := recover().(type) {
		case nil:
		case Crash:
			result = outcome{crash: r}
		case refusal:
			result = outcome{refusal: r.Error}
		default:
			panic(r)
		}
		if p.stale {
			panic(restart{})
		}
	}()
	p.subject.Step(p)
	for _, out := range p.Outputs {
		result.outputs = append(result.outputs, p.output(out))
	}
	result.next = p.intern()
	return result
}

// tooManyStates blames the cell that has the most values.
func (p *Path) tooManyStates() error {
	culprit, most := p.keepers[0], 0
	for i, k := range p.keepers {
		values := map[string]bool{}
		for _, state := range p.states {
			values[Describe(state.values[i], k.typ)] = true
		}
		if len(values) > most {
			culprit, most = k, len(values)
		}
	}
	return diag.Errorf(culprit.changed, "the code has more than %d states, which is the limit; `%s` alone has %d values so far", p.MaxStates, culprit.name, most).
		Hintf("If it counts without end, stop it at the last value that matters. For a long timer, pass in a flag that says\n  it has run out, or shorten it for the analysis. --explore raises the limit.")
}
