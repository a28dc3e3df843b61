// Package crosscheck looks for inputs on which compiled code contradicts a
// reference, guided only by what the running code reports of itself.
//
// Tests that an analysis of the source has chosen cannot check that analysis: a
// branch that it misreads never enters them. So this package must not import
// the analysis. docs/how-it-works/source-check.md describes the method and its limits.
package crosscheck

import (
	"context"
	"time"

	"sfsm/internal/crosscheck/instrument"
	"sfsm/internal/logic/expr"
)

// A Reference says what the code should do.
type Reference interface {
	Reset()
	Step(input expr.Point) Expectation
	// Accepts reports whether actual may be the reply to an input for which expected is.
	Accepts(input, expected, actual expr.Point) bool
}

// An Expectation is the reference's answer to one input.
type Expectation struct {
	Outputs expr.Point
	// State numbers the state after the step, the initial one being 0. There may be any number of them.
	State uint64
	// Unsure says that correct code could round the other way here. The rest of the test is not judged.
	Unsure bool
}

// A Program is a harness that speaks the JSON line protocol, built twice.
type Program struct {
	// Instrumented guides the search. Plain has the last word on each finding.
	Instrumented, Plain []string
	Map                 *instrument.Map
	// Restart says that only a new process is sure to be in the initial state.
	Restart bool
}

// Options says what to check.
type Options struct {
	Program
	Reference       Reference
	Inputs, Outputs []*expr.Var
	// Seeds are tests to start from, such as the ways to deep states. None are needed.
	Seeds [][]expr.Point
	Seed  uint64
	// Timeout is how long a step may take before it counts as hanging.
	Timeout time.Duration
}

// A Result is the end of a check. With a Finding, only Steps is set besides.
type Result struct {
	Finding *Finding
	Steps   int64
	// Branches counts those of the functions that ran, and Taken those that some test took.
	Branches, Taken int
	// Exhaustive says that every input was tried in every state of the reference that was reached.
	Exhaustive bool
	Untested   []Untested
	// Gaps are what the check could not look at.
	Gaps []string
}

// A Finding is a test from reset whose last step is wrong.
type Finding struct {
	Inputs []expr.Point
	// Outputs lacks the last step if there is a Death.
	Outputs []expr.Point
	Death   *Death
}

// A Death is a step that gave no reply.
type Death struct {
	Hung    bool
	Message string
}

func (d *Death) Error() string { return d.Message }

// An Untested is a branch that no test took, or a comparison that no test made equal.
type Untested struct {
	instrument.Place
	IsBranch bool
	Why      Reason
}

// Run checks the program against the reference. An error means that the check could not finish.
func Run(ctx context.Context, options Options) (*Result, error) {
	s := newSearch(ctx, options)
	defer s.instrumented.stop()
	defer s.plain.stop()
	s.search()
	if s.err != nil {
		return nil, s.err
	}
	result := &Result{Finding: s.finding, Steps: s.steps}
	if s.finding == nil {
		s.account(result)
	}
	return result, nil
}
