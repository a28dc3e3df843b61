package system

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync/atomic"

	"sfsm/internal/diag"
)

// ErrBudget is what a metered system returns once its steps are used up.
var ErrBudget = diag.Inconclusive(errors.New("the budget of steps is spent"))

// A Meter counts what is asked of all the instances that it wraps, and holds
// them to one budget.
type Meter struct {
	maxSteps      int64
	resets, steps atomic.Int64
}

// NewMeter returns a meter that allows maxSteps steps, or any number for 0.
func NewMeter(maxSteps int64) *Meter { return &Meter{maxSteps: maxSteps} }

// Wrap returns s, counted by m.
func (m *Meter) Wrap(s System) System { return &metered{System: s, meter: m, unsent: CountUnsent(s)} }

// Count returns the totals so far. It may be called while the instances run.
func (m *Meter) Count() (resets, steps int64) { return m.resets.Load(), m.steps.Load() }

// take counts as many of the wanted steps as the budget allows.
func (m *Meter) take(wanted int64) int64 {
	for {
		spent := m.steps.Load()
		allowed := min(wanted, cmp.Or(m.maxSteps, math.MaxInt64)-spent)
		if m.steps.CompareAndSwap(spent, spent+allowed) {
			return allowed
		}
	}
}

// Reached returns how many of some steps the system got, if that many were answered and then err came.
func Reached(steps, answered int, err error) int {
	if diag.IsInconclusive(err) && !errors.Is(err, ErrBudget) {
		return min(answered+1, steps) // it failed on the next
	}
	return answered
}

type metered struct {
	System
	meter    *Meter
	unsent   func() int64
	resetDue bool // a reset goes out with the next step, and is counted with it
}

func (m *metered) Unwrap() System { return m.System }

func (m *metered) Reset(ctx context.Context) error {
	m.resetDue = true
	return m.System.Reset(ctx)
}

func (m *metered) Step(ctx context.Context, inputs, replies []string) ([]string, error) {
	allowed, before := int(m.meter.take(int64(len(inputs)))), len(replies)
	replies, err := m.System.Step(ctx, inputs[:allowed], replies)
	sent := int64(Reached(allowed, len(replies)-before, err)) - m.unsent()
	m.meter.steps.Add(sent - int64(allowed)) // the rest goes back to the budget
	if m.resetDue && sent > 0 {
		m.meter.resets.Add(1)
		m.resetDue = false
	}
	if err == nil && allowed < len(inputs) {
		err = ErrBudget
	}
	return replies, err
}

// RunAll counts a word when it is answered, so that the totals do not depend on
// how many were written ahead. Under a budget none is.
func (m *metered) RunAll(ctx context.Context, words [][]string, each func(replies []string) bool) error {
	below, ok := m.System.(batcher)
	if !ok || m.meter.maxSteps > 0 {
		return runEach(ctx, m, words, each)
	}
	return below.RunAll(ctx, words, func(replies []string) bool {
		m.meter.resets.Add(1)
		m.meter.steps.Add(int64(len(replies)) - m.unsent())
		return each(replies)
	})
}
