package learning

import (
	"context"
	"fmt"
	"slices"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/lift"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
)

// chooseInputs finds the input classes, and inputs in each that tell its assignments apart.
func (l *run) chooseInputs(ctx context.Context) error {
	m := l.signature.Flat()
	partition, err := lift.Split(ctx, m, l.solver, l.MaxClasses)
	if err != nil {
		return err
	}
	problem := represent.ForClasses(m, partition.Classes, lift.Assignments(m))
	set, err := represent.Build(ctx, l.solver, problem, represent.Options{})
	if err != nil {
		return err
	}
	l.alphabet = lift.NewAlphabet(m, partition, set.Inputs)
	l.inputs = l.alphabet.Inputs
	r := &l.result
	r.Inputs, r.Classes, r.Assignments, r.Caveats = l.inputs, len(partition.Classes), len(m.AllAssignments()), diag.List(set.Caveats).Summaries()
	for _, input := range l.inputs {
		r.Meanings = append(r.Meanings, partition.Classes[partition.ClassOf(input)].Guard.String())
	}
	return nil
}

// align returns other, if not nil, over the variables of the signature. Unless
// it must be complete, a finite machine may lack some of the alphabet.
func (l *run) align(ctx context.Context, other *model.Model, complete bool) (*model.Model, error) {
	if other == nil {
		return nil, nil
	}
	if err := other.RequireStates(); err != nil {
		return nil, err
	}
	if other.Table() != nil && l.signature.Bare {
		for _, symbol := range l.signature.Inputs[0].Members {
			if complete && !slices.Contains(other.Table().Inputs, symbol) {
				return nil, fmt.Errorf("%s has the input `%s`, which %s lacks", l.signature.Path, diag.Printable(symbol), other.Path)
			}
		}
		return other, nil
	}
	other, err := other.Unfold(ctx, unfold.Options{DropDead: true, Solver: l.Solver})
	if err != nil {
		return nil, err
	}
	aligned, err := compare.Align(l.signature.Named(), other.Named())
	if err != nil {
		return nil, err
	}
	return model.FromFlat(other.Path, aligned), nil
}
