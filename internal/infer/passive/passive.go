// Package passive finds a small Mealy machine that agrees with recorded runs.
//
// It merges the nodes of their prefix tree, as evidence-driven state merging does.
// It differs from that in three ways, which docs/reference/logs.md explains and measures:
//
//   - Merges are scored by how much they shorten a description of the machine and
//     the runs, so a surprising output that matches counts for more than a usual one (cost.go).
//   - A beam of alternatives is kept, so that an early mistake is not final (search.go).
//   - In long runs it starts from a history that always leads to one state (homing.go).
package passive

import (
	"context"
	"fmt"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// A Tree holds the runs.
type Tree = tree.Tree[mealy.Input, mealy.Output]

// MaxStates is where learning gives up. Time grows with the square of the states,
// and runs that need more are noise, or depend on something that they do not show.
const MaxStates = 2000

// ErrTooManyStates says that no machine of MaxStates was found.
var ErrTooManyStates = fmt.Errorf("no machine with at most %d states was found that agrees with the log", MaxStates)

// Evidence says how much the runs show of a transition.
type Evidence uint8

// Even a transition that was followed rests on the guess that the states are the right ones.
const (
	Unseen   Evidence = iota // its output and its target are guesses
	Final                    // only as the last step of a run, so its target is a guess
	Followed                 // with further steps
)

// A Result is a complete, minimal machine that gives every output of the runs.
type Result struct {
	Machine  *mealy.Machine
	Evidence [][]Evidence // by state and input
	// Cost is the length of the machine's description, in nats. Of two results for the same runs, the shorter is the likelier.
	Cost float64
}

// Options limit the search.
type Options struct {
	// Greedy takes the best merge at each turn and tries no other, for a quick estimate.
	Greedy bool
	// MaxStates, unless it is 0, makes the search give up sooner.
	MaxStates int
}

// Learn returns a machine over the given symbols that agrees with runs, which must have a step.
// The same runs give the same machine.
func Learn(ctx context.Context, runs *Tree, inputs, outputs []string, options Options) (*Result, error) {
	best, err := search(ctx, newSample(runs, len(inputs), len(outputs)), options)
	if err != nil {
		return nil, err
	}
	m, _ := best.complete(inputs, outputs).Minimize()
	m.States = mealy.Numbered("s", len(m.States))
	return &Result{Machine: m, Evidence: evidence(m, runs), Cost: best.cost}, nil
}

func evidence(m *mealy.Machine, runs *Tree) [][]Evidence {
	seen := make([][]Evidence, len(m.States))
	for state := range seen {
		seen[state] = make([]Evidence, len(m.Inputs))
	}
	states := make([]mealy.State, runs.Len())
	states[tree.Root] = m.Initial
	for n := tree.Root + 1; int(n) < runs.Len(); n++ {
		from, input, shown := states[runs.Parent(n)], runs.Input(n), Followed
		if runs.FirstChild(n) == tree.Absent {
			shown = Final
		}
		states[n], seen[from][input] = m.Edge(from, input).Target, max(seen[from][input], shown)
	}
	return seen
}
