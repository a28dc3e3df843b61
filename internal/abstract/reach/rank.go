package reach

import (
	"context"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
)

// This file proves that waits end. A rank is a number that the variables give.
// If no move of a set raises it, then a run within that set can lower it by a
// fixed amount, from zero or above, only finitely often.

// settle returns the moves without the steps that lower such a rank.
func (s *System) settle(ctx context.Context, moves []*Move) ([]*Move, error) {
	for _, rank := range s.ranks(moves) {
		fall := expr.Integer(-1)
		if rank.Sort == expr.Real {
			fall = expr.Number(exact.Frac(-1, 1e9))
		}
		for _, offsets := range []map[*location]exact.Rat{nil, s.offsets(moves, rank)} {
			changes := func(move *Move, op expr.Op, amount *expr.Expr) *expr.Expr {
				after, shift := s.before(move, rank), offsets[move.to].Sub(offsets[move.from])
				if after.Key() == rank.Key() {
					return expr.New(op, expr.Number(shift), amount).Fold()
				}
				return expr.New(op, expr.New(expr.OpAdd, after, expr.Number(shift)), expr.New(expr.OpAdd, rank, amount))
			}
			rises, err := s.mayTakeAny(ctx, moves, func(move *Move) *expr.Expr { return changes(move, expr.OpGt, expr.Integer(0)) })
			if err == nil && !rises {
				moves, err = s.without(ctx, moves, func(move *Move) *expr.Expr {
					return expr.And(expr.New(expr.OpGe, rank, expr.Integer(0)), changes(move, expr.OpLe, fall))
				})
			}
			if err != nil {
				return nil, err
			}
			if !rises {
				break
			}
		}
	}
	return moves, nil
}

// offsets guesses a number to add to a rank in each location, for a rank that
// rises on some moves but on no cycle. They are shortest paths (Bellman and Ford).
func (s *System) offsets(moves []*Move, rank *expr.Expr) map[*location]exact.Rat {
	rises := make([]exact.Rat, len(moves))
	for i, move := range moves {
		rises[i] = s.atMost(linear.Of(s.before(move, rank)).Minus(linear.Of(rank))).Constant
	}
	offsets := map[*location]exact.Rat{}
	for round, changed := 0, true; changed && round < min(len(moves), longestLoop); round++ {
		changed = false
		for i, move := range moves {
			most := offsets[move.from].Sub(rises[i])
			if offsets[move.to].Cmp(most) > 0 {
				offsets[move.to], changed = most, true
			}
		}
	}
	return offsets
}

func (s *System) mayTakeAny(ctx context.Context, moves []*Move, goal Goal) (bool, error) {
	for _, move := range moves {
		possible, err := s.mayTake(ctx, move, goal(move))
		if possible || err != nil {
			return possible, err
		}
	}
	return false, nil
}

// ranks guesses from the moves as they were before any narrowing: how far the variables
// are from the edge of a comparison or of a range, and whether a condition on them holds.
func (s *System) ranks(moves []*Move) (ranks []*expr.Expr) {
	var written []*Move
	for i, move := range moves {
		if !slices.ContainsFunc(moves[:i], func(earlier *Move) bool { return earlier.from == move.from }) {
			written = append(written, move.from.moves...)
		}
	}
	tests, _ := s.tests(written)
	var distances []linear.Form
	for _, test := range slices.Concat(tests, expr.Atoms(s.given)) {
		if !test.Op.IsComparison() || !test.Args[0].Sort.IsNumber() {
			continue
		}
		difference := linear.Of(test.Args[0]).Minus(linear.Of(test.Args[1]))
		for _, side := range []linear.Form{difference, difference.Neg()} {
			distance := s.atMost(side)
			same := slices.IndexFunc(distances, func(old linear.Form) bool { return old.Minus(distance).IsConstant() })
			switch {
			case distance.IsConstant():
			case same < 0:
				distances = append(distances, distance)
			default: // the furthest edge serves for all
				distances[same].Constant = exact.Max(distances[same].Constant, distance.Constant)
			}
		}
	}
	for _, distance := range distances {
		ranks = append(ranks, linear.Expr(distance))
	}
	one, zero := expr.Integer(1), expr.Integer(0)
	for _, condition := range s.onVariables(tests) {
		ranks = append(ranks, expr.New(expr.OpIf, condition, one, zero), expr.New(expr.OpIf, condition, zero, one))
	}
	return ranks
}

// atMost returns a form over the variables of the cone, with each other term at its greatest if it has one.
func (s *System) atMost(form linear.Form) linear.Form {
	most := linear.Form{Constant: form.Constant}
	for _, t := range form.Terms {
		if v := t.Unknown.Var; t.Unknown.Op == expr.OpVar && s.isVariable(v) && s.cone.Variables[s.Machine.Number(v)] {
			most.Terms = append(most.Terms, t)
			continue
		}
		high := expr.New(expr.OpMul, expr.Number(t.Factor), t.Unknown).Range((*expr.Var).Domain).High
		if !high.Infinite {
			most.Constant = most.Constant.Add(high.Value)
		}
	}
	return most
}
