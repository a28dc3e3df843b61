package reach

import (
	"slices"

	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// An attempt follows a plan of the loosened machine with the true checksums. Where they lead elsewhere,
// it puts their bytes into the last few inputs, since that is how a frame ends.
type attempt struct {
	*System
	goal    Goal
	lines   [][]*spec.Line // that the plan takes, by step
	inputs  []expr.Point
	configs []spec.Config // before each step, as far as the attempt has come
}

// carryOut returns a run that takes the lines of a plan, and ends with a step of the goal, or nil.
func (s *System) carryOut(plan spec.Run, goal Goal) spec.Run {
	const longestPlan = 5000
	if plan.Steps() > longestPlan {
		return nil
	}
	a := &attempt{System: s, goal: goal, configs: make([]spec.Config, plan.Steps()+1)}
	at, own := s.loose.Machine.Start(), len(s.Machine.Inputs)
	for _, input := range plan.Inputs() {
		step := s.loose.Machine.Step(at, input)
		a.lines, a.inputs, at = append(a.lines, s.loose.original(step.Lines)), append(a.inputs, input[:own:own]), step.To
	}
	a.configs[0] = s.Machine.Start()
	for i := range a.inputs {
		if !a.take(i, a.inputs[i]) && !a.mend(i) {
			return nil
		}
	}
	return spec.RunOf(a.inputs)
}

// take reports whether an input is right for a step, and if so makes it part of the run.
func (a *attempt) take(i int, input expr.Point) bool {
	m, from := a.Machine, a.configs[i]
	if m.Broken(from, input) != nil {
		return false
	}
	step := m.Step(from, input)
	isPlanned := func(planned, taken *spec.Line) bool { return planned == nil || planned == taken }
	if !slices.EqualFunc(a.lines[i], step.Lines, isPlanned) || i == len(a.inputs)-1 && !a.goal(a.moveAlong(from.States, a.lines[i])).Holds(from.With(input)) {
		return false
	}
	a.inputs[i], a.configs[i+1] = input, step.To
	return true
}

// mend looks for inputs up to a step with which that step goes as planned.
func (a *attempt) mend(last int) bool {
	const widest = 4 // bytes
	inputs, configs := slices.Clone(a.inputs), slices.Clone(a.configs)
	// The checksum ends at this step, or before a closing byte.
	for first := last; first >= max(last-widest, 0); first-- {
		for _, width := range []int{last - first + 1, last - first} {
			for _, bytes := range a.checksumBytes(configs[first], width) {
				for _, v := range a.Machine.Inputs {
					if a.send(first, last, v, bytes) {
						return true
					}
					copy(a.inputs[first:last+1], inputs[first:])
					copy(a.configs[first:last+1], configs[first:])
				}
			}
		}
	}
	return false
}

// checksumBytes lists each checksum as some bytes, as it is or inverted, in both orders. A wrong one is there too, for a plan may need that.
func (a *attempt) checksumBytes(c spec.Config, width int) (lists [][]int64) {
	for _, k := range a.loose.free {
		sum, _ := c.Values[k].Number().Int64()
		for _, n := range []int64{sum, ^sum, sum + 1} {
			bytes := make([]int64, width)
			for i := range bytes {
				bytes[i] = n >> (8 * i) & 0xFF
			}
			reversed := slices.Clone(bytes)
			slices.Reverse(reversed)
			lists = append(lists, bytes, reversed)
		}
	}
	return lists
}

// send takes some steps again, the first of them with bytes in one input.
func (a *attempt) send(first, last int, v *expr.Var, bytes []int64) bool {
	for i := first; i <= last; i++ {
		input := slices.Clone(a.inputs[i])
		if i-first < len(bytes) {
			value := expr.IntValue(bytes[i-first])
			if v.Sort == expr.Int && !v.Admits(value) { // a signed char
				value = expr.IntValue(bytes[i-first] - 256)
			}
			if v.Sort != expr.Int || !v.Admits(value) {
				return false
			}
			input[v.Index] = value
		}
		if !a.take(i, input) {
			return false
		}
	}
	return true
}
