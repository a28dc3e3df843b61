// Package report holds a result in the words in which people get it, and prints
// it on a terminal. Its sub-packages make a page and a JUnit file of the same value.
package report

import "sfsm/internal/report/diagram"

// An Outcome has three values, so that giving up is not passing.
type Outcome int

// The outcomes.
const (
	Open Outcome = iota
	Yes
	No
)

// A Report is the result of one command. Any of its text may come from a user's
// files or a system's replies.
type Report struct {
	Command string // test, learn, diff or verify
	Subject string // the model's name
	Outcome Outcome
	Verdict string // one word, such as PASS or DIFFERENT
	// Headline is the verdict as a sentence. Assumptions complete it: it holds if they do.
	Headline    string
	Assumptions []string
	Caveats     []string // what is not covered
	Notes       []string // may have several lines, whose layout matters
	Figures     []Figure
	Checks      []Check // the traces, and the requirements that hold

	// The terminal shows none of the rest.
	Sources  []Source
	Diagram  *diagram.Graph
	Coverage []int64 // how often the tests took each edge of Diagram; nil if nothing was run
	Inputs   *Table  // the representative inputs; the last column says what each stands for
	Growth   []Growth
}

// A Figure is a number worth knowing, such as "tests" and "1,204".
type Figure struct{ Name, Value string }

// A Source is something that a result is about, such as the "program" "./charger".
type Source struct{ Kind, Name string }

// A Check is one finding: a failing trace, a difference, or a requirement.
type Check struct {
	Name    string // such as "difference 2", or a property's name
	Outcome Outcome
	Summary string // may be empty
	Trace   *Trace // may be nil
	Notes   []string
	Replay  string // a shell command; may be empty
	Formula string // of a requirement, where no note quotes it; only a page shows it
}

// A Trace is a run, with a row for each step or wait.
type Trace struct {
	Table
	Edges []Move // one for each row; nil if no model was followed
	Wrong int    // the row that shows the fault, or -1
	Loop  int    // the row from which the steps repeat for ever, or -1
	// Compared says that the last two columns are outputs that ought to agree.
	Compared bool
}

// A Move is what the model does on one row of a trace.
type Move struct {
	// States and Edges are those of the report's Diagram, one for each part of the model. They are nil if it shows another model.
	States, Edges []int
	// Differing holds, for each of two Compared columns, where its cell names an output on which they disagree.
	Differing [2][]Span
}

// A Span is the bytes of a text from Start up to End.
type Span struct{ Start, End int }

// A Table is text in rows and columns.
type Table struct {
	Columns []string
	Rows    [][]string
}

// Growth says that a learner knew States states after Cost resets and steps.
type Growth struct {
	States int
	Cost   int64
}
