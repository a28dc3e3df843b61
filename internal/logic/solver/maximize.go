package solver

import (
	"context"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/query"
)

// Maximize returns a point at which hard holds, and as many of soft as at any
// such point. It asks for one more than it has until that is proved impossible,
// so the result is a true optimum whichever solver answers.
func (s *Solver) Maximize(ctx context.Context, hard *expr.Expr, soft []*expr.Expr) (witness expr.Point, sat bool, err error) {
	s.calls++
	whole := query.Query{Hard: []*expr.Expr{hard}}
	if witness, sat, err = s.decide(ctx, whole); !sat {
		return nil, false, err
	}
	for _, part := range independentParts(len(s.vars), hard, soft) {
		q := query.Query{Hard: whole.Hard, Soft: part.soft}
		for q.Need = q.Score(witness) + 1; q.Need <= len(q.Soft); q.Need = q.Score(witness) + 1 {
			better, sat, err := s.decide(ctx, q)
			if err != nil {
				return nil, false, err
			}
			if !sat {
				break
			}
			for _, index := range part.vars {
				witness[index] = better[index]
			}
		}
	}
	whole.Soft = soft
	whole.Need = whole.Score(witness)
	return s.polish(ctx, whole, witness), true, nil
}

// A part is some soft conditions, with the variables that no condition ties to any other.
type part struct {
	soft []*expr.Expr
	vars []int
}

// independentParts splits the problem, since the proof that a total is optimal
// costs the product of the proofs for its parts.
func independentParts(varCount int, hard *expr.Expr, soft []*expr.Expr) []part {
	leader := make([]int, varCount)
	for i := range leader {
		leader[i] = i
	}
	find := func(i int) int {
		for leader[i] != i {
			i, leader[i] = leader[i], leader[leader[i]]
		}
		return i
	}
	// tie joins the variables of e, and returns one of them, or -1.
	tie := func(e *expr.Expr) int {
		first := -1
		for _, v := range expr.Vars(e) {
			if first < 0 {
				first = find(v.Index)
			}
			leader[find(v.Index)] = first
		}
		return first
	}
	hard.Walk(func(e *expr.Expr) bool {
		if e.Op != expr.OpAnd {
			tie(e)
		}
		return e.Op == expr.OpAnd
	})
	reads := make([]int, len(soft))
	for i, condition := range soft {
		reads[i] = tie(condition)
	}
	parts := make([]part, varCount)
	for i, condition := range soft {
		if reads[i] >= 0 {
			parts[find(reads[i])].soft = append(parts[find(reads[i])].soft, condition)
		}
	}
	for i := range leader {
		parts[find(i)].vars = append(parts[find(i)].vars, i)
	}
	return parts
}
