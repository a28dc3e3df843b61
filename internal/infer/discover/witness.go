package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A witness is a suffix that shows something about a location, in a form that serves for each of its configurations.
type witness struct {
	inputs word
	// The inputs were chosen for the registers on this route. Those that equal a stored value, or are linked to one, change with it.
	route route
	links []link
	// If counter is set, so many ticks go in before inputs[tickAt] that the count comes to total.
	counter       *counter
	tickAt, total int
	countdown     *countdown // if set, a stored value stands for the count

	showsRegister bool
}

// A link says that a value in a suffix must move with the one at a place, or against it.
type link struct {
	step, input int
	place       place
	factor      exact.Rat
}

func (l *learner) instantiate(w witness, c config) word {
	if len(c.values) == 0 {
		return w.inputs
	}
	base, suffix := w.route.config(c.at), slices.Clone(w.inputs)
	for i, s := range w.inputs {
		if i > 0 && s == w.inputs[i-1] && w.links == nil {
			suffix[i] = suffix[i-1]
			continue
		}
		input := l.inputs[s]
		for j, value := range l.inputs[s] {
			if k := base.storing(value, j); k >= 0 && w.countdown == nil {
				input = boundary.With(input, j, c.values[k])
			}
		}
		for _, link := range w.links {
			k := slices.IndexFunc(c.at.registers, func(r register) bool { return r.place == link.place })
			if link.step == i && k >= 0 {
				change := c.values[k].Number().Sub(base.values[k].Number()).Mul(link.factor)
				value := l.inputs[s][link.input].Number().Add(change)
				if link.place.input == inAge {
					value = exact.Max(value, c.at.gap.Min.Value)
				}
				input = boundary.With(input, link.input, expr.NumberValue(value))
			}
		}
		if l.allows(input) {
			suffix[i] = l.symbol(input)
		}
	}
	if w.countdown != nil {
		return slices.Insert(suffix, w.tickAt, l.ticks(w.counter, c, w.ticksLeft(c))...)
	}
	for k, r := range c.at.registers {
		if w.counter != nil && r.counter == w.counter {
			return slices.Insert(suffix, w.tickAt, l.ticks(w.counter, c, w.total-count(c.values[k]))...)
		}
	}
	return suffix
}
