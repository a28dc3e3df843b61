package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/expr"
)

// A route leads from a reset to a location. Its last hop is at that location, and has no input.
//
// Changing a stored value or a count on the route gives a route to the same
// location with that value in its register. So any configuration can be asked about.
type route []hop

// A hop is some ticks of a location's counter, and then an input.
type hop struct {
	at    *location
	ticks int
	input expr.Point
	delay int // only in the last hop: time that passes before the next step
}

// A place is a number on a route: one value of the input of a hop, or its ticks.
type place struct{ hop, input int }

// inTicks is the input of a place that is a hop's ticks.
const inTicks = -1

func (r route) value(p place) expr.Value {
	if p.input == inTicks {
		return expr.IntValue(int64(r[p.hop].ticks))
	}
	if p.input == inAge {
		return expr.IntValue(int64(r.age(p.hop, len(r)-1)))
	}
	return r[p.hop].input[p.input]
}

// vary returns the route with other values at some places. Later inputs that were
// compared with those values change with them, so that it takes the same transitions.
func (r route) vary(places []place, values expr.Point) route {
	varied := slices.Clone(r)
	for h := range varied {
		if k := slices.Index(places, place{h, inTicks}); k >= 0 {
			varied[h].ticks = count(values[k])
		}
		if r[h].input == nil {
			break
		}
		varied[h].input = adapt(r[h].input, r.config(r[h].at), varied.config(r[h].at))
		// A value that is stored in its own right only happened to equal an earlier one.
		for _, stored := range r[len(r)-1].at.registers {
			if stored.hop == h && stored.isStored() {
				varied[h].input = boundary.With(varied[h].input, stored.input, r[h].input[stored.input])
			}
		}
		for k, p := range places {
			if p.hop == h && p.input >= 0 {
				varied[h].input = boundary.With(varied[h].input, p.input, values[k])
			}
		}
	}
	varied.setAges(places, values)
	return varied
}

func count(value expr.Value) int {
	n, _ := value.Number().Int64()
	return int(n)
}

// adapt returns an input that stands to the stored values of one configuration as the given one does to those of another.
func adapt(input expr.Point, from, to config) expr.Point {
	if from.values.Equal(to.values) {
		return input
	}
	q, adapted := from.at, slices.Clone(input)
	for j, value := range input {
		if k := from.storing(value, j); k >= 0 && q.vars[j].Admits(to.values[k]) {
			adapted[j] = to.values[k]
		}
	}
	for _, atom := range q.atoms {
		before, after := from.with(input), to.with(adapted)
		if terms := atom.Form.Terms; len(terms) > 1 && terms[0].Unknown.Var.Index < len(input) && atom.Splits(before, after) {
			j := terms[0].Unknown.Var.Index
			moved := boundary.Moved(adapted, j, fit.Value(atom.Form, before).Sub(fit.Value(atom.Form, after)).Quo(terms[0].Factor))
			if q.vars[j].Admits(moved[j]) {
				adapted = moved
			}
		}
	}
	return adapted
}

// storing returns a register that stores a value, if possible one that took it from this input, or -1.
func (c config) storing(value expr.Value, input int) int {
	found := -1
	for k, stored := range c.values {
		if r := c.at.registers[k]; r.isStored() && stored.Equal(value) && (found < 0 || r.input == input) {
			found = k
		}
	}
	return found
}

// spell returns the inputs of a route.
func (l *learner) spell(r route) word {
	var w word
	for _, h := range r {
		if h.ticks > 0 {
			w = append(w, l.ticks(h.at.counter, r.config(h.at), h.ticks)...)
		}
		if h.input != nil {
			w = append(w, l.symbol(h.input))
		}
	}
	return slices.Clip(append(w, delay(r[len(r)-1].delay)...))
}

// access returns a word that leads to a configuration.
func (l *learner) access(c config) word { return l.spell(c.route()) }

// passes reports whether the route goes through a location, or ends there.
func (r route) passes(q *location) bool {
	return slices.ContainsFunc(r, func(h hop) bool { return h.at == q })
}

// route returns a route to the configuration.
func (c config) route() route {
	if len(c.values) == 0 {
		return c.at.route
	}
	places := make([]place, len(c.values))
	for k := range places {
		places[k] = c.at.registers[k].place
	}
	return c.at.route.vary(places, c.values)
}

// config returns the configuration in which the route passes a location.
func (r route) config(q *location) config {
	c := config{q, make(expr.Point, len(q.registers))}
	for k, register := range q.registers {
		c.values[k] = r[:len(q.route)].value(register.place)
	}
	return c
}
