package learning

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/abstract/check"
	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/infer/discover"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// mostListed is the most inputs that the finite learner takes one by one.
const mostListed = 1024

// discovers reports whether conditions and formulas are to be found, and not taken from the signature.
func (l *run) discovers(ctx context.Context) bool {
	s := l.signature
	switch {
	case s.Bare:
		return false
	case l.Discover || len(s.Assumptions()) > 0:
		return true
	case !s.IsSignature():
		_, err := s.Unfold(ctx, unfold.Options{Solver: l.Solver})
		return err != nil
	case l.Analysed || len(s.Conditions)+len(s.Assignments) > 0:
		return false
	}
	// These ask for a way of learning, or a promise, that only a list of all inputs gives.
	asksForList := l.isBounded() || l.NoCoarsen || l.Algorithm != "" && l.Algorithm != learner.Auto
	return !asksForList || l.allInputs(mostListed) == nil
}

func (l *run) isBounded() bool {
	return l.MaxStates != nil || l.ExtraStates != nil || l.signature.Bound > 0
}

// allInputs returns every input, or nil if there are more than limit or an assumption rules some out.
func (l *run) allInputs(limit int) []expr.Point {
	if len(l.signature.Assumptions()) > 0 {
		return nil
	}
	return l.signature.Declared().AllInputs(limit)
}

// discover learns from the ranges of the inputs alone.
func (l *run) discover(ctx context.Context) (*discover.Result, error) {
	signature, options, err := l.prepareDiscovery()
	if err != nil {
		return nil, err
	}
	found, err := discover.Learn(ctx, signature, &pointSystem{run: l}, options)
	return found, l.finishDiscovery(ctx, signature, found, err)
}

// finishDiscovery fills in the result, and returns the error that the run ends with.
func (l *run) finishDiscovery(ctx context.Context, signature *spec.Machine, found *discover.Result, err error) error {
	if err != nil && ctx.Err() != nil {
		_ = l.rig.Close() // at once, since the user is waiting; err already leaves the run open
	}
	r := &l.result
	r.Learning, r.Testing, r.Rounds = mealy.Cost(found.Learning), mealy.Cost(found.Checked), len(found.Growth)
	for _, point := range found.Growth {
		r.Growth = append(r.Growth, learner.Point{States: point.States, Cost: mealy.Cost(point.Learning).Plus(mealy.Cost(point.Checked)).Total()})
	}
	if found.Machine != nil {
		l.renameStates(found)
		r.Model = model.FromSpec(learnedName, found.Machine)
	}
	if err != nil {
		r.Bound = 0
		return l.explainDiscovery(ctx, err)
	}
	if _, err := check.Machine(ctx, found.Machine, l.Solver); err != nil {
		return diag.Inconclusive(fmt.Errorf("the model that fits all answers could not be shown to be valid: %w", err))
	}
	if l.Teacher == nil {
		r.Sampling = &found.Sampling
		r.Caveats = append(r.Caveats, unsampled(signature, found.Sampling)...)
	}
	return l.replayViolations(ctx)
}

func (l *run) prepareDiscovery() (*spec.Machine, discover.Options, error) {
	written := l.signature.Written()
	signature := &spec.Machine{Signature: written.Signature, Assumptions: written.Assumptions}
	options := discover.Options{Seed: l.Seed, Hold: l.Hold, Budget: l.Budget, Solver: l.Solver, Examiner: l.examine,
		Conditions: written.Conditions, Formulas: written.Assignments, Progress: l.discoveryProgress()}
	if l.MaxStates != nil && l.ExtraStates != nil {
		return nil, options, errTwoBounds
	}
	var unmet *expr.Expr
	options.Clock, unmet = discover.FindClock(written)
	if unmet != nil {
		return nil, options, diag.Errorf(unmet.Span, "`learn` cannot keep to this assumption").
			Hintf("Assume something of the inputs alone. Only a clock of whole numbers may be compared with a variable: write `next last = now` and `assume now >= last`.")
	}
	signature.Definitions = slices.DeleteFunc(slices.Clone(written.Definitions), func(e *expr.Expr) bool { return len(written.Reads(e)) > 0 })
	signature.Outputs = slices.Clone(written.Outputs)
	for j, output := range written.Outputs {
		if output.Default != nil && len(written.Reads(output.Default)) > 0 {
			signature.Outputs[j] = &spec.Output{Var: output.Var, Within: output.Within}
		}
	}
	if len(written.Variables) > 0 {
		options.Conditions, options.Formulas, signature.Properties = nil, nil, nil // they may read variables that the learned model lacks
	}
	if l.rig.Retries > 0 {
		options.Confirm = l.confirmed
	}

	var err error
	if l.teacher, err = l.rebind(l.Teacher); err != nil {
		return nil, options, err
	}
	if l.older, err = l.rebind(l.From); err != nil {
		return nil, options, err
	}
	if l.teacher != nil {
		options.Teacher = func(ctx context.Context, hypothesis *spec.Machine) ([][]expr.Point, error) {
			return l.runsApart(ctx, l.teacher, hypothesis, 1)
		}
	}
	if l.older != nil {
		l.adviseFromOlder(&options)
	}
	return signature, options, nil
}

// rebind returns other, if not nil, over the inputs and outputs of the signature.
func (l *run) rebind(other *model.Model) (*model.Model, error) {
	if other == nil {
		return nil, nil
	}
	if err := other.RequireStates(); err != nil {
		return nil, err
	}
	if _, err := compare.Align(l.signature.Declared(), other.Declared()); err != nil {
		return nil, err
	}
	return model.FromSpec(other.Path, compare.Rebind(other.Written(), l.signature.Signature)), nil
}

// runsApart returns runs on which a hypothesis differs from a known model, or none if they are equivalent.
func (l *run) runsApart(ctx context.Context, known *model.Model, hypothesis *spec.Machine, limit int) (inputs [][]expr.Point, err error) {
	if known.IsFlat() && hypothesis.IsPlain() {
		differences, err := compare.Machines(ctx, unfold.Plain(hypothesis), known.Flat(), l.solver, limit)
		for _, difference := range differences {
			inputs = append(inputs, l.asSent(difference.Inputs))
		}
		return inputs, err
	}
	runs, err := compare.Written(ctx, known.Written(), hypothesis, l.Solver, limit)
	if runs == nil {
		return nil, err
	}
	for _, run := range runs {
		inputs = append(inputs, l.asSent(run.Inputs()))
	}
	return inputs, nil
}

// adviseFromOlder tries the conditions and formulas of the older model first, and the runs on which it disagrees.
func (l *run) adviseFromOlder(options *discover.Options) {
	older := l.older.Written()
	for _, part := range older.Parts {
		for _, line := range part.Lines() {
			atoms := slices.DeleteFunc(expr.Atoms(line.Condition), func(atom *expr.Expr) bool { return len(older.Reads(atom)) > 0 })
			formulas := make(spec.Assignment, len(older.Outputs))
			for _, setting := range line.Outputs {
				if len(older.Reads(setting.Value)) == 0 {
					formulas[setting.Number] = setting.Value
				}
			}
			options.Conditions, options.Formulas = slices.Concat(options.Conditions, atoms), append(slices.Clip(options.Formulas), formulas)
		}
	}
	options.Adviser = func(ctx context.Context, hypothesis *spec.Machine) ([][]expr.Point, error) {
		runs, _ := l.runsApart(ctx, l.older, hypothesis, mostDifferences) // advice that cannot be had is no loss
		return runs, ctx.Err()
	}
}

const (
	// mostExamined is the longest suite that ends a discovery, unless the user has stated a bound.
	mostExamined = 300_000
	// fewInputs is the most inputs of which that suite tries every one at each step.
	fewInputs = 64
)

// examine returns the suite that `sfsm test` would run for a hypothesis, and notes what passing it will prove.
func (l *run) examine(ctx context.Context, hypothesis *spec.Machine) ([][]expr.Point, error) {
	options := conformance.Options{MaxStates: l.MaxStates, ExtraStates: l.ExtraStates, Method: l.Method, MaxSteps: l.MaxSteps, Solver: l.Solver}
	if !l.isBounded() {
		options.MaxSteps = cmp.Or(l.MaxSteps, 10*mostExamined) // an estimate can be many times the suite
	} else if l.MaxStates == nil && l.ExtraStates == nil {
		options.MaxStates = &l.signature.Bound
	}
	if states, _ := hypothesis.Size(); options.MaxStates != nil && states > *options.MaxStates {
		return nil, diag.Inconclusive(&Finding{Kind: LowBound, Message: fmt.Sprintf("the system has more than %d states. Raise `bound` or --max-states", *options.MaxStates)})
	}
	examined, all := *hypothesis, l.allInputs(fewInputs)
	for _, input := range all {
		examined.Conditions = append(examined.Conditions, l.isExactly(input))
	}
	r := &l.result
	r.Bound, r.Classes, r.Caveats = 0, len(all), nil
	plan, err := conformance.NewPlan(ctx, model.FromSpec(learnedName, &examined), options)
	if l.isBounded() && err != nil {
		return nil, diag.Inconclusive(err)
	}
	if err != nil || plan.Cost.Total() > mostExamined && !l.isBounded() {
		return nil, ctx.Err() // sampling stands alone then, and the verdict gives no bound
	}
	if hypothesis.IsPlain() || l.isBounded() {
		r.Bound, r.Caveats = plan.Guarantee.MaxStates, plan.Guarantee.Caveats
	}
	var tests [][]expr.Point
	for test := range plan.Points() {
		tests = append(tests, l.asSent(test))
	}
	return tests, nil
}

// isExactly returns the condition that only one input meets.
func (l *run) isExactly(input expr.Point) *expr.Expr {
	var parts []*expr.Expr
	for _, v := range l.signature.Inputs {
		part := fit.Is(v, input[v.Index])
		if !part.Holds(input) {
			part = expr.Not(part)
		}
		parts = append(parts, part)
	}
	return expr.And(parts...)
}

func (l *run) discoveryProgress() func(discover.Progress) {
	return func(p discover.Progress) {
		phase := learner.Learning
		if p.Testing {
			phase = learner.Searching
		}
		if l.Progress != nil {
			l.Progress(learner.Progress{Phase: phase, States: p.States, Cost: mealy.Cost(p.Learning).Plus(mealy.Cost(p.Checked))})
		}
	}
}

// renameStates calls a state what the older model or the teacher calls the state that the same inputs reach.
func (l *run) renameStates(found *discover.Result) {
	reference, taken := cmp.Or(l.older, l.teacher), map[string]bool{}
	if reference == nil || len(reference.Written().Parts) > 1 || found.Access == nil {
		return
	}
	for i, state := range found.Machine.Parts[0].States {
		state.Name = freeName(reference.StateName(reference.Written().After(reference.Start(), spec.RunOf(found.Access[i]))), taken)
	}
}

// explainDiscovery restates an error of discovery with the runs that show it.
func (l *run) explainDiscovery(ctx context.Context, err error) error {
	if e, ok := errors.AsType[*discover.ConflictError](err); ok {
		return l.conflict(ctx, Trace{e.Inputs, e.Earlier}, Trace{e.Inputs, e.Later})
	}
	if e, ok := errors.AsType[*discover.TeacherError](err); ok {
		return l.wrongTeacher(ctx, e.Inputs)
	}
	if f, ok := errors.AsType[*Finding](err); ok && f.Kind == Crash {
		return l.shortestCrash(ctx, f.Traces[0].Inputs)
	}
	diagnosis, ok := errors.AsType[*discover.Diagnosis](err)
	if !ok {
		return err
	}
	finding := &Finding{Kind: Kind(diagnosis.Kind), Message: diagnosis.Message}
	if diagnosis.Run != nil {
		trace, err := l.observe(ctx, diagnosis.Run)
		if err != nil {
			return err
		}
		finding.Traces = []Trace{trace}
	}
	return diag.Inconclusive(finding)
}

// isOnlyIrregular reports whether discovery gave up on a system whose inputs are few enough to list, for a reason that a list mends.
func (l *run) isOnlyIrregular(err error) bool {
	f, ok := errors.AsType[*Finding](err)
	irregular := ok && (f.Kind == Kind(discover.UnknownCondition) || f.Kind == Kind(discover.UnknownFormula))
	return irregular && !l.Discover && l.signature.IsSignature() && l.allInputs(mostListed) != nil
}

// replayViolations judges the signature's properties on the model, and shows on the system each that it breaks.
func (l *run) replayViolations(ctx context.Context) error {
	m := l.result.Model
	requirements, err := analysis.Verify(ctx, m, m.Properties, l.Solver)
	if err != nil {
		return err
	}
	for _, test := range violations(requirements) {
		trace, err := l.observe(ctx, test)
		if err != nil {
			return err
		}
		if !slices.EqualFunc(model.OutputsOf(m.Trace(test)), trace.Outputs, m.Accepts) {
			return diag.Inconclusive(&Finding{Kind: MissingCondition, Traces: []Trace{trace},
				Message: "the model breaks a requirement on this run, but the system answers otherwise. So sampling has missed something. Learn again with another --seed"})
		}
	}
	l.result.Requirements = requirements
	return nil
}
