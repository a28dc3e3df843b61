package crosscheck

import (
	"os"
	"regexp"
	"slices"
	"strconv"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// mostSwept is how many pairs of a state and an input are all tried: enough for one 16-bit input in two states.
const mostSwept = 1 << 17

// sweep tries every input in every state of the reference that has been reached, if they are few enough.
func (s *search) sweep() {
	const testLength, batchSteps = 256, 4096
	values, total := make([][]expr.Value, len(s.domains)), 1
	for i, d := range s.domains {
		values[i] = d.Values(mostSwept / len(s.states) / total)
		if values[i] == nil {
			return
		}
		total *= len(values[i])
	}
	input := func(number int) expr.Point {
		point := make(expr.Point, len(values))
		for i, choices := range values {
			point[i], number = choices[number%len(choices)], number/len(choices)
		}
		return point
	}
	// A test goes on with the next untried input of whichever state it is in, which saves most resets.
	tried, limit := map[uint64]int{}, s.steps+2*mostSwept
	for i := 0; i < len(s.states); i++ {
		start := s.states[i]
		for tried[start] < total {
			if s.steps > limit || !s.goesOn() {
				return
			}
			var batch []test
			for steps := 0; steps < batchSteps && tried[start] < total; {
				inputs, state := slices.Clip(s.access[start]), start
				s.Reference.Reset()
				for _, earlier := range inputs {
					s.Reference.Step(earlier)
				}
				for end := len(inputs) + testLength; len(inputs) < end && tried[state] < total; {
					inputs = append(inputs, input(tried[state]))
					tried[state]++
					state = s.Reference.Step(inputs[len(inputs)-1]).State
				}
				// One more step shows what the last has stored.
				batch, steps = append(batch, append(inputs, input(s.random.IntN(total)))), steps+s.cost(inputs)
			}
			s.execute(batch...)
		}
	}
	s.exhaustive = true
}

// tryConstants tries, in other states, the values that have made operands equal. It also tries the numbers that are
// written in the source, for the keys of maps and what a library searches for, where no comparison is reported.
func (s *search) tryConstants() {
	// First come the steps that passed a branch by, and then one in each state.
	var bases, tests []test
	for _, b := range s.untaken() {
		if p := s.entered[b.Parent]; p.run != nil {
			bases = append(bases, p.inputs[:p.step+1])
		}
	}
	for _, state := range s.states[:min(len(s.states), 100)] {
		bases = append(bases, s.extend(s.access[state], 1))
	}
	steps := 0
	for _, base := range bases {
		extended := s.extend(base, 1)
		for input, d := range s.domains {
			if d.few == nil && steps < routineSteps {
				values := d.admitted(s.constants...)
				for _, point := range s.telling {
					if !slices.ContainsFunc(values, point[input].Equal) {
						values = append(values, point[input])
					}
				}
				tests, steps = append(tests, knob{len(base) - 1, input}.setEach(extended, values)...), steps+len(values)*s.cost(extended)
			}
		}
	}
	s.executeSome(tests)
}

// constantsIn returns the whole numbers in the text of some files. Small ones come up anyway.
func constantsIn(files []string) []exact.Rat {
	const most = 1000
	number := regexp.MustCompile(`-?\b(0[xX][0-9a-fA-F_]+|[0-9][0-9_]*)`)
	var constants []exact.Rat
	seen := map[int64]bool{}
	for _, path := range files {
		text, _ := os.ReadFile(path) // they are only hints
		for _, match := range number.FindAll(text, -1) {
			n, err := strconv.ParseInt(string(match), 0, 64)
			if err == nil && (n > 2 || n < -1) && !seen[n] && len(constants) < most {
				seen[n], constants = true, append(constants, exact.Int(n))
			}
		}
	}
	return constants
}
