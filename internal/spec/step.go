package spec

import (
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Config is all that a machine remembers between steps.
type Config struct {
	States []int      // by part
	Values expr.Point // by variable
}

// Start returns the configuration after a reset.
func (m *Machine) Start() Config {
	c := Config{States: make([]int, len(m.Parts)), Values: make(expr.Point, len(m.Variables))}
	for p, part := range m.Parts {
		c.States[p] = part.Initial
	}
	for k, v := range m.Variables {
		c.Values[k], _ = v.Start.Constant()
	}
	return c
}

// Equal reports whether c and d are the same configuration.
func (c Config) Equal(d Config) bool {
	return slices.Equal(c.States, d.States) && c.Values.Equal(d.Values)
}

// Key returns text that is the same only for equal configurations.
func (c Config) Key() string {
	var key []byte
	for _, state := range c.States {
		key = append(strconv.AppendInt(key, int64(state), 10), ' ')
	}
	return string(key) + c.Values.Key()
}

// With returns the point at which a step from c evaluates its expressions.
func (c Config) With(input expr.Point) expr.Point {
	if len(c.Values) == 0 {
		return input
	}
	return slices.Concat(input, c.Values)
}

// A Step is one input of a run, with what the machine does.
type Step struct {
	From, To      Config
	Lines         []*Line // the one taken in each part
	Input, Output expr.Point
}

// Step returns what m does with an input. Everything reads the values from before the step.
// Where m allows several answers, this is the first.
func (m *Machine) Step(from Config, input expr.Point) Step {
	at, lines := from.With(input), make([]*Line, len(m.Parts))
	for p, part := range m.Parts {
		lines[p] = part.taken(from.States[p], at)
	}
	return m.take(from, at, lines)
}

// Take returns the step on which each part takes a given line.
func (m *Machine) Take(from Config, input expr.Point, lines []*Line) Step {
	return m.take(from, from.With(input), lines)
}

func (m *Machine) take(from Config, at expr.Point, lines []*Line) Step {
	step := Step{From: from, Input: slices.Clip(at[:len(m.Inputs)]), Lines: lines, Output: make(expr.Point, len(m.Outputs))}
	step.To = Config{States: make([]int, len(m.Parts)), Values: slices.Clone(from.Values)}
	for j, output := range m.Outputs {
		if output.Default != nil {
			step.Output[j] = output.Default.Eval(at)
		}
	}
	for k, v := range m.Variables {
		if v.Next != nil {
			step.set(k, v.Next.Eval(at))
		}
	}
	for p, part := range m.Parts {
		line := lines[p]
		step.To.States[p] = line.From(from.States[p])
		for _, setting := range line.Outputs {
			step.Output[setting.Number] = setting.Value.Eval(at)
		}
		if part.Clock != nil {
			steps := exact.Int(0)
			if step.To.States[p] == from.States[p] {
				steps = at[part.Clock.Index].Number().Add(exact.Int(1))
			}
			step.set(m.Number(part.Clock), expr.NumberValue(steps))
		}
		for _, setting := range line.Updates {
			step.set(setting.Number, setting.Value.Eval(at))
		}
	}
	return step
}

// set leaves a variable as it was where its value divides by zero, which only a mutant's can.
func (s *Step) set(variable int, value expr.Value) {
	if !value.Defined() {
		value = s.From.Values[variable]
	}
	s.To.Values[variable] = value
}

// taken reads a state as an if / else-if chain whose last line is its else.
// In a valid model that line's condition holds whenever no other does.
func (p *Part) taken(state int, at expr.Point) *Line {
	var line *Line
	for _, lines := range [...][]*Line{p.Common, p.States[state].Lines} {
		for _, line = range lines {
			if line.Condition.Holds(at) {
				return line
			}
		}
	}
	return line
}

// Broken returns the first assumption that an input breaks in a configuration, or nil.
func (m *Machine) Broken(c Config, input expr.Point) *expr.Expr {
	for _, assumption := range m.Assumptions {
		if !assumption.Holds(c.With(input)) {
			return assumption
		}
	}
	return nil
}

// Fix returns e with the values of c in place of the variables.
func (m *Machine) Fix(e *expr.Expr, c Config) *expr.Expr {
	return e.Substitute(func(v *expr.Var) *expr.Expr {
		if k := m.Number(v); k >= 0 {
			return expr.Literal(c.Values[k])
		}
		return nil
	})
}

// StateName names the states of a configuration, as in "Idle" or "Wiping, Day".
func (m *Machine) StateName(c Config) string {
	names := make([]string, len(m.Parts))
	for p, part := range m.Parts {
		names[p] = part.States[c.States[p]].Name
	}
	return strings.Join(names, ", ")
}
