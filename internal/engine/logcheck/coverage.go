package logcheck

import (
	"slices"

	"sfsm/internal/engine/model"
	"sfsm/internal/spec"
)

// Coverage holds the transitions that some steps took.
type Coverage map[Transition]*Use

// A Transition is a line that a state tries, or for a finite model an input of a state.
type Transition struct {
	Part, State int
	Line        *spec.Line
	Symbol      string
}

// A Use says how often a transition was taken, and gives a step that took it.
type Use struct {
	Count int64
	Step  spec.Step
}

func transition(step spec.Step, part int) Transition {
	if step.Lines == nil {
		return Transition{State: step.From.States[0], Symbol: step.Input[0].Member()}
	}
	return Transition{Part: part, State: step.From.States[part], Line: step.Lines[part]}
}

// Add counts a step.
func (c Coverage) Add(step spec.Step) {
	for part := range step.From.States {
		t := transition(step, part)
		if use := c[t]; use != nil {
			use.Count++
		} else {
			step.Input = slices.Clone(step.Input)
			c[t] = &Use{1, step}
		}
	}
}

// NeverTaken returns the lines of m, or the transitions of a finite model, that no step took, and how many there are in all.
func (c Coverage) NeverTaken(m *model.Model) (missed []Transition, total int) {
	if finite := m.Table(); finite != nil {
		for state := range finite.States {
			for _, symbol := range finite.Inputs {
				if t := (Transition{State: state, Symbol: symbol}); c[t] == nil {
					missed = append(missed, t)
				}
			}
		}
		return missed, len(finite.States) * len(finite.Inputs)
	}
	taken := map[*spec.Line]bool{}
	for t := range c {
		taken[t.Line] = true
	}
	for p, part := range m.Written().Parts {
		for _, line := range part.Lines() {
			total++
			if !taken[line] {
				missed = append(missed, Transition{Part: p, Line: line})
			}
		}
	}
	return missed, total
}
