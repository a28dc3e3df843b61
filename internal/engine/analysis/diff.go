// Package analysis answers the questions that need only models, and no running system.
package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/machine"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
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
	// Open, beside some differences, says why there may be others.
	Open error

	// Only runs that keep to the assumptions of both are compared. OnlyA is one that
	// A allows and B does not, if there is any, and OnlyB the reverse.
	OnlyA, OnlyB spec.Run
	// AssumptionsOpen says that it stayed undecided whether there is such a run.
	AssumptionsOpen bool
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
	// Repeats is nil unless the runs are too long to list. Then a wait has only its
	// first step and its last, and Repeats says how many steps each entry stands for.
	Repeats []int

	rank int // in the list
}

// Symptom is the same for differences that end in the same input and the same two outputs.
func (d Difference) Symptom() string {
	a, b := d.A[len(d.A)-1], d.B[len(d.B)-1]
	return fmt.Sprintf("%q %q %q", a.Input, a.Output, b.Output)
}

// Diff decides whether a and b give the same outputs for every sequence of inputs.
func Diff(ctx context.Context, a, b *model.Model, options DiffOptions) (*Comparison, error) {
	if err := cmp.Or(a.RequireStates(), b.RequireStates()); err != nil {
		return nil, err
	}
	if a.IsOpen() || b.IsOpen() {
		return nil, errors.New("a model allows more than one answer. `sfsm diff` says whether each allows all that the other does")
	}
	// A finite machine has each of its states written out, so the other model may as well.
	states := fewStates
	if a.Table() != nil || b.Table() != nil {
		states = unfold.MaxStates
	}
	c, err := diffUnfolded(ctx, a, b, states, min(options.Limit, math.MaxInt32/lookAhead)*lookAhead, options)
	if c != nil || err != nil {
		return c, err
	}
	c, open := diffWritten(ctx, a, b, options)
	if !diag.IsInconclusive(open) || ctx.Err() != nil || states == unfold.MaxStates {
		return c, open
	}
	// Listing the values works whatever the arithmetic, if they are not too many.
	// One difference must do: past it two long waits fall out of step, and their pairs of states are far too many.
	c, err = diffUnfolded(ctx, a, b, unfold.MaxStates, 1, options)
	if c == nil {
		return nil, cmp.Or(err, open)
	}
	if len(c.Differences) > 0 {
		c.Open = open
	}
	return c, nil
}

// diffWritten compares models without unfolding them.
func diffWritten(ctx context.Context, first, second *model.Model, options DiffOptions) (*Comparison, error) {
	c := &Comparison{}
	common, _, err := c.align(first.Declared(), second.Declared(), options.CommonInputs)
	if err != nil {
		return nil, err
	}
	a, b := compare.Rebind(first.Written(), &common.Signature), compare.Rebind(second.Written(), &common.Signature)
	c.A, c.B = model.FromSpec(first.Path, a), model.FromSpec(second.Path, b)

	limit := options.Limit
	if limit > 0 {
		limit = min(limit, math.MaxInt32) + 1 // to know whether there are more
	}
	runs, err := compare.Written(ctx, a, b, options.Solver, limit)
	if runs == nil && err != nil {
		return nil, err
	}
	c.Open = err
	room := mostListed
	for _, run := range runs {
		steps, repeats := traces(run, room, c.A, c.B)
		room -= len(steps[0])
		c.Differences = append(c.Differences, Difference{A: steps[0], B: steps[1], Repeats: repeats})
	}
	c.keep(options.Limit)

	var errA, errB error
	c.OnlyA, errA = compare.OnlyAllowedBy(ctx, a, b, options.Solver)
	c.OnlyB, errB = compare.OnlyAllowedBy(ctx, b, a, options.Solver)
	c.AssumptionsOpen = errA != nil || errB != nil
	return c, ctx.Err()
}

// diffUnfolded compares the models state by state, until it has the wanted number of
// differences, or all for 0. It returns nil if one does not unfold into so many states.
func diffUnfolded(ctx context.Context, a, b *model.Model, states, wanted int, options DiffOptions) (*Comparison, error) {
	if len(a.Assumptions())+len(b.Assumptions()) > 0 {
		return nil, nil
	}
	a, err := unfolded(ctx, a, states, options.Solver)
	if a == nil {
		return nil, err
	}
	b, err = unfolded(ctx, b, states, options.Solver)
	if b == nil {
		return nil, err
	}
	c := &Comparison{A: listedLike(a, b), B: listedLike(b, a)}
	compareKind := c.symbolic
	if c.A.Table() != nil && c.B.Table() != nil {
		compareKind = c.finite
	}
	found, err := compareKind(ctx, options, wanted)
	if err != nil {
		return nil, err
	}
	for _, difference := range found {
		c.Differences = append(c.Differences, Difference{A: c.A.Trace(difference.Inputs), B: c.B.Trace(difference.Inputs)})
	}
	c.keep(options.Limit)
	return c, nil
}

// keep cuts the differences down to the most telling ones.
func (c *Comparison) keep(limit int) {
	causesFirst(c.Differences)
	c.More = limit > 0 && len(c.Differences) > limit
	if c.More {
		c.Differences = c.Differences[:limit]
	}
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
// differed before their end go last, and each pair of states and each symptom gets its turn.
func causesFirst(differences []Difference) {
	type place struct{ a, b int }
	seen, symptoms := map[place]int{}, map[string]int{}
	for i := range differences {
		d := &differences[i]
		last := len(d.A) - 1
		at := place{d.A[last].From.States[0], d.B[last].From.States[0]}
		symptom := d.Symptom()
		d.rank = max(seen[at], symptoms[symptom])
		seen[at]++
		symptoms[symptom]++
		if !slices.EqualFunc(model.OutputsOf(d.A[:last]), model.OutputsOf(d.B[:last]), expr.Point.Equal) {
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
	c.Narrowed = true
	if common {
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
