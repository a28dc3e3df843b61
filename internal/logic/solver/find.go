package solver

import (
	"context"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/query"
)

// Find is Solve for a witness that nobody will see or send, so no work goes into making it plain.
func (s *Solver) Find(ctx context.Context, conditions ...*expr.Expr) (witness expr.Point, sat bool, err error) {
	s.calls++
	return s.decide(ctx, query.Query{Hard: conditions})
}
