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

// A session is a system that is ready to be asked, with its cache if it has one.
type session struct {
	*rig.Rig
	cache inprocess.OpenCache
}

// connect puts s behind the line protocol. A test names itself with testID, and learning with nothing.
func connect[In, Out any](ctx context.Context, m *model.Model, s System[In, Out], o Options, testID string) (*session, error) {
	if o.MaxStates < 0 || o.ExtraStates != nil && *o.ExtraStates < 0 || o.probe(m) < 0 || o.Jobs < 0 || o.Retries < 0 {
		return nil, errors.New("MaxStates, ExtraStates, Probe, Jobs and Retries cannot be negative")
	}
	codec, err := m.Codec(wire.JSON)
	if err != nil {
		return nil, err
	}
	instances, err := instancesOf(s, max(o.Jobs, 1), codec)
	if err != nil {
		return nil, err
	}
	if o.Cache == nil {
		return &session{Rig: rig.New(instances, codec, rig.Options{Retries: o.Retries})}, nil
	}
	cache, err := o.Cache(inprocess.CacheRequest{Identity: m.CacheIdentity(codec.Protocol), TestID: testID, Seed: cmp.Or(o.Seed, 1), Retries: o.Retries, Same: codec.Same})
	if err != nil {
		return nil, err
	}
	r := rig.New(instances, codec, rig.Options{Retries: o.Retries, Cache: cache})
	if err := cache.Verify(ctx, system.Live(r.Instances[0])); err != nil {
		cache.Close()
		return nil, err
	}
	return &session{r, cache}, nil
}

// instancesOf returns first, and as many further instances of it as make jobs.
func instancesOf[In, Out any](first System[In, Out], jobs int, codec *wire.Codec) ([]system.System, error) {
	source, canMultiply := first.(interface {
		NewInstance() (System[In, Out], error)
	})
	if first == nil {
		return nil, errors.New("the system is nil")
	}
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

// finishTest makes sure that a verdict is never given again from the cache alone.
func (s *session) finishTest() error {
	if s.cache == nil {
		return nil
	}
	return s.cache.FinishTest()
}

// end closes the system and then the cache.
func (s *session) end(ctx context.Context) error {
	err := s.Close()
	if s.cache == nil {
		return err
	}
	if ctx.Err() == nil {
		s.cache.MarkComplete()
	}
	return cmp.Or(err, s.cache.Close())
}
