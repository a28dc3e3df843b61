// Package draft gathers the transitions that a reader finds, in any order, and
// makes a machine of them if they are deterministic and complete.
//
// Every format passes through it, so the limits and the refusals are the same for all.
package draft

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/symbol"
)

const (
	// MaxFileSize is in bytes.
	MaxFileSize = 256 << 20
	// MaxTransitions bounds both states × inputs and the transitions as written, repetitions included.
	MaxTransitions = 5_000_000
	// MaxNames bounds the states, the inputs and the outputs, each.
	MaxNames = 1_000_000
)

// A Draft is a machine being read.
type Draft struct {
	Name          string
	Initial       mealy.State
	InitialOutput *string // of a Moore machine
	// GapNotice, if set, says what a missing transition does, in a notice that is given if there is one.
	GapNotice         string
	Notices, Warnings diag.List // as in Result

	file                    *diag.File
	states, inputs, outputs Names
	statePlaces             []place
	transitions             []transition
	stateOutputs            []mealy.Output        // of a draft that Moore ends
	sinkOutput              string                // if it is not SinkOutput
	others                  map[slot][]mealy.Edge // further answers; nil unless those are allowed
	errors                  diag.List
	overLimit               bool
}

// A place is a span of the draft's file, in half the memory.
type place struct{ start, end int32 }

type transition struct {
	source mealy.State
	input  mealy.Input
	edge   mealy.Edge
	at     place
}

// Otherwise is an input for Add that stands for all those that the state does not list.
const Otherwise mealy.Input = -1

// New returns an empty draft whose spans all lie in file.
func New(file *diag.File) *Draft { return &Draft{file: file} }

// State returns the number of a state. The first call for a name adds it.
func (d *Draft) State(name string, at diag.Span) mealy.State {
	state := d.number(&d.states, name, "states", at)
	if state == len(d.statePlaces) {
		d.statePlaces = append(d.statePlaces, placeOf(at))
	}
	return mealy.State(state)
}

// StateName returns the name that a state was added under.
func (d *Draft) StateName(state mealy.State) string { return d.states.List[state] }

// StateSpan returns where a state was first named.
func (d *Draft) StateSpan(state mealy.State) diag.Span { return d.span(d.statePlaces[state]) }

// Input returns the number of an input. The first call for a name adds it.
func (d *Draft) Input(name string, at diag.Span) mealy.Input {
	return mealy.Input(d.number(&d.inputs, name, "inputs", at))
}

// Output returns the number of an output. The first call for a name adds it.
func (d *Draft) Output(name string, at diag.Span) mealy.Output {
	return mealy.Output(d.number(&d.outputs, name, "outputs", at))
}

func (d *Draft) number(names *Names, name, kind string, at diag.Span) int {
	if d.overLimit {
		return 0
	}
	number, added := names.Add(name)
	if added && number >= MaxNames {
		d.Exceed(TooMany(at, MaxNames, kind))
	} else if states, inputs := d.states.Len(), d.inputs.Len(); added && int64(states)*int64(inputs) > MaxTransitions {
		d.Exceed(TooMany(at, MaxTransitions, "transitions").Hintf("Up to here it has %d states and %d inputs, and each state needs a transition for each input.", states, inputs))
	}
	return number
}

// Reserve makes room for so many more transitions, which halves the memory that a large machine peaks at.
func (d *Draft) Reserve(count int) {
	d.transitions = slices.Grow(d.transitions, min(count, MaxTransitions))
}

// Add says what input does in source. An exact repetition is harmless.
func (d *Draft) Add(source mealy.State, input mealy.Input, edge mealy.Edge, at diag.Span) {
	if len(d.transitions) == MaxTransitions {
		d.Exceed(TooMany(at, MaxTransitions, "transitions"))
		return
	}
	d.transitions = append(d.transitions, transition{source, input, edge, placeOf(at)})
}

// Fail records a mistake. The reader may go on, to find more.
func (d *Draft) Fail(err *diag.Error) {
	if !d.Stopped() {
		d.errors = append(d.errors, err)
	}
}

// Notice records something that the reader had to guess.
func (d *Draft) Notice(notice *diag.Error) { d.Notices = append(d.Notices, notice) }

// GuessedStart records that Initial is a guess, why that state was taken, and how a file can say it.
func (d *Draft) GuessedStart(reason, hint string) {
	if int(d.Initial) < len(d.statePlaces) {
		d.Notice(diag.Errorf(d.StateSpan(d.Initial), "no state is marked as initial, so the machine starts in %s, %s", symbol.Show(d.StateName(d.Initial)), reason).Hintf("%s", hint))
	}
}

// Warn records a harmless flaw. Only the first few are kept.
func (d *Draft) Warn(warning *diag.Error) {
	if len(d.Warnings) < diag.MaxErrors {
		d.Warnings = append(d.Warnings, warning)
	}
}

// Exceed records that a limit was passed, which stops the draft.
func (d *Draft) Exceed(err *diag.Error) {
	d.Fail(err)
	d.overLimit = true
}

// Stopped reports whether reading on is of no use.
func (d *Draft) Stopped() bool { return d.overLimit || len(d.errors) > diag.MaxErrors }

// Err returns the mistakes recorded so far.
func (d *Draft) Err() error { return d.errors.Err() }

// TooMany returns the error for passing a limit.
func TooMany(at diag.Span, limit int, what string) *diag.Error {
	return diag.Errorf(at, "the machine has more than %d %s, which is the limit", limit, what)
}

func placeOf(at diag.Span) place { return place{int32(at.Start), int32(at.End)} }

func (d *Draft) span(at place) diag.Span { return d.file.Span(int(at.start), int(at.end)) }

// Names numbers names in the order in which they first come. The zero value is empty.
type Names struct {
	List    []string
	numbers map[string]int
}

// Add returns the number of name, and whether it is new.
func (n *Names) Add(name string) (number int, added bool) {
	if number, known := n.numbers[name]; known {
		return number, false
	}
	if n.numbers == nil {
		n.numbers = map[string]int{}
	}
	name = strings.Clone(name) // or the machine would keep the whole file alive
	n.numbers[name] = len(n.List)
	n.List = append(n.List, name)
	return len(n.List) - 1, true
}

// Has reports whether name was added.
func (n *Names) Has(name string) bool {
	_, known := n.numbers[name]
	return known
}

// Len returns the number of names.
func (n *Names) Len() int { return len(n.List) }
