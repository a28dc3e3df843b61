// Package statechart holds what Mermaid, PlantUML and SCXML have in common: nested and
// parallel states with actions, and their flattening into a machine.
//
// A reader makes a Chart, the first two by way of a Sketch. Flatten then tries each
// event in each set of active states that can arise. A writer starts from an Outline.
package statechart

import (
	"slices"

	"sfsm/internal/diag"
)

const (
	// MaxFileSize is in bytes, as for the model language.
	MaxFileSize = 16 << 20
	// MaxDepth bounds the nesting of states, far above what can be drawn, so that walking up from a state is cheap.
	MaxDepth = 100
	// maxStates bounds the states as written and as flattened, as in the model language.
	maxStates = 100_000
	// maxWork bounds the states that all steps together look at, which takes some seconds.
	maxWork = 20_000_000
	// maxMoves bounds the transitions that follow one another in a step. More is nearly always a loop.
	maxMoves = 1000
	// maxDecisions bounds the sets of guards that one step asks in turn, since each may double its lines.
	maxDecisions = 32
	// maxCases bounds the combinations of guards in all steps. Each is a query to the solver.
	maxCases = 100_000
	// maxTerms bounds a value that settings build from one another within a step.
	maxTerms = 10_000
)

// A Chart is a diagram as it was written.
type Chart struct {
	File *diag.File
	Root *State
	// Inputs are the events that may come from outside. With none, a step is a tick of a controller.
	Inputs []string
	// Declarations are lines of the model language.
	Declarations []Text
	// Ordered says that of two transitions which are both enabled, the first is taken. Otherwise they are a mistake.
	Ordered bool
	// Prose says that a guard may be in plain words.
	Prose   bool
	Notices diag.List
}

// A Text is a piece of the file with its escapes undone.
type Text struct {
	Text string
	At   diag.Span
}

// A Kind says how a state behaves.
type Kind int

const (
	Plain    Kind = iota // while it is active, so is one of its children, if it has any
	Parallel             // all its children are
	Final                // it completes its parent
	Choice               // it is left in the step that enters it
)

// A State is a state or, if it has no ID, a region.
type State struct {
	ID, Name    string
	Kind        Kind
	Parent      *State
	Children    []*State
	Initial     *Transition // of a plain state with children; if nil, the first child is
	Entry, Exit []Action
	Transitions []*Transition
	// Completes says that the state completes its parent as a final one does, though it is not final.
	Completes bool
	// Done is the event that the chart raises when the state is complete, if any.
	Done string
	At   diag.Span

	order int // parents before children, and children as written
}

// A Transition with no targets only carries out its actions.
type Transition struct {
	Source  *State
	Targets []*State
	// Events are the ones that trigger it. With none, it is taken as soon as it is enabled.
	Events []string
	// OnCompletion says that it waits for its source to be complete.
	OnCompletion bool
	// Internal says that it does not leave its source on the way to a state inside that.
	Internal bool
	Guard    Text // empty if there is none
	Else     bool // it is taken when no other of its source is
	Actions  []Action
	At       diag.Span
}

// A Verb is what an action does.
type Verb int

const (
	Do    Verb = iota // set declared names, and give any other text as an output
	Emit              // give the text as an output
	Raise             // handle the event before any that was sent
	Send              // handle the event later in this step
	If                // carry out Then or Otherwise, as the text decides
)

// An Action is done on entry, on exit or on a transition.
type Action struct {
	Verb Verb
	Text
	Then, Otherwise []Action
}

// Unsupported returns the refusal of something whose meaning a machine cannot keep.
func Unsupported(at diag.Span, what, hint string) *diag.Error {
	return diag.Errorf(at, "sfsm cannot keep the meaning of %s", what).Hintf("%s", hint)
}

// History refuses a history state.
func History(at diag.Span) *diag.Error {
	return Unsupported(at, "a history state", "Draw a state for each place to return to, or keep that in a variable and return through a choice.")
}

// Within reports whether s is outer or lies inside it.
func (s *State) Within(outer *State) bool {
	for ; s != nil; s = s.Parent {
		if s == outer {
			return true
		}
	}
	return false
}

func (s *State) isLeaf() bool { return len(s.Children) == 0 }

// all returns s and the states inside it, parents first.
func (s *State) all() []*State {
	states := []*State{s}
	for _, child := range s.Children {
		states = append(states, child.all()...)
	}
	return states
}

// Actions calls visit for each action of the chart that is not an If.
func (c *Chart) Actions(visit func(*Action)) { c.texts(func(*Text) {}, visit) }

// texts calls guard for each guard of the chart, and action for each action that is not an If.
func (c *Chart) texts(guard func(*Text), action func(*Action)) {
	var visit func([]Action)
	visit = func(actions []Action) {
		for i := range actions {
			a := &actions[i]
			if a.Verb != If {
				action(a)
				continue
			}
			guard(&a.Text)
			visit(a.Then)
			visit(a.Otherwise)
		}
	}
	for _, s := range c.Root.all() {
		visit(s.Entry)
		visit(s.Exit)
		for _, t := range append(slices.Clip(s.Transitions), s.Initial) {
			if t == nil {
				continue
			}
			if t.Guard.Text != "" {
				guard(&t.Guard)
			}
			visit(t.Actions)
		}
	}
}

// Notice records a guess. Of those with the same hint, which are of one kind, only the first is kept.
func (c *Chart) Notice(notice *diag.Error) {
	if !slices.ContainsFunc(c.Notices, func(n *diag.Error) bool { return n.Hint == notice.Hint }) {
		c.Notices = append(c.Notices, notice)
	}
}
