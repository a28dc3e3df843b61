package analysis

import (
	"context"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/lift"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/solver"
)

// Minimal returns the equivalent model with the fewest states.
func Minimal(ctx context.Context, m *model.Model, solving solver.Options) (*model.Model, error) {
	if m.Finite != nil {
		minimal, _ := m.Finite.Minimize()
		return model.FromFinite(m.Path, minimal), nil
	}
	return transform(m, solving, func(s *solver.Solver) (*model.Model, error) {
		minimal, err := compare.Minimize(ctx, m.Machine, s)
		return &model.Model{Path: m.Path, Machine: minimal}, err
	})
}

// Refined returns the equivalent model with one transition for each state and input class.
func Refined(ctx context.Context, m *model.Model, solving solver.Options, maxClasses int) (*model.Model, error) {
	return transform(m, solving, func(s *solver.Solver) (*model.Model, error) {
		partition, err := lift.Split(ctx, m.Machine, s, maxClasses)
		if err != nil {
			return nil, err
		}
		return &model.Model{Path: m.Path, Machine: lift.Refine(m.Machine, partition).Refined()}, nil
	})
}

// Finite returns the model over its representative inputs for the fault domain of options.
func Finite(ctx context.Context, m *model.Model, options conformance.Options) (*model.Model, error) {
	return transform(m, options.Solver, func(s *solver.Solver) (*model.Model, error) {
		domain, err := conformance.Domain(ctx, m.Machine, s, options)
		if err != nil {
			return nil, err
		}
		set, err := represent.Build(ctx, s, represent.ForModel(m.Machine, domain), represent.Options{})
		if err != nil {
			return nil, err
		}
		return model.FromFinite(m.Path, m.Instantiate(set.Inputs).Mealy), nil
	})
}

// transform applies change to a symbolic model. A finite one has that form already.
func transform(m *model.Model, solving solver.Options, change func(*solver.Solver) (*model.Model, error)) (*model.Model, error) {
	if err := m.RequireStates(); err != nil || m.Finite != nil {
		return m, err
	}
	s := solver.New(m.Inputs, solving)
	defer s.Close()
	return change(s)
}
