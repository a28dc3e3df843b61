package reach

import (
	"cmp"
	"context"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// This file looks for an endless run that postpones nothing for ever, or proves that there is none.
//
// From some step on, such a run stays within one strongly connected set of
// moves. The guards of that set are narrowed, but only by what the run can do
// no more than finitely often. If that leaves no set in which each obligation
// can be met, there is no such run.

// Endless returns a run from a reachable configuration that goes on for ever. Only assumptions can rule that out.
func (s *System) Endless(ctx context.Context, from spec.Config) (*Lasso, error) {
	if err := s.findInvariants(ctx); err != nil {
		return nil, err
	}
	return (&cycleSearch{System: s, start: origin{s.location(from.States), from}}).among(ctx, s.allowedMoves(), 0)
}

// A cycleSearch looks at the runs from one start.
type cycleSearch struct {
	*System
	start      origin
	components int
}

const (
	// maxTrims bounds how often a set is trimmed. What needs more is losing one value of a counter each time.
	maxTrims = 24
	// maxComponents bounds the whole search.
	maxComponents = 5000
)

// among looks for a run that in the end takes only some moves, which have been trimmed this often.
func (c *cycleSearch) among(ctx context.Context, moves []*Move, trims int) (*Lasso, error) {
	var open error
	for _, component := range components(moves) {
		if len(postponedByAll(component)) > 0 {
			continue
		}
		lasso, err := c.within(ctx, component, trims)
		if lasso != nil || err != nil && !IsUndecided(err) {
			return lasso, err
		}
		open = cmp.Or(open, err)
	}
	return nil, open
}

// within is among for a strongly connected set.
func (c *cycleSearch) within(ctx context.Context, moves []*Move, trims int) (*Lasso, error) {
	c.components++
	if c.components > maxComponents || trims > maxTrims {
		return nil, ErrUndecided
	}
	narrowed, err := c.settle(ctx, moves)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(narrowed, moves) {
		return c.among(ctx, narrowed, trims)
	}

	// A run that comes here is the start of a lasso.
	entry, _, err := c.newSearch(nil, moves, anyStep).find(ctx, c.start)
	if entry == nil && !IsUndecided(err) {
		return nil, err
	}
	goals := c.goals(moves)
	if entry != nil {
		lasso, err := c.lasso(ctx, c.start, entry, moves, goals)
		if lasso != nil || err != nil && !IsUndecided(err) {
			return lasso, err
		}
	}

	narrowed, err = c.trim(ctx, moves, goals)
	if err != nil || slices.Equal(narrowed, moves) {
		return nil, cmp.Or(err, ErrUndecided)
	}
	return c.among(ctx, narrowed, trims+1)
}

func anyStep(*Move) *expr.Expr { return expr.True }

// goals returns a search within some moves for each obligation, whose goal is
// a step that does not postpone it. If there are none, the goal is any step.
func (s *System) goals(moves []*Move) (goals []*search) {
	var obligations []int
	for _, move := range moves {
		obligations = append(obligations, move.postponed...)
	}
	slices.Sort(obligations)
	for _, obligation := range slices.Compact(obligations) {
		meeting := slices.DeleteFunc(slices.Clone(moves), func(move *Move) bool { return slices.Contains(move.postponed, obligation) })
		goals = append(goals, s.newSearch(moves, meeting, anyStep))
	}
	if goals == nil {
		return []*search{s.newSearch(moves, moves, anyStep)}
	}
	return goals
}

// trim narrows the moves to the steps after which each goal can still be reached.
// After Emerson and Lei, Efficient model checking in fragments of the propositional mu-calculus.
func (s *System) trim(ctx context.Context, moves []*Move, goals []*search) ([]*Move, error) {
	for _, goal := range goals {
		// With nowhere to stop, the search finds all that leads to its goal.
		_, _, err := goal.find(ctx)
		if IsUndecided(err) {
			continue
		}
		if err != nil {
			return nil, err
		}
		moves, err = s.without(ctx, moves, func(move *Move) *expr.Expr { return s.before(move, expr.And(goal.outside[move.to]...)) })
		if err != nil {
			return nil, err
		}
	}
	return moves, nil
}

// without returns the moves without the steps of a goal. Those that have none stay the same.
func (s *System) without(ctx context.Context, moves []*Move, steps Goal) (narrowed []*Move, err error) {
	for _, move := range moves {
		condition := expr.Total(steps(move)).Fold()
		_, loses, err := s.solver.Find(ctx, condition, move.Guard, move.from.invariant.holds(), s.given)
		if err != nil && !IsUndecided(err) {
			return nil, err
		}
		if !loses {
			narrowed = append(narrowed, move)
			continue
		}
		remains, err := s.mayTake(ctx, move, expr.Not(condition))
		if err != nil {
			return nil, err
		}
		if remains {
			rest := *move
			rest.Guard = expr.And(move.Guard, expr.Not(condition))
			narrowed = append(narrowed, &rest)
		}
	}
	return narrowed, nil
}

func postponedByAll(moves []*Move) []int {
	all := slices.Clone(moves[0].postponed)
	for _, move := range moves {
		all = slices.DeleteFunc(all, func(obligation int) bool { return !slices.Contains(move.postponed, obligation) })
	}
	return all
}

// components groups the moves that lie on a cycle by their strongly connected component (Tarjan).
func components(moves []*Move) (groups [][]*Move) {
	next := map[*location][]*location{}
	for _, move := range moves {
		next[move.from] = append(next[move.from], move.to)
	}
	order, roots := map[*location]int{}, map[*location]*location{}
	var open []*location
	var visit func(at *location) (low int)
	visit = func(at *location) int {
		low, height := len(order)+1, len(open)
		order[at], open = low, append(open, at)
		for _, to := range next[at] {
			if order[to] == 0 {
				low = min(low, visit(to))
			} else if roots[to] == nil {
				low = min(low, order[to])
			}
		}
		if low == order[at] {
			for _, member := range open[height:] {
				roots[member] = at
			}
			open = open[:height]
		}
		return low
	}
	numbers := map[*location]int{}
	for _, move := range moves {
		if order[move.from] == 0 {
			visit(move.from)
		}
		root := roots[move.from]
		if root != roots[move.to] {
			continue
		}
		if _, known := numbers[root]; !known {
			numbers[root], groups = len(groups), append(groups, nil)
		}
		groups[numbers[root]] = append(groups[numbers[root]], move)
	}
	return groups
}
