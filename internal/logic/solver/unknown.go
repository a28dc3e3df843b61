package solver

import (
	"errors"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver/query"
	"sfsm/internal/logic/solver/smtlib"
)

const howToInstall = "Install Z3 (`apt install z3`, `brew install z3`, or from https://github.com/Z3Prover/z3) " +
	"or cvc5 (https://cvc5.github.io) so that it is on PATH."

// unknown marks the error for a query that could not be decided.
type unknown struct {
	error
	near expr.Point // of an irrational solution, if that is the trouble
}

func (u unknown) Unwrap() error { return u.error }

// IsUnknown reports whether err says that a query could not be decided. The
// solver can still be asked others.
func IsUnknown(err error) bool { return errors.As(err, new(unknown)) }

// Irrational reports whether a query stayed undecided because its only solution
// found is irrational, as for x * x == 2, and returns a point near that.
func Irrational(err error) (near expr.Point, ok bool) {
	u, _ := errors.AsType[unknown](err)
	return u.near, u.near != nil
}

func giveUp(err *diag.Error) error { return diag.Inconclusive(unknown{error: err}) }

var errEffort = giveUp(diag.Errorf(diag.Span{}, "the solver has used up the work that this search may take"))

// lacksExternal is the error for a query that needs an external solver when there is none.
func (s *Solver) lacksExternal(q query.Query) error {
	span, nonLinear := hardestPart(q)
	if s.opts.Tier != Auto && s.opts.Tier != Builtin {
		return giveUp(diag.Errorf(span, "the solver %s is not on PATH", s.opts.Tier).Hintf("%s Or leave out --solver.", howToInstall))
	}
	err := diag.Errorf(span, "the built-in solver reached its limit of %d steps on this condition", maxSteps)
	if nonLinear != nil {
		err = diag.Errorf(span, "the built-in solver cannot decide a condition with `%.80s`, which is not linear", nonLinear)
	}
	err.Hint = howToInstall
	if s.opts.Tier == Builtin {
		err.Hint += " Then leave out --solver builtin."
	}
	return giveUp(err)
}

// failed is the error for a query that an external solver did not answer.
func failed(q query.Query, cause error) error {
	span, _ := hardestPart(q)
	u := unknown{error: diag.Errorf(span, "cannot decide this condition: %v", cause).
		Hintf("Narrow the ranges of its inputs, write it without multiplying or dividing variables, or choose another --solver.")}
	if irrational, ok := errors.AsType[*smtlib.IrrationalError](cause); ok {
		u.near = irrational.Near
	}
	return diag.Inconclusive(u)
}

// hardestPart returns the non-linear part of q with the highest degree, and its
// position or the nearest around it. Without one, the position is that of the largest part.
func hardestPart(q query.Query) (span diag.Span, nonLinear *expr.Expr) {
	var largest *expr.Expr
	var visit func(e *expr.Expr, around diag.Span)
	visit = func(e *expr.Expr, around diag.Span) {
		if e.Span.File != nil {
			around = e.Span
			if largest == nil || e.Size() > largest.Size() {
				largest = e
			}
		}
		if query.IsNonLinear(e) && (span.File == nil || around.File != nil && e.Degree() > nonLinear.Degree()) {
			span, nonLinear = around, e
		}
		for _, arg := range e.Args {
			visit(arg, around)
		}
	}
	for _, condition := range slices.Concat(q.Hard, q.Soft) {
		visit(condition, diag.Span{})
	}
	if span.File == nil && largest != nil {
		span = largest.Span
	}
	return span, nonLinear
}
