package reach

import (
	"cmp"
	"context"
	"strconv"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// An Automaton follows the steps of a run from its state 0, and says where a move can lead from a state.
// It accepts a run that comes to Done, and an endless one that postpones nothing for ever.
type Automaton func(ctx context.Context, state int, move *Move) ([]Arc, error)

// An Arc is a transition of an Automaton.
type Arc struct {
	Condition *expr.Expr // on the inputs and variables; defined everywhere
	To        int
	Postponed []int // the numbers of the obligations that it leaves for later
}

// Done is the state in which an Automaton accepts whatever follows.
const Done = -1

// A Lasso is a run whose Loop repeats for ever. Without a Loop, its Stem leads to Done.
type Lasso struct{ Stem, Loop spec.Run }

// Accepted returns a run that an automaton accepts. Without a run or an error, there is none.
func (s *System) Accepted(ctx context.Context, a Automaton) (*Lasso, error) {
	product, err := s.beside(ctx, a)
	if err != nil {
		return nil, err
	}
	stem, _, open := product.Search(ctx, func(move *Move) *expr.Expr { return expr.Literal(expr.BoolValue(move.to.done)) })
	if stem != nil {
		return &Lasso{Stem: stem}, nil
	}
	if open != nil && (!IsUndecided(open) || product.reached == nil) {
		return nil, open
	}
	lasso, err := product.Endless(ctx, s.Machine.Start())
	if lasso != nil {
		return lasso, nil
	}
	return nil, cmp.Or(err, open)
}

// beside returns a system with a location for each of s and each state of an
// automaton. A configuration does not say which of those it is at, except after a reset.
func (s *System) beside(ctx context.Context, a Automaton) (*System, error) {
	if err := s.findInvariants(ctx); err != nil {
		return nil, err
	}
	type pair struct {
		at    *location
		state int
	}
	product := New(s.Machine, s.cone, s.given, s.solver)
	first := pair{s.reached[0], 0}
	queue, locations := []pair{first}, map[pair]*location{first: product.location(first.at.states)}
	for ; len(queue) > 0; queue = queue[1:] {
		here, from := queue[0], locations[queue[0]]
		from.listed, from.done = true, here.state == Done
		if from.done {
			continue
		}
		for _, move := range here.at.moves {
			if move.to.invariant == nil {
				continue
			}
			arcs, err := a(ctx, here.state, move)
			if err != nil {
				return nil, err
			}
			for _, arc := range arcs {
				to := pair{move.to, arc.To}
				if locations[to] == nil {
					locations[to], queue = &location{states: move.to.states}, append(queue, to)
					product.locations["#"+strconv.Itoa(len(locations))] = locations[to]
				}
				both := *move
				both.Guard, both.from, both.to, both.postponed = expr.And(move.Guard, arc.Condition), from, locations[to], arc.Postponed
				from.moves = append(from.moves, &both)
			}
		}
		product.moves += len(from.moves)
		if product.moves > maxMoves {
			return nil, ErrUndecided
		}
	}
	return product, nil
}

// allowedMoves returns the moves that the invariants do not rule out.
func (s *System) allowedMoves() (moves []*Move) {
	for _, at := range s.reached {
		moves = append(moves, at.entries...)
	}
	return moves
}

// mayTake reports false only with a proof that no run takes a step along a move that meets a condition.
func (s *System) mayTake(ctx context.Context, move *Move, condition *expr.Expr) (bool, error) {
	if condition.Key() == expr.False.Key() {
		return false, nil
	}
	_, possible, err := s.solver.Find(ctx, condition, move.Guard, move.from.invariant.holds(), s.given)
	if solver.IsUnknown(err) {
		return true, nil
	}
	return possible, err
}
