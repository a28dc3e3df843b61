package compare

import (
	"context"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
)

// Minimize returns the machine with the fewest states that is equivalent to m,
// without the transitions that are never taken.
//
// It minimises m over a few inputs and asks the solver whether the merged states
// really agree. Each input that shows otherwise splits a block in the next round.
func Minimize(ctx context.Context, m *machine.Machine, solver machine.Solver) (*machine.Machine, error) {
	solver = machine.Remember(solver)
	var inputs []expr.Point
	known, live := map[string]bool{}, map[expr.Key]bool{}
	add := func(input expr.Point) {
		if key := input.Key(); !known[key] {
			known[key], inputs = true, append(inputs, input)
		}
	}
	for _, state := range m.States {
		for _, t := range state.Transitions {
			witness, sat, err := solver.Solve(ctx, t.Guard)
			if err != nil {
				return nil, err
			}
			if live[t.Guard.Key()] = sat; sat {
				add(witness)
			}
		}
	}
	for {
		minimal, merged := m.Instantiate(inputs).Mealy.Minimize()
		first := make([]int, len(minimal.States))
		for state, block := range slices.Backward(merged) {
			if block >= 0 {
				first[block] = state
			}
		}
		before := len(inputs)
		for state, block := range merged {
			if block < 0 || first[block] == state {
				continue
			}
			all, err := moves(ctx, solver, m, m.States[first[block]], m.States[state])
			if err != nil {
				return nil, err
			}
			for _, move := range all {
				if move.showing != nil {
					add(move.showing)
				} else if merged[move.to.a] != merged[move.to.b] {
					add(move.passing)
				}
			}
		}
		if len(inputs) == before {
			return quotient(m, merged, first, live), nil
		}
	}
}

// quotient keeps the first state of each block, in the order of m.
func quotient(m *machine.Machine, merged []mealy.State, first []int, live map[expr.Key]bool) *machine.Machine {
	kept := slices.Sorted(slices.Values(first))
	number := func(state int) int {
		i, _ := slices.BinarySearch(kept, first[merged[state]])
		return i
	}
	result := *m
	result.States, result.Initial = nil, number(m.Initial)
	for _, old := range kept {
		state := machine.State{Name: m.States[old].Name, Span: m.States[old].Span}
		for _, t := range m.States[old].Transitions {
			if live[t.Guard.Key()] {
				t.Target = number(t.Target)
				state.Add(t)
			}
		}
		result.States = append(result.States, state)
	}
	return &result
}
