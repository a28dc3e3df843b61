package conformance

import (
	"iter"
	"slices"
	"strings"

	"sfsm/internal/abstract/represent"
	"sfsm/internal/logic/expr"
)

// Points yields the tests as concrete inputs.
func (p *Plan) Points() iter.Seq[[]expr.Point] {
	return func(yield func([]expr.Point) bool) {
		for word := range p.Tests {
			if !yield(p.Instance.Points(word)) {
				return
			}
		}
	}
}

// A Place is a transition of the model, as model.Step numbers it.
type Place struct{ State, Transition int }

// Coverage counts how often the first tests take each transition of the model.
func (p *Plan) Coverage(tests int64) map[Place]int64 {
	finite := p.Instance.Mealy
	hits := make([]int64, len(finite.States)*len(finite.Inputs))
	for word := range p.Tests {
		if tests--; tests < 0 {
			break
		}
		state := finite.Initial
		for _, input := range word {
			hits[int(state)*len(finite.Inputs)+int(input)]++
			state = finite.Edge(state, input).Target
		}
	}
	coverage := map[Place]int64{}
	for i, count := range hits {
		if count > 0 {
			step := p.Model.Step(i/len(finite.Inputs), p.Instance.Inputs[i%len(finite.Inputs)])
			coverage[Place{step.State, step.Transition}] += count
		}
	}
	return coverage
}

// Meanings says what each input of the instance stands for, or returns nil if
// the inputs were not chosen here. An input is needed by the states that check
// it, or for moving through states that the model lacks.
func (p *Plan) Meanings() []string {
	if p.alphabet == nil {
		return nil
	}
	const mostStates = 50 // each costs a pass over the whole fault domain
	m, meanings := p.Model.Machine, make([]string, len(p.alphabet.Inputs))
	checkedIn := make([][]string, len(meanings))
	for number, state := range m.States {
		checks, single := p.alphabet.Checks[number], *m
		single.States = m.States[number : number+1]
		var inputs []expr.Point
		for _, i := range checks {
			inputs, checkedIn[i] = append(inputs, p.alphabet.Inputs[i]), append(checkedIn[i], state.Name)
		}
		if number >= mostStates || !slices.ContainsFunc(checks, func(i int) bool { return meanings[i] == "" }) {
			continue
		}
		for j, reason := range represent.ForModel(&single, p.domain).Explain(inputs) {
			if meanings[checks[j]] == "" && reason != represent.NotNeeded {
				meanings[checks[j]] = reason
			}
		}
	}
	for i, states := range checkedIn {
		if len(states) > 3 {
			states = append(states[:3], "…")
		}
		switch {
		case states == nil:
			meanings[i] = "a way into states that the model lacks"
		case meanings[i] == "":
			meanings[i] = "a check of " + strings.Join(states, ", ")
		default:
			meanings[i] += " (in " + strings.Join(states, ", ") + ")"
		}
	}
	return meanings
}
