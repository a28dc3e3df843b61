// Package rig puts the instances of a system behind a meter and a cache, and
// speaks to them in a model's values.
package rig

import (
	"context"
	"fmt"
	"sync"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/system"
	"sfsm/internal/trace/wire"
)

// A Cache keeps replies from one run to the next.
type Cache interface {
	Wrap(live system.System) system.System
	Correct(inputs, replies []string) error
	Verify(ctx context.Context, live system.System) error
	FinishTest() error
	MarkComplete()
	Close() error
}

// Options says how far a system is trusted and used.
type Options struct {
	MaxSteps int64    // 0 is no limit
	Retries  int      // if positive, conflicting replies are put to a vote
	Cache    Cache    // may be nil
	Record   Recorder // may be nil

	Notify  func(string) // gets notices for the user; may be nil
	OnClose func()       // is called before the instances are closed; may be nil
}

// A Rig is a system, ready to be asked.
type Rig struct {
	Instances []system.System
	Codec     *wire.Codec
	Retries   int

	meter  *system.Meter
	cache  Cache
	close  func() error
	notify func(string)
}

// New takes charge of instances, and of the cache. Call End when the run is over.
func New(instances []system.System, codec *wire.Codec, options Options) *Rig {
	r := &Rig{Codec: codec, Retries: options.Retries, meter: system.NewMeter(options.MaxSteps), cache: options.Cache, notify: options.Notify}
	for _, instance := range instances {
		wrapped := r.meter.Wrap(instance)
		if r.cache != nil {
			wrapped = r.cache.Wrap(wrapped)
		}
		if options.Record != nil { // above the cache, so that a resumed run has a whole log
			wrapped = &recorded{System: wrapped, record: options.Record}
		}
		r.Instances = append(r.Instances, wrapped)
	}
	r.close = sync.OnceValue(func() error {
		if options.OnClose != nil {
			options.OnClose()
		}
		return system.CloseAll(r.Instances)
	})
	return r
}

// Close ends the instances, once. An error means that their replies are in
// doubt, so a verdict waits for it.
func (r *Rig) Close() error { return r.close() }

// VerifyCache checks that the system still gives the replies that the cache has from earlier runs.
func (r *Rig) VerifyCache(ctx context.Context) error {
	if r.cache == nil {
		return nil
	}
	return r.cache.Verify(ctx, system.Live(r.Instances[0]))
}

// FinishTest makes sure that a verdict is never given again from the cache alone.
func (r *Rig) FinishTest() error {
	if r.cache == nil {
		return nil
	}
	return r.cache.FinishTest()
}

// End closes the instances and then the cache, which counts as complete unless the run was interrupted. It may be called again.
func (r *Rig) End(interrupted bool) error {
	_ = r.Close() // a run that depends on this error has asked for it
	cache := r.cache
	if cache == nil {
		return nil
	}
	r.cache = nil
	if !interrupted {
		cache.MarkComplete()
	}
	return cache.Close()
}

// Spent returns what has reached the system so far.
func (r *Rig) Spent() mealy.Cost {
	resets, steps := r.meter.Count()
	return mealy.Cost{Resets: resets, Steps: steps}
}

// Lines returns the protocol's line for each input.
func (r *Rig) Lines(inputs []expr.Point) []string {
	lines := make([]string, len(inputs))
	for i, input := range inputs {
		lines[i] = r.Codec.Inputs.Encode(input)
	}
	return lines
}

// Vote asks one instance the same lines until each reply has a clear majority,
// and corrects the cache. Reset the instance before its next use.
func (r *Rig) Vote(ctx context.Context, job int, lines []string) ([]string, error) {
	replies, err := system.Vote(ctx, system.Live(r.Instances[job]), lines, r.Retries, r.Codec.Same)
	if err == nil && r.cache != nil {
		err = r.cache.Correct(lines, replies)
	}
	return replies, err
}

// Ask returns the outputs of the first instance for inputs from reset. It is
// for the few words that a verdict quotes, so it passes the cache by, and votes if it may.
func (r *Rig) Ask(ctx context.Context, inputs []expr.Point) ([]expr.Point, error) {
	lines := r.Lines(inputs)
	var replies []string
	var err error
	if r.Retries > 0 {
		replies, err = r.Vote(ctx, 0, lines)
	} else {
		replies, err = system.Run(ctx, system.Live(r.Instances[0]), lines)
	}
	outputs := make([]expr.Point, len(replies))
	for i, reply := range replies {
		output, malformed := r.Codec.Outputs.Decode(reply)
		if malformed != nil {
			return outputs[:i], r.Malformed(ctx, 0, lines[i], reply, malformed)
		}
		outputs[i] = output
	}
	return outputs, err
}

// Malformed words the error for a reply that cannot be read.
func (r *Rig) Malformed(ctx context.Context, job int, line, reply string, cause error) error {
	if err := system.Settle(ctx, r.Instances[job]); err != nil {
		return err
	}
	return diag.Inconclusive(fmt.Errorf("the reply to %s cannot be read: %w\n  The reply was: %s\n  A reply gives every output: %s%s",
		system.Show(line), cause, system.Show(reply), r.sampleReply(), below(system.Explain(r.Instances[job]))))
}

func (r *Rig) sampleReply() string {
	sample := make(expr.Point, len(r.Codec.Outputs.Vars))
	for i, v := range r.Codec.Outputs.Vars {
		switch {
		case v.Sort == expr.Bool:
			sample[i] = expr.BoolValue(false)
		case v.Sort == expr.Enum:
			sample[i] = expr.MemberValue(append(v.Members[:len(v.Members):len(v.Members)], "text")[0])
		default:
			sample[i] = expr.IntValue(0)
		}
	}
	return system.Show(r.Codec.Outputs.Encode(sample))
}

func below(text string) string {
	if text == "" || text[0] == '\n' {
		return text
	}
	return "\n" + text
}
