package langtest

import (
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// Configs is a machine by brute force: it comes from spec.Machine.Step alone, with no solver.
type Configs struct {
	Inputs  []expr.Point
	Configs []spec.Config // breadth first, from the start
	Edges   [][]Edge      // by configuration and input
}

// An Edge is a step between configurations.
type Edge struct {
	spec.Step
	// Target is the number of the next configuration. It is -1 if the input
	// breaks an assumption, and then Step is empty, or if a variable leaves its range.
	Target int
}

// longestWait is the largest N of an `after(N)` in a random model, even an edited one.
const longestWait = 8

// EveryInput lists the values of inputs that have few.
func EveryInput(inputs []*expr.Var) []expr.Point {
	points := []expr.Point{nil}
	for _, v := range inputs {
		var longer []expr.Point
		for _, point := range points {
			for _, value := range v.Values(1 << 10) {
				longer = append(longer, append(slices.Clip(point), value))
			}
		}
		points = longer
	}
	return points
}

// ListConfigs tries every input in every configuration that a random model can reach. Clocks stop at 8.
func ListConfigs(m *spec.Machine) *Configs {
	g := &Configs{Inputs: EveryInput(m.Inputs), Configs: []spec.Config{m.Start()}}
	numbers := map[string]int{m.Start().Key(): 0}
	for i := 0; i < len(g.Configs); i++ {
		edges := make([]Edge, len(g.Inputs))
		for j, input := range g.Inputs {
			edges[j].Target = -1
			if m.Broken(g.Configs[i], input) != nil {
				continue
			}
			edges[j].Step = m.Step(g.Configs[i], input)
			to, inRange := edges[j].To, true
			for k, v := range m.Variables {
				if v.IsClock() {
					to.Values[k] = expr.NumberValue(exact.Min(to.Values[k].Number(), exact.Int(longestWait)))
				}
				inRange = inRange && v.Declared.Admits(to.Values[k])
			}
			if !inRange {
				continue
			}
			key := to.Key()
			if _, known := numbers[key]; !known {
				numbers[key], g.Configs = len(g.Configs), append(g.Configs, to)
			}
			edges[j].Target = numbers[key]
		}
		g.Edges = append(g.Edges, edges)
	}
	return g
}
