package probe

import (
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// Overflow looks for an input within declared bounds on which m's arithmetic
// leaves 32 bits. Suites and probes avoid those, so a program that wraps there
// would pass. It returns a caveat for the first that it finds, or nil.
func Overflow(m *machine.Machine) *diag.Error {
	const draws, mostStates = 200, 100
	sampler := NewSampler(m.Inputs, 1)
	for range draws {
		input := sampler.Point()
		for state := range min(len(m.States), mostStates) {
			t := m.Enabled(state, input)
			for _, e := range append(slices.Clip(t.Assignment), t.Condition) {
				if !e.Overflows32(input) {
					continue
				}
				if vars := expr.Vars(e); !slices.ContainsFunc(vars, isUnbounded) {
					return diag.Errorf(e.Span, "inputs that take this past 32-bit integers, such as %s, are avoided where others will do", expr.Describe(vars, input)).
						Hintf("A system that overflows there can pass. --source finds that.")
				}
			}
		}
	}
	return nil
}

func isUnbounded(v *expr.Var) bool { return v.Sort.IsNumber() && !v.Domain().IsBounded() }
