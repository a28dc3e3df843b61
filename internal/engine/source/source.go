// Package source joins what an analysis found in code to testing and learning.
// What the analysis says counts only once the running code has agreed with it.
package source

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/extract"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A Source is analysed code.
type Source struct {
	Path    string
	Program *extract.Program
	Solver  solver.Options
	// Harness runs the code. It is nil until Build has made it.
	Harness *extract.Harness

	instrumented func() (*extract.Harness, error) // waits for the build
	covering     []spec.Run                       // what cover has found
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

// Model returns the machine of the code, with the properties of given unless that is nil.
func (s *Source) Model(given *model.Model) *model.Model {
	m := *s.Program.Machine
	if given != nil {
		m.Properties, m.Definitions = given.Properties, given.Definitions
	}
	return model.FromSpec(s.Path, &m)
}

// Refuted is the error for a system that passed inputs on which the analysis
// expects a failure. A verdict would rest on that analysis, so there is none.
func (s *Source) Refuted(disagreement error, inputs []expr.Point) error {
	return fmt.Errorf("%w. The analysis expects a failure on:%s", disagreement, s.Program.Machine.DescribeRun(spec.RunOf(inputs)))
}

// Contradicted is the error for compiled code that fails on inputs on which the analysis expects no failure.
func (s *Source) Contradicted(inputs []expr.Point) error {
	return fmt.Errorf("%w. They differ on:%s", ErrDisagreement, s.Program.Machine.DescribeRun(spec.RunOf(inputs)))
}

// Caveats names the inputs that the analysis left out, or for which it does not hold.
func (s *Source) Caveats() []string {
	caveats := slices.Clone(s.Program.Caveats)
	for _, crash := range s.Program.Crashes {
		if crash.Run.Steps() > longestRun {
			caveats = append(caveats, fmt.Sprintf("runs of %d steps or more, on which the code can crash at %s", crash.Run.Steps(), crash.Span))
		}
	}
	for _, v := range s.Program.Narrowed {
		caveats = append(caveats, fmt.Sprintf("values of `%s` outside %s, for which the source was not analysed", v.Name, v.Type()))
	}
	return caveats
}
