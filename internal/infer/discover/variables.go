package discover

import (
	"fmt"
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
	"sfsm/internal/spec"
)

// This file gives the registers of a hypothesis their variables in a machine.

// newWriter declares the variables. A counter has one wherever it is carried, and the sums of one input share
// one. Stored values of one input have as many as any location holds at once, the oldest first.
func (l *learner) newWriter(states hypothesis, start expr.Point, isTimer func(*location, int) bool) *writer {
	w := &writer{learner: l, states: states, part: &spec.Part{}, homes: make([][]*expr.Var, len(states))}
	w.m = &spec.Machine{Signature: l.signature.Signature, Assumptions: l.signature.Assumptions, Parts: []*spec.Part{w.part}}
	w.m.Conditions, w.m.Assignments, w.m.Bound = nil, nil, 0
	if c := l.Clock; c != nil {
		w.m.Inputs = slices.Clone(w.m.Inputs)
		w.m.Inputs[c.now.Index], w.m.Assumptions, w.m.Variables = c.now, c.assumptions, []*spec.Variable{c.last}
	}
	type role struct {
		name    string
		counter *counter
		rank    int
	}
	variables := map[role]*expr.Var{}
	for i := range states {
		q := &states[i]
		w.homes[i] = make([]*expr.Var, len(q.registers))
		for k, r := range q.registers {
			key, like := role{name: "count", counter: r.counter}, *q.registerVar(k)
			switch {
			case isTimer(q, k):
				continue
			case w.isSince(q, k):
				key, like = role{name: "since", rank: q.rank(k)}, expr.Var{Sort: expr.Int}
			case w.isUntil(q, k):
				key, like = role{name: "until", counter: r.counter}, expr.Var{Sort: expr.Int}
			case r.counter == nil:
				key = role{name: "kept_" + l.signature.Inputs[r.input].Name, rank: q.rank(k)}
			case r.counter.sums != nil:
				key, like.Max = role{name: "sum_" + r.counter.sums.Name}, &expr.Bound{Value: exact.Int(int64(states.largestSum(r.counter.sums)))}
			}
			if variables[key] == nil {
				variables[key] = w.declare(key.name, &like)
			}
			w.homes[i][k] = variables[key]
		}
	}
	for i := range w.homes {
		for k, home := range w.homes[i] {
			if home == nil {
				w.homes[i][k] = w.timer()
			}
		}
	}
	for k, value := range start {
		if w.isSince(&states[0], k) {
			value = expr.NumberValue(l.Clock.start().Sub(value.Number()))
		} else if w.isUntil(&states[0], k) {
			value = expr.NumberValue(l.Clock.start().Add(value.Number()))
		}
		w.m.Variables[w.m.Number(w.homes[0][k])].Start = expr.Literal(value)
	}
	return w
}

func (h hypothesis) largestSum(v *expr.Var) (limit int) {
	for _, q := range h {
		if q.counter != nil && q.counter.sums == v {
			limit = max(limit, q.counter.limit)
		}
	}
	return limit
}

// isSince reports whether register k is an age, or adds up the gaps of the clock. Its variable holds the time at which it was zero.
func (w *writer) isSince(q *location, k int) bool {
	r := q.registers[k]
	return r.input == inAge || r.counter != nil && w.Clock.is(r.counter.sums)
}

// isUntil reports whether register k leaks as the clock runs. Its variable holds the time at which it will be zero.
func (w *writer) isUntil(q *location, k int) bool {
	return w.leaksByClock(q) && q.registers[k].counter == q.counter
}

// declare adds a variable with the range of another, and a name that is still free.
func (w *writer) declare(name string, like *expr.Var) *expr.Var {
	taken := map[string]bool{}
	for _, v := range slices.Concat(w.m.Vars(), w.m.OutputVars()) {
		taken[v.Name] = true
		for _, member := range v.Members {
			taken[member] = true
		}
	}
	for _, definition := range w.m.Definitions {
		taken[definition.Text] = true
	}
	declared := &expr.Var{Name: name, Index: len(w.m.Inputs) + len(w.m.Variables), Sort: like.Sort, Min: like.Min, Max: like.Max}
	for n := 2; taken[declared.Name]; n++ {
		declared.Name = fmt.Sprintf("%s_%d", name, n)
	}
	low, high := boundary.Range(declared)
	v := spec.NewVariable(declared, expr.Number(exact.Max(low, exact.Min(high, exact.Rat{}))))
	w.m.Variables = append(w.m.Variables, v)
	return v.Var
}

func (w *writer) timer() *expr.Var {
	if w.part.Clock == nil {
		clock := spec.NewClock("", len(w.m.Inputs)+len(w.m.Variables))
		w.m.Variables, w.part.Clock = append(w.m.Variables, clock), clock.Var
	}
	return w.part.Clock
}

// isTimer reports whether register k of q is just the steps taken in q, up to its limit, and only conditions read it.
func (h hypothesis) isTimer(q *location, k int) bool {
	c := q.registers[k].counter
	if c == nil || !c.countsSteps() {
		return false
	}
	v := q.registerVar(k)
	limit, old := expr.Number(v.Max.Value), expr.Variable(v)
	reads := func(e *expr.Expr) bool { return len(reading([]*expr.Expr{e}, v)) > 0 }
	timer := !slices.ContainsFunc(q.tree.Atoms(), func(atom *expr.Expr) bool { return reads(atom) && len(boundary.NewAtom(atom).Form.Terms) != 1 })
	for i := range h {
		from := &h[i]
		if from != q && slices.ContainsFunc(from.registers, func(r register) bool { return r.counter == c }) {
			return false
		}
		from.tree.Leaves(func(leaf *fit.Tree, path []*expr.Expr) {
			o := from.outcomes[leaf.Label]
			switch {
			case from == q && (slices.ContainsFunc(o.outputs, reads) || o.target.number != q.number && slices.ContainsFunc(o.values, reads)):
				timer = false
			case o.target.number != q.number:
			case from != q:
				timer = timer && o.values[k].Key() == expr.Integer(0).Key()
			case o.values[k].Key() != expr.New(expr.OpAdd, old, expr.Integer(1)).Key():
				// A count may stand still at its limit, where more steps would change nothing.
				below := boundary.With(make(expr.Point, len(q.vars)), v.Index, expr.NumberValue(v.Max.Value.Sub(exact.Int(1))))
				atLimit := slices.ContainsFunc(path, func(atom *expr.Expr) bool {
					return reads(atom) && timer && atom.Holds(boundary.Moved(below, v.Index, exact.Int(1))) && !atom.Holds(below)
				})
				timer = atLimit && (o.values[k].Key() == old.Key() || o.values[k].Key() == limit.Key())
			}
		})
	}
	return timer
}

// rename puts the machine's variables in place of a location's registers, and times in place of gaps.
func (w *writer) rename(q *location, e *expr.Expr) *expr.Expr {
	timed := false
	renamed := e.Substitute(func(v *expr.Var) *expr.Expr {
		switch k := v.Index - len(w.m.Inputs); {
		case w.Clock.is(v):
			timed = true
			return expr.New(expr.OpSub, expr.Variable(w.Clock.now), expr.Variable(w.Clock.last.Var))
		case k >= 0 && w.isSince(q, k):
			timed = true
			return expr.New(expr.OpSub, expr.Variable(w.Clock.last.Var), expr.Variable(w.homes[q.number][k]))
		case k >= 0 && w.isUntil(q, k):
			timed = true
			return expr.New(expr.OpSub, expr.Variable(w.homes[q.number][k]), expr.Variable(w.Clock.last.Var))
		case k >= 0:
			return expr.Variable(w.homes[q.number][k])
		}
		return nil
	})
	if timed {
		return cancel(renamed)
	}
	return renamed
}

// cancel turns (now - last) + (last - since) >= 20 into now - since >= 20.
func cancel(e *expr.Expr) *expr.Expr {
	if e.Sort.IsNumber() && len(e.Args) > 0 {
		return linear.Expr(linear.Of(e))
	}
	if len(e.Args) == 0 {
		return e
	}
	args := make([]*expr.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = cancel(arg)
	}
	if form, isLinear := fit.Difference(e); isLinear && len(expr.Vars(args[0])) > 0 && len(expr.Vars(args[1])) > 0 {
		return linear.Comparison(form, e.Op)
	}
	return e.With(args...)
}
