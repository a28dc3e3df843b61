package passive

import (
	"math"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// complete returns a finished graph as a machine. For an input that a state was never
// given, it copies what other states do, and listens most to those that resemble it.
func (g *graph) complete(inputs, outputs []string) *mealy.Machine {
	m := mealy.New(mealy.Numbered("s", len(g.states)), inputs, outputs)
	m.Initial = mealy.State(g.nodes[g.target(tree.Root)].state)
	for place, e := range g.rows {
		if e != none {
			edge := mealy.Edge{Target: mealy.State(g.nodes[g.target(e)].state), Output: g.labels[e].output}
			m.SetEdge(mealy.State(place/g.inputs), mealy.Input(place%g.inputs), edge)
		}
	}
	for state := range mealy.State(len(g.states)) {
		var likeness []float64
		for input := range mealy.Input(g.inputs) {
			if g.isSeen(state, input) {
				continue
			}
			if likeness == nil {
				likeness = g.likeness(m, state)
			}
			m.SetEdge(state, input, g.vote(m, state, input, likeness))
		}
	}
	return m
}

func (g *graph) isSeen(state mealy.State, input mealy.Input) bool {
	return g.rows[int(state)*g.inputs+int(input)] != none
}

// These are the factors by which one input changes the weight of a state's vote.
const (
	otherOutput = 0.2
	otherTarget = 0.7
	sameOutput  = 1.2
)

// likeness returns the weight of each state's vote on what one of them does.
func (g *graph) likeness(m *mealy.Machine, state mealy.State) []float64 {
	weights := make([]float64, len(g.states))
	for other := range mealy.State(len(g.states)) {
		weights[other] = 1
		for input := range mealy.Input(g.inputs) {
			if !g.isSeen(state, input) || !g.isSeen(other, input) {
				continue
			}
			own, theirs := m.Edge(state, input), m.Edge(other, input)
			switch {
			case own.Output != theirs.Output:
				weights[other] *= otherOutput
			case own.Target != theirs.Target && own != borrowed(theirs, other, state):
				weights[other] *= otherTarget
			default:
				weights[other] *= sameOutput
			}
		}
		weights[other] = max(weights[other], math.SmallestNonzeroFloat64)
	}
	return weights
}

// borrowed returns an edge of one state as another would have it: a loop stays a loop.
func borrowed(edge mealy.Edge, from, to mealy.State) mealy.Edge {
	if edge.Target == from {
		edge.Target = to
	}
	return edge
}

// vote chooses the likeliest output, and then the likeliest target with it. An input that no state was given is a loop.
func (g *graph) vote(m *mealy.Machine, state mealy.State, input mealy.Input, likeness []float64) mealy.Edge {
	byOutput, byEdge := map[mealy.Output]float64{}, map[mealy.Edge]float64{}
	var proposed []mealy.Edge
	for other := range mealy.State(len(g.states)) {
		if g.isSeen(other, input) {
			edge := borrowed(m.Edge(other, input), other, state)
			byOutput[edge.Output] += likeness[other]
			byEdge[edge] += likeness[other]
			proposed = append(proposed, edge)
		}
	}
	best := mealy.Edge{Target: state}
	for _, edge := range proposed {
		if byOutput[edge.Output] > byOutput[best.Output] || edge.Output == best.Output && byEdge[edge] > byEdge[best] {
			best = edge
		}
	}
	return best
}
