package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/open"
	"sfsm/internal/abstract/probe"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/abstract/slips"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
)

// A Verdict has three values, so that giving up is not passing.
type Verdict string

// The verdicts, as reports spell them.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"
	Inconclusive Verdict = "inconclusive"
)

// RunOptions says how a plan is run.
type RunOptions struct {
	Probe int // steps of the probe that follows a passed suite
	Seed  uint64
	// Budget, if not 0, is how many steps the run may take. If the suite needs more, the best that fits goes first.
	Budget int64
	// DeathFails makes a crash a failure with a trace, and not a run left open.
	DeathFails bool
	// Progress, if set, is told the cost of each test of the suite as it passes. It is called from several goroutines.
	Progress func(mealy.Cost)
}

// A Result is the end of a run. It does not depend on the number of instances:
// tests that ran ahead of a failure are not counted.
type Result struct {
	Verdict Verdict
	// Proved is the bound on the system's states up to which it equals the model, or 0.
	Proved  int
	Failure *Failure

	Suite, Probe, Shrinking mealy.Cost
	Outvoted                int64 // tests with a wrong reply that a vote did not uphold
}

// Cost returns all the tests and steps of the run.
func (r *Result) Cost() mealy.Cost { return r.Suite.Plus(r.Probe).Plus(r.Shrinking) }

// DefaultProbe returns the steps of a probe where none are asked for. A finite
// model has no values outside its suite, so its probe looks only for more states.
func DefaultProbe(m *model.Model) int {
	if m.Bare {
		return 100
	}
	return 1000
}

// Run runs the suite and then the probe, and closes r. The result is never nil;
// with an error its verdict is Inconclusive.
func (p *Plan) Run(ctx context.Context, r *rig.Rig, options RunOptions) (*Result, error) {
	result := &Result{}
	j := &Judge{Model: p.Model, Rig: r, DeathFails: options.DeathFails}
	if p.adaptive != nil {
		return p.runAdaptive(ctx, j, options)
	}
	progress := p.forecast(r, options)
	outcome := p.affordable(ctx, options.Budget).run(ctx, j, result, progress)
	if outcome.passedAll() {
		outcome = p.run(ctx, j, result, progress)
	}
	if outcome.passedAll() {
		outcome = j.runPoints(ctx, Probe(ctx, p.Model, p.Instance, options.Probe, options.Seed))
		result.Probe, result.Outvoted = outcome.cost, result.Outvoted+outcome.outvoted
		if outcome.failure != nil {
			outcome.failure.ByProbe = true
		}
	}
	return j.conclude(ctx, result, outcome, p.Instance)
}

// forecast returns the progress function of options, extended to warn of a long run.
func (p *Plan) forecast(r *rig.Rig, options RunOptions) func(mealy.Cost) {
	advice := p.advice()
	if p.weaker == nil { // a suite from a file, which no flag makes smaller
		advice = "--jobs 4 may shorten it, and --budget 10m limits it."
	}
	forecast, done, total := r.Forecast(advice), int64(0), p.Cost.Steps+int64(options.Probe)
	if options.Budget > 0 {
		total = min(total, options.Budget)
	}
	return func(passed mealy.Cost) {
		done += passed.Steps
		if done < total {
			forecast.Update(done, total-done)
		}
		if options.Progress != nil {
			options.Progress(passed)
		}
	}
}

// run adds the plan's suite, and what it proves, to result. A nil plan has no tests.
func (p *Plan) run(ctx context.Context, j *Judge, result *Result, progress func(mealy.Cost)) outcome {
	if p == nil {
		return outcome{}
	}
	o := j.run(ctx, p.Instance, p.Tests, progress)
	result.Suite, result.Outvoted = result.Suite.Plus(o.cost), result.Outvoted+o.outvoted
	switch {
	case o.passedAll() && o.passed != p.Cost.Resets:
		o.err = diag.Inconclusive(fmt.Errorf("%d of the suite's %d tests were run", o.passed, p.Cost.Resets))
	case o.passedAll():
		result.Proved = p.Guarantee.MaxStates
	case p.proves != nil:
		if extra, ok := p.proves(o.passed); ok {
			result.Proved = max(result.Proved, p.Guarantee.MinimalStates+extra)
		}
	}
	return o
}

// affordable returns, if the suite does not fit a budget of steps, the plan for the most states that does, or nil.
func (p *Plan) affordable(ctx context.Context, budget int64) *Plan {
	if p.weaker == nil || budget == 0 || p.Cost.Steps <= budget {
		return nil
	}
	var best *Plan
	for extra := range p.Guarantee.MaxStates - p.Guarantee.MinimalStates {
		tests, err := p.weaker(ctx, extra)
		if err != nil || tests.Cost().Steps > budget {
			break
		}
		best = &Plan{Instance: p.Instance, Tests: tests.Tests(), Cost: tests.Cost(), Guarantee: Guarantee{MaxStates: p.Guarantee.MinimalStates + extra}}
	}
	return best
}

// Replay runs given tests, which prove nothing beyond themselves, and closes
// the rig if one does not pass. A failure is shrunk if shrink is set.
func (j *Judge) Replay(ctx context.Context, tests [][]expr.Point, shrink bool) (*Result, error) {
	outcome := j.runPoints(ctx, tests)
	result := &Result{Verdict: Pass, Suite: outcome.cost, Outvoted: outcome.outvoted}
	if outcome.passedAll() {
		return result, nil
	}
	var instance *machine.Instance
	if shrink {
		instance, _ = instanceOf(j.Model, tests)
	}
	return j.conclude(ctx, result, outcome, instance)
}

// conclude confirms a failure, shrinks it with the inputs of instance unless that is nil, and closes the rig.
func (j *Judge) conclude(ctx context.Context, result *Result, outcome outcome, instance *machine.Instance) (*Result, error) {
	failure, err := outcome.failure, outcome.err
	if failure != nil {
		failure, err = j.Confirm(ctx, failure, instance)
		result.Shrinking = j.asked
	}
	if closing := j.Rig.Close(); failure == nil {
		err = cmp.Or(err, closing)
	}
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = diag.Inconclusive(context.Cause(ctx))
	}
	switch {
	case err != nil:
		result.Verdict = Inconclusive
		if outcome.failure != nil || !stoppedByUser(ctx, err) {
			result.Proved = 0 // a system that misbehaves has passed nothing
		}
	case failure != nil:
		result.Verdict, result.Failure, result.Proved = Fail, failure, 0
	default:
		result.Verdict = Pass
	}
	return result, err
}

// Probe returns seeded walks of about steps inputs in all, with values from outside the instance where there are any.
func Probe(ctx context.Context, m *model.Model, instance *machine.Instance, steps int, seed uint64) (walks [][]expr.Point) {
	options := probe.Options{Steps: steps, Seed: seed}
	switch {
	case m.Table() != nil:
		return probe.FiniteWalks(instance, options)
	case m.IsFlat():
		options.Usable = func(input expr.Point) bool { return represent.Portable(m.Flat(), input) }
		return probe.Walks(m.Flat(), instance, options)
	}
	for _, walk := range slips.Probe(ctx, m.Written(), steps, seed) {
		walks = append(walks, open.Specified(m.Written(), walk).Inputs())
	}
	return walks
}
