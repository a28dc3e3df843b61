package analysis

import (
	"context"

	"sfsm/internal/abstract/ltl"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A Requirement is a property, and whether a model meets it.
type Requirement struct {
	spec.Property
	*ltl.Result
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

// Verify judges each property on every run of m.
func Verify(ctx context.Context, m *model.Model, properties []spec.Property, solving solver.Options) ([]Requirement, error) {
	if err := m.RequireStates(); err != nil || len(properties) == 0 {
		return nil, err
	}
	m, err := m.Unfold(ctx, unfold.Options{DropDead: true, Solver: solving})
	if err != nil {
		return nil, err
	}
	symbolic := m.Flat()
	s := solver.New(symbolic.Inputs, solving)
	defer s.Close()
	var requirements []Requirement
	for _, property := range properties {
		result, err := ltl.Verify(ctx, symbolic, s, property.Formula)
		if err != nil {
			return requirements, err
		}
		requirements = append(requirements, Requirement{property, result})
	}
	return requirements, nil
}
