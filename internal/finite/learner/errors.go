package learner

import (
	"fmt"

	"sfsm/internal/finite/mealy"
)

// The errors here hold the system's own output numbers.

// A ConflictError shows that the system is not deterministic: the last output of
// Word differs between two runs.
type ConflictError struct {
	Word         mealy.Word
	Earlier, Now []mealy.Output
}

func (e *ConflictError) Error() string {
	return fmt.Sprintf("the system gave two different answers to the same %d inputs", len(e.Word))
}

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

func (e *ClassError) Error() string {
	return "two inputs of one class lead to different states"
}

// A TeacherError shows that the teacher knows another system: it rejected the
// hypothesis with Word, which the system answers as the hypothesis does.
type TeacherError struct {
	Word    mealy.Word
	Outputs []mealy.Output
}

func (e *TeacherError) Error() string {
	return fmt.Sprintf("the teacher and the system disagree on a word of %d inputs", len(e.Word))
}
