// Package compare decides exactly whether machines, or states of one machine,
// behave alike on every input.
package compare

import (
	"context"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
)

// The search runs breadth first over pairs of states. Invariant: the way to each
// pair is a shortest one. Cost: up to three solver calls for each pair of
// transitions of each reachable pair of states.

// A Difference is a pair of transitions, one of each machine, that one input
// sequence takes together and that give different outputs.
type Difference struct {
	Inputs []expr.Point // a shortest such sequence; the last input shows the difference
}

type pair struct{ a, b int }

// A move is one input from a pair of states, standing for all that take the same two transitions.
type move struct {
	to      pair
	passing expr.Point // where possible, the outputs agree on it
	showing expr.Point // the outputs differ on it; nil if there is none
}

// Machines returns up to limit differences, the shortest first, and none if a
// and b are equivalent. A limit of 0 is no limit. Both must have the same
// variables (see Align), and exactly one transition for each state and input.
func Machines(ctx context.Context, a, b *machine.Machine, solver machine.Solver, limit int) ([]Difference, error) {
	solver = machine.Remember(solver)
	return search(pair{a.Initial, b.Initial}, limit, func(from pair) ([]move, error) {
		return moves(ctx, solver, a, a.States[from.a], b.States[from.b])
	})
}

// Finite is Machines for finite machines over the same input symbols, in any order.
func Finite(ctx context.Context, a, b *mealy.Machine, limit int) ([]Difference, error) {
	b = b.Over(a.Inputs)
	if mealy.ShortestDifference(a, b) == nil {
		return nil, nil
	}
	points := machine.MemberPoints(a.Inputs)
	return search(pair{int(a.Initial), int(b.Initial)}, limit, func(from pair) ([]move, error) {
		all := make([]move, len(points))
		for input, x := range a.Row(mealy.State(from.a)) {
			y := b.Edge(mealy.State(from.b), mealy.Input(input))
			all[input] = move{to: pair{int(x.Target), int(y.Target)}, passing: points[input]}
			if a.Outputs[x.Output] != b.Outputs[y.Output] {
				all[input].showing = points[input]
			}
		}
		return all, ctx.Err()
	})
}

func search(start pair, limit int, movesFrom func(pair) ([]move, error)) ([]Difference, error) {
	type visit struct {
		at     pair
		parent int
		input  expr.Point
	}
	queue, seen := []visit{{at: start}}, map[pair]bool{start: true}
	var differences []Difference
	for next := 0; next < len(queue); next++ {
		all, err := movesFrom(queue[next].at)
		if err != nil {
			return nil, err
		}
		for _, m := range all {
			if !seen[m.to] {
				seen[m.to], queue = true, append(queue, visit{m.to, next, m.passing})
			}
			if m.showing == nil {
				continue
			}
			inputs := []expr.Point{m.showing}
			for i := next; i != 0; i = queue[i].parent {
				inputs = append(inputs, queue[i].input)
			}
			slices.Reverse(inputs)
			if differences = append(differences, Difference{inputs}); len(differences) == limit {
				return differences, nil
			}
		}
	}
	return differences, nil
}

func moves(ctx context.Context, solver machine.Solver, m *machine.Machine, a, b machine.State) ([]move, error) {
	var all []move
	for _, x := range a.Transitions {
		for _, y := range b.Transitions {
			passing, overlap, err := solver.Solve(ctx, x.Guard, y.Guard)
			if err != nil {
				return nil, err
			}
			if !overlap {
				continue
			}
			next := move{to: pair{x.Target, y.Target}, passing: passing}
			differ := m.DifferWhere(x.Assignment, y.Assignment)
			showing, differs, err := solver.Solve(ctx, x.Guard, y.Guard, differ)
			if err != nil {
				return nil, err
			}
			if differs {
				next.showing = prefer(ctx, solver, showing, x.Guard, y.Guard, m.ApartWhere(x.Assignment, y.Assignment))
				next.passing = prefer(ctx, solver, passing, x.Guard, y.Guard, expr.Not(differ))
			}
			all = append(all, next)
		}
	}
	return all, ctx.Err()
}

// prefer returns an input that meets the conditions if one is found, and otherwise fallback.
func prefer(ctx context.Context, solver machine.Solver, fallback expr.Point, conditions ...*expr.Expr) expr.Point {
	if expr.And(conditions...).Holds(fallback) {
		return fallback
	}
	if better, sat, err := solver.Solve(ctx, conditions...); sat && err == nil {
		return better
	}
	return fallback
}
