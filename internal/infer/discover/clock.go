package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/spec"
)

// A Clock is an input that never runs backwards. A signature says so in three lines:
//
//	var last: uint32 = 0
//	next last = now
//	assume now >= last
//
// The learner works with the gap since the last step in place of that input, so that
// a word means the same whenever it starts. Only runs and written machines have the time itself.
type Clock struct {
	now         *expr.Var
	last        *spec.Variable // as the first variable of a machine
	assumptions []*expr.Expr   // all of the signature's, over that variable
	gap         expr.Var       // the gaps that they allow
}

// FindClock returns the clock of a signature, if it has one. If an assumption
// reads a variable in any other way, it returns that assumption.
func FindClock(signature *spec.Machine) (c *Clock, unmet *expr.Expr) {
	first := slices.IndexFunc(signature.Assumptions, func(e *expr.Expr) bool { return len(signature.Reads(e)) > 0 })
	if first < 0 {
		return nil, nil
	}
	number := signature.Reads(signature.Assumptions[first])[0]
	last := signature.Variables[number]
	if !onlyFollowsInput(signature, number) {
		return nil, signature.Assumptions[first]
	}
	declared := *last.Declared
	declared.Index = len(signature.Inputs)
	c = &Clock{now: last.Next.Bare().Var, last: spec.NewVariable(&declared, last.Start)}
	c.last.Next, c.gap = last.Next, expr.Var{Name: c.now.Name, Index: c.now.Index, Sort: expr.Int}
	for _, assumption := range signature.Assumptions {
		if !c.restrict(signature, assumption.Bare(), last.Var) {
			return nil, assumption
		}
		c.assumptions = append(c.assumptions, assumption.Substitute(func(v *expr.Var) *expr.Expr {
			if v.Index == last.Index {
				return expr.Variable(c.last.Var)
			}
			return nil
		}))
	}
	if c.gap.Min == nil || c.gap.Min.Value.Sign() < 0 || !c.now.Admits(expr.NumberValue(c.start())) {
		return nil, signature.Assumptions[first]
	}
	return c, nil
}

// onlyFollowsInput reports whether a variable always has the previous value of a whole input.
func onlyFollowsInput(m *spec.Machine, number int) bool {
	next := m.Variables[number].Next
	if next == nil || next.Bare().Op != expr.OpVar || next.Sort != expr.Int || len(m.Reads(next)) > 0 {
		return false
	}
	for _, part := range m.Parts {
		for _, line := range part.Lines() {
			if slices.ContainsFunc(line.Updates, func(s spec.Setting) bool { return s.Number == number }) {
				return false
			}
		}
	}
	return true
}

// restrict narrows the gap to what a condition allows. It reports false if the condition says anything else about time.
func (c *Clock) restrict(m *spec.Machine, condition *expr.Expr, last *expr.Var) bool {
	if !c.isReadBy(m, condition) {
		return true
	}
	if condition.Op == expr.OpAnd {
		return !slices.ContainsFunc(condition.Args, func(part *expr.Expr) bool { return !c.isReadBy(m, part) || !c.restrict(m, part.Bare(), last) })
	}
	form, isLinear := fit.Difference(condition)
	op := condition.Op
	if isLinear && form.FactorOf(expr.Variable(c.now)).Sign() < 0 {
		form, op = form.Times(exact.Int(-1)), op.Mirrored()
	}
	rest := form.Minus(linear.Of(expr.Variable(c.now))).Minus(linear.Of(expr.Variable(last)).Times(exact.Int(-1)))
	if !isLinear || !rest.IsConstant() || !rest.Constant.IsInt() || op == expr.OpNe {
		return false
	}
	bound := rest.Constant.Neg().Add(exact.Int(map[expr.Op]int64{expr.OpGt: 1, expr.OpLt: -1}[op]))
	if op != expr.OpLe && op != expr.OpLt && (c.gap.Min == nil || bound.Cmp(c.gap.Min.Value) > 0) {
		c.gap.Min = &expr.Bound{Value: bound}
	}
	if op != expr.OpGe && op != expr.OpGt && (c.gap.Max == nil || bound.Cmp(c.gap.Max.Value) < 0) {
		c.gap.Max = &expr.Bound{Value: bound}
	}
	return true
}

func (c *Clock) isReadBy(m *spec.Machine, e *expr.Expr) bool {
	return len(m.Reads(e)) > 0 || len(reading([]*expr.Expr{e}, c.now)) > 0
}

func (c *Clock) start() exact.Rat { return c.last.Start.Eval(nil).Number() }

// withGaps returns the signature that the learner works with. Gaps are drawn short enough for the clock to last through a run of so many steps.
func (c *Clock) withGaps(signature *spec.Machine, steps int) *spec.Machine {
	gap := c.gap
	low, high := boundary.Range(&gap)
	if c.now.Max != nil {
		high = exact.Max(low, exact.Min(high, c.now.Max.Value.Sub(c.start()).Quo(exact.Int(int64(steps))).Ceil()))
	}
	gap.Max = &expr.Bound{Value: high}
	inner := &spec.Machine{Signature: signature.Signature}
	inner.Inputs = slices.Clone(signature.Inputs)
	inner.Inputs[gap.Index] = &gap
	inner.Assumptions = slices.DeleteFunc(slices.Clone(c.assumptions), func(e *expr.Expr) bool { return c.isReadBy(inner, e) })
	return inner
}

// is reports whether an input is the clock, which may be nil.
func (c *Clock) is(v *expr.Var) bool { return c != nil && v != nil && v.Index == c.now.Index }

// times returns a run with the time in place of each gap.
func (c *Clock) times(run []expr.Point) []expr.Point {
	if c == nil {
		return run
	}
	timed, now := make([]expr.Point, len(run)), c.start()
	for i, input := range run {
		timed[i] = boundary.Moved(input, c.now.Index, now)
		now = timed[i][c.now.Index].Number()
	}
	return timed
}

// gaps is the inverse of times.
func (c *Clock) gaps(run []expr.Point) []expr.Point {
	if c == nil {
		return run
	}
	gaps, last := make([]expr.Point, len(run)), c.start()
	for i, input := range run {
		gaps[i], last = boundary.Moved(input, c.now.Index, last.Neg()), input[c.now.Index].Number()
	}
	return gaps
}

// at returns the input that a written machine gets for one with a gap.
func (c *Clock) at(config spec.Config, input expr.Point) expr.Point {
	if c == nil {
		return input
	}
	return boundary.Moved(input, c.now.Index, config.Values[0].Number())
}

// outlastsClock reports whether a word would take the clock past the end of its range.
func (o *oracle) outlastsClock(w word) bool {
	c := o.options.Clock
	if c == nil {
		return false
	}
	now := c.start()
	for _, s := range w {
		now = now.Add(o.inputs[s][c.now.Index].Number())
	}
	return !c.now.Admits(expr.NumberValue(now))
}
