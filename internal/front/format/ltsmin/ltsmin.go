// Package ltsmin reads the .fsm files of LTSmin and mCRL2, which AutomataLib reads too.
//
// Lines of three dashes divide a file into the parameters of the states, a line
// of their values for each state, the transitions, and perhaps the initial state.
// States count from 1.
package ltsmin

import (
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/text"
)

const divider = "---"

// Starts reports whether file has two dividers and then a line that looks like a transition.
func Starts(file *diag.File) bool {
	dividers := 0
	for line := range text.Lines(file) {
		if line.Text() == divider {
			dividers++
		} else if dividers == 2 && line.Text() != "" {
			return strings.ContainsAny(line.Text()[:1], "0123456789") && strings.Contains(line.Text(), `"`)
		}
	}
	return false
}

type reader struct {
	draft *draft.Draft
	// The parameter that has the value "accept", and the number of that value. The first is -1 if there is none.
	acceptParameter, acceptValue int

	parameters  int
	accepting   []bool // for each line of values
	transitions []transition
	initial     int // 0 if the file does not say
}

type transition struct {
	from, to int
	labels   []string
	at       diag.Span
}

// Read returns the machine in file.
func Read(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	r := &reader{draft: draft.New(file), acceptParameter: -1}
	sections := []func(diag.Span){r.readParameter, r.readValues, r.readTransition, r.readInitial}
	for line := range text.Lines(file) {
		switch {
		case r.draft.Stopped():
			return nil, r.draft.Err()
		case line.Text() == divider && len(sections) > 1:
			sections = sections[1:]
		case line.Text() != "":
			sections[0](line)
		}
	}
	if r.draft.Err() != nil || len(r.transitions) == 0 {
		return r.draft.Machine(completion)
	}
	if r.initial == 0 {
		r.initial = 1
		if len(r.accepting) == 0 { // no state is listed, and AutomataLib takes the lowest source
			r.initial = slices.MinFunc(r.transitions, func(a, b transition) int { return a.from - b.from }).from
		}
	}
	first := r.transitions[0]
	r.draft.Initial = r.state(r.initial, first.at)

	if len(first.labels) == 1 && r.acceptParameter < 0 {
		if joined := r.joinAlternating(); joined != nil {
			r.transitions = joined
			r.draft.Notice(diag.Errorf(first.at, "the labels are taken to be inputs and outputs in turn"))
		}
	}
	for _, t := range r.transitions {
		from, edge := r.state(t.from, t.at), mealy.Edge{Target: r.state(t.to, t.at)}
		if len(t.labels) == 2 {
			edge.Output = r.draft.Output(t.labels[1], t.at)
		}
		r.draft.Add(from, r.draft.Input(t.labels[0], t.at), edge, t.at)
	}
	switch {
	case len(r.transitions[0].labels) == 2:
		return r.draft.Machine(completion)
	case r.acceptParameter < 0:
		return r.draft.Events(r.draft.StateName, completion)
	}
	return r.draft.Acceptor(func(state mealy.State) bool {
		number, _ := strconv.Atoi(r.draft.StateName(state))
		return len(r.accepting) == 0 || r.accepting[number-1] // as in AutomataLib, states that are not listed all accept
	}, completion)
}

func (r *reader) state(number int, at diag.Span) mealy.State {
	return r.draft.State(strconv.Itoa(number), at)
}

// readParameter reads a line such as: label(2) label "reject" "accept".
func (r *reader) readParameter(line diag.Span) {
	if start := strings.IndexByte(line.Text(), '"'); start >= 0 && r.acceptParameter < 0 {
		if value := slices.Index(quotedWords(line.Text()[start:]), "accept"); value >= 0 {
			r.acceptParameter, r.acceptValue = r.parameters, value
		}
	}
	r.parameters++
}

func (r *reader) readValues(line diag.Span) {
	if len(r.accepting) == draft.MaxNames {
		r.draft.Exceed(draft.TooMany(line, draft.MaxNames, "states"))
	}
	accepts := false
	if r.acceptParameter >= 0 {
		values := text.Words(nil, line, r.acceptParameter+1)
		value, err := strconv.Atoi(values[len(values)-1].Text())
		if err != nil || len(values) <= r.acceptParameter {
			r.draft.Fail(diag.Errorf(line, "this state should have a number for each of the %d parameters", r.parameters))
		}
		accepts = value == r.acceptValue
	}
	r.accepting = append(r.accepting, accepts)
}

func (r *reader) readTransition(line diag.Span) {
	var labels []string
	words := text.Words(nil, line, 3)
	if len(words) == 3 {
		labels = quotedWords(line.File.Text[words[2].Start:line.End])
	}
	switch {
	case len(labels) != 1 && len(labels) != 2:
		r.draft.Fail(diag.Errorf(line, "this is not a transition").Hintf(`A transition is two states and one or two labels in quotes: 1 2 "input" "output".`))
	case len(r.transitions) > 0 && len(labels) != len(r.transitions[0].labels):
		r.draft.Fail(diag.Errorf(line, "this transition has another number of labels than the first").Hintf("Give an output to all, or to none."))
	case len(r.transitions) == draft.MaxTransitions:
		r.draft.Exceed(draft.TooMany(line, draft.MaxTransitions, "transitions"))
	default:
		r.transitions = append(r.transitions, transition{r.stateNumber(words[0]), r.stateNumber(words[1]), labels, line})
	}
}

func (r *reader) readInitial(line diag.Span) {
	if r.initial != 0 {
		r.draft.Fail(diag.Errorf(line, "there is more after the initial state").Hintf("Keep one machine in a file."))
	}
	r.initial = r.stateNumber(line)
}

func (r *reader) stateNumber(word diag.Span) int {
	number, err := strconv.ParseUint(word.Text(), 10, 31)
	if err != nil || number == 0 || len(r.accepting) > 0 && int(number) > len(r.accepting) {
		r.draft.Fail(diag.Errorf(word, "there is no state %s", symbol.Show(word.Text())).Hintf("States count from 1, in the order of the lines between the dividers."))
	}
	return int(number)
}

// joinAlternating returns a transition for each input and the output after it. It returns nil
// unless all that can be reached alternates so: each input leads to a state that only gives one output.
func (r *reader) joinAlternating() []transition {
	leaving := map[int][]transition{}
	for _, t := range r.transitions {
		leaving[t.from] = append(leaving[t.from], t)
	}
	var joined []transition
	takesInput, givesOutput := map[int]bool{r.initial: true}, map[int]bool{}
	for queue := []int{r.initial}; len(queue) > 0; queue = queue[1:] {
		for _, input := range leaving[queue[0]] {
			if len(leaving[input.to]) != 1 || takesInput[input.to] {
				return nil
			}
			givesOutput[input.to] = true
			output := leaving[input.to][0]
			if givesOutput[output.to] {
				return nil
			}
			if !takesInput[output.to] {
				takesInput[output.to], queue = true, append(queue, output.to)
			}
			joined = append(joined, transition{input.from, output.to, []string{input.labels[0], output.labels[0]}, input.at})
		}
	}
	return joined
}

var escapes = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// quotedWords returns the strings that line consists of, or nil if it has anything else.
func quotedWords(line string) []string {
	var words []string
	for line != "" {
		end := 1
		for end < len(line) && line[end] != '"' {
			if line[end] == '\\' {
				end++
			}
			end++
		}
		if line[0] != '"' || end >= len(line) {
			return nil
		}
		words = append(words, symbol.Parse(escapes.Replace(line[1:end])))
		line = strings.TrimSpace(line[end+1:])
	}
	return words
}
