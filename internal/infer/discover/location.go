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
	gap       *expr.Var // the input that gives the time since the last step, if ages are kept
	counter   *counter  // the one that counts here, if any; other locations may carry its value
	takesOver bool      // its counter goes on from those on its route, so it does not carry them
	succeeds  *location // the one whose chain it has, with more before it
	witnesses []witness // they tell its configurations from each other and from those of older locations

	updates  []update
	samples  []*sample
	outcomes []*outcome
	atoms    []boundary.Atom // the edges that were found here
	tree     *fit.Tree       // its labels are numbers of outcomes
	stale    bool            // the tree may not fit the samples

	tested coverage
}

// A register holds the number at a place, which later steps depend on.
type register struct {
	place
	counter *counter // nil for a stored input or an age
	// echo, if not nil, is a word whose last reply has the register's value as the output echoed.
	echo   word
	echoed int
}

// isStored reports whether a register holds the value of an input.
func (r register) isStored() bool { return r.input >= 0 }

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

// countsSteps reports whether a variable of the location reads a count of ticks.
func (q *location) countsSteps(v *expr.Var) bool {
	return q.isCount(v) && q.registers[v.Index-(len(q.vars)-len(q.registers))].counter.countsSteps()
}

// reads reports whether an expression from any location has a meaning in this one.
func (q *location) reads(e *expr.Expr) bool {
	return !slices.ContainsFunc(expr.Vars(e), func(v *expr.Var) bool { return v.Index >= len(q.vars) || q.vars[v.Index].Name != v.Name })
}

// beyond returns a new location that the step of a sample leads to, or with nil the first location.
func (l *learner) beyond(s *sample) *location {
	q := &location{number: len(l.locations), vars: slices.Clip(l.signature.Inputs), stale: true}
	if s != nil {
		q.route = slices.Clone(s.from.route())
		last := &q.route[len(q.route)-1]
		last.input = s.input
		if last.delay > 0 {
			last.input, last.delay = l.inputs[l.later(l.symbol(s.input), last.delay)], 0
		}
	}
	if l.keepsAges() {
		q.gap = l.signature.Inputs[l.Clock.now.Index]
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
	switch r.input {
	default:
		*v = *l.signature.Inputs[r.input]
	case inAge:
		v.Name, v.Min = "age", &expr.Bound{}
	case inTicks:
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
			if s.reaches != nil && s.reaches.route.passes(q) {
				s.reaches = nil
			}
		}
	}
	l.forgetTargets()
}
