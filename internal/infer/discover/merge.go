package discover

import (
	"context"
	"slices"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
	"sfsm/internal/trace/tree"
)

// Before anything is stored, a variable has its start value, which looks like a
// constant. So the learner finds each state twice: with that constant, and with a
// register. This file merges the two, where that is proved to change nothing.

// mostGuesses bounds the constants that are tried for the variables of one pair of states.
const mostGuesses = 300

// merge returns the machine without the states that are others with constants in some variables.
// It also returns the numbers of the states that are left.
func (w *writer) merge(ctx context.Context, m *spec.Machine) (*spec.Machine, []int) {
	for special := range w.homes {
		for general := range w.homes {
			lacking := slices.DeleteFunc(slices.Clone(w.homes[general]), func(v *expr.Var) bool { return v == w.part.Clock || slices.Contains(w.homes[special], v) })
			left := reachable(m)
			if len(lacking) == 0 || len(lacking) > 2 || !slices.Contains(left, special) || !slices.Contains(left, general) || ctx.Err() != nil {
				continue
			}
			for _, settings := range guesses(m, special, general, lacking) {
				merged := redirect(m, special, general, settings)
				if !w.survives(merged, special) {
					continue
				}
				if differences, err := compare.Written(ctx, m, merged, w.Solver, 1); differences == nil && err == nil {
					m = merged
					break
				}
			}
		}
	}
	left := reachable(m)
	return withStates(m, left), left
}

// guesses returns values for some variables with which the general state might act as the special one.
func guesses(m *spec.Machine, special, general int, variables []*expr.Var) [][]spec.Setting {
	var numbers []exact.Rat
	for _, n := range constants(m.Parts[0].States[special]) {
		for _, offset := range constants(m.Parts[0].States[general]) {
			numbers = append(numbers, n.Sub(offset), n.Add(offset))
		}
		// A threshold on whole numbers has two spellings.
		numbers = append(numbers, n.Add(exact.Int(1)), n.Sub(exact.Int(1)))
	}
	all := [][]spec.Setting{nil}
	for _, v := range variables {
		declared := m.Variables[m.Number(v)].Declared
		low, high := boundary.Range(declared)
		values := append(slices.Clone(numbers), low, high)
		slices.SortFunc(values, exact.Rat.Cmp)
		var longer [][]spec.Setting
		for _, n := range slices.CompactFunc(values, exact.Rat.Equal) {
			for _, settings := range all {
				if declared.Admits(expr.NumberValue(n)) && len(longer) < mostGuesses {
					longer = append(longer, append(slices.Clip(settings), spec.Setting{Number: m.Number(v), Value: expr.Number(n)}))
				}
			}
		}
		all = longer
	}
	return all
}

// constants returns zero and the numbers that a state's lines have.
func constants(state *spec.State) []exact.Rat {
	numbers := []exact.Rat{{}}
	for _, line := range state.Lines {
		line.Map(func(e *expr.Expr) *expr.Expr {
			e.Walk(func(e *expr.Expr) bool {
				if value, constant := e.Constant(); constant && value.Sort().IsNumber() {
					numbers = append(numbers, value.Number())
				}
				return true
			})
			return e
		})
	}
	return numbers
}

// redirect returns m with each way into one state led to another, with some more settings.
func redirect(m *spec.Machine, from, to int, settings []spec.Setting) *spec.Machine {
	changed := m.Map(func(e *expr.Expr) *expr.Expr { return e })
	part := changed.Parts[0]
	for _, line := range part.Lines() {
		if line.Target == from {
			line.Target, line.Updates = to, append(line.Updates, settings...)
		}
	}
	if part.Initial == from {
		part.Initial = to
		for _, setting := range settings {
			changed.Variables[setting.Number].Start = setting.Value
		}
	}
	return changed
}

// stepsToSurvive is how many answers a guess is run on before a proof is tried.
const stepsToSurvive = 2000

// survives reports whether a machine gives some of the answers that follow a location's route.
func (w *writer) survives(m *spec.Machine, location int) bool {
	route, steps := w.spell(w.hypothesis[location].route), 0
	start := m.After(m.Start(), spec.RunOf(w.points(route)))
	wrong := firstWrong(w.oracle, w.answers.After(tree.Root, route), start, func(c spec.Config, s symbol, output expr.Point) (spec.Config, bool) {
		step := m.Step(c, w.inputs[s])
		steps++
		return step.To, m.Accepts(step.Output, output) && steps < stepsToSurvive
	})
	return wrong == nil || steps == stepsToSurvive
}

// reachable returns the states that lines lead to from the first, the nearest first.
func reachable(m *spec.Machine) []int {
	states := []int{m.Parts[0].Initial}
	for i := 0; i < len(states); i++ {
		for _, line := range m.Parts[0].States[states[i]].Lines {
			if !slices.Contains(states, line.Target) {
				states = append(states, line.Target)
			}
		}
	}
	return states
}

// withStates returns m with just these states, numbered in this order.
func withStates(m *spec.Machine, states []int) *spec.Machine {
	changed := m.Map(func(e *expr.Expr) *expr.Expr { return e })
	part := changed.Parts[0]
	old := part.States
	part.States, part.Initial = nil, 0
	for i, state := range states {
		for _, line := range old[state].Lines {
			line.Target = slices.Index(states, line.Target)
		}
		part.States = append(part.States, &spec.State{Name: stateName(i), Lines: old[state].Lines})
	}
	return changed
}
