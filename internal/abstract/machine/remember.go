package machine

import (
	"context"

	"sfsm/internal/logic/expr"
)

// A Solver finds an input at which all conditions hold, or proves that there is none.
type Solver interface {
	Solve(ctx context.Context, conditions ...*expr.Expr) (witness expr.Point, sat bool, err error)
}

// Remember returns a solver that asks each question of solver once. States
// share most of their guards, so a walk over a machine repeats itself a lot.
func Remember(solver Solver) Solver { return &memory{solver, map[expr.Key]answer{}} }

type memory struct {
	solver  Solver
	answers map[expr.Key]answer
}

type answer struct {
	witness expr.Point
	sat     bool
}

func (m *memory) Solve(ctx context.Context, conditions ...*expr.Expr) (expr.Point, bool, error) {
	key := expr.And(conditions...).Key()
	if key == expr.False.Key() {
		return nil, false, nil
	}
	if known, ok := m.answers[key]; ok {
		return known.witness, known.sat, nil
	}
	witness, sat, err := m.solver.Solve(ctx, conditions...)
	if err == nil {
		m.answers[key] = answer{witness, sat}
	}
	return witness, sat, err
}
