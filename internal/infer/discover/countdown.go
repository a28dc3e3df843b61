package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/linear"
)

// A length field, or a delay that is set, looks like a counter with one total for each
// value. It is a stored value that ticks count down, or up.

// A countdown says that each unit of the value at a place is worth so many ticks: -1 or 1.
type countdown struct {
	place
	worth int
}

// findCountdown returns the stored value that sets where a counter starts, or nil.
func (l *learner) findCountdown(at config, c *counter) *countdown {
	way, g := at.route(), l.gauge(c, at)
	for h := len(way) - 2; h >= 0; h-- {
		for _, v := range l.signature.Inputs {
			p := place{h, v.Index}
			if !isWide(v) || v == at.at.gap || slices.Contains(l.summed, v) || h < len(way)-1-longestTick && !at.at.holds(p) {
				continue
			}
			worth := g.slope(0, func(change int) word {
				return l.spell(way.vary([]place{p}, boundary.Moved(expr.Point{way.value(p)}, 0, exact.Int(int64(change)))))
			})
			if worth == 1 || worth == -1 {
				return &countdown{p, worth}
			}
		}
	}
	return nil
}

// foldSiblings looks for a countdown in the new location that a sample reaches, if another value has led to another
// one before. Short waits are found first, and each longer one leads into those, so that no loop goes wrong.
func (l *learner) foldSiblings(s *sample, news word) {
	isSibling := func(other *sample) bool {
		return other != s && other.reaches != nil && l.sameChoices(other.input, s.input)
	}
	if len(news) < shortestChain || !slices.ContainsFunc(s.from.at.samples, isSibling) {
		return
	}
	at := s.reaches.home()
	c := l.measureChain(at, news[:1], news)
	if c == nil {
		return
	}
	if d := l.findCountdown(at, c); d != nil {
		l.simplify(at, c)
		l.addCountdown(at, c, d)
	}
}

// countsDown reports whether a location has a countdown, or carries one.
func (q *location) countsDown() bool {
	return slices.ContainsFunc(q.witnesses, func(w witness) bool { return w.countdown != nil })
}

// addCountdown has the locations on the way carry the value, and the last one count it. It reports false if that was known.
func (l *learner) addCountdown(at config, c *counter, d *countdown) bool {
	q, way := at.at, at.route()
	if slices.ContainsFunc(q.updates, func(u update) bool { return u.target == q && q.registers[u.register].place == d.place }) {
		return false
	}
	whole := l.spell(way)
	for h := d.hop + 1; h < len(way); h++ {
		passed, start := way[h].at, slices.Clone(way[:h+1])
		start[h].input = nil
		if !passed.holds(d.place) {
			l.addRegister(passed, register{place: d.place})
		}
		lead := whole[len(l.spell(start)):]
		for _, total := range []int{c.total, max(0, c.total-1)} {
			passed.witnesses = append(passed.witnesses,
				witness{inputs: slices.Concat(lead, c.shows), route: start, counter: c, countdown: d, tickAt: len(lead), total: total, showsRegister: true})
		}
	}
	k := slices.IndexFunc(q.registers, func(r register) bool { return r.place == d.place })
	q.addUpdate(update{q, k, linear.Expr(linear.Of(expr.Variable(q.registerVar(k))).PlusTimes(exact.Int(int64(d.worth)), linear.Of(c.amount())))})
	l.addSample(way.config(q), l.inputs[c.tick[0]])
	// The shortest countdown may not come here at all.
	loading := way[d.hop]
	low, high := boundary.Range(l.signature.Inputs[d.input])
	if d.worth > 0 {
		low, high = high, low
	}
	q.addUpdate(update{q, k, expr.Number(high)}) // it may wrap around
	l.addSample(way.config(loading.at), boundary.With(loading.input, d.input, expr.NumberValue(low)))
	return true
}

// ticksLeft returns the ticks of a countdown's witness for a configuration. Of very many it takes enough to show that they are many.
func (w witness) ticksLeft(c config) int {
	k := slices.IndexFunc(c.at.registers, func(r register) bool { return r.place == w.countdown.place })
	if w.counter.total == 0 {
		return 0
	}
	change := c.values[k].Number().Sub(w.route.value(w.countdown.place).Number())
	left := exact.Int(int64(w.total)).Sub(change.Mul(exact.Int(int64(w.countdown.worth))))
	return count(expr.NumberValue(exact.Min(left, exact.Int(int64(max(w.total, shortHold*max(1, w.counter.largest)))))))
}
