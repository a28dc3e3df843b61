package model

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// Hash identifies the model whatever its comments, layout and state names.
// Suites store it, so it must stay the same from release to release.
func (m *Model) Hash() string {
	h := sha256.New()
	fmt.Fprintf(h, "%q", m.Declarations())
	switch {
	case m.Table() != nil:
		hashTable(h, m.Table())
	case m.IsFlat():
		hashFlat(h, m.Flat())
	default:
		hashWritten(h, m.Written())
	}
	for _, condition := range m.admitted().Conditions {
		fmt.Fprintf(h, "guard %x\n", condition.Key())
	}
	for _, assignment := range m.admitted().Assignments {
		fmt.Fprintf(h, "assign %x\n", assignment.Key())
	}
	return fmt.Sprintf("sha256:%x", h.Sum(nil))
}

// admitted returns the signature with its `guard` and `assign` lines as the hash has them: without repeats, in a flat model.
func (m *Model) admitted() *spec.Signature {
	if m.Table() == nil && m.IsFlat() {
		return &m.Flat().Signature
	}
	return m.Signature
}

// HasHash reports whether a stored hash is that of m. A suite for a model with counters may hold that of its unfolding.
func (m *Model) HasHash(ctx context.Context, hash string) bool {
	return hash == m.Hash() || hash == m.Counted(ctx, solver.Options{}).Hash()
}

func hashTable(h io.Writer, m *mealy.Machine) {
	fmt.Fprintln(h, m.Initial)
	for state := range m.States {
		fmt.Fprintln(h, m.Row(mealy.State(state)))
	}
	fmt.Fprintln(h, 0, 0) // where a flat model has its initial state and its bound
}

func hashFlat(h io.Writer, m *machine.Machine) {
	fmt.Fprintln(h, m.Initial, m.Bound)
	for _, state := range m.States {
		for _, t := range state.Transitions {
			fmt.Fprintf(h, "%x %t %x %d;", t.Condition.Key(), t.Chained, t.Assignment.Key(), t.Target)
		}
		fmt.Fprintln(h)
	}
}

func hashWritten(h io.Writer, m *spec.Machine) {
	fmt.Fprintf(h, "bound %d assume %x defaults %x\n", m.Bound, expr.And(m.Assumptions...).Key(), m.Defaults().Outputs.Key())
	for _, v := range m.Variables {
		fmt.Fprintf(h, "var %q %q %x\n", v.Name, v.Declared.Type(), spec.Assignment{v.Start, v.Next}.Key())
	}
	for _, part := range m.Parts {
		fmt.Fprintln(h, "part", part.Initial)
		for state := range part.States {
			for _, line := range part.Chain(state) {
				effects := m.Apply(m.Defaults(), part, state, line)
				fmt.Fprintf(h, "%x %x %x %d;", line.Condition.Key(), effects.Outputs.Key(), spec.Assignment(effects.Updates).Key(), line.From(state))
				for _, answer := range line.Answers() {
					if line.IsOpen() {
						fmt.Fprintf(h, "or %d %q;", answer.Target, m.FormatSettings(answer, expr.Printer{Name: func(*expr.Expr) string { return "" }}))
					}
				}
			}
			fmt.Fprintln(h)
		}
	}
}
