package conformance

import (
	"context"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/slips"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
)

// A Score says what a plan's tests do to the single slips of its model.
type Score struct {
	Mutants, Killed, Equivalent int
	Survivors                   []Survivor // they pass every test, and differ from the model
	Undecided                   []Survivor // they pass every test, and may differ from it
}

// A Survivor is a slip that no test catches.
type Survivor struct {
	Span        diag.Span
	Description string
	Inputs      []expr.Point // a test that would catch it, if one is known
}

// Score runs the plan's tests on every mutant of its model.
func (p *Plan) Score(ctx context.Context, solving solver.Options) (*Score, error) {
	if p.Model.IsFlat() {
		return p.flatScore(ctx, solving)
	}
	if err := RequireOneAnswer(p.Model); err != nil {
		return nil, err
	}
	card, err := slips.Score(ctx, p.Model.Written(), slips.Options{Solver: solving, Given: p.Runs()})
	if err != nil {
		return nil, err
	}
	score := &Score{Mutants: card.Mutants, Killed: card.Killed, Equivalent: card.Equivalent}
	for _, u := range card.Undecided {
		if u.Killer == nil {
			score.Undecided = append(score.Undecided, Survivor{u.Span, u.Description(), nil})
		} else {
			score.Survivors = append(score.Survivors, Survivor{u.Span, u.Description(), u.Killer.Inputs()})
		}
	}
	return score, nil
}

func (p *Plan) flatScore(ctx context.Context, solving solver.Options) (*Score, error) {
	s := solver.New(p.Model.Inputs, solving)
	defer s.Close()
	card, err := faults.Score(ctx, p.Model.Flat(), s, p.Points())
	if err != nil {
		return nil, err
	}
	score := &Score{Mutants: card.Mutants, Killed: card.Killed, Equivalent: card.Equivalent}
	for _, u := range card.Survivors {
		score.Survivors = append(score.Survivors, Survivor{u.Span, u.Description, u.Inputs})
	}
	return score, nil
}
