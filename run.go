package sfsm

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/inprocess"
	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/solver"
	"sfsm/internal/report/describe"
)

// Options adjusts [Test] and [Learn]. The zero value gives the command's defaults.
type Options struct {
	// Faults lists, for Test, the kinds of wrong system to rule out: "declared",
	// "mutations" (the default), "conditions", or several with commas.
	Faults string
	// MaxStates, if positive, bounds the system's states.
	MaxStates int
	// ExtraStates, if not nil, bounds them as this many more than the model has,
	// as in new(2). With neither, the model's `bound` counts, or else one more.
	ExtraStates *int
	// Probe, if not nil, is the number of steps that check the assumptions afterwards.
	Probe *int
	// Seed fixes everything random. 0 means 1, as for the command.
	Seed uint64
	// Jobs is how many instances of the system run side by side. 0 means 1. See [System].
	Jobs int
	// Retries, if positive, puts conflicting replies to a vote, which one must win by this margin.
	Retries int
	// Cache, if not nil, keeps replies from one run to the next.
	Cache Cache
	// From, if not nil, is an older model for Learn to start from. It is a hint, and never trusted.
	From *Model
}

// A Cache lets a run that was interrupted resume. Get one from package sfsmcache.
type Cache inprocess.Cache

func (o Options) maxStates() *int {
	if o.MaxStates == 0 {
		return nil
	}
	return &o.MaxStates
}

func (o Options) probe(m *model.Model) int {
	if o.Probe == nil {
		return conformance.DefaultProbe(m)
	}
	return *o.Probe
}

// check refuses what would otherwise be a nil dereference far from its cause.
func check(models ...*Model) error {
	if slices.ContainsFunc(models, func(m *Model) bool { return m == nil || m.model == nil }) {
		return errors.New("the model is nil or empty; get one from Load or Parse")
	}
	return nil
}

// Test runs a complete suite for m on s. A pass means that s equals m for all
// inputs and all sequences, under the assumptions that the result states. A
// failure is no error: it comes with a short counterexample.
func Test[In, Out any](ctx context.Context, m *Model, s System[In, Out], options Options) (*Result, error) {
	kinds, err := faults.ParseKinds(cmp.Or(options.Faults, "mutations"))
	if err = cmp.Or(check(m), err); err != nil {
		return unanswered(err)
	}
	if err := checkRun(m.model, s, options); err != nil {
		return unanswered(err)
	}
	plan, err := conformance.NewPlan(ctx, m.model.Lenient(), conformance.Options{Faults: kinds, MaxStates: options.maxStates(), ExtraStates: options.ExtraStates})
	if err != nil {
		return unanswered(err)
	}
	r, err := connect(ctx, m.model, s, options, m.model.Hash())
	if err != nil {
		return unanswered(err)
	}
	run, err := plan.Run(ctx, r, conformance.RunOptions{Probe: options.probe(m.model), Seed: cmp.Or(options.Seed, 1), DeathFails: true})
	var unsaved error
	if err == nil {
		unsaved = r.FinishTest()
	}
	unsaved = cmp.Or(unsaved, end(ctx, r))
	if err == nil && unsaved != nil {
		return unanswered(unsaved)
	}
	result := resultOf(describe.Test(plan.Model, &plan.Guarantee, run))
	result.MaxStates, result.Resets, result.Steps = run.Proved, run.Cost().Resets, run.Cost().Steps
	if f := run.Failure; f != nil {
		result.Counterexample = counterexample(m.model, f.Inputs(), model.OutputsOf(f.Steps), f.Actual)
	}
	return result, err
}

// Learn finds the state machine of s. Of signature it uses the variables, the
// conditions, the assignments and the bound. If it has only inputs and outputs,
// Learn finds conditions, formulas and timers by sampling. The verdict is Fail if
// s panics or breaks one of the signature's properties. Where the signature lacks
// something, the error and the result's String say what.
func Learn[In, Out any](ctx context.Context, signature *Model, s System[In, Out], options Options) (*Result, error) {
	if err := check(signature); err != nil {
		return unanswered(err)
	}
	m := signature.model.AsSignature()
	if err := checkRun(m, s, options); err != nil {
		return unanswered(err)
	}
	var from *model.Model
	if options.From != nil {
		if err := check(options.From); err != nil {
			return unanswered(err)
		}
		from = options.From.model
	}
	r, err := connect(ctx, m, s, options, "")
	if err != nil {
		return unanswered(err)
	}
	run, err := learning.Learn(ctx, m, r, learning.Options{From: from, MaxStates: options.maxStates(), ExtraStates: options.ExtraStates,
		Probe: options.probe(m), Seed: cmp.Or(options.Seed, 1), DeathFails: true})
	unsaved := end(ctx, r)
	if err == nil && unsaved != nil {
		return unanswered(unsaved)
	}
	result := resultOf(describe.Learn(m, run, err))
	result.MaxStates, result.Resets, result.Steps = run.Bound, run.Spent.Resets, run.Spent.Steps
	if run.Model != nil {
		result.Model, result.Counterexample = &Model{run.Model}, lasso(run.Model, run.Requirements)
	}
	if f, ok := errors.AsType[*learning.Finding](err); ok && f.Kind == learning.Crash {
		result.Counterexample, err = counterexample(m, f.Traces[0].Inputs, nil, f.Traces[0].Outputs), nil
	}
	return result, err
}

// Diff decides exactly whether a and b give the same outputs for every sequence
// of inputs. If not, the counterexample is a shortest one.
func Diff(ctx context.Context, a, b *Model) (*Result, error) {
	if err := check(a, b); err != nil {
		return unanswered(err)
	}
	if a.model.IsOpen() || b.model.IsOpen() {
		return diffOpen(ctx, a.model, b.model)
	}
	c, err := analysis.Diff(ctx, a.model, b.model, analysis.DiffOptions{Limit: analysis.DefaultDifferences})
	if err != nil {
		return unanswered(err)
	}
	result := resultOf(describe.Diff(c))
	if c.DiffersAtStart() {
		result.Counterexample = &Counterexample{Loop: -1} // the shortest has no step
	} else if len(c.Differences) > 0 && c.Differences[0].Repeats == nil {
		d := c.Differences[0]
		result.Counterexample = counterexample(c.A, model.InputsOf(d.A), model.OutputsOf(d.A), model.OutputsOf(d.B))
	}
	return result, nil
}

func diffOpen(ctx context.Context, a, b *model.Model) (*Result, error) {
	excess, errA := analysis.FindExcess(ctx, a, b, analysis.DiffOptions{})
	reverse, errB := analysis.FindExcess(ctx, b, a, analysis.DiffOptions{})
	if err := cmp.Or(errA, errB); err != nil {
		return unanswered(err)
	}
	result := resultOf(describe.Allowed(a, b, excess, reverse, false))
	switch {
	case excess != nil:
		result.Counterexample = counterexample(excess.Over, model.InputsOf(excess.Steps), excess.Replies, model.OutputsOf(excess.Steps))
	case reverse != nil:
		result.Counterexample = counterexample(reverse.Over, model.InputsOf(reverse.Steps), model.OutputsOf(reverse.Steps), reverse.Replies)
	}
	return result, nil
}

// Verify checks formulas of linear temporal logic on every run of m. Without
// formulas it checks the model's own properties.
func Verify(ctx context.Context, m *Model, formulas ...string) (*Result, error) {
	if err := check(m); err != nil {
		return unanswered(err)
	}
	properties, err := analysis.ParseProperties(m.model, "formula", formulas)
	if len(formulas) == 0 {
		properties = m.model.Properties
	}
	if err == nil && len(properties) == 0 {
		err = errors.New("there is nothing to verify: no formula is given, and the model has no properties")
	}
	if err != nil {
		return unanswered(err)
	}
	requirements, err := analysis.Verify(ctx, m.model, properties, solver.Options{})
	if err != nil {
		return unanswered(err)
	}
	result := resultOf(describe.Verify(m.model, requirements))
	result.Counterexample = lasso(m.model, requirements)
	return result, nil
}

// lasso returns the violation of the first broken requirement, or nil.
func lasso(m *model.Model, requirements []analysis.Requirement) *Counterexample {
	for _, r := range requirements {
		if !r.Holds && r.Inputs != nil {
			steps, _, loop, _ := r.Trace(m)
			c := counterexample(m, model.InputsOf(steps), model.OutputsOf(steps), nil)
			c.Loop = loop
			return c
		}
	}
	return nil
}
