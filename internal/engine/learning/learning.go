// Package learning recovers the state machine of a running system, given its
// signature or its alphabet.
package learning

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"sfsm/internal/abstract/lift"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/infer/discover"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/system"
)

// Options says how to learn, and when to stop.
type Options struct {
	Algorithm learner.Algorithm
	Method    suite.Method
	// At most one of these bounds the states. With neither, the signature's bound
	// counts, or else one more state than the last hypothesis has.
	MaxStates, ExtraStates *int

	Teacher *model.Model // answers equivalence queries, in place of tests
	From    *model.Model // an older model: a hint that is never trusted
	// Observed, if not nil, is where learning over bare symbols starts.
	Observed *Observations
	// DeathFails makes a crash a finding with a trace.
	DeathFails bool

	// Discover finds conditions and formulas even if the signature has some.
	// Analysed says that the signature came from source code, and so lacks none.
	Discover, Analysed bool
	Hold               int   // the steps for which discovery holds inputs; 0 is its default
	Budget             int64 // the steps that the user allows; 0 if none is stated

	NoCoarsen  bool
	Probe      int // steps
	Seed       uint64
	MaxSteps   int64 // of one suite; 0 is the default limit
	MaxClasses int   // 0 is the default limit
	Solver     solver.Options
	Progress   func(learner.Progress)
}

// A Result is the end of a run, finished or not.
type Result struct {
	// Model is the latest hypothesis, or nil if there is none.
	Model     *model.Model
	Confirmed bool
	// Bound says that Model is exact if the system has at most this many states
	// and keeps to the signature. It is 0 if nothing was proved, or a teacher answered.
	Bound int

	Spent             mealy.Cost // at the system, below any cache
	Learning, Testing mealy.Cost // as asked, above it
	Rounds            int
	Growth            []learner.Point

	// For a symbolic signature:
	Inputs               []expr.Point
	Meanings             []string // what each input stands for
	Classes, Assignments int      // no assignments means that outputs were taken to be constants
	Caveats              []string
	// Sampling is set for a confirmed model whose conditions were found by tests, with no teacher.
	Sampling *discover.Sampling

	Requirements []analysis.Requirement // the signature's properties, judged on a confirmed model
}

const learnedName = "the learned model"

// A run is one call of Learn.
type run struct {
	Options
	signature *model.Model
	rig       *rig.Rig
	solver    *solver.Solver
	alphabet  *lift.Alphabet // nil for bare symbols
	inputs    []expr.Point
	symbols   *symbols
	result    Result

	teacher, older *model.Model // over the signature's variables
}

// Learn learns the system behind r, and closes r. The result is never nil: with
// an error it holds what was learned until then, unconfirmed.
func Learn(ctx context.Context, signature *model.Model, r *rig.Rig, options Options) (*Result, error) {
	l := &run{Options: options, signature: signature, rig: r, solver: solver.New(signature.Inputs, options.Solver)}
	defer l.solver.Close()
	err := l.learn(ctx)
	err = cmp.Or(err, r.Close())
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = diag.Inconclusive(context.Cause(ctx))
	}
	result := &l.result
	if result.Spent, result.Confirmed = r.Spent(), err == nil; err != nil && ctx.Err() == nil && !errors.Is(err, system.ErrBudget) && !isTooLarge(err) {
		result.Bound = 0 // the assumptions behind it have failed
	}
	return result, err
}

func isTooLarge(err error) bool {
	_, tooLarge := errors.AsType[*suite.TooLargeError](err)
	return tooLarge
}

func (l *run) learn(ctx context.Context) error {
	if !l.discovers(ctx) {
		return l.learnTable(ctx)
	}
	found, err := l.discover(ctx)
	if !l.isOnlyIrregular(err) {
		return err
	}
	// The finite learner holds no input for long, so its model must also give the answers that discovery had.
	unconfirmed := l.result
	l.result = Result{}
	if err := l.learnTable(ctx); err != nil || !found.Contradicts(l.result.Model.Written()) {
		return err
	}
	l.result = unconfirmed
	return err
}

// learnTable learns a finite machine over a list of inputs.
func (l *run) learnTable(ctx context.Context) error {
	options, err := l.prepare(ctx)
	if err != nil {
		return err
	}
	instances := make([]mealy.System, len(l.rig.Instances))
	for job := range instances {
		instances[job] = l.symbols.adapter(job)
	}
	learned, err := learner.Learn(ctx, instances, options)
	if err != nil && ctx.Err() != nil {
		_ = l.rig.Close() // at once, since the user is waiting; err already leaves the run open
	}
	r := &l.result
	r.Bound, r.Learning, r.Testing, r.Rounds, r.Growth = learned.Bound, learned.Learning, learned.Testing, learned.Rounds, learned.Growth
	if learned.Machine == nil {
		return l.explain(ctx, err)
	}
	instance, stray := l.symbols.instance(learned.Machine)
	if stray != nil {
		return l.explain(ctx, cmp.Or(err, stray))
	}
	l.nameStates(instance)

	var observe lift.Observer
	if err == nil {
		observe = func(inputs []expr.Point) ([]expr.Point, error) { return l.rig.Ask(ctx, inputs) }
	}
	misfit, lifting := l.adopt(ctx, instance, observe)
	if err = cmp.Or(l.explain(ctx, err), lifting); err != nil {
		return err
	}
	before := l.rig.Spent()
	defer func() {
		after := l.rig.Spent()
		r.Testing = r.Testing.Plus(mealy.Cost{Resets: after.Resets - before.Resets, Steps: after.Steps - before.Steps})
	}()
	if misfit != nil {
		return l.explainMisfit(ctx, misfit)
	}
	if err := l.confirm(ctx, instance); err != nil {
		return err
	}
	return l.checkRequirements(ctx, instance)
}

// progress returns what the finite learner tells of its progress.
func (l *run) progress() func(learner.Progress) {
	advice := "--extra-states 0 shortens it"
	if l.MaxStates != nil || l.ExtraStates == nil && l.signature.Bound > 0 {
		advice = "A lower --max-states shortens it"
	} else if l.ExtraStates != nil && *l.ExtraStates == 0 {
		advice = "--jobs 4 may shorten it"
	}
	forecast := l.rig.Forecast(advice + ", and --budget 10m ends it with the model found by then.")
	return func(p learner.Progress) {
		forecast.Update(p.Cost.Steps, p.Remaining.Steps)
		if l.Progress != nil {
			l.Progress(p)
		}
	}
}

var errTwoBounds = errors.New("--max-states and --extra-states both bound the states. Give one of them")

// prepare chooses the inputs and returns the options of the finite learner.
func (l *run) prepare(ctx context.Context) (learner.Options, error) {
	options := learner.Options{Algorithm: l.Algorithm, Method: l.Method, MaxSteps: l.MaxSteps, Seed: l.Seed, Progress: l.progress()}
	switch {
	case l.MaxStates != nil && l.ExtraStates != nil:
		return options, errTwoBounds
	case l.MaxStates != nil:
		options.MaxStates = *l.MaxStates
	case l.ExtraStates != nil:
		options.Extra = min(*l.ExtraStates, math.MaxInt32)
	default:
		options.MaxStates, options.Extra = l.signature.Bound, 1
	}

	flat, err := l.signature.Unfold(ctx, unfold.Options{Solver: l.Solver})
	if err != nil {
		return options, fmt.Errorf("%w.\n  Give `learn` a signature with the `input` and `output` lines, and no `var` or `assume`", err)
	}
	l.signature = flat
	if l.teacher, err = l.align(ctx, l.Teacher, true); err != nil {
		return options, err
	}
	if l.older, err = l.align(ctx, l.From, false); err != nil {
		return options, err
	}
	if l.signature.Bare {
		l.inputs, options.Probe = machine.MemberPoints(l.signature.Inputs[0].Members), l.Probe
	} else if err := l.chooseInputs(ctx); err != nil {
		return options, err
	} else {
		options.Class = l.alphabet.Representatives()
	}
	l.symbols = newSymbols(l.rig, l.inputs, l.alphabet)
	options.Inputs = l.symbols.lines
	options.Observed = l.symbols.observed(l.Observed)
	if l.rig.Retries > 0 {
		options.Settle = l.symbols.settle
	}
	if l.teacher != nil {
		options.Teacher = l.symbols.teacher(l.teacher.Instance(l.asSent(l.inputs)))
	}
	if l.older != nil {
		options.From = l.older.Instance(l.inputs).Mealy
	}
	return options, nil
}

// timeToCoarsen is how long an interrupted run may go on merging the transitions of its hypothesis.
const timeToCoarsen = 300 * time.Millisecond

// adopt makes a hypothesis the result's model, even if the run is interrupted.
func (l *run) adopt(ctx context.Context, instance *machine.Instance, observe lift.Observer) (*lift.Misfit, error) {
	if l.alphabet == nil {
		instance.Mealy.Name, instance.Mealy.Inputs = l.signature.Name, l.signature.Inputs[0].Members
		l.result.Model = model.FromFinite(learnedName, instance.Mealy)
		return nil, nil
	}
	table, err := lift.Lift(context.WithoutCancel(ctx), l.alphabet, instance, l.solver, observe)
	if err != nil {
		return nil, err
	}
	coarsening, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(timeToCoarsen, cancel) })()
	var m *machine.Machine
	if !l.NoCoarsen {
		m, err = table.Coarsened(coarsening, l.solver)
	}
	if err != nil && coarsening.Err() == nil {
		return nil, err
	}
	if l.NoCoarsen || err != nil {
		m = table.Refined() // the same behaviour, in more lines
	}
	l.result.Model = model.FromFlat(learnedName, m)
	return table.Misfit, nil
}

// nameStates calls a state what the older model or the teacher calls the state
// that the same inputs reach, with a number added where one has split.
func (l *run) nameStates(instance *machine.Instance) {
	finite, reference := instance.Mealy, cmp.Or(l.older, l.teacher)
	finite.States = mealy.Numbered("s", len(finite.States))
	if reference == nil {
		return
	}
	known, paths := reference.Instance(l.inputs).Mealy, finite.ShortestPaths()
	taken := map[string]bool{}
	for _, state := range paths.Order {
		finite.States[state] = freeName(known.States[known.After(known.Initial, paths.Word(state))], taken)
	}
}

// freeName takes a name, with a number added if it is taken already.
func freeName(base string, taken map[string]bool) string {
	name := base
	for copies := 2; taken[name]; copies++ {
		name = fmt.Sprintf("%s_%d", base, copies)
	}
	taken[name] = true
	return name
}
