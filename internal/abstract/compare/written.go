package compare

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// This file compares machines with variables, parts and assumptions, without unfolding them.

// Written returns up to limit runs whose last step shows that a and b differ, each
// on other lines than the rest. A limit of 0 is no limit. The runs keep to the
// assumptions of both. The machines must be valid, and have the same inputs and outputs (see Rebind).
//
// With neither a run nor an error, they are equivalent. Beside runs, an error says that there may be more.
func Written(ctx context.Context, a, b *spec.Machine, options solver.Options, limit int) (runs []spec.Run, err error) {
	reference := reach.NewReference(a, b, options)
	defer reference.Solver.Close()
	var open error
	for _, pair := range reference.Pairs(b, reach.Ranges(b.Variables), func(int, spec.Cone) bool { return true }) {
		pair.Exact = true
		shown := newLineSets(pair, len(a.Outputs))
		for limit == 0 || len(runs) < limit {
			run, _, err := pair.Decide(ctx, func(move *reach.Move) *expr.Expr {
				if shown.has(move.Lines) {
					return expr.False
				}
				return pair.Differs(move)
			})
			if err != nil && !reach.IsUndecided(err) {
				return nil, err
			}
			if err != nil {
				open = cmp.Or(open, undecided(a, pair.Outputs, err))
			}
			if run == nil {
				break
			}
			run = shortened(a, b, run)
			if !differAtEnd(a, b, run) {
				return nil, diag.Inconclusive(fmt.Errorf("the run that sfsm found shows no difference, which is a fault in sfsm:%s", a.DescribeRun(run)))
			}
			shown.add(LastStep(pair.Machine, run).Lines)
			runs = append(runs, run)
		}
	}
	slices.SortStableFunc(runs, func(x, y spec.Run) int { return x.Steps() - y.Steps() })
	return runs, open
}

func undecided(m *spec.Machine, outputs []int, cause error) error {
	if solver.IsUnknown(cause) {
		return cause
	}
	output := m.Outputs[outputs[0]]
	return diag.Inconclusive(diag.Errorf(output.Span, "sfsm could neither prove nor refute that both models give the same `%s`", output.Name).
		Hintf("It found no rule that ties the variables of one to those of the other. With smaller ranges, all their values can be tried."))
}

// lineSets holds combinations of lines, of the parts that set the outputs of a pair.
type lineSets struct {
	parts []int
	sets  [][]*spec.Line
}

func newLineSets(pair *reach.Pair, outputs int) *lineSets {
	l := &lineSets{}
	owners, _ := pair.Machine.Owners()
	for _, j := range pair.Outputs {
		l.parts = append(l.parts, owners[j], owners[outputs+j])
	}
	l.parts = slices.DeleteFunc(l.parts, func(p int) bool { return p == spec.Nobody })
	return l
}

func (l *lineSets) add(lines []*spec.Line) { l.sets = append(l.sets, lines) }

func (l *lineSets) has(lines []*spec.Line) bool {
	return slices.ContainsFunc(l.sets, func(set []*spec.Line) bool {
		return !slices.ContainsFunc(l.parts, func(p int) bool { return set[p] != lines[p] })
	})
}

// LastStep returns the step with which a run from a reset ends.
func LastStep(m *spec.Machine, run spec.Run) spec.Step {
	return m.Step(m.After(m.Start(), run.Cut(0, run.Steps()-1)), run[len(run)-1].Input)
}

// differAtEnd evaluates a run: it keeps to the assumptions of a and b, and their last outputs differ.
func differAtEnd(a, b *spec.Machine, run spec.Run) bool {
	for _, m := range []*spec.Machine{a, b} {
		for s := range m.Stretches(m.Start(), run) {
			if m.Broken(s.First.From, s.First.Input) != nil {
				return false
			}
		}
	}
	return !LastStep(a, run).Output.Equal(LastStep(b, run).Output)
}

// shortened leaves out each hold of a run without which it ends in a difference on the same lines.
func shortened(a, b *spec.Machine, run spec.Run) spec.Run {
	const mostStretches = 200 // the work is quadratic
	for _, m := range []*spec.Machine{a, b} {
		count := 0
		for range m.Stretches(m.Start(), run) {
			count++
			if count > mostStretches {
				return run
			}
		}
	}
	lines := func(run spec.Run) []*spec.Line { return slices.Concat(LastStep(a, run).Lines, LastStep(b, run).Lines) }
	for i := len(run) - 2; i >= 0; i-- {
		shorter := slices.Concat(run[:i], run[i+1:])
		if differAtEnd(a, b, shorter) && slices.Equal(lines(shorter), lines(run)) {
			run = shorter
		}
	}
	return spec.Run{}.Append(run...)
}

// OnlyAllowedBy returns a run that keeps to the assumptions of a and, until its last step,
// to those of b. Without a run or an error, b allows every run that a does.
func OnlyAllowedBy(ctx context.Context, a, b *spec.Machine, options solver.Options) (spec.Run, error) {
	if len(b.Assumptions) == 0 {
		return nil, nil
	}
	// Each machine gets one output in place of its own, which says whether the input is allowed.
	reporting := func(m *spec.Machine, allowed *expr.Expr, assumptions []*expr.Expr) *spec.Machine {
		changed := m.Map(func(e *expr.Expr) *expr.Expr { return e })
		changed.Assumptions = assumptions
		changed.Outputs = []*spec.Output{{Var: &expr.Var{Name: "allowed", Index: len(m.Inputs), Sort: expr.Bool}, Default: expr.Total(allowed)}}
		for _, part := range changed.Parts {
			for _, line := range part.Lines() {
				line.Outputs = nil
			}
		}
		return changed
	}
	runs, err := Written(ctx, reporting(a, expr.True, a.Assumptions), reporting(b, expr.And(b.Assumptions...), nil), options, 1)
	if runs == nil {
		return nil, err
	}
	steps := 0
	for s := range b.Stretches(b.Start(), runs[0]) {
		if b.Broken(s.First.From, s.First.Input) != nil {
			break
		}
		steps += s.Count
	}
	return runs[0].Cut(0, steps+1), nil
}
