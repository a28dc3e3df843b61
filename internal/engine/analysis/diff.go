// Package analysis answers the questions that need only models, and no running system.
package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// DiffOptions says how two models are compared.
type DiffOptions struct {
	Limit        int  // on the differences listed; 0 is none
	CommonInputs bool // compare on the input values that both declare, where those differ
	Solver       solver.Options
}

// DefaultDifferences is about as many traces as anyone reads. One wrong target can make hundreds.
const DefaultDifferences = 20

// A Comparison lists where two models differ, starting with a shortest trace.
type Comparison struct {
	A, B        *model.Model // over the same variables
	Differences []Difference
	More        bool // the limit cut the list short
	Narrowed    bool // only the input values that both declare were compared
}

// InitialOutputs returns what each model shows before its first step. Only a Moore machine does; the others have nil.
func (c *Comparison) InitialOutputs() (a, b *string) {
	if c.A.Table() != nil {
		a = c.A.Table().InitialOutput
	}
	if c.B.Table() != nil {
		b = c.B.Table().InitialOutput
	}
	return a, b
}

// DiffersAtStart reports whether the models show different outputs before the first step.
// That has no trace, so it is not among the Differences.
func (c *Comparison) DiffersAtStart() bool {
	a, b := c.InitialOutputs()
	return a != nil && b != nil && *a != *b
}

// A Difference is the runs of both models on inputs whose last outputs differ.
type Difference struct {
	A, B []spec.Step

	rank int // in the list
}

// Diff decides whether a and b give the same outputs for every sequence of inputs.
func Diff(ctx context.Context, a, b *model.Model, options DiffOptions) (*Comparison, error) {
	if err := cmp.Or(a.RequireStates(), b.RequireStates()); err != nil {
		return nil, err
	}
	a, errA := a.Unfold(ctx, unfold.Options{DropDead: true, Solver: options.Solver})
	b, errB := b.Unfold(ctx, unfold.Options{DropDead: true, Solver: options.Solver})
	if err := cmp.Or(errA, errB); err != nil {
		return nil, err
	}
	c := &Comparison{A: listedLike(a, b), B: listedLike(b, a)}
	compareKind := c.symbolic
	if c.A.Table() != nil && c.B.Table() != nil {
		compareKind = c.finite
	}
	found, err := compareKind(ctx, options, min(options.Limit, math.MaxInt32/lookAhead)*lookAhead)
	if err != nil {
		return nil, err
	}
	for _, difference := range found {
		c.Differences = append(c.Differences, Difference{A: c.A.Trace(difference.Inputs), B: c.B.Trace(difference.Inputs)})
	}
	causesFirst(c.Differences)
	if c.More = options.Limit > 0 && len(found) > options.Limit; c.More {
		c.Differences = c.Differences[:options.Limit]
	}
	return c, nil
}

// listedLike returns m as `convert` writes it to a finite format, if other is finite and m has few enough inputs.
func listedLike(m, other *model.Model) *model.Model {
	if other.Table() == nil {
		return m
	}
	return cmp.Or(m.Listed(), m)
}

// lookAhead is how many differences are found for each one listed, so that there is a choice.
const lookAhead = 25

// causesFirst reorders differences that come shortest first. One wrong target has
// many effects, which should not crowd out the next edit. So traces that have
// differed before their end go last, and each pair of states gets its turn.
func causesFirst(differences []Difference) {
	type place struct{ a, b int }
	seen := map[place]int{}
	for i := range differences {
		d := &differences[i]
		last := len(d.A) - 1
		at := place{d.A[last].From.States[0], d.B[last].From.States[0]}
		d.rank = seen[at]
		if seen[at]++; !slices.EqualFunc(model.OutputsOf(d.A[:last]), model.OutputsOf(d.B[:last]), expr.Point.Equal) {
			d.rank += len(differences)
		}
	}
	slices.SortStableFunc(differences, func(a, b Difference) int { return a.rank - b.rank })
}

func (c *Comparison) align(a, b compare.Named, common bool) (_, _ *machine.Machine, err error) {
	aligned, err := compare.Align(a, b)
	if err == nil {
		return a.Machine, aligned, nil
	}
	x, y, hopeless := compare.Intersect(a, b)
	if c.Narrowed = true; common {
		return x, y, hopeless
	}
	if hopeless == nil {
		err = fmt.Errorf("%w\n  To compare them on the values that both have, add --common-inputs", err)
	}
	return nil, nil, err
}

func (c *Comparison) finite(ctx context.Context, options DiffOptions, limit int) ([]compare.Difference, error) {
	variables, _, err := c.align(c.A.Declared(), c.B.Declared(), options.CommonInputs)
	if err != nil {
		return nil, err
	}
	return compare.Finite(ctx, c.A.Table().Over(variables.Inputs[0].Members), c.B.Table(), limit)
}

func (c *Comparison) symbolic(ctx context.Context, options DiffOptions, limit int) ([]compare.Difference, error) {
	a, b, err := c.align(c.A.Named(), c.B.Named(), options.CommonInputs)
	if err != nil {
		return nil, err
	}
	c.A, c.B = model.FromFlat(c.A.Path, a), model.FromFlat(c.B.Path, b)
	s := solver.New(a.Inputs, options.Solver)
	defer s.Close()
	return compare.Machines(ctx, a, b, s, limit)
}
