package learning

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/abstract/lift"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/finite/learner"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/logic/expr"
	"sfsm/internal/system"
	"sfsm/internal/system/line"
)

// A Kind is what a finding says is wrong.
type Kind string

// The kinds, as reports spell them. All but Crash leave the run inconclusive.
const (
	MissingCondition  Kind = "missing condition"
	MissingAssignment Kind = "missing assignment"
	OutOfRange        Kind = "output out of range"
	LowBound          Kind = "too low a bound"
	WrongTeacher      Kind = "wrong teacher"
	Crash             Kind = "crash"
)

// A Finding is an error that runs of the system show.
type Finding struct {
	Kind    Kind
	Message string
	Traces  []Trace
	// Observed, for a missing assignment, holds single steps, each taken after all but the last input of the first trace.
	Observed Trace
	// Suggestion is a line for the signature, if one fits what was seen.
	Suggestion string
}

func (f *Finding) Error() string { return string(f.Kind) + ": " + f.Message }

// A Trace is inputs with the system's outputs. After a crash it lacks the last output.
type Trace struct{ Inputs, Outputs []expr.Point }

func (t Trace) last() expr.Point { return t.Outputs[len(t.Outputs)-1] }

func (l *run) observe(ctx context.Context, parts ...[]expr.Point) (Trace, error) {
	inputs := slices.Concat(parts...)
	outputs, err := l.rig.Ask(ctx, inputs)
	return Trace{inputs, outputs}, l.crash(Trace{inputs, outputs}, err)
}

// crash turns the death of the system into a finding, if it is to be one.
func (l *run) crash(t Trace, err error) error {
	if _, died := errors.AsType[line.Death](err); !died || !l.DeathFails || len(t.Outputs) >= len(t.Inputs) {
		return err
	}
	t.Inputs = t.Inputs[:len(t.Outputs)+1]
	return &Finding{Kind: Crash, Message: err.Error(), Traces: []Trace{t}}
}

// explain restates an error of the finite learner in the user's values.
func (l *run) explain(ctx context.Context, err error) error {
	if stop, ok := errors.AsType[*stopError](err); ok {
		return l.explainStop(ctx, stop)
	}
	if e, ok := errors.AsType[*learner.ConflictError](err); ok {
		return l.conflict(ctx, l.symbols.trace(e.Word, e.Earlier), l.symbols.trace(e.Word, e.Now))
	}
	if e, ok := errors.AsType[*learner.ClassError](err); ok {
		a, b := l.symbols.trace(e.A, nil).Inputs, l.symbols.trace(e.B, nil).Inputs
		return l.differentSuccessors(ctx, a[:e.Position], a[e.Position], b[e.Position], a[e.Position+1:])
	}
	if e, ok := errors.AsType[*learner.BoundError](err); ok {
		return lowBound(fmt.Sprintf("the system has more than %d states", e.Bound), l.symbols.trace(e.A, e.OutputsA), l.symbols.trace(e.B, e.OutputsB))
	}
	if e, ok := errors.AsType[*learner.TeacherError](err); ok {
		return l.wrongTeacher(ctx, l.symbols.trace(e.Word, nil).Inputs)
	}
	if e, ok := errors.AsType[*suite.TooLargeError](err); ok {
		return diag.Inconclusive(fmt.Errorf("the bound asked for is out of reach: %w.\n  Ask for fewer states with --max-states or --extra-states, or raise --max-steps", e))
	}
	return err
}

func (l *run) explainStop(ctx context.Context, stop *stopError) error {
	inputs := l.symbols.trace(stop.word, nil).Inputs
	last := len(inputs) - 1
	if _, died := errors.AsType[line.Death](stop.cause); died && l.DeathFails {
		return l.shortestCrash(ctx, inputs)
	}
	if stop.cause != nil {
		return stop.cause
	}
	if l.alphabet == nil {
		_, err := l.observe(ctx, inputs)
		return cmp.Or(err, errNotRepeated)
	}
	return l.wrongOutput(ctx, inputs[:last], inputs[last])
}

// shortestCrash drops each step that a crash does not need.
func (l *run) shortestCrash(ctx context.Context, inputs []expr.Point) error {
	const mostRuns = 60
	_, crash := l.observe(ctx, inputs)
	best, crashed := errors.AsType[*Finding](crash)
	if !crashed {
		return cmp.Or(crash, errNotRepeated)
	}
	for runs, at := 0, 0; runs < mostRuns && at < len(best.Traces[0].Inputs)-1; runs++ {
		inputs = best.Traces[0].Inputs
		_, err := l.observe(ctx, inputs[:at], inputs[at+1:])
		if shorter, ok := errors.AsType[*Finding](err); ok {
			best = shorter
		} else {
			at++
		}
	}
	return best
}

var errNotRepeated = diag.Inconclusive(errors.New("the system is not deterministic: it did something unexpected, and then did not repeat it.\n" +
	"  Check that a reset clears all of its state. If replies are only now and then wrong, add --retries 3"))

// conflict shows two runs of the same inputs, unless a stray line explains them.
func (l *run) conflict(ctx context.Context, earlier, later Trace) error {
	for _, instance := range l.rig.Instances {
		if err := system.Settle(ctx, instance); err != nil {
			return err
		}
	}
	replies := func(t Trace) []string {
		lines := make([]string, len(t.Outputs))
		for i, output := range t.Outputs {
			if lines[i] = "(a reply that fits nothing)"; output != nil {
				lines[i] = l.rig.Codec.Outputs.Encode(output)
			}
		}
		return lines
	}
	return diag.Inconclusive(&system.Conflict{Inputs: l.rig.Lines(earlier.Inputs), Earlier: replies(earlier), Later: replies(later)})
}

func lowBound(what string, a, b Trace) error {
	return diag.Inconclusive(&Finding{Kind: LowBound, Traces: []Trace{a, b},
		Message: what + ". These two traces should have led to one state, yet they end differently. Raise `bound`, --max-states or --extra-states"})
}

func (l *run) explainMisfit(ctx context.Context, m *lift.Misfit) error {
	if m.Suffix != nil {
		return l.differentSuccessors(ctx, m.Prefix, l.alphabet.Members(m.Input)[0], m.Input, m.Suffix)
	}
	return l.wrongOutput(ctx, m.Prefix, m.Input)
}

// explainFailure finds which input of a failure the signature does not account
// for, by swapping each for the one that stood for it. If none, states are missing.
func (l *run) explainFailure(ctx context.Context, judge *conformance.Judge, instance *machine.Instance, f *conformance.Failure) error {
	if f.Crash != nil {
		return l.crash(Trace{f.Inputs(), f.Actual}, f.Crash)
	}
	for i := 0; l.alphabet != nil && i < len(f.Steps); i++ {
		inputs := f.Inputs()
		outsider, members := inputs[i], l.alphabet.Members(inputs[i])
		if slices.ContainsFunc(members, outsider.Equal) {
			continue
		}
		inputs[i] = members[0]
		still, err := judge.Try(ctx, inputs)
		switch {
		case err != nil:
			return err
		case still != nil:
			f = still
		case i == len(inputs)-1:
			return l.wrongOutput(ctx, inputs[:i], outsider)
		default:
			return l.differentSuccessors(ctx, inputs[:i], members[0], outsider, inputs[i+1:])
		}
	}
	failing, paths := Trace{f.Inputs(), f.Actual}, instance.Mealy.ShortestPaths()
	for i := len(f.Steps) - 1; i > 0; i-- {
		other, err := l.observe(ctx, instance.Points(paths.Word(mealy.State(f.Steps[i].From.States[0]))), failing.Inputs[i:])
		if err != nil {
			return err
		}
		if !l.signature.Accepts(failing.last(), other.last()) {
			return lowBound(fmt.Sprintf("the system has more states than the %d that were looked for", max(l.result.Bound, len(paths.Order))), other, failing)
		}
	}
	return errNotRepeated
}
