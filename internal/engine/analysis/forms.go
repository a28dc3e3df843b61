package analysis

import (
	"context"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/lift"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/solver"
)

// Minimal returns the equivalent model with the fewest states.
func Minimal(ctx context.Context, m *model.Model, solving solver.Options) (*model.Model, error) {
	if m.Table() != nil {
		minimal, _ := m.Table().Minimize()
		return model.FromFinite(m.Path, minimal), nil
	}
	return transform(ctx, m, solving, func(flat *machine.Machine, s *solver.Solver) (*model.Model, error) {
		minimal, err := compare.Minimize(ctx, flat, s)
		if err != nil {
			return nil, err
		}
		return model.FromFlat(m.Path, minimal), nil
	})
}

// Refined returns the equivalent model with one transition for each state and input class.
func Refined(ctx context.Context, m *model.Model, solving solver.Options, maxClasses int) (*model.Model, error) {
	return transform(ctx, m, solving, func(flat *machine.Machine, s *solver.Solver) (*model.Model, error) {
		partition, err := lift.Split(ctx, flat, s, maxClasses)
		if err != nil {
			return nil, err
		}
		return model.FromFlat(m.Path, lift.Refine(flat, partition).Refined()), nil
	})
}

// Finite returns the model over its representative inputs for the fault domain of options.
func Finite(ctx context.Context, m *model.Model, options conformance.Options) (*model.Model, error) {
	return transform(ctx, m, options.Solver, func(flat *machine.Machine, s *solver.Solver) (*model.Model, error) {
		domain, err := conformance.Domain(ctx, flat, s, options)
		if err != nil {
			return nil, err
		}
		set, err := represent.Build(ctx, s, represent.ForModel(flat, domain), represent.Options{})
		if err != nil {
			return nil, err
		}
		return model.FromFinite(m.Path, flat.Instantiate(set.Inputs).Mealy), nil
	})
}

// transform applies change to a model, once unfolded. A finite one has that form already.
func transform(ctx context.Context, m *model.Model, solving solver.Options, change func(*machine.Machine, *solver.Solver) (*model.Model, error)) (*model.Model, error) {
	if err := m.RequireStates(); err != nil || m.Table() != nil {
		return m, err
	}
	m, err := m.Unfold(ctx, unfold.Options{Solver: solving})
	if err != nil {
		return nil, err
	}
	s := solver.New(m.Inputs, solving)
	defer s.Close()
	return change(m.Flat(), s)
}
