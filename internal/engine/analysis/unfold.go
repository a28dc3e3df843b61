package analysis

import (
	"context"
	"errors"

	"sfsm/internal/abstract/unfold"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/solver"
)

// fewStates is the size up to which a model is unfolded at once. That takes no
// time, always decides and gives shortest traces. Beyond it, those grow hard to read.
const fewStates = 100

// unfolded returns m as a flat model, or nil if its variables make more states than these, or it has assumptions.
func unfolded(ctx context.Context, m *model.Model, states int, solving solver.Options) (*model.Model, error) {
	flat, err := m.Unfold(ctx, unfold.Options{MaxStates: states, DropDead: true, Solver: solving})
	if errors.Is(err, unfold.ErrTooLarge) || errors.Is(err, unfold.ErrAssumes) || solver.IsUnknown(err) {
		return nil, nil
	}
	return flat, err
}
