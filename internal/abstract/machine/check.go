package machine

import (
	"context"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// A Solver finds an input at which all conditions hold, or proves that there is none.
type Solver interface {
	Solve(ctx context.Context, conditions ...*expr.Expr) (witness expr.Point, sat bool, err error)
}

// Check proves that each input takes exactly one transition in each state, and
// that its outputs are defined and in range. The error lists what is not so,
// each with an input that shows it. Warnings name the states and transitions
// that no run uses.
func (m *Machine) Check(ctx context.Context, solver Solver) (warnings diag.List, err error) {
	c := &checker{Machine: m, solver: Remember(solver), reported: map[complaint]bool{}}
	live := make([][]bool, len(m.States))
	for i := range m.States {
		if live[i] = c.state(ctx, &m.States[i]); c.err != nil || len(c.mistakes) > diag.MaxErrors {
			break
		}
	}
	switch {
	case len(c.mistakes) > 0:
		return nil, c.mistakes
	case c.err != nil || m.IsSignature():
		return nil, c.err
	}
	return m.unused(live), nil
}

type checker struct {
	*Machine
	solver   Solver
	mistakes diag.List
	reported map[complaint]bool
	err      error // the solver's first; nothing is asked after it
}

// A complaint is made once, though counters may have copied its line into many states.
type complaint struct {
	span diag.Span
	kind string
}

func (c *checker) find(ctx context.Context, conditions ...*expr.Expr) (expr.Point, bool) {
	if c.err != nil {
		return nil, false
	}
	witness, sat, err := c.solver.Solve(ctx, conditions...)
	c.err = err
	return witness, sat && err == nil
}

// complain records err, with the values at witness of the inputs that matter to about.
func (c *checker) complain(kind string, err *diag.Error, witness expr.Point, about ...*expr.Expr) {
	if key := (complaint{err.Span, kind}); !c.reported[key] {
		c.reported[key], c.mistakes = true, append(c.mistakes, err)
	}
	vars := expr.Vars(about...)
	if len(vars) == 0 {
		vars = c.Inputs
	}
	err.Hint = "for example when " + expr.Describe(vars, witness) + ". " + err.Hint
}

// state returns which transitions some input takes.
func (c *checker) state(ctx context.Context, state *State) []bool {
	name := diag.Printable(state.Name)
	live := make([]bool, len(state.Transitions))
	var earlier []*expr.Expr
	for i, t := range state.Transitions {
		if witness, sat := c.find(ctx, expr.Not(expr.Defined(t.Guard))); sat {
			c.complain("condition", diag.Errorf(t.Span, "this condition divides by zero").
				Hintf("Test the divisor first, as in `x != 0 and …`."), witness, t.Condition)
			return live
		}
		if !t.Chained && i > 0 {
			if witness, sat := c.find(ctx, t.Guard, expr.Or(earlier...)); sat {
				first := state.Transitions[slices.IndexFunc(earlier, func(e *expr.Expr) bool { return e.Holds(witness) })]
				err := diag.Errorf(first.Span, "two transitions of %s are enabled at once", name).
					Hintf("Change one comparison, or start line %d with `else if`.", t.Span.Line())
				err.Related = []diag.Span{t.Span}
				c.complain("overlap", err, witness, first.Guard, t.Guard)
			}
		}
		earlier = append(earlier, t.Condition)
		if _, live[i] = c.find(ctx, t.Guard); live[i] {
			c.outputs(ctx, t)
		}
	}
	if witness, sat := c.find(ctx, expr.Not(expr.Or(earlier...))); sat {
		c.complain("gap", diag.Errorf(state.Span, "%s has no transition for some inputs", name).
			Hintf("Widen a condition, or end the state with an `else` line."), witness, earlier...)
	}
	return live
}

func (c *checker) outputs(ctx context.Context, t Transition) {
	for j, output := range c.Outputs {
		value := t.Assignment[j]
		if constant, ok := value.Constant(); ok && output.Admits(constant) {
			continue
		}
		report := func(kind string, err *diag.Error, witness expr.Point) {
			err.Related = []diag.Span{t.Span}
			c.complain(kind, err, witness, t.Condition, value)
		}
		if witness, sat := c.find(ctx, t.Guard, expr.Not(expr.Defined(value))); sat {
			report("value", diag.Errorf(value.Span, "the value of `%s` divides by zero", output.Name).
				Hintf("Rule that out in the condition, or with `if … then … else …`."), witness)
		} else if witness, sat := c.find(ctx, t.Guard, expr.Not(output.InRange(value))); sat {
			report("range", diag.Errorf(value.Span, "`%s` can leave its range, %s", output.Name, diag.Printable(output.Type())).
				Hintf("It is %s there. Narrow the condition, limit the value, or widen the range.", expr.Literal(value.Eval(witness))), witness)
		}
	}
}

// unused names each written state that is never reached, and each line of the others that is never taken.
func (m *Machine) unused(live [][]bool) diag.List {
	reached := make([]bool, len(m.States))
	reached[m.Initial] = true
	taken := map[diag.Span]bool{}
	for queue := []int{m.Initial}; len(queue) > 0; queue = queue[1:] {
		for i, t := range m.States[queue[0]].Transitions {
			if !live[queue[0]][i] {
				continue
			}
			if taken[t.Span] = true; !reached[t.Target] {
				reached[t.Target], queue = true, append(queue, t.Target)
			}
		}
	}
	var warnings diag.List
	for i, state := range m.States {
		if !reached[i] {
			warnings = append(warnings, diag.Errorf(state.Span, "no inputs lead to the state %s", diag.Printable(state.Name)))
			continue
		}
		for _, t := range state.Transitions {
			if taken[t.Span] {
				continue
			}
			warning := diag.Errorf(t.Span, "this transition is never taken").Hintf("No input in range meets its condition.")
			if t.Chained {
				warning.Hint = "No input in range gets past the earlier lines and meets its condition."
			}
			taken[t.Span], warnings = true, append(warnings, warning)
		}
	}
	return warnings
}
