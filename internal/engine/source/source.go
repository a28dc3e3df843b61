// Package source joins what an analysis found in code to testing and learning.
// The analysis only says where to look: every result comes from the running code.
package source

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/model"
	"sfsm/internal/extract"
	"sfsm/internal/symbolic/expr"
	"sfsm/internal/symbolic/machine"
	"sfsm/internal/symbolic/solver"
)

// A Source is analysed code.
type Source struct {
	Path    string
	Program *extract.Program
	Solver  solver.Options
	// Harness runs the code. It is nil if the user does.
	Harness *extract.Harness
}

// ErrDisagreement says that a learned model is not the predicted one.
var ErrDisagreement = diag.Inconclusive(errors.New("the running code does not do what the analysis of its source predicts, so the conditions and the bound found there cannot be trusted"))

// Prediction returns the predicted machine, with the conditions, assignments and bound of the signature.
func (s *Source) Prediction() *machine.Machine {
	m, signature := *s.Program.Predicted, s.Program.Signature
	m.Conditions, m.Assignments, m.Bound = signature.Conditions, signature.Assignments, signature.Bound
	return &m
}

// Signature returns that of the code, with the name and the properties of given unless that is nil.
func (s *Source) Signature(given *model.Model) *model.Model {
	m := *s.Program.Signature
	if given != nil {
		m.Name, m.Properties, m.Definitions = given.Name, given.Properties, slices.Concat(given.Definitions, m.Definitions)
	}
	return &model.Model{Path: s.Path, Machine: &m}
}

// mostSuspects is how many predicted differences are run before a suite.
const mostSuspects = 50

// Compare returns where m and the prediction differ.
func (s *Source) Compare(ctx context.Context, m *model.Model) (*analysis.Comparison, error) {
	predicted := &model.Model{Path: "the analysis", Machine: s.Program.Predicted}
	return analysis.Diff(ctx, m, predicted, analysis.DiffOptions{Limit: mostSuspects, Solver: s.Solver})
}

// Suspects returns the inputs on which the code is expected to crash or to differ from m.
func (s *Source) Suspects(ctx context.Context, m *model.Model) ([][]expr.Point, error) {
	comparison, err := s.Compare(ctx, m)
	if err != nil {
		return nil, err
	}
	var tests [][]expr.Point
	for _, crash := range s.Program.Crashes {
		tests = append(tests, crash.Inputs)
	}
	for _, difference := range comparison.Differences {
		tests = append(tests, model.InputsOf(difference.A))
	}
	if s.Harness == nil || len(tests) == 0 {
		return tests, nil
	}
	// A pass rests on the analysis, so there must be none where the analysis expects a failure.
	for _, inputs := range tests {
		if conforms, err := s.conforms(ctx, m.Machine, inputs); err != nil || !conforms {
			return tests, err
		}
	}
	return nil, fmt.Errorf("%w. It should differ from the model on:%s", ErrDisagreement, s.trace(tests[0]))
}
