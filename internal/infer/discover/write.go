package discover

import (
	"context"
	"fmt"
	"slices"
	"time"

	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/logic/phrase"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A writer turns a hypothesis into a machine.
type writer struct {
	*learner
	states hypothesis
	m      *spec.Machine
	part   *spec.Part
	homes  [][]*expr.Var // by location and register, the variable of the machine that holds it
}

// plain returns the hypothesis with a line for each leaf of its trees. That is quick, and good enough for a teacher.
func (l *learner) plain() *spec.Machine {
	w := l.newWriter(l.hypothesis, nil, func(*location, int) bool { return false })
	for i := range w.states {
		w.addState(&w.states[i], w.states[i].tree.Lines(), w.states[i].outcomes)
	}
	return w.finish()
}

// timeToWord is how long an interrupted run may go on wording its hypothesis.
const timeToWord = 300 * time.Millisecond

func (l *learner) unconfirmed() *spec.Machine {
	if l.hypothesis == nil {
		l.stateAccess = nil
		return l.earlier
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(l.ctx), timeToWord)
	defer cancel()
	return l.worded(ctx)
}

// worded returns the hypothesis as a person would write it.
func (l *learner) worded(ctx context.Context) *spec.Machine {
	states, start := l.merged(ctx)
	w := l.newWriter(states, start, func(q *location, k int) bool { return states.isTimer(q, k) && (q.number > 0 || count(start[k]) == 0) })
	w.findLatches(ctx)
	l.stateAccess = nil
	for i := range states {
		q := &states[i]
		l.stateAccess = append(l.stateAccess, l.run(l.spell(q.route)))
		outcomes := w.visibleOutcomes(q)
		// Outcomes that are written alike share a line.
		label := func(p expr.Point) int {
			o := outcomes[q.tree.Leaf(p).Label]
			return slices.IndexFunc(outcomes, o.equal)
		}
		s := solver.New(q.vars, l.Solver)
		lines, err := fit.Chain(ctx, s, expr.And(l.signature.Assumptions...), q.tree.Atoms(), label)
		_ = s.Close() // its answers were checked
		if err != nil {
			lines = q.tree.Lines() // the same behaviour, in more lines
		}
		w.addState(q, lines, outcomes)
	}
	return w.finish()
}

func (o *outcome) equal(other *outcome) bool {
	return other != nil && o.target == other.target && o.values.Key() == other.values.Key() && o.outputs.Key() == other.outputs.Key()
}

// visibleOutcomes returns the outcomes of a location without their settings of timers and latches.
func (w *writer) visibleOutcomes(q *location) []*outcome {
	outcomes := make([]*outcome, len(q.outcomes))
	q.tree.Leaves(func(leaf *fit.Tree, _ []*expr.Expr) {
		o := *q.outcomes[leaf.Label]
		o.values = slices.Clone(o.values)
		for k, home := range w.homes[o.target.number] {
			if home == w.part.Clock || w.m.Variables[w.m.Number(home)].Next != nil {
				o.values[k] = nil
			}
		}
		outcomes[leaf.Label] = &o
	})
	return outcomes
}

func stateName(number int) string { return fmt.Sprint("s", number) }

func (w *writer) addState(q *location, lines []phrase.Line, outcomes []*outcome) {
	state := &spec.State{Name: stateName(q.number)}
	for i, chosen := range lines {
		o := outcomes[chosen.Label]
		line := &spec.Line{Condition: w.reword(w.rename(q, chosen.Condition)), Chained: i > 0, Target: o.target.number}
		for j, formula := range o.outputs {
			line.Outputs = append(line.Outputs, spec.Setting{Number: j, Value: w.rename(q, formula)})
		}
		for k, source := range o.values {
			if source == nil {
				continue
			}
			home, value := w.homes[o.target.number][k], w.rename(q, source)
			if w.isSince(o.target, k) {
				value = linear.Expr(linear.Of(expr.Variable(w.Clock.now)).Minus(linear.Of(value)))
			} else if w.isUntil(o.target, k) {
				value = linear.Expr(linear.Of(expr.New(expr.OpAdd, expr.Variable(w.Clock.now), value)))
			}
			if value.Key() != expr.Variable(home).Key() {
				line.Updates = append(line.Updates, spec.Setting{Number: w.m.Number(home), Value: value})
			}
		}
		slices.SortFunc(line.Updates, func(a, b spec.Setting) int { return a.Number - b.Number })
		state.Lines = append(state.Lines, line)
	}
	w.part.States = append(w.part.States, state)
}

// reword puts inputs on the left of each comparison, prefers round numbers, and words those of the clock with `after`.
func (w *writer) reword(e *expr.Expr) *expr.Expr {
	readsInput := func(e *expr.Expr) bool { return len(expr.Vars(e)) > len(w.m.Reads(e)) }
	switch {
	case e.Op != expr.OpNot && e.Op != expr.OpAnd && e.Op != expr.OpOr && !e.Op.IsComparison():
		return e
	case !e.Op.IsComparison():
		args := make([]*expr.Expr, len(e.Args))
		for i, arg := range e.Args {
			args[i] = w.reword(arg)
		}
		return e.With(args...)
	case slices.Contains(expr.Vars(e), w.part.Clock):
		return w.withAfter(e)
	case readsInput(e.Args[1]) && !readsInput(e.Args[0]) && len(w.m.Reads(e.Args[0])) > 0:
		return expr.New(e.Op.Mirrored(), e.Args[1], e.Args[0])
	}
	return rounder(e)
}

// rounder turns x >= 701 into x > 700, x < y - 4 into x <= y - 5, and 0 <= x < 46 into 0 <= x <= 45.
func rounder(e *expr.Expr) *expr.Expr {
	other, found := map[expr.Op]expr.Op{expr.OpGe: expr.OpGt, expr.OpGt: expr.OpGe, expr.OpLe: expr.OpLt, expr.OpLt: expr.OpLe}[e.Op]
	if !found {
		return e
	}
	side := slices.IndexFunc(e.Args, func(arg *expr.Expr) bool { return arg.Op == expr.OpLiteral })
	isOffset := side < 0
	if isOffset {
		side = slices.IndexFunc(e.Args, func(arg *expr.Expr) bool { return linear.Of(arg).Constant.Sign() != 0 })
	}
	if side < 0 || e.Args[0].Sort != expr.Int || e.Args[1].Sort != expr.Int {
		return e
	}
	change := exact.Int(1)
	if (e.Op == expr.OpGe || e.Op == expr.OpLt) == (side == 1) {
		change = change.Neg()
	}
	// A strict comparison is worth having only with a multiple of five.
	form := linear.Of(e.Args[side])
	old := form.Constant
	form.Constant = old.Add(change)
	isRound := func(n exact.Rat) bool { return n.Quo(exact.Int(5)).IsInt() }
	strict := e.Op == expr.OpLt || e.Op == expr.OpGt
	if isRound(form.Constant) || strict && !isOffset && !isRound(old) {
		args := slices.Clone(e.Args)
		args[side] = linear.Expr(form)
		return expr.New(other, args...)
	}
	return e
}

// withAfter words a comparison of the clock. The clock runs on past the counter's
// limit, so a comparison that holds at the limit must hold beyond it.
func (w *writer) withAfter(e *expr.Expr) *expr.Expr {
	clock := w.part.Clock
	form, op := linear.Of(e.Args[0]).Minus(linear.Of(e.Args[1])), e.Op
	if form.Terms[0].Factor.Sign() < 0 {
		op = op.Mirrored()
	}
	n := form.Constant.Neg().Quo(form.Terms[0].Factor)
	from, beyond := expr.After(clock, expr.Number(n)), expr.After(clock, expr.Number(n.Add(exact.Int(1))))
	exactly, state := from, len(w.part.States)
	limit := w.states[state].registers[slices.Index(w.homes[state], clock)].counter.limit
	if n.Sign() == 0 {
		exactly = expr.Negate(beyond)
	} else if n.Cmp(exact.Int(int64(limit))) < 0 {
		exactly = expr.And(from, expr.Negate(beyond))
	}
	return map[expr.Op]*expr.Expr{expr.OpGe: from, expr.OpGt: beyond, expr.OpLt: expr.Negate(from), expr.OpLe: expr.Negate(beyond), expr.OpEq: exactly, expr.OpNe: expr.Negate(exactly)}[op]
}

// finish lists the members of outputs that had none, and leaves out of each line what a default says.
func (w *writer) finish() *spec.Machine {
	lines := w.part.Lines()
	w.m.Outputs = slices.Clone(w.m.Outputs)
	for j, declared := range w.m.Outputs {
		output, v := *declared, *declared.Var
		if v.Sort == expr.Enum && v.Members == nil {
			v.Members = w.members(j, lines)
		}
		idle := 0
		for _, line := range lines {
			value, constant := line.Outputs[j].Value.Constant()
			if constant && v.Sort != expr.Enum && !value.Bool() && value.Number().Sign() == 0 {
				idle++
			}
		}
		// A default of 0 or false is worth its line if it shortens several, and others are left.
		if output.Default == nil && idle > 2 && 3*idle >= len(lines) && len(w.m.Outputs) > 1 {
			output.Default = map[bool]*expr.Expr{true: expr.False, false: expr.Integer(0)}[v.Sort == expr.Bool]
		}
		output.Var, w.m.Outputs[j] = &v, &output
	}
	for _, line := range lines {
		line.Outputs = slices.DeleteFunc(line.Outputs, func(s spec.Setting) bool {
			usual := w.m.Outputs[s.Number].Default
			return usual != nil && usual.Key() == s.Value.Key()
		})
	}
	return w.m
}

// members returns the values that lines give to an output, and those that its default and the properties name.
func (w *writer) members(j int, lines []*spec.Line) (members []string) {
	output := w.m.Outputs[j]
	var values []*expr.Expr
	for _, line := range lines {
		values = append(values, line.Outputs[j].Value)
	}
	if output.Default != nil {
		values = append(values, output.Default)
	}
	for _, property := range w.m.Properties {
		for _, atom := range expr.Atoms(property.Formula.Conditions()...) {
			if slices.ContainsFunc(atom.Args, func(side *expr.Expr) bool { return side.Var == output.Var }) {
				values = append(values, atom.Args...)
			}
		}
	}
	for _, e := range values {
		if value, constant := e.Constant(); constant && !slices.Contains(members, value.Member()) {
			members = append(members, value.Member())
		}
	}
	return members
}
