package solver

import (
	"context"
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/query"
)

// Maximize returns a point at which hard holds, and as many of soft as at any
// such point. It asks for one more than it has until that is proved impossible,
// so the result is a true optimum whichever solver answers.
func (s *Solver) Maximize(ctx context.Context, hard *expr.Expr, soft []*expr.Expr) (witness expr.Point, sat bool, err error) {
	s.calls++
	whole := query.Query{Hard: []*expr.Expr{hard}}
	witness, sat, err = s.decide(ctx, whole)
	if !sat {
		return nil, false, err
	}
	// Each part is maximised by itself, since the proof that a total is optimal
	// costs the product of the proofs for its parts.
	conjuncts := []*expr.Expr{hard}
	if hard.Op == expr.OpAnd {
		conjuncts = hard.Args
	}
	conditions := append(slices.Clip(soft), conjuncts...)
	for _, part := range expr.Independent(conditions) {
		q := query.Query{Hard: whole.Hard}
		for _, i := range slices.Sorted(slices.Values(part.Conditions)) {
			if i < len(soft) {
				q.Soft = append(q.Soft, soft[i])
			}
		}
		for q.Need = q.Score(witness) + 1; q.Need <= len(q.Soft); q.Need = q.Score(witness) + 1 {
			better, sat, err := s.decide(ctx, q)
			if err != nil {
				return nil, false, err
			}
			if !sat {
				break
			}
			// No condition reads variables of two parts, so the others keep what they have gained.
			for _, v := range part.Vars {
				witness[v.Index] = better[v.Index]
			}
		}
	}
	whole.Soft = soft
	whole.Need = whole.Score(witness)
	return s.simplify(ctx, whole, witness), true, nil
}
