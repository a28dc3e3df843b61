package discover

import (
	"math"
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/expr"
)

const (
	// mostSwept is the most values of an input, or of all inputs together, that are each tried in each state.
	mostSwept = 2048
	// mostSweptByLine is the most values of an input that are each tried beside every line too.
	mostSweptByLine = 256
	// A sweep of at most mostFollowed inputs is repeated with other inputs after each, up to mostPairs pairs.
	mostFollowed, mostPairs = 512, 4096
)

// wholeDomain returns every input, or nil if they are too many to try.
func (l *learner) wholeDomain() []expr.Point {
	inputs := []expr.Point{nil}
	for _, v := range l.signature.Inputs {
		values := v.Values(mostSwept / len(inputs))
		if values == nil {
			return nil
		}
		var longer []expr.Point
		for _, input := range inputs {
			for _, value := range values {
				longer = append(longer, append(input[:len(input):len(input)], value))
			}
		}
		inputs = longer
	}
	return inputs
}

// sweep returns allowed inputs that have every value of each small range, and how many of them are spread evenly.
func (l *learner) sweep(q *location) (inputs []expr.Point, even int) {
	add := func(input expr.Point) {
		if input != nil && l.allows(input) {
			inputs = append(inputs, input)
		}
	}
	if all := l.wholeDomain(); all != nil {
		for _, input := range all {
			add(input)
		}
		return inputs, len(inputs)
	}

	// One step serves all inputs at once, each going through its values in an order of its own.
	orders, longest := make([][]expr.Value, len(l.signature.Inputs)), 0
	for i, v := range l.signature.Inputs {
		values := v.Values(mostSwept)
		l.random.Shuffle(len(values), func(a, b int) { values[a], values[b] = values[b], values[a] })
		orders[i], longest = values, max(longest, len(values))
	}
	for n := range longest {
		input := l.evenInput()
		for i, values := range orders {
			if input != nil && n < len(values) {
				input[i] = values[n]
			}
		}
		add(input)
	}
	even = len(inputs)

	// Another input may have masked a special value, so short ranges are also tried beside each line.
	for _, samples := range q.tested.byLeaf {
		for i, values := range orders {
			base := pick(l, samples).input
			for _, value := range values {
				if len(values) <= mostSweptByLine && len(inputs) < even+mostSwept {
					add(boundary.With(base, i, value))
				}
			}
		}
	}
	return inputs, even
}

// followers returns the inputs to follow each swept one with. A single value may lead to
// a state of its own, which the known witnesses do not show. So a short sweep
// is repeated with an input from between each two known edges.
func (l *learner) followers(swept []expr.Point) []expr.Point {
	if len(swept) == 0 || len(swept) > mostFollowed || l.wholeDomain() == nil {
		return []expr.Point{nil}
	}
	var followers []expr.Point
	hints := l.hintsFor(&location{vars: l.signature.Inputs})
	for _, i := range l.random.Perm(len(swept)) {
		alike := func(other expr.Point) bool {
			return !slices.ContainsFunc(hints, func(atom boundary.Atom) bool { return atom.Splits(swept[i], other) })
		}
		if (1+len(followers))*len(swept) <= mostPairs && !slices.ContainsFunc(followers, alike) {
			followers = append(followers, swept[i])
		}
	}
	return followers
}

// Sampling says how a model that passed its tests was tested.
type Sampling struct {
	// Whole says that every input was tried in every state. If not, Swept lists the numbers of which every value was.
	Whole bool
	Swept []*expr.Var
	// Even is the fewest inputs of any state that were drawn evenly from the ranges.
	Even int
	// Hold is the fewest steps for which inputs were held in any state that they do not leave.
	Hold int
	// Cycles is how often short cycles were repeated.
	Cycles int
	// Unseen lists, by output, the members or truth values that no reply had.
	Unseen [][]expr.Value
	// Gap, if there is a clock, is that input with the range of the gaps that were drawn.
	Gap *expr.Var
}

func (l *learner) sampling() Sampling {
	s, swept := Sampling{Even: math.MaxInt, Hold: l.longestHold()}, true
	for _, q := range l.locations {
		s.Even, swept = min(s.Even, q.tested.even), swept && q.tested.swept
		if q.tested.longestHold > 0 {
			s.Hold = min(s.Hold, q.tested.longestHold)
		}
	}
	s.Cycles = l.longestCycle(s.Hold) / 2
	s.Whole = swept && l.wholeDomain() != nil && !l.keepsAges()
	for j, output := range l.signature.Outputs {
		var unseen []expr.Value
		if !output.Sort.IsNumber() {
			unseen = slices.DeleteFunc(output.Values(len(output.Members)+2), func(value expr.Value) bool {
				return slices.ContainsFunc(l.outputs, func(reply expr.Point) bool { return reply[j].Equal(value) })
			})
		}
		s.Unseen = append(s.Unseen, unseen)
	}
	if l.Clock != nil {
		s.Gap = l.signature.Inputs[l.Clock.now.Index]
	}
	for _, v := range l.signature.Inputs {
		// An assumption may have ruled out the one input that had a value.
		if swept && !s.Whole && len(l.signature.Assumptions) == 0 && v != s.Gap && v.Sort.IsNumber() && v.Values(mostSwept) != nil {
			s.Swept = append(s.Swept, v)
		}
	}
	return s
}
