// Package numeric learns a machine with conditions and formulas from recorded runs.
//
// It gives each step an assignment that fits its outputs (outputs.go), looks for
// conditions that predict the assignments (conditions.go), learns a finite machine over
// the cells that those cut the inputs into, and words each of its states as lines (lines.go).
package numeric

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/infer/passive"
	"sfsm/internal/intern"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
	"sfsm/internal/trace/tree"
)

// Runs is a prefix tree whose inputs and outputs are numbers of points.
type Runs struct {
	*passive.Tree
	Inputs, Outputs []expr.Point
}

// InputAt returns the last input on the way to a node.
func (r Runs) InputAt(n tree.Node) expr.Point { return r.Inputs[r.Input(n)] }

// OutputAt returns the reply to that input.
func (r Runs) OutputAt(n tree.Node) expr.Point { return r.Outputs[r.Output(n)] }

// A Result is a machine that gives every output of the runs.
type Result struct {
	Machine *spec.Machine
	// Thresholds are the conditions on numbers that were found and not given.
	Thresholds []Threshold
	// Guesses are the cells of inputs in which a state was never seen, or only at the end of a run.
	Guesses []Guess
}

// A Threshold could as well lie anywhere between two values of its variable.
type Threshold struct {
	Condition    *expr.Expr
	Below, Above expr.Value
}

// A Guess is a state with an input that stands for its cell.
type Guess struct {
	State    int
	Input    expr.Point
	Evidence passive.Evidence
}

// A Conflict is two steps with different assignments, whose runs no condition tells apart.
type Conflict struct{ A, B tree.Node }

func (*Conflict) Error() string { return "no condition tells two runs apart" }

// maxAtoms is how many conditions may be found. Runs that need more depend on something that no threshold expresses.
const maxAtoms = 64

// ErrTooManyConditions says that maxAtoms were not enough.
var ErrTooManyConditions = fmt.Errorf("no machine with at most %d thresholds was found that agrees with the log", maxAtoms)

type learner struct {
	Runs
	signature   *spec.Signature
	assignments []spec.Assignment
	labels      []mealy.Output // for each node, its assignment
	features    []*feature
}

// Learn returns a machine over a signature. If that has conditions, it keeps to them.
func Learn(ctx context.Context, signature *spec.Signature, runs Runs, solving solver.Options) (*Result, error) {
	l := &learner{Runs: runs, signature: signature}
	l.labelOutputs(ctx)
	l.findFeatures()

	best, err := l.chooseAbstraction(ctx)
	if err != nil {
		return nil, err
	}
	learned, err := best.learn(ctx, passive.Options{})
	if err != nil {
		return nil, err
	}
	return l.result(ctx, best, learned, solving)
}

// An abstraction is the runs with a cell in place of each input, and an assignment in place of each output.
type abstraction struct {
	atoms  []atom
	cells  []expr.Point // an input of each
	labels int
	runs   *passive.Tree
}

func (a *abstraction) learn(ctx context.Context, options passive.Options) (*passive.Result, error) {
	return passive.Learn(ctx, a.runs, make([]string, len(a.cells)), make([]string, a.labels), options)
}

// estimatedStates is where the quick search for one set of conditions gives up.
const estimatedStates = 100

// chooseAbstraction takes the set of conditions with which a quick search describes the runs
// the most briefly. If none gives a small machine, it takes the first that has no conflict.
func (l *learner) chooseAbstraction(ctx context.Context) (best *abstraction, failure error) {
	least, candidates := math.Inf(1), l.candidateAtoms(ctx)
	for _, atoms := range candidates {
		a, err := l.abstractWithoutConflict(ctx, atoms)
		if err != nil {
			failure = err
			continue
		}
		best = cmp.Or(best, a)
		if len(candidates) == 1 {
			break
		}
		learned, err := a.learn(ctx, passive.Options{Greedy: true, MaxStates: estimatedStates})
		if err != nil {
			continue
		}
		cost := learned.Cost
		for _, atom := range a.atoms {
			cost += atom.cost()
		}
		if cost < least {
			best, least = a, cost
		}
	}
	if best == nil {
		return nil, failure
	}
	return best, nil
}

// abstractWithoutConflict adds conditions to atoms until no two runs through the same cells get different assignments.
func (l *learner) abstractWithoutConflict(ctx context.Context, atoms []atom) (*abstraction, error) {
	for ctx.Err() == nil {
		a, err := l.abstract(atoms)
		conflict, ok := errors.AsType[*Conflict](err)
		if !ok {
			return a, err
		}
		more, ok := l.separate(conflict)
		if !ok {
			return nil, conflict
		}
		if len(atoms) >= maxAtoms && !more.declared {
			return nil, ErrTooManyConditions
		}
		atoms = append(slices.Clip(atoms), more)
	}
	return nil, ctx.Err()
}

func (l *learner) abstract(atoms []atom) (*abstraction, error) {
	a := &abstraction{atoms: atoms, labels: len(l.assignments), runs: tree.New[mealy.Input, mealy.Output]()}
	cellOf := l.cells(atoms)
	for input, cell := range cellOf {
		if int(cell) == len(a.cells) {
			a.cells = append(a.cells, l.Inputs[input])
		}
	}
	images, origins := make([]tree.Node, l.Len()), []tree.Node{tree.Root}
	for n := tree.Root + 1; int(n) < l.Len(); n++ {
		parent, cell := images[l.Parent(n)], mealy.Input(cellOf[l.Input(n)])
		image := a.runs.Child(parent, cell)
		if image == tree.Absent {
			image, origins = a.runs.Add(parent, cell, l.labels[n]), append(origins, n)
		} else if a.runs.Output(image) != l.labels[n] {
			return nil, &Conflict{origins[image], n}
		}
		images[n] = image
	}
	return a, nil
}

// cells numbers the inputs so that two have one number if every atom has the same truth for both.
func (l *learner) cells(atoms []atom) []int32 {
	cellOf := make([]int32, len(l.Inputs))
	for _, atom := range atoms {
		var finer intern.Table[int32]
		for input, cell := range cellOf {
			cellOf[input] = finer.Number(2*cell + atom.side(mealy.Input(input)))
		}
	}
	return cellOf
}
