package represent_test

import (
	"context"
	"errors"
	"testing"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/logic/solver"
)

// countdown is a context that is cancelled once it has been looked at a number of times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

// Several loops just stop when the context is cancelled. What they leave must never pass for a result.
func TestCancellingAtAnyMomentIsAnError(t *testing.T) {
	m := langtest.Parse(t, `input x, y: int in [0, 20]
output o: int
state a
  x < y -> b / o = x
  else if y > 5 -> a / o = y
  else -> a / o = 3
state b
  x > 10 -> a / o = 3
  else if y < 2 -> b / o = x
  else -> a / o = y
`)
	domain := faults.Declared(m)
	problem := represent.ForModel(m, domain)
	jobs := map[string]func(context.Context, *solver.Solver) error{
		"suite": func(ctx context.Context, s *solver.Solver) error {
			_, err := represent.ForSuite(ctx, s, m, domain)
			return err
		},
		"verify": func(ctx context.Context, s *solver.Solver) error {
			_, err := represent.Verify(ctx, s, problem, nil)
			return err
		},
	}
	for _, algorithm := range []represent.Algorithm{represent.Auto, represent.MaxSMT, represent.Partition} {
		jobs[string(algorithm)] = func(ctx context.Context, s *solver.Solver) error {
			_, err := represent.Build(ctx, s, problem, represent.Options{Algorithm: algorithm})
			return err
		}
	}
	for name, job := range jobs {
		for looks := 0; ; looks += 1 + looks/10 {
			ctx := &countdown{t.Context(), looks}
			err := job(ctx, solver.New(m.Inputs, solver.Options{Tier: solver.Builtin}))
			if ctx.left >= 0 && err == nil {
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("%s, cancelled after %d looks at the context, returned %v", name, looks, err)
			}
		}
	}
}
