// Package fsmlib reads the .fsm files of Michal Soucha's FSMlib.
//
// Three lines give the type and the sizes. Then come up to three blocks with a
// line for each state: its output, the outputs of its transitions, and their targets.
package fsmlib

import (
	"iter"
	"math"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/text"
)

// The types of machine. Those after dfa are not deterministic.
const (
	general = iota + 1 // with outputs on both states and transitions
	mealyMachine
	mooreMachine
	dfa
)

// none stands for a missing target or output. FSMlib writes it unsigned, and also reads -1.
const none = math.MaxUint32

// Starts reports whether file begins with lines of two, three and one numbers.
func Starts(file *diag.File) bool {
	widths := []int{2, 3, 1}
	for line := range text.Statements(file) {
		if len(text.Words(nil, line, 4)) != widths[0] || !isNumbers(line) {
			return false
		}
		widths = widths[1:]
		if len(widths) == 0 {
			return true
		}
	}
	return false
}

func isNumbers(line diag.Span) bool { return strings.Trim(line.Text(), "0123456789- \t") == "" }

type reader struct {
	file     *diag.File
	draft    *draft.Draft
	nextLine func() (diag.Span, bool)
	states   int64
	ids      map[int64]mealy.State
}

// A row is a line of numbers. In a block, the first is its state.
type row struct {
	numbers []int64
	at      diag.Span
}

// Read returns the machine in file. It starts in state 0.
func Read(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	nextLine, stop := iter.Pull(text.Statements(file))
	defer stop()
	r := &reader{file: file, draft: draft.New(file), nextLine: nextLine, ids: map[int64]mealy.State{}}
	kind, sizes := r.row(2, "the type, and whether it is minimal"), r.row(3, "the numbers of states, inputs and outputs")
	r.row(1, "a bound on the numbers of the states")
	if err := r.draft.Err(); err != nil {
		return nil, err
	}
	machineType, inputs, outputs := kind.numbers[0], sizes.numbers[1], sizes.numbers[2]
	r.states = sizes.numbers[0]
	switch {
	case machineType < general || machineType > dfa:
		return nil, diag.Errorf(kind.at, "FSMlib's type %d is not read", machineType).Hintf("Its deterministic types are 1 (DFSM), 2 (Mealy), 3 (Moore) and 4 (DFA).")
	case r.states > draft.MaxNames || inputs > draft.MaxNames:
		return nil, draft.TooMany(sizes.at, draft.MaxNames, "states or inputs")
	case r.states*inputs > draft.MaxTransitions:
		return nil, draft.TooMany(sizes.at, draft.MaxTransitions, "transitions")
	case r.states*inputs == 0:
		return r.draft.Machine(completion)
	}

	var onStates, onEdges []row
	if machineType != mealyMachine {
		onStates = r.block(1, "a state and its output")
	}
	if machineType == general || machineType == mealyMachine {
		onEdges = r.block(inputs, "a state and its output for each input")
	}
	targets := r.block(inputs, "a state and its target for each input")
	// FSMlib's examples have remarks after the machine. More numbers mean that a size is wrong.
	if line, more := nextLine(); more && isNumbers(line) && int64(len(strings.Fields(line.Text()))) == inputs+1 {
		r.draft.Fail(diag.Errorf(line, "this line comes after the last of %d states", r.states).Hintf("Correct the number of states on the second line."))
	}
	initial, found := r.ids[0]
	if !found && r.draft.Err() == nil {
		r.draft.Fail(diag.Errorf(sizes.at, "there is no state 0, in which FSMlib starts"))
	}
	if err := r.draft.Err(); err != nil {
		return nil, err
	}

	outputName := func(w row, column int) string {
		number := w.numbers[column]
		if number == none {
			return draft.NoOutput
		}
		if number >= outputs {
			r.draft.Fail(diag.Errorf(w.at, "the output %d is not among the %d that the second line promises", number, outputs))
		}
		return strconv.FormatInt(number, 10)
	}
	r.draft.Initial = initial
	if onStates != nil {
		r.draft.InitialOutput = new(outputName(onStates[initial], 1))
	}
	for input := range inputs {
		r.draft.Input(strconv.FormatInt(input, 10), sizes.at)
	}
	for state, w := range targets {
		for input, id := range w.numbers[1:] {
			target, known := r.ids[id]
			if !known {
				if id != none {
					r.draft.Fail(diag.Errorf(w.at, "no line has the state %d", id))
				}
				continue
			}
			var parts []string
			if onEdges != nil {
				parts = append(parts, outputName(onEdges[state], 1+input))
			}
			if onStates != nil {
				parts = append(parts, outputName(onStates[target], 1))
			}
			r.draft.Add(mealy.State(state), mealy.Input(input), mealy.Edge{Target: target, Output: r.draft.Output(strings.Join(parts, ","), w.at)}, w.at)
		}
	}
	return r.draft.Machine(completion)
}

// block reads a line for each state, in any order, and returns them by state. The first block names the states.
func (r *reader) block(width int64, meaning string) []row {
	rows := make([]row, r.states)
	for range r.states {
		w := r.row(int(1+width), meaning)
		if w.numbers == nil {
			return nil
		}
		id := w.numbers[0]
		state, known := r.ids[id]
		if !known && int64(len(r.ids)) < r.states && id != none {
			state, known = r.draft.State(strconv.FormatInt(id, 10), w.at), true
			r.ids[id] = state
		}
		if !known || rows[state].numbers != nil {
			r.draft.Exceed(diag.Errorf(w.at, "state %d is out of place here", id).Hintf("Each block has one line for each of the %d states.", r.states))
			return nil
		}
		rows[state] = w
	}
	return rows
}

// row reads a line of so many numbers. After a mistake the lines have lost their meaning, so the draft stops.
func (r *reader) row(count int, meaning string) row {
	if r.draft.Stopped() {
		return row{}
	}
	line, found := r.nextLine()
	if !found {
		last := len(strings.TrimRight(r.file.Text, " \t\n"))
		r.draft.Exceed(diag.Errorf(r.file.Span(last, last), "the file ends before the machine does").Hintf("The next line should have %s.", meaning))
		return row{}
	}
	words := text.Words(nil, line, count+1)
	if len(words) != count {
		r.draft.Exceed(diag.Errorf(line, "this line should have %d numbers", count).Hintf("In FSMlib's format, those are %s.", meaning))
		return row{}
	}
	w := row{make([]int64, count), line}
	for i, word := range words {
		number, err := strconv.ParseUint(word.Text(), 10, 32)
		if word.Text() == "-1" {
			number = none
		} else if err != nil {
			r.draft.Exceed(diag.Errorf(word, "%s is not a number from -1 to %d", symbol.Show(word.Text()), int64(none)))
			return row{}
		}
		w.numbers[i] = int64(number)
	}
	return w
}
