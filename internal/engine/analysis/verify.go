package analysis

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"sfsm/internal/abstract/ltl"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A Requirement is a property, and whether a model meets it.
type Requirement struct {
	spec.Property
	*ltl.Result
	// Inputs lists each step of a violation, unless it is too long for that.
	Inputs []expr.Point

	replies []expr.Point // to those, where the model allows several
}

// Trace returns the steps of m on the violation, and the entries at which its loop starts and its prefix ends.
// Repeats is as for a Difference.
func (r Requirement) Trace(m *model.Model) (steps []spec.Step, repeats []int, loop, prefix int) {
	if r.replies != nil {
		steps, _ = m.Judge(r.Inputs, r.replies)
		return steps, nil, r.Loop, r.Prefix
	}
	// A wait must not run on into the loop, or past the prefix.
	first, second := min(max(r.Loop, 0), r.Prefix), max(r.Loop, r.Prefix)
	all, repeats := traces(slices.Concat(r.Run.Cut(0, first), r.Run.Cut(first, second), r.Run.Cut(second, r.Run.Steps())), mostListed, m)
	return all[0], repeats, entryAt(repeats, r.Loop), entryAt(repeats, r.Prefix)
}

// ParseProperties reads formulas over the names of m. Each is named by its own text.
func ParseProperties(m *model.Model, source string, formulas []string) ([]spec.Property, error) {
	var properties []spec.Property
	names := &spec.Machine{Signature: *m.Signature}
	if !m.IsFlat() {
		names = m.Written()
	}
	for _, text := range formulas {
		formula, err := lang.ReadFormula(names, &diag.File{Name: source, Text: text})
		if err != nil {
			return nil, err
		}
		properties = append(properties, spec.Property{Name: formula.Span.Text(), Formula: formula})
	}
	return properties, nil
}

// Verify judges each property on every run of m. Those that stay undecided are left out, and the error names them.
func Verify(ctx context.Context, m *model.Model, properties []spec.Property, solving solver.Options) ([]Requirement, error) {
	if err := m.RequireStates(); err != nil || len(properties) == 0 {
		return nil, err
	}
	if m.IsOpen() {
		return verifyOpen(ctx, m, properties, solving)
	}
	v := &verifier{model: m, solving: solving, solver: solver.New(m.Inputs, solving)}
	defer v.solver.Close()
	if err := v.unfold(ctx, fewStates); err != nil {
		return nil, err
	}
	var requirements []Requirement
	var open []error
	for _, property := range properties {
		result, err := v.verify(ctx, property.Formula)
		if err != nil && (ctx.Err() != nil || !diag.IsInconclusive(err)) {
			return requirements, err
		}
		if err != nil {
			open = append(open, err)
			continue
		}
		r := Requirement{Property: property, Result: result}
		if r.Run.Steps() <= mostListed || m.IsFlat() {
			r.Inputs = r.Run.Inputs()
		}
		requirements = append(requirements, r)
	}
	return requirements, errors.Join(open...)
}

type verifier struct {
	model   *model.Model
	solving solver.Options
	solver  *solver.Solver // for the inputs
	flat    *model.Model   // nil unless the model has been unfolded
	tried   int            // the most states that unfolding has been allowed
}

func (v *verifier) unfold(ctx context.Context, states int) (err error) {
	if states > v.tried {
		v.tried = states
		v.flat, err = unfolded(ctx, v.model, states, v.solving)
	}
	return err
}

func (v *verifier) verify(ctx context.Context, f *spec.Formula) (*ltl.Result, error) {
	if v.flat == nil {
		result, open := ltl.VerifyWritten(ctx, v.model.Written(), v.solving, f)
		if !diag.IsInconclusive(open) || ctx.Err() != nil {
			return result, open
		}
		// Listing the values works whatever the arithmetic, if they are not too many.
		if err := v.unfold(ctx, unfold.MaxStates); err != nil || v.flat == nil {
			return nil, cmp.Or(err, open)
		}
	}
	return ltl.Verify(ctx, v.flat.Flat(), v.solver, f)
}
