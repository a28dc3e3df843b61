package ltl

import "fmt"

const (
	// maxParts limits the conditions of a formula, and its temporal operators.
	maxParts = 256
	// maxSplitWork limits the conditions put to the solver for one transition, over all its queries.
	maxSplitWork = 400_000
	// maxLetters limits the letters of one transition of a machine with variables, each of which is a question to the solver.
	maxLetters = 1024
	// maxAutomatonWork limits the moves of the automaton that are made and compared.
	maxAutomatonWork = 30_000_000
	// maxProductEdges limits the product, at 12 bytes an edge.
	maxProductEdges = 10_000_000
)

// A limitError names a limit that a formula went past.
type limitError struct {
	limit int
	what  string
}

func (e limitError) Error() string {
	return fmt.Sprintf("it passes the limit of %d %s", e.limit, e.what)
}

// A budget counts the work of one or more checks.
type budget struct{ automatonWork, productEdges int }

func (b *budget) err() error {
	switch {
	case b.automatonWork > maxAutomatonWork:
		return limitError{maxAutomatonWork, "steps to build its automaton"}
	case b.productEdges > maxProductEdges:
		return limitError{maxProductEdges, "transitions of the model and its automaton together"}
	}
	return nil
}
