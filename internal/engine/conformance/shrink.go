package conformance

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/system"
)

// A Failure is inputs from reset whose last step, and no other, goes wrong.
type Failure struct {
	Steps   []spec.Step  // what the model does
	Actual  []expr.Point // what the system gave; after a crash it lacks the last step
	Crash   error
	ByProbe bool // the suite passed, so the system lies outside the fault domain
}

// Inputs returns the inputs of the failure.
func (f *Failure) Inputs() []expr.Point { return model.InputsOf(f.Steps) }

// ActualAt returns what the system gave at a step, or nil if it crashed.
func (f *Failure) ActualAt(step int) expr.Point {
	if step >= len(f.Actual) {
		return nil
	}
	return f.Actual[step]
}

// Try asks the first instance one word, and returns its failure or nil.
func (j *Judge) Try(ctx context.Context, inputs []expr.Point) (*Failure, error) {
	before := j.Rig.Spent()
	actual, err := j.Rig.Ask(ctx, inputs)
	after := j.Rig.Spent()
	j.asked = j.asked.Plus(mealy.Cost{Resets: after.Resets - before.Resets, Steps: after.Steps - before.Steps})
	steps, wrong := j.Model.Judge(inputs, actual)
	if wrong >= 0 && !errors.Is(err, system.ErrOutOfStep) {
		return &Failure{Steps: steps[:wrong+1], Actual: actual[:wrong+1]}, nil
	}
	if j.isCrash(err) && len(actual) < len(steps) {
		return &Failure{Steps: steps[:len(actual)+1], Actual: actual, Crash: err}, nil
	}
	return nil, err
}

// Confirm repeats a failure, since a system that does not repeat it is not
// deterministic, and then shrinks it with the inputs of instance unless that is nil.
func (j *Judge) Confirm(ctx context.Context, f *Failure, instance *machine.Instance) (*Failure, error) {
	again, err := j.Try(ctx, f.Inputs())
	switch {
	case err != nil && stoppedByUser(ctx, err):
		return f, nil
	case err != nil:
		return nil, err
	case again == nil || len(again.Steps) != len(f.Steps):
		return nil, j.notDeterministic(f, again)
	case instance == nil:
		return f, nil
	}
	s := &shrinker{Judge: j, best: f, instance: instance, tried: map[string]bool{}}
	if j.Model.IsFlat() {
		s.shrink(ctx)
	} else {
		s.shrinkRuns(ctx)
	}
	s.best.ByProbe = f.ByProbe
	return s.best, nil
}

func (j *Judge) notDeterministic(first, second *Failure) error {
	length := len(first.Steps)
	if second != nil {
		length = len(second.Steps)
	}
	replies := func(f *Failure) []string {
		lines := make([]string, length)
		for i := range lines {
			switch {
			case f == nil:
				lines[i] = j.Rig.Codec.Outputs.Encode(first.Steps[i].Output)
			case i < len(f.Actual):
				lines[i] = j.Rig.Codec.Outputs.Encode(f.Actual[i])
			default:
				lines[i] = "(crash)"
			}
		}
		return lines
	}
	conflict := &system.Conflict{Inputs: j.Rig.Lines(first.Inputs()[:length]), Earlier: replies(first), Later: replies(second)}
	return diag.Inconclusive(conflict)
}

// mostShrinkings bounds the resets that shrinking may cost.
const mostShrinkings = 150

type shrinker struct {
	*Judge
	best     *Failure
	instance *machine.Instance
	tried    map[string]bool
	stopped  bool // the system or the budget gave out; best is a failure all the same
}

// shrink first tries the model's shortest way to each step, which usually leaves
// nothing more to do, and then drops loops and runs of steps.
func (s *shrinker) shrink(ctx context.Context) {
	paths := s.instance.Mealy.ShortestPaths()
	for improved := true; improved; {
		inputs, steps := s.best.Inputs(), s.best.Steps
		var candidates [][]expr.Point
		for i, step := range steps {
			if state := mealy.State(step.From.States[0]); paths.Reaches(state) {
				candidates = append(candidates, slices.Concat(s.instance.Points(paths.Word(state)), inputs[i:]))
			}
		}
		for i := range steps {
			// A wrong transition often shows at once on the input that finally showed it.
			if state := mealy.State(steps[i].From.States[0]); paths.Reaches(state) && i < len(steps)-2 {
				candidates = append(candidates, slices.Concat(s.instance.Points(paths.Word(state)), inputs[i:i+1], inputs[len(steps)-1:]))
			}
		}
		slices.SortStableFunc(candidates, func(a, b []expr.Point) int { return len(a) - len(b) })
		for size := len(steps) / 2; size >= 1; size /= 2 {
			for start := 0; start+size < len(steps); start += size {
				candidates = append(candidates, slices.Concat(inputs[:start], inputs[start+size:]))
			}
		}
		improved = slices.ContainsFunc(candidates, func(candidate []expr.Point) bool { return s.improves(ctx, candidate) })
	}
}

func (s *shrinker) improves(ctx context.Context, candidate []expr.Point) bool {
	key := ""
	for _, hold := range spec.RunOf(candidate) {
		key += strconv.Itoa(hold.Count) + " " + hold.Input.Key()
	}
	if s.stopped || len(candidate) >= len(s.best.Steps) || s.tried[key] || len(s.tried) >= mostShrinkings {
		return false
	}
	s.tried[key] = true
	failure, err := s.Try(ctx, candidate)
	if s.stopped = err != nil; failure != nil {
		s.best = failure
	}
	return failure != nil
}
