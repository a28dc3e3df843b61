package analysis

import (
	"context"

	"sfsm/internal/abstract/ltl"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/solver"
)

// A Requirement is a property, and whether a model meets it.
type Requirement struct {
	machine.Property
	*ltl.Result
}

// ParseProperties reads formulas over the names of m. Each is named by its own text.
func ParseProperties(m *machine.Machine, source string, formulas []string) ([]machine.Property, error) {
	var properties []machine.Property
	for _, text := range formulas {
		formula, err := lang.ParseFormula(m, &diag.File{Name: source, Text: text})
		if err != nil {
			return nil, err
		}
		properties = append(properties, machine.Property{Name: formula.Span.Text(), Formula: formula})
	}
	return properties, nil
}

// Verify judges each property on every run of m.
func Verify(ctx context.Context, m *model.Model, properties []machine.Property, solving solver.Options) ([]Requirement, error) {
	if err := m.RequireStates(); err != nil || len(properties) == 0 {
		return nil, err
	}
	symbolic := m.Symbolic()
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
