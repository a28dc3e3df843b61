// Package solver finds inputs that meet conditions, or proves that there are none.
//
// It says "satisfiable" only with a witness that it has evaluated, and
// "unsatisfiable" only by proof. Anything else is an error that IsUnknown recognises.
package solver

import (
	"cmp"
	"context"
	"errors"
	"os/exec"
	"time"

	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/builtin"
	"sfsm/internal/logic/solver/query"
	"sfsm/internal/logic/solver/smtlib"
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
	// Effort, if set, limits all the queries of a solver together, for a search that may as well stay
	// undecided. It counts steps of the built-in solver, and one query gets a tenth of them.
	Effort int
}

const (
	defaultTimeout = 30 * time.Second
	// maxSteps is the built-in solver's work limit for one query: about a second.
	maxSteps = 20_000_000
	// queryCost, and termCost for each of its terms, are charged to an Effort for making a query and using its answer.
	queryCost, termCost = 500, 3
)

// A Solver answers queries over fixed variables, for one goroutine at a time.
type Solver struct {
	vars        []*expr.Var
	opts        Options
	builtin     *builtin.Solver
	external    *smtlib.Solver // nil until it is needed
	preferences map[preference]*expr.Expr
	calls       int
	spent       int // of the Effort
}

// New returns a solver for conditions over vars, where vars[i].Index is i.
// It starts a process only when a query needs one.
func New(vars []*expr.Var, opts Options) *Solver {
	opts.Tier, opts.Timeout = cmp.Or(opts.Tier, Auto), cmp.Or(opts.Timeout, defaultTimeout)
	return &Solver{vars: vars, opts: opts, builtin: builtin.New(vars), preferences: map[preference]*expr.Expr{}}
}

// Solve returns a point in the domains of the variables at which each condition
// is defined and true. As far as the conditions allow, its numbers are small and
// short, and give the same truth values in floating point.
func (s *Solver) Solve(ctx context.Context, conditions ...*expr.Expr) (witness expr.Point, sat bool, err error) {
	s.calls++
	q := query.Query{Hard: conditions}
	witness, sat, err = s.decide(ctx, q)
	if !sat {
		return nil, false, err
	}
	return s.simplify(ctx, q, witness), true, nil
}

// Renew gives the solver its whole Effort again.
func (s *Solver) Renew() { s.spent = 0 }

// Fork returns a new solver like s, for another goroutine.
func (s *Solver) Fork() *Solver { return New(s.vars, s.opts) }

// Vars returns the variables that the solver was made for.
func (s *Solver) Vars() []*expr.Var { return s.vars }

// Calls counts the calls of Solve and Maximize.
func (s *Solver) Calls() int { return s.calls }

// Close ends the process of Z3 or cvc5, if one was started.
func (s *Solver) Close() error {
	if s.external == nil {
		return nil
	}
	return s.external.Close()
}

// decide puts q to each solver of the tier in turn.
func (s *Solver) decide(ctx context.Context, q query.Query) (witness expr.Point, sat bool, err error) {
	if err := ctx.Err(); err != nil {
		return nil, false, err
	}
	steps := maxSteps
	if s.opts.Effort > 0 {
		if s.spent >= s.opts.Effort {
			return nil, false, errEffort
		}
		steps = min(steps, s.opts.Effort/10)
	}
	s.spent += queryCost
	for _, condition := range q.Hard {
		s.spent += termCost * condition.Size()
	}
	if s.opts.Tier == Auto || s.opts.Tier == Builtin {
		witness, sat, err = s.builtin.Solve(ctx, q, steps)
		s.spent += s.builtin.Spent()
		if !errors.Is(err, builtin.ErrUndecided) {
			return witness, sat, err
		}
	}
	// The built-in solver gave up, or was not to be asked.
	if !s.findExternal() {
		return nil, false, s.lacksExternal(q)
	}
	witness, sat, err = s.external.Solve(ctx, q)
	switch {
	case err != nil && ctx.Err() == nil:
		s.spent += s.opts.Effort // it has waited for long enough
		return nil, false, failed(q, err)
	case sat:
		s.shorten(q, witness)
	}
	return witness, sat, err
}

// findExternal reports whether the tier has a program that is on PATH.
func (s *Solver) findExternal() bool {
	for _, program := range smtlib.Programs {
		if s.external == nil && (s.opts.Tier == Auto || s.opts.Tier == Tier(program.Name)) {
			if _, err := exec.LookPath(program.Name); err == nil {
				s.external = smtlib.New(program, s.vars, s.opts.Timeout)
			}
		}
	}
	return s.external != nil
}
