// Package mealytest makes machines for tests and benchmarks.
package mealytest

import (
	"math/rand/v2"

	"sfsm/internal/finite/mealy"
)

// Random returns a machine in which every state is reachable. It need not be minimal.
func Random(random *rand.Rand, states, inputs, outputs int) *mealy.Machine {
	m := mealy.New(mealy.Numbered("s", states), mealy.Numbered("i", inputs), mealy.Numbered("o", outputs))
	var free []*mealy.Edge // edges of reachable states that no state depends on
	for state := range mealy.State(states) {
		if state > 0 {
			pick := random.IntN(len(free))
			free[pick].Target = state
			free[pick] = free[len(free)-1]
			free = free[:len(free)-1]
		}
		row := m.Row(state)
		for input := range row {
			row[input] = mealy.Edge{Target: mealy.State(random.IntN(states)), Output: mealy.Output(random.IntN(outputs))}
			free = append(free, &row[input])
		}
	}
	return m
}
