package loglearn

import (
	"context"
	"fmt"
	"math/rand/v2"

	"sfsm/internal/diag"
	"sfsm/internal/engine/learning"
	"sfsm/internal/engine/rig"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/logfile"
)

// The sample is a twentieth of the log within these bounds, so that it takes little of what the log saves.
const leastSample, mostSample = 20, 500

// A Start says how a log was used for active learning.
type Start struct {
	Trusted, Checked int // steps of the log that were not asked again, and steps of it that were
	// Differs is a step that the system answers otherwise. Then nothing was trusted.
	Differs *logfile.Step
}

// Start gives options what the log knows. Answers to bare symbols are trusted, if the system repeats a sample of them.
// Otherwise, as the log's numbers are not those that the learner asks, its model is only a hint.
func (l *Log) Start(ctx context.Context, r *rig.Rig, options *learning.Options) (Start, error) {
	var start Start
	if err := l.checkSample(ctx, r, options.Seed, &start); err != nil {
		return start, err
	}
	if l.Signature.Bare && start.Differs == nil {
		options.Observed = &learning.Observations{Runs: l.overAlphabet(), Outputs: l.runs.Outputs}
		start.Trusted = l.runs.Len() - 1
		return start, nil
	}
	if options.From != nil {
		return start, nil
	}
	hint, err := l.Learn(ctx, options.Solver)
	if err == nil && hint.Model.IsFlat() {
		options.From = hint.Model
	}
	if ctx.Err() == nil && diag.IsInconclusive(err) {
		return start, nil // the system can still be asked
	}
	return start, err
}

func (l *Log) checkSample(ctx context.Context, r *rig.Rig, seed uint64, start *Start) error {
	size, leaves := min(max(l.runs.Len()/20, leastSample), mostSample), l.runs.Leaves()
	for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(len(leaves)) {
		if start.Checked >= size {
			break
		}
		steps := l.path(leaves[i])
		inputs := make([]expr.Point, min(len(steps), size))
		for k := range inputs {
			inputs[k] = steps[k].Input
		}
		outputs, err := r.Ask(ctx, inputs)
		if err != nil {
			return fmt.Errorf("repeating the run of %s: %w", steps[0].Position, err)
		}
		for k, output := range outputs {
			if l.Signature.Apart(output, steps[k].Output) {
				start.Differs = &steps[k]
				return nil
			}
		}
		start.Checked += len(inputs)
	}
	return nil
}
