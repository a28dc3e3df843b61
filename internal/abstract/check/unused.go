package check

import (
	"context"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// unused names each state that is never reached, and each line of the others that is never taken.
func (c *checker) unused(ctx context.Context) (warnings diag.List) {
	for p, part := range c.machine.Parts {
		reached, taken := c.used(ctx, p)
		warn := func(lines []*spec.Line) {
			for _, line := range lines {
				if !taken[line] {
					warnings = append(warnings, c.neverTaken(line))
				}
			}
		}
		warn(part.Common)
		for i, state := range part.States {
			if reached[i] {
				warn(state.Lines)
			} else {
				warnings = append(warnings, diag.Errorf(state.Span, "no inputs lead to the state %s", diag.Printable(state.Name)))
			}
		}
	}
	return warnings
}

func (c *checker) neverTaken(line *spec.Line) *diag.Error {
	warning := diag.Errorf(line.Span, "this transition is never taken")
	switch {
	case len(c.machine.Reads(line.Condition)) > 0:
		return warning.Hintf("No run comes to it with values that meet its condition.")
	case line.Chained:
		return warning.Hintf("No input in range gets past the earlier lines and meets its condition.")
	}
	return warning.Hintf("No input in range meets its condition.")
}

// used returns the states and lines of a part that some run may use.
func (c *checker) used(ctx context.Context, p int) (reached []bool, taken map[*spec.Line]bool) {
	part := c.machine.Parts[p]
	reached, taken = make([]bool, len(part.States)), map[*spec.Line]bool{}
	reached[part.Initial] = true
	var known []spec.Config // that runs reach; a search may stop at any of them
	for queue := []int{part.Initial}; len(queue) > 0; queue = queue[1:] {
		state := queue[0]
		for _, line := range part.Chain(state) {
			at := site{place{p, state}, line}
			if !c.possible[at] || taken[line] && reached[line.From(state)] || !c.mayTake(ctx, at, &known) {
				continue
			}
			taken[line] = true
			if target := line.From(state); !reached[target] {
				reached[target], queue = true, append(queue, target)
			}
		}
	}
	return reached, taken
}

// mayTake reports false only with a proof that no run takes a line in a state. It adds where a run ends to known.
func (c *checker) mayTake(ctx context.Context, at site, known *[]spec.Config) bool {
	m := c.machine
	if len(m.Variables) == 0 {
		return true
	}
	run, start, err := c.systems.Of(at.part, nil).Search(ctx, func(move *reach.Move) *expr.Expr {
		if move.States[at.part] == at.state && move.Lines[at.part] == at.line {
			return expr.True
		}
		return expr.False
	}, *known...)
	if run != nil {
		*known = append(*known, m.After(append(slices.Clip(*known), m.Start())[start], run))
	}
	return run != nil || err != nil
}
