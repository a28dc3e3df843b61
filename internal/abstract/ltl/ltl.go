// Package ltl checks requirements in linear temporal logic on symbolic machines,
// exactly and over all inputs.
//
// A position of a run is one step: its inputs and the outputs of that step. The
// negated formula (negation.go) becomes an automaton on demand (automaton.go).
// Each transition is split by the formula's conditions (letters.go), and a
// violation is an accepting cycle in the product of the two (product.go). The
// cost is linear in the machine and at worst exponential in the formula.
// After Couvreur, On-the-fly verification of linear temporal logic.
// For a machine with variables, package reach searches the product (variables.go).
package ltl

import (
	"cmp"
	"context"
	"errors"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A Result says whether every run of a machine meets a formula.
type Result struct {
	Holds bool

	// Run is a short violation. Its steps from Loop on repeat for ever. For a machine
	// with variables Loop may be -1, and then Prefix is the whole run.
	Run  spec.Run
	Loop int
	// Prefix is how many steps show the violation whatever follows, or 0 if it takes the endless run.
	Prefix int

	// Vacuous lists, for a formula that holds, the parts that play no role in that.
	Vacuous []*diag.Error
}

// Verify checks f on a machine that passed Check. s is a solver for its inputs.
func Verify(ctx context.Context, m *machine.Machine, s *solver.Solver, f *spec.Formula) (*Result, error) {
	return byConjuncts(f, func(f *spec.Formula) (*Result, error) { return verify(ctx, m, s, f) })
}

// byConjuncts checks the parts of a conjunction one by one, which adds their costs
// rather than multiplies them. A violation of one counts even if another is left open.
func byConjuncts(f *spec.Formula, verify func(*spec.Formula) (*Result, error)) (*Result, error) {
	if f.Op != spec.And {
		result, err := verify(f)
		if limit, ok := errors.AsType[limitError](err); ok {
			return nil, diag.Inconclusive(diag.Errorf(f.Span, "this property is too large to check: %v", limit).
				Hintf("Split it into several properties, or use fewer conditions and temporal operators."))
		}
		return result, err
	}
	all := &Result{Holds: true}
	var open error
	for _, part := range f.Args {
		switch result, err := byConjuncts(part, verify); {
		case err != nil:
			open = cmp.Or(open, err)
		case !result.Holds:
			return result, nil
		default:
			all.Vacuous = append(all.Vacuous, result.Vacuous...)
		}
	}
	if open != nil {
		return nil, open
	}
	return all, nil
}

func verify(ctx context.Context, m *machine.Machine, s *solver.Solver, f *spec.Formula) (*Result, error) {
	conditions := &literals{numbers: map[expr.Key]int{}}
	negated, err := negate(f, conditions)
	if err != nil {
		return nil, err
	}
	steps, err := split(ctx, m, s, conditions)
	if err != nil {
		return nil, err
	}
	p := newProduct(steps, negated, new(budget))
	violation, err := p.violation(ctx)
	if err != nil {
		return nil, err
	}
	if violation != nil {
		return violation.result(m, steps, f), nil
	}
	// Each formula that this asks about needs only literals of f, so the same steps serve.
	shared := new(budget)
	warnings, err := vacuousParts(ctx, f, func(ctx context.Context, f *spec.Formula) (bool, error) {
		negated, err := negate(f, conditions)
		if err != nil {
			return false, err
		}
		p := newProduct(steps, negated, shared)
		complete, err := p.build(ctx)
		return err == nil && !complete && len(p.acceptingNodes()) == 0, err
	})
	return &Result{Holds: true, Vacuous: warnings}, err
}
