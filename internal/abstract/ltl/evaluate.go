package ltl

import (
	"sfsm/internal/logic/expr"
	"sfsm/internal/spec"
)

// HoldsOn evaluates f directly on the run in which steps[loop:] repeats for ever.
// A step holds the inputs and then the outputs.
func HoldsOn(f *spec.Formula, steps []expr.Point, loop int) bool { return truths(f, steps, loop)[0] }

// truths says at which steps f holds.
func truths(f *spec.Formula, steps []expr.Point, loop int) []bool {
	holds := make([]bool, len(steps))
	if f.Op == spec.Atom {
		for i, step := range steps {
			holds[i] = f.Condition.Holds(step)
		}
		return holds
	}
	a := truths(f.Args[0], steps, loop)
	if f.Op == spec.Next {
		return append(a[1:], a[loop])
	}
	b := a
	if len(f.Args) > 1 {
		b = truths(f.Args[1], steps, loop)
	}
	// The first round guesses what holds after the last step: what waits for ever
	// fails F and U, and meets the others. That is right at loop, so the second is right everywhere.
	later := f.Op != spec.Eventually && f.Op != spec.Until
	for range 2 {
		for i := len(steps) - 1; i >= 0; i-- {
			holds[i] = unfold(f.Op, a[i], b[i], later)
			later = holds[i]
		}
		later = holds[loop]
	}
	return holds
}

// unfold gives the truth of an operator from that of its arguments now, and its own at the next step.
func unfold(op spec.Temporal, a, b, later bool) bool {
	switch op {
	case spec.Not:
		return !a
	case spec.And:
		return a && b
	case spec.Or:
		return a || b
	case spec.Implies:
		return !a || b
	case spec.Eventually:
		return a || later
	case spec.Always:
		return a && later
	case spec.Release:
		return b && (a || later)
	}
	return b || a && later
}
