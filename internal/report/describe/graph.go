package describe

import (
	"slices"

	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report/diagram"
	"sfsm/internal/spec"
)

// Graph returns m as text on states and edges. Its edges are in the order that edgeNumbers gives.
func Graph(m *model.Model) *diagram.Graph {
	if m.Table() != nil {
		return tableGraph(m.Table(), m.IsGap)
	}
	written := m.Written()
	g := &diagram.Graph{Name: m.Name, Initial: written.Parts[0].Initial, Symbolic: true}
	for p, part := range written.Parts {
		first := len(g.States)
		if p > 0 {
			g.OtherInitials = append(g.OtherInitials, first+part.Initial)
		}
		g.Pseudostates += len(boxes(part)) - len(part.States)
		for number, state := range boxes(part) {
			name := state.Name
			if part.Name != "" {
				name = part.Name + ": " + name
			}
			g.States = append(g.States, name)
			for i, line := range spec.Possible(state.Lines) {
				condition := line.FormatCondition(expr.Printer{}, i == 0)
				for _, answer := range line.Answers() {
					edge := diagram.Edge{From: first + number, To: first + answer.From(number), Line: answer.Span.Line(), Input: condition, Output: written.FormatSettings(answer, expr.Printer{})}
					if answer.Target == spec.Unspecified {
						edge.To = first + len(part.States)
					}
					g.Edges, condition = append(g.Edges, edge), "or, for "+line.FormatCondition(expr.Printer{}, i == 0)
				}
			}
		}
	}
	return g
}

// boxes returns the states of a part as they are drawn. `unspecified` and `state *` are among them, so that each line is drawn once.
func boxes(part *spec.Part) []*spec.State {
	states := slices.Clip(part.States)
	if slices.ContainsFunc(part.Lines(), func(line *spec.Line) bool { return line.Target == spec.Unspecified }) {
		states = append(states, &spec.State{Name: "unspecified"})
	}
	if len(part.Common) > 0 {
		states = append(states, &spec.State{Name: "any state, first", Lines: part.Common})
	}
	return states
}

// boxNumbers returns the states of Graph(m) in which the parts of m are.
func boxNumbers(m *model.Model, at spec.Config) []int {
	numbers := slices.Clone(at.States)
	if m.Table() != nil {
		return numbers
	}
	first := 0
	for p, part := range m.Written().Parts {
		numbers[p] += first
		first += len(boxes(part))
	}
	return numbers
}

func tableGraph(m *mealy.Machine, isGap func(mealy.State, mealy.Input) bool) *diagram.Graph {
	g := &diagram.Graph{Name: m.Name, Initial: int(m.Initial), States: m.States}
	for state := range m.States {
		for input, edge := range m.Row(mealy.State(state)) {
			if isGap != nil && isGap(mealy.State(state), mealy.Input(input)) {
				continue
			}
			g.Edges = append(g.Edges, diagram.Edge{From: state, To: int(edge.Target), Input: m.Inputs[input], Output: m.Outputs[edge.Output]})
		}
	}
	return g
}

// edgeNumbers returns a function that gives the edges of Graph(m) that a step takes, one for each part.
func edgeNumbers(m *model.Model) func(spec.Step) []int {
	if finite := m.Table(); finite != nil {
		return func(step spec.Step) []int {
			return []int{step.From.States[0]*len(finite.Inputs) + slices.Index(finite.Inputs, step.Input[0].Member())}
		}
	}
	numbers := map[*spec.Line]int{}
	for _, part := range m.Written().Parts {
		for _, state := range boxes(part) {
			for _, line := range spec.Possible(state.Lines) {
				for _, answer := range line.Answers() {
					numbers[answer] = len(numbers)
				}
			}
		}
	}
	return func(step spec.Step) []int {
		edges := make([]int, len(step.Lines))
		for p, line := range step.Lines {
			edges[p] = numbers[line]
		}
		return edges
	}
}
