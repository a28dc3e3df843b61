// Package source joins what an analysis found in code to testing and learning.
// The analysis only says where to look: every result comes from the running code.
package source

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/extract"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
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

// Compare returns where m and the prediction differ by more than a reply could hide.
func (s *Source) Compare(ctx context.Context, m *model.Model) (*analysis.Comparison, error) {
	predicted := &model.Model{Path: "the analysis", Machine: s.Program.Predicted}
	c, err := analysis.Diff(ctx, m, predicted, analysis.DiffOptions{Limit: mostSuspects, Solver: s.Solver})
	if err != nil {
		return nil, err
	}
	c.Differences = slices.DeleteFunc(c.Differences, func(d analysis.Difference) bool {
		return !m.Apart(d.A[len(d.A)-1].Output, d.B[len(d.B)-1].Output)
	})
	return c, nil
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
	return tests, nil
}

// Refuted is the error for a system that passed inputs on which the analysis
// expects a failure. A verdict would rest on that analysis, so there is none.
func (s *Source) Refuted(inputs []expr.Point) error {
	return fmt.Errorf("%w. It should fail on:%s", ErrDisagreement, s.trace(inputs))
}

// Caveats names the input values that a model declares and the analysis left out.
func (s *Source) Caveats() []string {
	var caveats []string
	for _, v := range s.Program.Narrowed() {
		caveats = append(caveats, fmt.Sprintf("values of `%s` outside %s, for which the source was not analysed", v.Name, v.Type()))
	}
	return caveats
}
