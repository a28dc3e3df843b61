package reach

import (
	"context"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/spec"
)

// This file lets a search go back through a loop any number of times at once.
// It only adds regions, so a proof does not rest on it.

// Limits on a loop of several moves: their number, and the terms of its guard.
const longestLoop, largestLoop = 24, 4000

// repeatLoop adds the configurations that lead into r by repeating the loop that r starts, if it starts one.
func (x *search) repeatLoop(ctx context.Context, r *region, at expr.Point) error {
	if r.move.from == r.move.to {
		if added, err := x.repeat(ctx, r.move, r, at); added || err != nil {
			return err
		}
	}
	// A longer loop is worth the work only when the search has gone round it twice.
	end := r.next.next
	for length := 2; end != nil && length <= longestLoop; length, end = length+1, end.next {
		if end.move == r.move {
			loop, err := x.compose(ctx, r, end, at)
			if loop == nil {
				return err
			}
			_, err = x.repeat(ctx, loop, r, at)
			return err
		}
	}
	return nil
}

// compose returns the moves from r up to end as one, with the inputs that lead that way from a point, or nil.
func (s *System) compose(ctx context.Context, r, end *region, at expr.Point) (*Move, error) {
	m := s.Machine
	loop := &Move{Guard: expr.True, from: r.move.from, to: r.move.from}
	for _, v := range m.Variables {
		loop.Updates = append(loop.Updates, expr.Variable(v.Var))
	}
	from := spec.Config{States: r.move.States, Values: at[len(m.Inputs):s.solver.repeats.Index]}
	for ; r != end; r = r.next {
		run, chosen, err := s.leave(ctx, r, from)
		if err != nil {
			return nil, ctx.Err()
		}
		soFar := func(v *expr.Var) *expr.Expr {
			if s.isVariable(v) {
				return loop.Updates[m.Number(v)]
			}
			return expr.Literal(chosen[v.Index])
		}
		guard, updates := expr.And(loop.Guard, r.move.Guard.Substitute(soFar).Fold()), slices.Clone(loop.Updates)
		size := guard.Size()
		for k, update := range r.move.Updates {
			if s.cone.Variables[k] {
				updates[k] = update.Substitute(soFar).Fold()
				size += updates[k].Size()
			}
		}
		loop.Guard, loop.Updates, loop.body, from = guard, updates, loop.body.Append(run...), m.After(from, run)
		if size > largestLoop || len(loop.body) > largestLoop {
			return nil, nil
		}
	}
	return loop, nil
}

// repeat extends r backwards by a loop taken k times, if each time adds the same to each variable that matters.
//
// The loop's guard is narrowed to a cube. That is convex, so if it holds the
// first time and the last, it holds every time between.
func (x *search) repeat(ctx context.Context, loop *Move, r *region, at expr.Point) (added bool, err error) {
	variables := x.relevant(loop, r.condition)
	c, changes := x.steadyCube(loop, variables, at)
	if c == nil {
		return false, nil
	}
	steps, err := x.longestSteps(ctx, c, changes)
	if steps == nil {
		return false, err
	}
	k := expr.Variable(x.solver.repeats)
	advanced := func(times *expr.Expr) *Move {
		move := &Move{Effects: spec.Effects{Updates: make([]*expr.Expr, len(loop.Updates))}}
		for number, v := range x.Machine.Variables {
			if move.Updates[number] = expr.Variable(v.Var); steps[number].Sign() != 0 {
				move.Updates[number] = expr.New(expr.OpAdd, move.Updates[number], expr.New(expr.OpMul, expr.Number(steps[number]), times))
			}
		}
		return move
	}
	once := advanced(expr.Integer(1))
	if !c.makeConvex(func(e *expr.Expr) *expr.Expr { return x.before(once, e) }) {
		return false, nil
	}
	first := c.condition()
	last := x.before(advanced(expr.New(expr.OpSub, k, expr.Integer(1))), first)
	many := advanced(k)
	many.States, many.from, many.to, many.repeated, many.body = loop.from.states, loop.from, loop.to, r.move, loop.body
	many.Guard = expr.And(first, last, expr.New(expr.OpGe, k, expr.Integer(1)))
	if loop.body == nil {
		for _, v := range x.Machine.Inputs {
			if !v.Sort.IsNumber() {
				many.Guard = expr.And(many.Guard, expr.Is(expr.Variable(v), at[v.Index]))
			}
		}
	}
	return x.extend(ctx, many, x.before(many, r.condition), r)
}

// makeConvex narrows a cube so that, along a line in the direction that advance
// moves a point, it holds on one unbroken piece. It reports whether it could.
func (c *cube) makeConvex(advance func(*expr.Expr) *expr.Expr) bool {
	change := func(form linear.Form) linear.Form {
		return linear.Of(c.resolve(advance(linear.Expr(form)))).Minus(form)
	}
	all := c.comparisons
	c.comparisons = nil
	var curved []comparison
	for _, old := range all {
		switch step := change(old.form); {
		case !step.IsConstant():
			curved = append(curved, old)
		case step.Constant.Sign() != 0:
			c.comparisons = append(c.comparisons, c.strict(old))
		default:
			c.comparisons = append(c.comparisons, old)
		}
	}
	if curved == nil || c.linearize {
		return curved == nil
	}
	// A quotient or a remainder is linear for a while.
	c.linearize = true
	for _, old := range curved {
		c.compare(linear.Of(c.resolve(linear.Expr(old.form))), old.op)
	}
	return c.makeConvex(advance)
}

// relevant returns the variables on which a loop's guard or a condition depends, however often the loop is taken.
func (s *System) relevant(loop *Move, condition *expr.Expr) []int {
	variables := s.Machine.Reads(loop.Guard, condition)
	for i := 0; i < len(variables); i++ {
		for _, k := range s.Machine.Reads(loop.Updates[variables[i]]) {
			if !slices.Contains(variables, k) {
				variables = append(variables, k)
			}
		}
	}
	return variables
}

// steadyCube returns a cube in which a loop is taken and changes only counters,
// and what it adds to each of those. It returns nil if it finds none near the point.
func (s *System) steadyCube(loop *Move, variables []int, at expr.Point) (*cube, map[int]linear.Form) {
	// What is simply set, as in `was = pressed`, is steady from the second time on.
	m := s.Machine
	settled, isCounter := slices.Clone(at), make([]bool, len(m.Variables))
	for _, k := range variables {
		v, scratch := m.Variables[k], s.newCube(at)
		scratch.linearize = true
		if v.Sort.IsNumber() {
			isCounter[k] = linear.Of(scratch.resolve(loop.Updates[k])).FactorOf(expr.Variable(v.Var)).Equal(exact.Int(1))
		}
		if !isCounter[k] {
			settled[v.Index] = loop.Updates[k].Eval(at)
		}
	}
	c, changes := s.newCube(settled), map[int]linear.Form{}
	conditions := []*expr.Expr{loop.Guard}
	for _, k := range variables {
		update, read := s.fixChoices(loop.Updates[k], at), expr.Variable(m.Variables[k].Var)
		if isCounter[k] {
			c.linearize = true // for a counter that wraps
			changes[k] = linear.Of(c.resolve(update)).Minus(linear.Of(read))
			c.linearize = false
		} else {
			conditions = append(conditions, expr.New(expr.OpEq, update, read))
		}
	}
	steady := s.fixChoices(expr.Total(expr.And(conditions...)), at)
	if !steady.Holds(settled) {
		return nil, nil
	}
	c.require(steady)
	return c, changes
}

// longestSteps narrows a cube so that each counter changes by a constant, and returns
// those by variable, or nil if none changes. Where the inputs decide, as in
// `left = left - elapsed`, it takes the largest change, which makes the shortest wait.
func (s *System) longestSteps(ctx context.Context, c *cube, changes map[int]linear.Form) ([]exact.Rat, error) {
	steps, moving := make([]exact.Rat, len(s.Machine.Variables)), false
	for k := range steps {
		change, isCounter := changes[k]
		if !isCounter {
			continue
		}
		steps[k] = c.value(change)
		span := linear.Expr(change).Range((*expr.Var).Domain)
		extreme := span.High
		if steps[k].Sign() < 0 {
			extreme = span.Low
		}
		if !change.IsConstant() && steps[k].Sign() != 0 && !extreme.Infinite {
			at, possible, err := s.solver.Find(ctx, c.condition(), expr.New(expr.OpEq, linear.Expr(change), expr.Number(extreme.Value)))
			if err != nil {
				return nil, ctx.Err()
			}
			if possible {
				steps[k], c.at = extreme.Value, at
			}
		}
		c.compare(change.Minus(linear.Form{Constant: steps[k]}), expr.OpEq)
		moving = moving || steps[k].Sign() != 0
	}
	if !moving {
		return nil, nil
	}
	return steps, nil
}
