package sfsm

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"sfsm/internal/engine/inprocess"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/system"
	"sfsm/internal/trace/wire"
)

// checkRun returns an error if a run cannot start, before any time goes into planning it.
func checkRun[In, Out any](m *model.Model, s System[In, Out], o Options) error {
	if o.MaxStates < 0 || o.ExtraStates != nil && *o.ExtraStates < 0 || o.probe(m) < 0 || o.Jobs < 0 || o.Retries < 0 {
		return errors.New("MaxStates, ExtraStates, Probe, Jobs and Retries cannot be negative")
	}
	if s == nil {
		return errors.New("the system is nil")
	}
	return nil
}

// connect puts s behind the line protocol. A test names itself with testID, and learning with nothing.
func connect[In, Out any](ctx context.Context, m *model.Model, s System[In, Out], o Options, testID string) (*rig.Rig, error) {
	codec, err := m.Codec(wire.JSON)
	if err != nil {
		return nil, err
	}
	instances, err := instancesOf(s, max(o.Jobs, 1), codec)
	if err != nil {
		return nil, err
	}
	options := rig.Options{Retries: o.Retries}
	if o.Cache != nil {
		request := inprocess.CacheRequest{Identity: m.CacheIdentity(codec.Protocol), TestID: testID, Seed: cmp.Or(o.Seed, 1), Retries: o.Retries, Same: codec.Same}
		if options.Cache, err = o.Cache(request); err != nil {
			return nil, err
		}
	}
	r := rig.New(instances, codec, options)
	if err := r.VerifyCache(ctx); err != nil {
		return nil, errors.Join(err, r.End(true))
	}
	return r, nil
}

// instancesOf returns first, and as many further instances of it as make jobs.
func instancesOf[In, Out any](first System[In, Out], jobs int, codec *wire.Codec) ([]system.System, error) {
	source, canMultiply := first.(interface {
		NewInstance() (System[In, Out], error)
	})
	if jobs > 1 && !canMultiply {
		return nil, fmt.Errorf("%d jobs need as many instances, but %T has no method NewInstance() (sfsm.System[In, Out], error)", jobs, first)
	}
	var instances []system.System
	for job := range jobs {
		s := first
		if job > 0 {
			var err error
			s, err = source.NewInstance()
			if err != nil || s == nil {
				return nil, fmt.Errorf("NewInstance for job %d: %w", job, cmp.Or(err, errors.New("it returned nil")))
			}
		}
		instance, err := inprocess.New(codec, s.Reset, s.Step)
		if err != nil {
			return nil, err
		}
		instances = append(instances, instance)
	}
	return instances, nil
}

// end closes the system and then the cache.
func end(ctx context.Context, r *rig.Rig) error { return cmp.Or(r.Close(), r.End(ctx.Err() != nil)) }
