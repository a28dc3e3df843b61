package discover

import (
	"fmt"
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A location is a state of the hypothesis. Its expressions read the inputs and then its registers.
type location struct {
	number    int
	route     route
	registers []register
	vars      []*expr.Var
	counter   *counter  // the one that counts here, if any; other locations may carry its value
	witnesses []witness // they tell its configurations from each other and from those of older locations

	samples  []*sample
	outcomes []*outcome
	atoms    []boundary.Atom // the edges that were found here
	tree     *fit.Tree       // its labels are numbers of outcomes
	stale    bool            // the tree may not fit the samples

	tested coverage
}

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
}

// A place is a number on a route: one value of the input of a hop, or its ticks.
type place struct{ hop, input int }

// inTicks is the input of a place that is a hop's ticks.
const inTicks = -1

// A register holds the number at a place, which later steps depend on.
type register struct {
	place
	counter *counter // nil for a stored input
	// echo, if not nil, is a word whose last reply has the register's value as the output echoed.
	echo   word
	echoed int
}

// A config is a location with values for its registers.
type config struct {
	at     *location
	values expr.Point
}

func (c config) equal(d config) bool { return c.at == d.at && c.values.Equal(d.values) }

// with returns the point at which the location's expressions are evaluated for an input.
func (c config) with(input expr.Point) expr.Point {
	if len(c.values) == 0 {
		return input
	}
	return slices.Concat(input, c.values)
}

// split is the inverse of with.
func (q *location) split(p expr.Point) (c config, input expr.Point) {
	inputs := len(q.vars) - len(q.registers)
	return config{q, p[inputs:]}, p[:inputs:inputs]
}

// home returns the configuration that a location's own route leads to.
func (q *location) home() config { return q.route.config(q) }

// registerVar returns the variable that reads register k.
func (q *location) registerVar(k int) *expr.Var { return q.vars[len(q.vars)-len(q.registers)+k] }

func (q *location) holds(p place) bool {
	return slices.ContainsFunc(q.registers, func(r register) bool { return r.place == p })
}

// isCount reports whether a variable of the location reads a counter.
func (q *location) isCount(v *expr.Var) bool {
	k := v.Index - (len(q.vars) - len(q.registers))
	return k >= 0 && q.registers[k].counter != nil
}

// reads reports whether an expression from any location has a meaning in this one.
func (q *location) reads(e *expr.Expr) bool {
	return !slices.ContainsFunc(expr.Vars(e), func(v *expr.Var) bool { return v.Index >= len(q.vars) || q.vars[v.Index].Name != v.Name })
}

func (r route) value(p place) expr.Value {
	if p.input == inTicks {
		return expr.IntValue(int64(r[p.hop].ticks))
	}
	return r[p.hop].input[p.input]
}

// config returns the configuration in which the route passes a location.
func (r route) config(q *location) config {
	c := config{q, make(expr.Point, len(q.registers))}
	for k, register := range q.registers {
		c.values[k] = r.value(register.place)
	}
	return c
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
			if stored.hop == h && stored.counter == nil {
				varied[h].input = boundary.With(varied[h].input, stored.input, r[h].input[stored.input])
			}
		}
		for k, p := range places {
			if p.hop == h && p.input != inTicks {
				varied[h].input = boundary.With(varied[h].input, p.input, values[k])
			}
		}
	}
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
		if r := c.at.registers[k]; r.counter == nil && stored.Equal(value) && (found < 0 || r.input == input) {
			found = k
		}
	}
	return found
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
	return slices.Clip(w)
}

// access returns a word that leads to a configuration.
func (l *learner) access(c config) word { return l.spell(c.route()) }

// beyond returns a new location that the step of a sample leads to, or with nil the first location.
func (l *learner) beyond(s *sample) *location {
	q := &location{number: len(l.locations), vars: slices.Clip(l.signature.Inputs), stale: true}
	if s != nil {
		q.route = slices.Clone(s.from.route())
		q.route[len(q.route)-1].input = s.input
	}
	q.route = append(q.route, hop{at: q})
	return q
}

// addLocation takes a location into the hypothesis, and gives it its first samples.
func (l *learner) addLocation(q *location) {
	l.locations = append(l.locations, q)
	l.progress.States = len(l.locations)
	for _, other := range l.locations {
		other.tested.forgetSteps() // a test that passed may have led here unnoticed
	}
	for _, input := range l.firstInputs() {
		l.addSample(q.home(), input)
	}
}

// addRegister makes a location remember a place.
func (l *learner) addRegister(q *location, r register) {
	v := &expr.Var{Sort: expr.Int}
	if r.counter == nil {
		*v = *l.signature.Inputs[r.input]
	} else {
		v.Name, v.Min, v.Max = fmt.Sprint("count ", r.counter.number), &expr.Bound{}, &expr.Bound{Value: exact.Int(int64(r.counter.limit))}
	}
	values := make([]expr.Value, len(q.samples))
	for i, s := range q.samples {
		values[i] = s.from.route().value(r.place)
	}
	// An expression knows a variable by its name, so registers share one only if they share their index and kind.
	v.Index = len(q.vars)
	v.Name = fmt.Sprint(v.Name, " at ", v.Index)
	q.registers, q.vars = append(q.registers, r), append(q.vars, v)
	if q.number == len(l.locations) {
		return // it is not in the hypothesis yet
	}

	// What looked like constants here may be this register, and every step to here must now give it a value.
	q.atoms = nil
	for i, s := range q.samples {
		s.from.values = append(slices.Clip(s.from.values), values[i])
		s.point = s.from.with(s.input)
	}
	l.forgetTargets()
}

// forgetTargets has every sample identified anew. That needs few new answers.
func (l *learner) forgetTargets() {
	for _, q := range l.locations {
		q.outcomes, q.stale = nil, true
		for _, s := range q.samples {
			s.targets, s.compared = nil, 0
		}
	}
}

// covers reports whether a location has the registers to stand in for another.
func (q *location) covers(other *location) bool {
	stored := func(q *location) int {
		return len(slices.DeleteFunc(slices.Clone(q.registers), func(r register) bool { return r.counter != nil }))
	}
	return stored(q) >= stored(other) && (len(q.registers) > stored(q) || len(other.registers) == stored(other))
}

// passes reports whether the route goes through a location, or ends there.
func (r route) passes(q *location) bool {
	return slices.ContainsFunc(r, func(h hop) bool { return h.at == q })
}

// dropRedundant removes a location that has turned out to be another one with
// particular values in its registers.
func (l *learner) dropRedundant() (dropped bool) {
	for _, from := range l.locations {
		for _, s := range from.samples {
			q := s.reaches
			if q == nil || !slices.ContainsFunc(s.targets, func(c config) bool { return !c.at.route.passes(q) && c.at.covers(q) }) {
				continue
			}
			l.drop(q)
			return true
		}
	}
	return false
}

// drop removes a location, and all that were reached through it.
func (l *learner) drop(q *location) {
	if l.hypothesis != nil {
		l.earlier, l.hypothesis = l.plain(), nil // its numbers are about to change
	}
	l.locations = slices.DeleteFunc(l.locations, func(other *location) bool { return other.route.passes(q) })
	for i, other := range l.locations {
		other.number = i
		for _, s := range other.samples {
			if s.reaches == q {
				s.reaches = nil
			}
		}
	}
	l.forgetTargets()
}
