package analysis

import (
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// mostListed is how many steps one result lists singly. A step takes a few hundred bytes.
const mostListed = 100_000

// alwaysListed is the length up to which a run is listed even if others have used up that room.
const alwaysListed = 1000

// traces returns the steps of some models on a run. If that is longer than room,
// a wait has only its first step and its last, and repeats says how many steps each entry stands for.
func traces(run spec.Run, room int, models ...*model.Model) (steps [][]spec.Step, repeats []int) {
	steps = make([][]spec.Step, len(models))
	if run.Steps() <= max(room, alwaysListed) || models[0].Table() != nil {
		for i, m := range models {
			steps[i] = m.Trace(run.Inputs())
		}
		return steps, nil
	}
	machines, at := make([]*spec.Machine, len(models)), make([]spec.Config, len(models))
	for i, m := range models {
		machines[i], at[i] = m.Written(), m.Start()
	}
	add := func(input expr.Point, count int) {
		for i, m := range machines {
			s := m.Stretch(at[i], spec.Hold{Input: input, Count: count})
			steps[i], at[i] = append(steps[i], s.First), s.After(count)
		}
		repeats = append(repeats, count)
	}
	for _, hold := range run {
		for hold.Count > 0 {
			wait := hold
			for i, m := range machines {
				wait.Count = m.Stretch(at[i], wait).Count
			}
			if wait.Count > 1 {
				add(hold.Input, wait.Count-1)
			}
			add(hold.Input, 1)
			hold.Count -= wait.Count
		}
	}
	return steps, repeats
}

// entryAt returns the entry of a trace that starts after so many steps, given its repeats.
func entryAt(repeats []int, steps int) int {
	if repeats == nil || steps < 0 {
		return steps
	}
	entry := 0
	for ; steps > 0; entry++ {
		steps -= repeats[entry]
	}
	return entry
}
