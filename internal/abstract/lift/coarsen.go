package lift

import (
	"context"
	"slices"

	"sfsm/internal/abstract/classes"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/phrase"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// mostCells bounds the finer partition on which guards are worded.
const mostCells = 20_000

// Coarsened returns the machine with one transition for each state, target and
// assignment. Each state is an else-if chain of conditions that are as short as could be found.
func (t *Table) Coarsened(ctx context.Context, s *solver.Solver) (*machine.Machine, error) {
	// The parts of the conditions make better words, but they need a finer partition, which may be out of reach.
	parts := phrase.Parts(t.partition.Conditions)
	cells, err := classes.Enumerate(ctx, s, expr.Atoms(parts...), mostCells)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err != nil || slices.ContainsFunc(parts, func(e *expr.Expr) bool { return expr.Total(e) != e }) {
		parts, cells = t.partition.Conditions, t.partition.Classes
	}
	points, classOf := make([]expr.Point, len(cells)), make([]int, len(cells))
	for i, c := range cells {
		points[i], classOf[i] = c.Witness, t.partition.ClassOf(c.Witness)
	}
	vocabulary, err := phrase.NewVocabulary(ctx, parts, points)
	if err != nil {
		return nil, context.Cause(ctx)
	}
	m := t.machine(func(state *machine.State, row []cell) {
		if ctx.Err() != nil {
			return
		}
		groups, groupOf := merge(row)
		labels := make([]int, len(cells))
		for i, class := range classOf {
			labels[i] = groupOf[class]
		}
		chain, _ := vocabulary.Chain(ctx, labels) // fails only by ctx, which is reported below
		for i, line := range chain {
			group := groups[line.Label]
			state.Add(machine.Transition{Condition: line.Condition, Chained: i > 0, Assignment: group.assignment, Target: group.target})
		}
	})
	return m, context.Cause(ctx)
}

type group struct {
	target     int
	assignment spec.Assignment
}

// merge puts the classes of a state into few groups. Where several assignments
// fit a class, the one that serves the most other classes is taken.
func merge(row []cell) (groups []group, groupOf []int) {
	type key struct {
		target     int
		assignment string
	}
	var options []group
	var served [][]int // the classes that each option fits
	numbers := map[key]int{}
	for class, c := range row {
		for _, assignment := range c.fits {
			k := key{c.target, assignment.Key()}
			if _, known := numbers[k]; !known {
				numbers[k], options, served = len(options), append(options, group{c.target, assignment}), append(served, nil)
			}
			served[numbers[k]] = append(served[numbers[k]], class)
		}
	}
	// A greedy set cover, in which the shorter assignment wins a tie.
	groupOf = slices.Repeat([]int{-1}, len(row))
	for {
		best := 0
		for i := range served {
			served[i] = slices.DeleteFunc(served[i], func(class int) bool { return groupOf[class] >= 0 })
			if more := len(served[i]) - len(served[best]); more > 0 || more == 0 && size(options[i].assignment) < size(options[best].assignment) {
				best = i
			}
		}
		if len(served[best]) == 0 {
			return groups, groupOf
		}
		for _, class := range served[best] {
			groupOf[class] = len(groups)
		}
		groups = append(groups, options[best])
	}
}

func size(assignment spec.Assignment) int {
	total := 0
	for _, e := range assignment {
		total += e.Size()
	}
	return total
}
