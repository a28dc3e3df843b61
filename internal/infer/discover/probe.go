package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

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
		if end.at.registers[k].isStored() && end.at.registers[k].echo == nil {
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
		if !hasManyValues(v) {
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
