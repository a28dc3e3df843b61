package discover

import (
	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A walk is a test in the making, with where the hypothesis says that it has got to.
type walk struct {
	*learner
	inputs word
	at     config
	time   exact.Rat // that has passed, if there is a clock
	lost   bool      // the hypothesis has let a count leave its range, so the test will fail
}

func (l *learner) walkTo(c config) *walk {
	w := &walk{learner: l, at: l.start()}
	access, _ := l.withoutDelays(l.access(c), nil)
	w.take(access...)
	return w
}

func (w *walk) take(symbols ...symbol) {
	for _, s := range symbols {
		if w.lost {
			return
		}
		if w.Clock != nil {
			s = w.inTime(s)
		}
		to, inRange := w.hypothesis.next(w.at, w.learner.inputs[s])
		w.inputs, w.lost = append(w.inputs, s), !inRange
		if inRange {
			w.at = to
		}
	}
}

// inTime lets the time of a step pass. If the clock would run out, it returns a step with the least gap, so that the test can still be run.
func (w *walk) inTime(s symbol) symbol {
	c, input := w.Clock, w.learner.inputs[s]
	if !c.now.Admits(expr.NumberValue(c.start().Add(w.time).Add(input[c.now.Index].Number()))) {
		input = boundary.With(input, c.now.Index, expr.NumberValue(c.gap.Min.Value))
	}
	w.time = w.time.Add(input[c.now.Index].Number())
	return w.symbol(input)
}

// wander takes a step that may show a mistake.
func (w *walk) wander() { w.take(w.symbol(w.tellingInput(w.at, w.inputs))) }

// confirm takes steps that tell the present configuration from some others. Long ones are taken seldom.
func (w *walk) confirm() {
	own := w.at.at
	if other := pick(w.learner, w.locations); len(other.witnesses) > 0 && (len(own.witnesses) == 0 || other.number > own.number && w.chance(50)) {
		own = other
	}
	if len(own.witnesses) == 0 {
		return
	}
	witness := pick(w.learner, own.witnesses)
	suffix := witness.inputs
	if own == w.at.at {
		suffix = w.instantiate(witness, w.at)
	}
	if w.random.IntN(len(suffix)) < longestWalk/4 {
		w.take(suffix...)
	} else {
		w.wander()
	}
}

// returnTo reports whether the walk is in q, if need be after one more step.
func (w *walk) returnTo(q *location) bool {
	leaves := w.at.at.tested.byLeaf
	for i, first := 0, w.random.IntN(len(leaves)); i < len(leaves) && w.at.at != q; i++ {
		s := pick(w.learner, leaves[(first+i)%len(leaves)])
		input := adapt(s.input, s.from, w.at)
		if to, inRange := w.hypothesis.next(w.at, input); inRange && to.at == q && w.allows(input) {
			w.take(w.symbol(input))
		}
	}
	return w.at.at == q && !w.lost
}

func (w *walk) stays(input expr.Point) bool {
	to, inRange := w.hypothesis.next(w.at, input)
	return inRange && to.at == w.at.at
}

// enter starts a walk that has reached q, with any values in its registers.
func (l *learner) enter(q *location) *walk {
	c := q.home()
	for k, r := range q.registers {
		v := q.registerVar(k)
		switch {
		case r.counter == nil && l.chance(50):
			c.values[k] = l.evenValue(v)
		case r.counter == nil || l.random.IntN(r.counter.steps(r.counter.limit)) < 3*longestWalk:
			c.values[k] = l.tellingValue(v, c.with(q.samples[0].input), q.tested.hints, nil)
		}
		if r.counter != nil && (r.counter.sums == nil || l.chance(25)) && l.random.IntN(r.counter.steps(r.counter.limit)) < longestWalk {
			c.values[k] = expr.IntValue(int64(r.counter.limit - l.random.IntN(2)))
		}
	}
	if w := l.walkTo(c); w.at.at == q && l.permits(w.inputs) {
		return w
	}
	return l.walkTo(q.home())
}
