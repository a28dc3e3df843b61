package conformance

import (
	"context"
	"iter"
	"slices"
	"strings"

	"sfsm/internal/abstract/represent"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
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

// Runs yields the tests with their waits folded.
func (p *Plan) Runs() iter.Seq[spec.Run] {
	return func(yield func(spec.Run) bool) {
		for inputs := range p.Points() {
			if !yield(spec.RunOf(inputs)) {
				return
			}
		}
	}
}

// Coverage yields steps that the first tests take, each with how often they take it or one on the same lines.
func (p *Plan) Coverage(tests int64) iter.Seq2[spec.Step, int64] {
	if p.Model.IsFlat() {
		return p.flatCoverage(tests)
	}
	return func(yield func(spec.Step, int64) bool) {
		m, left := p.Model.Written(), tests
		for run := range p.Runs() {
			if left == 0 {
				return
			}
			left--
			for s := range m.Stretches(m.Start(), run) {
				if !yield(s.First, int64(s.Count)) {
					return
				}
			}
		}
	}
}

func (p *Plan) flatCoverage(tests int64) iter.Seq2[spec.Step, int64] {
	finite := p.Instance.Mealy
	hits := make([]int64, len(finite.States)*len(finite.Inputs))
	for word := range p.Tests {
		if tests == 0 {
			break
		}
		tests--
		state := finite.Initial
		for _, input := range word {
			hits[int(state)*len(finite.Inputs)+int(input)]++
			state = finite.Edge(state, input).Target
		}
	}
	return func(yield func(spec.Step, int64) bool) {
		for i, count := range hits {
			from := spec.Config{States: []int{i / len(finite.Inputs)}}
			if count > 0 && !yield(p.Model.Step(from, p.Instance.Inputs[i%len(finite.Inputs)]), count) {
				return
			}
		}
	}
}

// Meanings says what each input of the instance stands for, or returns nil if
// the inputs were not chosen here. An input is needed by the states that check
// it, or for moving through states that the model lacks.
func (p *Plan) Meanings(ctx context.Context) []string {
	if !p.Model.IsFlat() {
		return p.linesTaken()
	}
	if p.alphabet == nil {
		return nil
	}
	const mostStates = 50 // each costs a pass over the whole fault domain
	m, meanings := p.Model.Flat(), make([]string, len(p.alphabet.Inputs))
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
		reasons, _ := represent.ForModel(&single, p.domain).Explain(ctx, inputs) // an interruption leaves the plainer meanings below
		for j, reason := range reasons {
			if meanings[checks[j]] == "" && reason != represent.NotNeeded {
				meanings[checks[j]] = reason
			}
		}
	}
	for i, states := range checkedIn {
		states = firstFew(states)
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

func firstFew(names []string) []string {
	const few = 3
	if len(names) > few {
		return append(names[:few], "…")
	}
	return names
}
