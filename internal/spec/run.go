package spec

import (
	"iter"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Hold is one input, given Count times in a row.
type Hold struct {
	Input expr.Point
	Count int
}

// A Run is a sequence of inputs in which a wait takes no room.
type Run []Hold

// RunOf returns the run of these inputs.
func RunOf(inputs []expr.Point) Run {
	var run Run
	for _, input := range inputs {
		run = run.Append(Hold{input, 1})
	}
	return run
}

// Append adds holds to r as the built-in append does, joining those of the same input.
func (r Run) Append(holds ...Hold) Run {
	for _, hold := range holds {
		if last := len(r) - 1; last >= 0 && r[last].Input.Equal(hold.Input) {
			r[last].Count += hold.Count
		} else if hold.Count > 0 {
			r = append(r, hold)
		}
	}
	return r
}

// Steps returns the length of r.
func (r Run) Steps() int {
	steps := 0
	for _, hold := range r {
		steps += hold.Count
	}
	return steps
}

// Cut returns a copy of the steps of r from first up to end.
func (r Run) Cut(first, end int) Run {
	var cut Run
	for _, hold := range r {
		cut = cut.Append(Hold{hold.Input, max(0, min(end, hold.Count)-max(first, 0))})
		first, end = first-hold.Count, end-hold.Count
	}
	return cut
}

// Inputs lists every step of r.
func (r Run) Inputs() []expr.Point {
	inputs := make([]expr.Point, 0, r.Steps())
	for _, hold := range r {
		for range hold.Count {
			inputs = append(inputs, hold.Input)
		}
	}
	return inputs
}

// A Stretch is Count steps on one input that take the same lines, and in which
// each variable and output changes by the same amount from step to step.
type Stretch struct {
	First Step
	Count int
}

// After returns the configuration after some steps of s, from 1 to Count.
func (s Stretch) After(steps int) Config {
	if steps == 1 {
		return s.First.To
	}
	c := Config{States: s.First.To.States, Values: make(expr.Point, len(s.First.To.Values))}
	for k, value := range s.First.From.Values {
		if c.Values[k] = value; value.Sort().IsNumber() {
			change := s.First.To.Values[k].Number().Sub(value.Number())
			c.Values[k] = expr.NumberValue(value.Number().Add(change.Mul(exact.Int(int64(steps)))))
		}
	}
	return c
}

// Stretches yields what m does on a run. It takes no longer for a long wait than for a short one.
func (m *Machine) Stretches(from Config, run Run) iter.Seq[Stretch] {
	return func(yield func(Stretch) bool) {
		for _, hold := range run {
			for hold.Count > 0 {
				s := m.Stretch(from, hold)
				if !yield(s) {
					return
				}
				from, hold.Count = s.After(s.Count), hold.Count-s.Count
			}
		}
	}
}

// After returns the configuration that a run leads to.
func (m *Machine) After(from Config, run Run) Config {
	for s := range m.Stretches(from, run) {
		from = s.After(s.Count)
	}
	return from
}
