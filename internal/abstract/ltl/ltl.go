// Package ltl checks requirements in linear temporal logic on symbolic machines,
// exactly and over all inputs.
//
// A position of a run is one step: its inputs and the outputs of that step. The
// negated formula (negation.go) becomes an automaton on demand (automaton.go).
// Each transition is split by the formula's conditions (letters.go), and a
// violation is an accepting cycle in the product of the two (product.go). The
// cost is linear in the machine and at worst exponential in the formula.
// After Couvreur, On-the-fly verification of linear temporal logic.
package ltl

import (
	"cmp"
	"context"
	"errors"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// A Result says whether every run of a machine meets a formula.
type Result struct {
	Holds bool

	// Inputs is a short violation. Inputs[Loop:] repeats for ever, and returns to the state in which it starts.
	Inputs []expr.Point
	Loop   int
	// Prefix is how many of Inputs show the violation whatever steps follow, or 0 if it takes the endless run.
	Prefix int

	// Vacuous lists, for a formula that holds, the parts that play no role in that.
	Vacuous []*diag.Error
}

// Verify checks f on a machine that passed Check. s is a solver for its inputs.
func Verify(ctx context.Context, m *machine.Machine, s *solver.Solver, f *machine.Formula) (*Result, error) {
	if f.Op == machine.And {
		return verifyEach(ctx, m, s, f.Args)
	}
	result, err := verify(ctx, m, s, f)
	if limit, ok := errors.AsType[limitError](err); ok {
		return nil, diag.Inconclusive(diag.Errorf(f.Span, "this property is too large to check: %v", limit).
			Hintf("Split it into several properties, or use fewer conditions and temporal operators."))
	}
	return result, err
}

// verifyEach checks the parts of a conjunction one by one, which adds their costs
// rather than multiplies them. A violation of one counts even if another is left open.
func verifyEach(ctx context.Context, m *machine.Machine, s *solver.Solver, parts []*machine.Formula) (*Result, error) {
	all := &Result{Holds: true}
	var open error
	for _, part := range parts {
		switch result, err := Verify(ctx, m, s, part); {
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

func verify(ctx context.Context, m *machine.Machine, s *solver.Solver, f *machine.Formula) (*Result, error) {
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
	v := &vacuity{whole: f, steps: steps, conditions: conditions}
	if err := v.search(ctx); err != nil {
		return nil, err
	}
	return &Result{Holds: true, Vacuous: v.found}, nil
}
