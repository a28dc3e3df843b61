// Package check proves that a machine is a valid model: each input takes exactly
// one line of each part, and what that line sets is defined and in range.
//
// Each claim is first tried for all values in the variables' ranges. If that
// fails, it is decided for the values that runs reach. Both may assume that the
// variables are in range: the first step to break a claim starts there.
package check

import (
	"context"
	"slices"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Machine returns an error that lists what is wrong with m, each with an input or
// a run that shows it. Warnings name the states and lines that no run uses.
func Machine(ctx context.Context, m *spec.Machine, options solver.Options) (warnings diag.List, err error) {
	s := reach.NewSolver(m, options)
	defer s.Close()
	c := &checker{finder: newFinder(m, s, options), reported: map[complaint]bool{}, possible: map[site]bool{}}
	c.outputOwners, c.owners = m.Owners()
	c.assumptions(ctx)
	for p, part := range m.Parts {
		for state := 0; state < len(part.States) && c.err == nil && len(c.mistakes) <= diag.MaxErrors; state++ {
			c.state(ctx, place{p, state})
		}
	}
	switch {
	case len(c.mistakes) > 0:
		return nil, c.mistakes
	case c.err != nil:
		return nil, c.err
	}
	// Warnings are not worth a search through a checksum, which would go to its limit for each line.
	if len(reach.Checksums(m)) > 0 {
		const effort = 5_000_000
		quick := reach.NewSolver(m, solver.Options{Tier: solver.Builtin, Effort: effort})
		defer quick.Close()
		c.systems = reach.NewSystems(m, quick)
	}
	return c.unused(ctx), ctx.Err()
}

type checker struct {
	*finder
	outputOwners, owners []int
	mistakes             diag.List
	reported             map[complaint]bool
	possible             map[site]bool // some values in range take the line there
}

// A place is a state of a part, and a site a line that it tries.
type (
	place struct{ part, state int }
	site  struct {
		place
		line *spec.Line
	}
)

// A complaint is made once, though several states may try its line.
type complaint struct {
	span diag.Span
	kind string
}

// complain records err, with the values in an example of whatever matters to about.
func (c *checker) complain(kind string, err *diag.Error, e *example, about ...*expr.Expr) {
	key := complaint{err.Span, kind}
	if c.reported[key] {
		return
	}
	vars := expr.Vars(about...)
	if len(vars) == 0 {
		vars = c.machine.Inputs
	}
	err.Hint = "for example when " + expr.Describe(vars, e.at) + ". " + err.Hint
	if e.run != nil {
		err.Hint += "\nFrom a reset, it takes:" + c.machine.DescribeRun(e.run)
	}
	c.reported[key], c.mistakes = true, append(c.mistakes, err)
}

// assumptions refuses those that leave nothing to test.
func (c *checker) assumptions(ctx context.Context) {
	m := c.machine
	if len(m.Assumptions) == 0 {
		return
	}
	_, possible, err := c.solver.Input(ctx, m, m.Start(), m.Assumptions...)
	if c.err = err; !possible && err == nil {
		c.mistakes = append(c.mistakes, diag.Errorf(m.Assumptions[0].Span, "no first input meets what is assumed").
			Hintf("Weaken the assumption, or change the start values that it reads."))
	}
}

func (c *checker) state(ctx context.Context, at place) {
	part := c.machine.Parts[at.part]
	state := part.States[at.state]
	common, ok := c.lines(ctx, at, "`state *`", part.Common, expr.True)
	if !ok {
		return
	}
	name := diag.Printable(state.Name)
	own, ok := c.lines(ctx, at, name, state.Lines, expr.Not(expr.Or(common...)))
	if !ok {
		return
	}
	all := slices.Concat(common, own)
	if e := c.find(ctx, at, state.Span, "some line takes each input", expr.Not(expr.Or(all...))); e != nil {
		c.complain("gap", diag.Errorf(state.Span, "%s has no transition for some inputs", name).
			Hintf("Widen a condition, or end the state with an `else` line."), e, all...)
	}
}

// lines checks those under one `state` line, which are tried where a condition holds, and returns their conditions.
func (c *checker) lines(ctx context.Context, at place, name string, lines []*spec.Line, tried *expr.Expr) (earlier []*expr.Expr, ok bool) {
	noneYet := []*expr.Expr{tried}
	for i, line := range lines {
		guard := expr.And(tried, line.Condition)
		if line.Chained {
			guard = expr.And(append(slices.Clip(noneYet), line.Condition)...).At(line.Span)
		}
		if e := c.find(ctx, at, line.Span, "this condition is defined", expr.Not(expr.Defined(guard))); e != nil {
			c.complain("condition", diag.Errorf(line.Span, "this condition %s", whyUndefined(line.Condition)).
				Hintf("Test the divisor first, as in `x != 0 and …`."), e, line.Condition)
			return nil, false
		}
		if !line.Chained && i > 0 {
			if e := c.find(ctx, at, line.Span, "this line overlaps no other", guard, expr.Or(earlier...)); e != nil {
				first := lines[slices.IndexFunc(earlier, func(condition *expr.Expr) bool { return condition.Holds(e.at) })]
				err := diag.Errorf(first.Span, "two transitions of %s are enabled at once", name).
					Hintf("Change one comparison, or start line %d with `else if`.", line.Span.Line())
				err.Related = []diag.Span{line.Span}
				c.complain("overlap", err, e, first.Condition, guard)
			}
		}
		earlier, noneYet = append(earlier, line.Condition), append(noneYet, expr.Negate(line.Condition))
		if c.inRange(ctx, guard) != nil {
			c.possible[site{at, line}] = true
			c.settings(ctx, site{at, line}, guard)
		}
	}
	return earlier, true
}

// settings checks what a line sets, and the defaults that it leaves to its part.
func (c *checker) settings(ctx context.Context, at site, guard *expr.Expr) {
	for j, output := range c.machine.Outputs {
		if max(c.outputOwners[j], 0) == at.part {
			c.value(ctx, at, guard, output.Var, spec.ValueOf(at.line.Outputs, j, output.Default))
		}
	}
	for k, v := range c.machine.Variables {
		if value := spec.ValueOf(at.line.Updates, k, v.Next); value != nil && max(c.owners[k], 0) == at.part {
			c.value(ctx, at, guard, v.Declared, value)
		}
	}
}

func (c *checker) value(ctx context.Context, at site, guard *expr.Expr, declared *expr.Var, value *expr.Expr) {
	if constant, ok := value.Constant(); ok && declared.Admits(constant) {
		return
	}
	report := func(kind string, err *diag.Error, e *example) {
		err.Related = []diag.Span{at.line.Span}
		c.complain(kind, err, e, at.line.Condition, value)
	}
	if e := c.find(ctx, at.place, value.Span, "this value is defined", guard, expr.Not(expr.Defined(value))); e != nil {
		report("value", diag.Errorf(value.Span, "the value of `%s` %s", declared.Name, whyUndefined(value)).
			Hintf("Rule that out in the condition, or with `if … then … else …`."), e)
		return
	}
	if e := c.find(ctx, at.place, value.Span, "`"+declared.Name+"` stays in its range", guard, expr.Not(declared.InRange(value))); e != nil {
		report("range", diag.Errorf(value.Span, "`%s` can leave its range, %s", declared.Name, diag.Printable(declared.Type())).
			Hintf("It is %s there. Narrow the condition, limit the value, or widen the range.", expr.Literal(value.Eval(e.at))), e)
	}
}

func whyUndefined(e *expr.Expr) string {
	reason := "divides by zero"
	e.Walk(func(e *expr.Expr) bool {
		if e.IsWrittenOut() {
			reason = "is undefined: " + e.Text + " needs whole numbers, no divisor of 0 and no count past 64"
		}
		return true
	})
	return reason
}
