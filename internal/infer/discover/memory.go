package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// fewValues is the most values of an input for which states are as good as a register.
const fewValues = 8

// findRegisters gives q a register for each place on its route that one of the
// suffixes shows it to remember, and likewise the locations on the way. It reports
// whether a location of the hypothesis has changed.
func (l *learner) findRegisters(q *location, suffixes []word) (changed bool) {
	for _, p := range l.suspects(q) {
		for _, suffix := range suffixes {
			r, w, remembered := l.remembers(q.route, p, suffix)
			if !remembered {
				continue
			}
			l.addRegister(q, r)
			q.witnesses = append(q.witnesses, w)
			changed = l.carry(q, r, suffix) || changed || q.number < len(l.locations)
			break
		}
	}
	return changed
}

// suspects returns the places that q may remember and is not known to, the latest first: those of
// the last input, the counts on the way, and every earlier value of an input that is stored somewhere.
func (l *learner) suspects(q *location) []place {
	stored := make([]bool, len(l.signature.Inputs))
	for _, other := range l.locations {
		for _, r := range other.registers {
			if r.counter == nil {
				stored[r.input] = true
			}
		}
	}
	var places []place
	for h, passed := range q.route[:len(q.route)-1] {
		if passed.at.counter != nil {
			places = append(places, place{h, inTicks})
		}
		for i := range stored {
			if stored[i] {
				places = append(places, place{h, i})
			}
		}
	}
	for _, v := range l.signature.Inputs {
		if len(q.route) > 1 && v.Sort.IsNumber() && v.Values(fewValues) == nil {
			places = append(places, place{len(q.route) - 2, v.Index})
		}
	}
	slices.Reverse(places)
	var suspects []place
	for _, p := range places {
		if !q.holds(p) && !slices.Contains(suspects, p) {
			suspects = append(suspects, p)
		}
	}
	return suspects
}

// carry gives a register of q to the locations before it that lack it, and reports whether there were any.
func (l *learner) carry(q *location, r register, suffix word) (changed bool) {
	for h := r.hop + 1; h < len(q.route)-1; h++ {
		passed := q.route[h].at
		if passed.holds(r.place) {
			continue
		}
		way := slices.Clone(q.route[:h+1])
		way[h].input = nil
		onward := slices.Concat(l.spell(q.route)[len(l.spell(way)):], suffix)
		own, w, shown := l.remembers(way, r.place, onward)
		if !shown {
			own, w = register{place: r.place, counter: r.counter}, witness{inputs: onward, route: way}
		}
		l.addRegister(passed, own)
		passed.witnesses, changed = append(passed.witnesses, w), true
	}
	return changed
}

// remembers reports whether a suffix shows that the end of a route depends on the
// very number at a place, and not just on which side of some threshold it was.
func (l *learner) remembers(way route, p place, suffix word) (register, witness, bool) {
	if p.input == inTicks {
		return l.remembersCount(way, p, suffix)
	}
	probe := memoryProbe{l, way, p, l.signature.Inputs[p.input], suffix}
	r, w := register{place: p}, witness{inputs: suffix, route: way, showsRegister: true}
	if step, output, shown := probe.givenBack(); shown {
		if l.signature.Outputs[output].Accepts(way.value(p), l.outputs[l.ask(l.spell(way), suffix)[step]][output]) && !probe.usesStoredValues() {
			r.echo, r.echoed = suffix[:step+1], output
		}
		return r, w, true
	}
	w.links = probe.compared()
	return r, w, w.links != nil
}

// A memoryProbe varies one stored input of a route, and watches the replies to a suffix.
type memoryProbe struct {
	*learner
	way    route
	place  place
	v      *expr.Var
	suffix word
}

func (m memoryProbe) answer(value exact.Rat, suffix word) []reply {
	return m.ask(m.spell(m.way.vary([]place{m.place}, expr.Point{expr.NumberValue(value)})), suffix)
}

// givenBack looks for an output that changes evenly with the value.
func (m memoryProbe) givenBack() (step, output int, shown bool) {
	value, stride := m.way.value(m.place).Number(), boundary.Stride(m.v)
	if !m.v.Admits(expr.NumberValue(value.Add(stride.Mul(exact.Int(3))))) {
		stride = stride.Neg()
	}
	var answers [][]reply
	for i := range int64(4) {
		answers = append(answers, m.answer(value.Add(stride.Mul(exact.Int(i))), m.suffix))
		if i > 0 && !m.differ(answers[i-1], answers[i]) {
			return 0, 0, false
		}
	}
	return m.progression(answers)
}

// progression finds a numeric output that differs from each answer to the next.
func (o *oracle) progression(answers [][]reply) (step, output int, found bool) {
	for step := range answers[0] {
		for j, declared := range o.machine.Outputs {
			moves := declared.Sort.IsNumber()
			for i := 1; i < len(answers) && moves; i++ {
				here := o.outputs[answers[i][step]][j]
				moves = !slices.ContainsFunc(answers[:i], func(before []reply) bool { return !declared.Apart(o.outputs[before[step]][j], here) })
			}
			if moves {
				return step, j, true
			}
		}
	}
	return 0, 0, false
}

// usesStoredValues reports whether the suffix repeats a value that the route's end stores. It then shows nothing for other values.
func (m memoryProbe) usesStoredValues() bool {
	end := m.way.config(m.way[len(m.way)-1].at)
	for k := range end.values {
		if end.at.registers[k].counter == nil && end.at.registers[k].echo == nil {
			return true
		}
	}
	return false
}

// compared finds a value at which the replies change, and then inputs of the suffix
// that move this edge when they move. A fixed threshold would stay where it is.
func (m memoryProbe) compared() []link {
	value, unit := m.way.value(m.place).Number(), boundary.Resolution(m.v)
	usual := m.answer(value, m.suffix)
	same := func(n exact.Rat) bool { return !m.differ(usual, m.answer(n, m.suffix)) }
	low, high := boundary.Range(m.v)
	passing := m.way[m.place.hop]
	point := m.way.config(passing.at).with(passing.input)
	for _, other := range []exact.Rat{value.Add(unit), value.Sub(unit), high, low} {
		if same(other) {
			continue
		}
		var known, guesses []exact.Rat
		for _, atom := range passing.at.atoms {
			known = append(known, atom.Edge(point, m.v)...)
		}
		for _, atom := range m.hintsFor(passing.at) {
			guesses = append(guesses, atom.Edge(point, m.v)...)
		}
		in, out := boundary.Bisect(value, other, unit, guesses, same)
		if slices.ContainsFunc(known, in.Equal) && slices.ContainsFunc(known, out.Equal) && !m.isRepeated(in) {
			continue
		}
		for _, links := range m.knobs(in) {
			if m.movesEdge(links, in, out) {
				return links
			}
		}
	}
	return nil
}

// isRepeated reports whether the suffix has an input with this value.
func (m memoryProbe) isRepeated(n exact.Rat) bool {
	return slices.ContainsFunc(m.suffix, func(s symbol) bool { return slices.ContainsFunc(m.inputs[s], expr.NumberValue(n).Equal) })
}

// mostKnobSteps is how many steps at the start of a suffix are tried one by one.
const mostKnobSteps = 4

// knobs returns the sets of values in the suffix that may be compared with the stored one.
func (m memoryProbe) knobs(edge exact.Rat) [][]link {
	var knobs [][]link
	var equal []link
	for _, v := range m.signature.Inputs {
		if !v.Sort.IsNumber() || v.Values(fewValues) != nil {
			continue
		}
		var column []link
		for i, s := range m.suffix {
			one := link{i, v.Index, m.place, exact.Int(1)}
			column = append(column, one)
			if m.inputs[s][v.Index].Number().Equal(edge) {
				equal = append(equal, one)
			}
			if len(m.suffix) > 1 && (i < mostKnobSteps || i == len(m.suffix)-1) {
				knobs = append(knobs, []link{one})
			}
		}
		knobs = append(knobs, column)
	}
	if equal != nil {
		knobs = append(knobs, equal)
	}
	return knobs
}

// movesEdge reports whether the edge between two values follows a knob, over two distances.
func (m memoryProbe) movesEdge(links []link, in, out exact.Rat) bool {
	moved := 0
	for _, distance := range []int64{3, -3, 7, -7} {
		shift := boundary.Stride(m.v).Mul(exact.Int(distance))
		inputs := m.points(m.suffix)
		for _, link := range links {
			inputs[link.step] = boundary.Moved(inputs[link.step], link.input, shift)
		}
		suffix := m.word(inputs...)
		if !m.permits(suffix) || !m.v.Admits(expr.NumberValue(in.Add(shift))) || !m.v.Admits(expr.NumberValue(out.Add(shift))) {
			continue
		}
		isEdge := func(suffix word) bool {
			return m.differ(m.answer(in.Add(shift), suffix), m.answer(out.Add(shift), suffix))
		}
		if !isEdge(suffix) || isEdge(m.suffix) {
			return false
		}
		moved++
		if moved == 2 {
			return true
		}
	}
	return false
}

// findEcho looks for a register behind each new sample whose output repeats a number on the way to it.
func (l *learner) findEcho(q *location) (found bool) {
	for _, s := range q.samples {
		if s.echoSought {
			continue
		}
		s.echoSought = true
		way := s.from.route()
		repeats := func(p place) bool {
			return p.input != inTicks && way.value(p).Number().Sign() != 0 && slices.ContainsFunc(s.output, way.value(p).Equal)
		}
		if slices.ContainsFunc(l.suspects(q), repeats) && l.findRegisters(q, []word{l.word(s.input)}) {
			return true
		}
	}
	return false
}
