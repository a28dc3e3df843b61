package rig

import (
	"context"

	"sfsm/internal/system"
)

// A Recorder is told the lines of each run that has ended. The replies may stop short of the
// inputs. It is called from several goroutines, and must not keep the slices.
type Recorder func(inputs, replies []string)

// recorded tells a Recorder what an instance is asked and answers.
type recorded struct {
	system.System
	record          Recorder
	inputs, replies []string // since the last reset
}

func (r *recorded) Unwrap() system.System { return r.System }

func (r *recorded) endRun() {
	if len(r.replies) > 0 {
		r.record(r.inputs, r.replies)
	}
	r.inputs, r.replies = r.inputs[:0], r.replies[:0]
}

func (r *recorded) Reset(ctx context.Context) error {
	r.endRun()
	return r.System.Reset(ctx)
}

func (r *recorded) Step(ctx context.Context, inputs, replies []string) ([]string, error) {
	before, inStep := len(replies), len(r.inputs) == len(r.replies)
	replies, err := r.System.Step(ctx, inputs, replies)
	if inStep { // after an input that got no reply, the rest of the run would mislead
		r.inputs, r.replies = append(r.inputs, inputs...), append(r.replies, replies[before:]...)
	}
	return replies, err
}

func (r *recorded) RunAll(ctx context.Context, words [][]string, each func(replies []string) bool) error {
	r.endRun()
	return system.RunAll(ctx, r.System, words, func(replies []string) bool {
		r.record(words[0], replies)
		words = words[1:]
		return each(replies)
	})
}

func (r *recorded) Close() error {
	err := r.System.Close()
	r.endRun()
	return err
}
