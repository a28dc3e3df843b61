package sfsm

import (
	"encoding/json"

	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report"
)

// A Verdict has three values, so that giving up is not passing.
type Verdict int

// The zero Verdict is Inconclusive.
const (
	Inconclusive Verdict = iota
	Pass                 // the system conforms or was learned, the models are equivalent, the requirements hold
	Fail
)

// String returns "pass", "fail" or "inconclusive".
func (v Verdict) String() string {
	switch v {
	case Pass:
		return "pass"
	case Fail:
		return "fail"
	}
	return "inconclusive"
}

// A Result is the answer of [Test], [Learn], [Diff] or [Verify]. None of them
// returns a nil Result: with an error, its verdict is Inconclusive.
type Result struct {
	Verdict Verdict
	// Counterexample is set if the verdict is Fail, unless Diff or Verify needs more than 100,000 steps. String shows those too.
	Counterexample *Counterexample
	// Model is what Learn found. Unless the verdict is Pass it may be unconfirmed, or nil.
	Model *Model
	// MaxStates is the bound on the system's states under which the verdict is proved, or 0.
	MaxStates int
	// Resets and Steps count what was asked of the system.
	Resets, Steps int64

	text string
}

// String returns the report that the command prints, with the assumptions of a pass or the trace of a failure.
func (r *Result) String() string { return r.text }

// A Counterexample is a sequence of inputs from reset. Each value is JSON, as in the line protocol.
type Counterexample struct {
	Inputs []json.RawMessage
	// Expected holds the outputs of the model, or of the first model for Diff. It is nil for a panic in Learn.
	Expected []json.RawMessage
	// Actual holds those of the system, or of the second model. It is nil for Verify.
	Actual []json.RawMessage
	// Loop, for a broken requirement, is the index from which the inputs repeat for ever. Otherwise it is -1.
	Loop int
}

func resultOf(r *report.Report) *Result {
	verdicts := map[report.Outcome]Verdict{report.Yes: Pass, report.No: Fail}
	return &Result{Verdict: verdicts[r.Outcome], text: r.Text(false)}
}

func unanswered(err error) (*Result, error) {
	return &Result{text: "INCONCLUSIVE  " + err.Error() + "\n"}, err
}

func counterexample(m *model.Model, inputs, expected, actual []expr.Point) *Counterexample {
	c := &Counterexample{Inputs: m.StoredInputs().List(inputs), Loop: -1}
	if expected != nil {
		c.Expected = m.StoredOutputs().List(expected)
	}
	if actual != nil {
		c.Actual = m.StoredOutputs().List(actual)
	}
	return c
}
