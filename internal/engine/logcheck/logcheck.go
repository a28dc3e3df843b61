// Package logcheck compares recorded runs with a model, step by step and in
// memory that does not grow with their length.
package logcheck

import (
	"context"
	"fmt"
	"slices"

	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/logfile"
)

const (
	// remembered is how many of the latest steps, of all runs together, a disagreement can look back on.
	remembered = 1024
	// maxKinds is how many kinds of disagreement are kept. Past that, the log is hardly one of this model.
	maxKinds = 100
)

// A Result says where a log and a model disagree, and how much of the model the log took.
type Result struct {
	Unjudged int64 // steps after one that the model leaves unspecified
	logfile.Summary
	FailedRuns, FailedSteps int64
	// Disagreements has each kind once, in the order of the log. Its counts may leave out some FailedSteps.
	Disagreements []*Disagreement
	Taken         Coverage
}

// A Disagreement stands for all steps at which one transition's line gives the same outputs wrongly.
type Disagreement struct {
	Count int64
	// Logged and Steps are what the log and the model have for one run, up to the first such step.
	// They may lack the start of a long run.
	Logged []logfile.Step
	Steps  []spec.Step
	// Follows says that each such step came after another disagreement in its run, which may be its cause.
	Follows bool
}

// At returns the step of the log that disagrees.
func (d *Disagreement) At() logfile.Step { return d.Logged[len(d.Logged)-1] }

// Actual returns the outputs that the log has for d.Steps.
func (d *Disagreement) Actual() []expr.Point {
	outputs := make([]expr.Point, len(d.Logged))
	for i, step := range d.Logged {
		outputs[i] = step.Output
	}
	return outputs
}

type checker struct {
	Result
	model   *model.Model
	start   spec.Config
	assumes bool

	runs   []runState // by slot
	latest [remembered]compared
	next   int // the place in latest of the next step
	kinds  map[kind]*Disagreement
}

type runState struct {
	at          spec.Config
	failed      bool
	unspecified bool // nothing is required of the rest of the run
}

type compared struct {
	logged logfile.Step
	step   spec.Step
}

type kind struct {
	Transition
	outputs string // those that differ
}

// Check reads log as one of m. A disagreement does not end a run: the model goes on from its own state.
// The result is never nil, and with an error it holds what was found until then.
func Check(ctx context.Context, m *model.Model, log logfile.Log) (*Result, error) {
	c := &checker{model: m, start: m.Start(), assumes: len(m.Assumptions()) > 0, kinds: map[kind]*Disagreement{}}
	c.Taken, log.Signature = Coverage{}, m.Signature
	var err error
	c.Summary, err = log.Read(ctx, c.step)
	return &c.Result, err
}

func (c *checker) step(logged logfile.Step) error {
	for logged.Run.Slot >= len(c.runs) {
		c.runs = append(c.runs, runState{})
	}
	run := &c.runs[logged.Run.Slot]
	if logged.Number == 1 {
		*run = runState{at: c.start}
	}
	if run.unspecified {
		c.Unjudged++
		return nil
	}
	if c.assumes {
		if broken := c.model.Written().Broken(run.at, logged.Input); broken != nil {
			return fmt.Errorf("%s assumes `%s`, and here %s", c.model.Path, broken, expr.Describe(expr.Vars(broken), run.at.With(logged.Input)))
		}
	}
	// The step takes over the memory of the oldest one.
	slot := &c.latest[c.next]
	logged.Input, logged.Output = append(slot.logged.Input[:0], logged.Input...), append(slot.logged.Output[:0], logged.Output...)
	step, allowed := c.model.Follow(run.at, logged.Input, logged.Output)
	run.unspecified = step.IsUnspecified()
	*slot, c.next = compared{logged, step}, (c.next+1)%remembered
	c.Taken.Add(step)
	if !allowed {
		c.disagree(logged, step, run.failed)
	}
	run.at, run.failed = step.To, run.failed || !allowed
	return nil
}

func (c *checker) disagree(logged logfile.Step, step spec.Step, follows bool) {
	c.FailedSteps++
	if !follows {
		c.FailedRuns++
	}
	k := kind{Transition: transition(step, 0)}
	if lines := c.model.LinesBehind(step, logged.Output); lines != nil {
		k.Transition = Transition{Line: lines[0]}
	}
	for j, output := range c.model.Outputs {
		if !output.Accepts(step.Output[j], logged.Output[j]) {
			k.outputs += output.Name + " "
		}
	}
	d := c.kinds[k]
	switch {
	case d == nil && len(c.kinds) == maxKinds:
		return
	case d == nil:
		d = &Disagreement{}
		c.kinds[k], c.Disagreements = d, append(c.Disagreements, d)
		c.quote(d, logged.Run, follows)
	case d.Follows && !follows: // this one cannot be put down to an earlier fault, so it is the better example
		c.quote(d, logged.Run, follows)
	}
	d.Count++
}

// quote gives d the steps of a run that are still remembered.
func (c *checker) quote(d *Disagreement, run *logfile.Run, follows bool) {
	d.Logged, d.Steps, d.Follows = nil, nil, follows
	for _, past := range slices.Concat(c.latest[c.next:], c.latest[:c.next]) {
		if past.logged.Run == run {
			logged := past.logged.Clone()
			past.step.Input, past.step.Output = logged.Input, slices.Clone(past.step.Output)
			d.Logged, d.Steps = append(d.Logged, logged), append(d.Steps, past.step)
		}
	}
}
