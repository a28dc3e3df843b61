package analysis

import (
	"cmp"
	"context"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/open"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// An Excess is a run that one model allows and another does not.
type Excess struct {
	Of, Over *model.Model // the one that allows it, and the other; over the same variables
	Steps    []spec.Step  // of the other, whose last the reply does not fit
	Replies  []expr.Point
}

// FindExcess returns a run that a allows and b does not, or nil if b allows everything that a does.
func FindExcess(ctx context.Context, a, b *model.Model, options DiffOptions) (*Excess, error) {
	if err := cmp.Or(a.RequireStates(), b.RequireStates()); err != nil {
		return nil, err
	}
	a, b = a.Lenient(), b.Lenient()
	common, _, err := new(Comparison).align(a.Declared(), b.Declared(), options.CommonInputs)
	if err != nil {
		return nil, err
	}
	first, second := compare.Rebind(a.Written(), &common.Signature), compare.Rebind(b.Written(), &common.Signature)
	for _, output := range second.Outputs { // `any` means any value that b declares
		for _, own := range b.Outputs {
			if own.Name == output.Name {
				declared := *own.Var
				declared.Index = output.Index
				output.Var, output.Within = &declared, own.Within
			}
		}
	}
	found, err := open.FindExcess(ctx, first, second, options.Solver)
	if found == nil {
		return nil, err
	}
	e := &Excess{Of: model.FromSpec(a.Path, first), Over: model.FromSpec(b.Path, second), Replies: found.Replies}
	e.Steps, _ = e.Over.Judge(found.Inputs, found.Replies)
	return e, nil
}

// verifyOpen judges properties on every run that m allows, as long as its inputs are specified.
func verifyOpen(ctx context.Context, m *model.Model, properties []spec.Property, solving solver.Options) ([]Requirement, error) {
	resolved := model.FromSpec(m.Path, open.Resolve(m.Written()))
	vars := map[string]*expr.Var{}
	for _, v := range append(resolved.OutputVars(), resolved.Inputs...) {
		vars[v.Name] = v
	}
	rebound := make([]spec.Property, len(properties))
	for i, property := range properties {
		rebound[i] = spec.Property{Name: property.Name, Formula: rebindFormula(property.Formula, vars)}
	}
	requirements, err := Verify(ctx, resolved, rebound, solving)
	for i, r := range requirements {
		// The further inputs chose the answers. The replies show them as well.
		requirements[i].Inputs = nil
		for step := range resolved.Steps(r.Run.Inputs()) {
			requirements[i].Inputs, requirements[i].replies = append(requirements[i].Inputs, step.Input[:len(m.Inputs)]), append(requirements[i].replies, step.Output)
		}
	}
	return requirements, err
}

func rebindFormula(f *spec.Formula, vars map[string]*expr.Var) *spec.Formula {
	rebound := &spec.Formula{Op: f.Op, Span: f.Span}
	if f.Op == spec.Atom {
		rebound.Condition = f.Condition.Rebind(vars)
	}
	for _, arg := range f.Args {
		rebound.Args = append(rebound.Args, rebindFormula(arg, vars))
	}
	return rebound
}
