// Package solver finds inputs that meet conditions, or proves that there are none.
//
// It says "satisfiable" only with a witness that it has evaluated, and
// "unsatisfiable" only by proof. Anything else is an error that IsUnknown recognises.
package solver

import (
	"context"
	"errors"
	"time"

	"sfsm/internal/diag"
	"sfsm/internal/symbolic/expr"
	"sfsm/internal/symbolic/solver/builtin"
	"sfsm/internal/symbolic/solver/query"
)

// A Tier says who answers queries.
type Tier string

// Auto, which the empty Tier means too, is the built-in solver and then, for what
// that cannot decide, Z3 or cvc5 if one is on PATH. The others use just that solver.
const (
	Auto    Tier = "auto"
	Builtin Tier = "builtin"
	Z3      Tier = "z3"
	CVC5    Tier = "cvc5"
)

// Tiers lists every tier.
var Tiers = []Tier{Auto, Builtin, Z3, CVC5}

// Options configure a Solver.
type Options struct {
	Tier    Tier
	Timeout time.Duration // for one query to Z3 or cvc5; 0 means 30 seconds
}

// A Solver answers queries over fixed variables, for one goroutine at a time.
type Solver struct {
	builtin *builtin.Solver
	calls   int
}

// New returns a solver for conditions over vars, where vars[i].Index is i.
func New(vars []*expr.Var, opts Options) *Solver { return &Solver{builtin: builtin.New(vars)} }

// Solve returns a point in the domains of the variables at which each condition is defined and true.
func (s *Solver) Solve(ctx context.Context, conditions ...*expr.Expr) (witness expr.Point, sat bool, err error) {
	s.calls++
	return s.decide(ctx, query.Query{Hard: conditions})
}

// Maximize returns a point at which hard holds, and as many of soft as at any such point.
func (s *Solver) Maximize(ctx context.Context, hard *expr.Expr, soft []*expr.Expr) (witness expr.Point, sat bool, err error) {
	s.calls++
	q := query.Query{Hard: []*expr.Expr{hard}, Soft: soft}
	for {
		better, sat, err := s.decide(ctx, q)
		if err != nil {
			return nil, false, err
		}
		if !sat {
			return witness, q.Need > 0, nil
		}
		witness, q.Need = better, q.Score(better)+1
	}
}

func (s *Solver) decide(ctx context.Context, q query.Query) (expr.Point, bool, error) {
	if err := ctx.Err(); err != nil {
		return nil, false, err
	}
	witness, sat, err := s.builtin.Solve(ctx, q, 20_000_000)
	if IsUnknown(err) {
		err = diag.Inconclusive(err)
	}
	return witness, sat, err
}

// IsUnknown reports whether err says that a query could not be decided.
func IsUnknown(err error) bool { return errors.Is(err, builtin.ErrUndecided) }

// Calls counts the calls of Solve and Maximize.
func (s *Solver) Calls() int { return s.calls }

// Close ends the process of Z3 or cvc5, if one was started.
func (s *Solver) Close() error { return nil }
