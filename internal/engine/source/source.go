// Package source joins what an analysis found in code to testing and learning.
// The analysis only says where to look: every result comes from the running code.
package source

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/probe"
	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/conformance"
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
	// Harness runs the code. It is nil until Build has made it.
	Harness *extract.Harness

	instrumented func() (*extract.Harness, error) // waits for the build
	stopBuild    context.CancelFunc
}

// ErrDisagreement says that the compiled code has contradicted the analysis.
var ErrDisagreement = diag.Inconclusive(errors.New("the running code does not do what the analysis of its source predicts. " +
	"That is a fault in sfsm, not in your code: please report it, with the source if you can"))

// ErrOtherSystem says that a system of the user's has contradicted the analysis.
var ErrOtherSystem = diag.Inconclusive(errors.New("the system does not do what the analysis of its source predicts. " +
	"If it was built from this source, with these macros, that is a fault in sfsm: please report it"))

// Build compiles the harness, and starts on the instrumented one that Check needs. Call Close even if it fails.
func (s *Source) Build(ctx context.Context, instrumented bool) (err error) {
	if s.Harness, err = s.Program.Build(ctx); err != nil || !instrumented {
		return err
	}
	ctx, s.stopBuild = context.WithCancel(ctx)
	s.instrumented = sync.OnceValues(func() (*extract.Harness, error) { return s.Program.BuildInstrumented(ctx) })
	go s.instrumented()
	return nil
}

// Close removes the harnesses.
func (s *Source) Close() {
	if s.instrumented != nil {
		s.stopBuild()
		if harness, err := s.instrumented(); err == nil {
			harness.Close()
		}
	}
	if s.Harness != nil {
		s.Harness.Close()
	}
}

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
	return model.FromFlat(s.Path, &m)
}

// mostSuspects is how many predicted differences are run before a suite.
const mostSuspects = 50

// Compare returns where m and the prediction differ by more than a reply could hide.
func (s *Source) Compare(ctx context.Context, m *model.Model) (*analysis.Comparison, error) {
	predicted := model.FromFlat("the analysis", s.Program.Predicted)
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
func (s *Source) Refuted(disagreement error, inputs []expr.Point) error {
	return fmt.Errorf("%w. The analysis expects a failure on:%s", disagreement, s.trace(inputs))
}

// Contradicted is the error for compiled code that fails on inputs on which the analysis expects no failure.
func (s *Source) Contradicted(inputs []expr.Point) error {
	return fmt.Errorf("%w. They differ on:%s", ErrDisagreement, s.trace(inputs))
}

// SuiteCaveats returns what the suite for a learned model would leave untested.
func (s *Source) SuiteCaveats(ctx context.Context, learned *model.Model) ([]string, error) {
	// Planning takes time, and leaves a case out only for rounding, a tolerance or an overflow.
	rounds := slices.ContainsFunc(slices.Concat(learned.Inputs, learned.OutputVars()), func(v *expr.Var) bool { return v.Sort == expr.Real }) ||
		slices.ContainsFunc(learned.Outputs, func(o *machine.Output) bool { return !o.IsExact() }) ||
		slices.ContainsFunc(append(slices.Concat(learned.Flat().AllAssignments()...), learned.Flat().AllConditions()...), (*expr.Expr).UsesFloats)
	if !rounds && probe.Overflow(learned.Flat()) == nil {
		return nil, nil
	}
	options := conformance.Options{Faults: faults.Kinds{Mutations: true}, Code: s.Prediction(), ExtraStates: new(0), Solver: s.Solver}
	plan, err := conformance.NewPlan(ctx, learned, options)
	if err != nil {
		return nil, err
	}
	return plan.Guarantee.Caveats, nil
}

// Caveats names the inputs that the analysis left out, or for which it does not hold.
func (s *Source) Caveats() []string {
	caveats := slices.Clone(s.Program.Caveats)
	for _, v := range s.Program.Narrowed() {
		caveats = append(caveats, fmt.Sprintf("values of `%s` outside %s, for which the source was not analysed", v.Name, v.Type()))
	}
	return caveats
}
