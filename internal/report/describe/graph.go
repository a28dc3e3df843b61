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
		return tableGraph(m.Table())
	}
	written := m.Written()
	g := &diagram.Graph{Name: m.Name, Initial: written.Parts[0].Initial, Symbolic: true}
	for _, part := range written.Parts {
		first := len(g.States)
		for number, state := range part.States {
			g.States = append(g.States, state.Name)
			for i, line := range spec.Possible(part.Chain(number)) {
				g.Edges = append(g.Edges, diagram.Edge{From: first + number, To: first + line.From(number), Line: line.Span.Line(),
					Input: line.FormatCondition(expr.Printer{}, i == 0), Output: written.FormatSettings(line, expr.Printer{})})
			}
		}
	}
	return g
}

func tableGraph(m *mealy.Machine) *diagram.Graph {
	g := &diagram.Graph{Name: m.Name, Initial: int(m.Initial), States: m.States}
	for state := range m.States {
		for input, edge := range m.Row(mealy.State(state)) {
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
	type place struct {
		state int
		line  *spec.Line
	}
	numbers := map[place]int{}
	for _, part := range m.Written().Parts {
		for state := range part.States {
			for _, line := range spec.Possible(part.Chain(state)) {
				numbers[place{state, line}] = len(numbers)
			}
		}
	}
	return func(step spec.Step) []int {
		edges := make([]int, len(step.Lines))
		for p, line := range step.Lines {
			edges[p] = numbers[place{step.From.States[p], line}]
		}
		return edges
	}
}
