package expr

import "strings"

// `after(N)` is the comparison clock >= N, where the clock is a variable that
// counts the steps in a state. Its name has a space, so no model can declare it.

const clockPrefix = "steps in "

// ClockName returns the name of the clock of a part, which may have no name itself.
func ClockName(part string) string {
	if part == "" {
		part = "state"
	}
	return clockPrefix + part
}

// IsClock reports whether v is the clock of some part.
func (v *Var) IsClock() bool { return strings.HasPrefix(v.Name, clockPrefix) }

// After returns the condition that a clock has counted at least these steps.
func After(clock *Var, steps *Expr) *Expr { return New(OpGe, Variable(clock), steps) }

// IsAfter reports whether e is what After returns, or its opposite.
func (e *Expr) IsAfter() bool {
	return (e.Op == OpGe || e.Op == OpLt) && e.Args[0].Op == OpVar && e.Args[0].Var.IsClock()
}
