// Package algorithm builds hypotheses from the answers of a system.
//
// All the algorithms work on a Basis, which is what the observation tree proves about
// the system's states and transitions. They differ in what they ask to find the
// target of a transition. Each has a file: lstar.go, lsharp.go, auto.go and guessing.go.
package algorithm

import (
	"context"
	"fmt"

	"sfsm/internal/finite/mealy"
)

// An Algorithm is a way to build hypotheses.
type Algorithm interface {
	// Complete gives every transition of b an output and a target, so that b has a
	// hypothesis. It reports whether some of them are guesses that were never asked.
	Complete(ctx context.Context, b *Basis) (guessed bool, err error)
	// Refine takes a word that the hypothesis m of b gets wrong. It asks until some
	// transition of b has lost the output or the target that m gives it.
	Refine(ctx context.Context, b *Basis, m *mealy.Machine, counterexample mealy.Word) error
}

// The errors below each show that an assumption of the run is broken. Their
// outputs have the system's numbers.

// A BoundError shows that the system has more than Bound states. A and B end in
// the same Suffix inputs and their last outputs differ, so what comes before the
// suffix leads to two states, where a model of Bound states had one.
type BoundError struct {
	Bound              int
	A, B               mealy.Word
	OutputsA, OutputsB []mealy.Output
	Suffix             int
}

func (e *BoundError) Error() string {
	return fmt.Sprintf("the system has more than %d states", e.Bound)
}

// A ClassError shows that two inputs of one class lead to different states. A and
// B differ at Position alone, by those inputs, and their last outputs differ.
type ClassError struct {
	A, B               mealy.Word
	OutputsA, OutputsB []mealy.Output
	Position           int
}

func (e *ClassError) Error() string { return "two inputs of one class lead to different states" }

// A TeacherError shows that the teacher knows another system: it rejected the
// hypothesis with Word, which the system answers as the hypothesis does.
type TeacherError struct {
	Word    mealy.Word
	Outputs []mealy.Output
}

func (e *TeacherError) Error() string {
	return fmt.Sprintf("the teacher and the system disagree on a word of %d inputs", len(e.Word))
}
