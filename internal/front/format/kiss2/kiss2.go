// Package kiss2 reads the KISS2 files of logic synthesis tools.
//
// A row is a cube of input bits, a state, the next state and the output bits.
// What the cubes stand for is counted before any is spelled out. If that is too
// much, each bit becomes a flag and the cubes become conditions: see flags.go.
package kiss2

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/text"
)

// maxListedBits is the most input bits whose combinations stay within draft.MaxNames.
const maxListedBits = 19

// maxInputBits is far more than any circuit has pins.
const maxInputBits = 10_000

const rowHint = "A row is input bits, state, next state, output bits, such as `0-1 idle busy 10`."

// The directives that only describe, or that belong to a BLIF file round the machine.
var remarks = []string{".model", ".start_kiss", ".inputs", ".outputs", ".clock", ".ilb", ".ob", ".type", ".code", ".latch_order"}

// Starts reports whether file begins with a directive of KISS2.
func Starts(file *diag.File) bool {
	for line := range text.Statements(file) {
		word := text.Words(nil, line, 1)[0].Text()
		return slices.Contains(remarks, word) || slices.Contains([]string{".i", ".o", ".p", ".s", ".r"}, word)
	}
	return false
}

type reader struct {
	file      *diag.File
	draft     *draft.Draft
	counts    map[string]count // by directive
	reset     diag.Span
	rows      int
	flagNames []string // from .ilb or .inputs
	// Some tools write ANY for every state. It is a name only if it can be reached.
	anyIsState bool
}

// A count is the number that a directive gives, or for a width that of the first row.
type count struct {
	value int
	at    diag.Span
}

type row struct{ line, cube, state, next, output diag.Span }

// Read returns the machine in file. Its inputs are all strings of so many bits, if those can be listed.
func Read(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	result, err := read(file, completion)
	if err == nil {
		result.ReadDashesAsAnyBit()
	}
	return result, err
}

func read(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	r := &reader{file: file, draft: draft.New(file), counts: map[string]count{}}
	r.scan(r.readDirective, r.checkRow)
	if r.draft.Err() != nil || r.rows == 0 {
		return r.draft.Machine(completion)
	}
	var states draft.Names
	r.eachRow(func(w row) {
		for _, name := range [...]diag.Span{w.state, w.next} {
			if !r.isEveryState(name) {
				states.Add(name.Text())
				r.draft.State(name.Text(), name)
			}
		}
	})
	r.checkTotals(&states)
	if err := r.draft.Err(); err != nil {
		return nil, err
	}
	width := r.counts[".i"]
	if !r.canList(width.value, states.Len()) {
		return r.readAsFlags(states.List, completion)
	}
	for input := 0; input < 1<<width.value && !r.draft.Stopped(); input++ {
		r.draft.Input(fmt.Sprintf("%0*b", width.value, input), width.at)
	}
	r.eachRow(func(w row) { r.expand(w, states.Len()) })
	return r.draft.Machine(completion)
}

// scan visits the lines up to the end of the machine, or until the draft stops.
func (r *reader) scan(directive func(line diag.Span, words []diag.Span), visit func(row)) {
	var words []diag.Span
	ended := false
	for line := range text.Statements(r.file) {
		words = text.Words(words[:0], line, 5)
		switch first := words[0].Text(); {
		case r.draft.Stopped(), first == ".end_kiss":
			return
		case first == ".e", first == ".end":
			ended = true
		case first[0] == '.':
			directive(line, words)
		case ended:
			r.draft.Fail(diag.Errorf(line, "this row comes after the end of the machine").Hintf("Keep one machine in a file, with `.e` on its last line."))
			return
		case len(words) != 4:
			r.draft.Fail(diag.Errorf(line, "this is not a transition").Hintf(rowHint))
		default:
			visit(row{line, words[0], words[1], words[2], words[3]})
		}
	}
}

func (r *reader) eachRow(visit func(row)) { r.scan(func(diag.Span, []diag.Span) {}, visit) }

func (r *reader) readDirective(line diag.Span, words []diag.Span) {
	switch name := words[0].Text(); name {
	case ".r":
		if len(words) != 2 || r.reset.File != nil && r.reset.Text() != words[1].Text() {
			r.draft.Fail(diag.Errorf(line, "`.r` names the one initial state"))
			return
		}
		r.reset = words[1]
		r.anyIsState = r.anyIsState || r.reset.Text() == "ANY"
	case ".ilb", ".inputs":
		for _, word := range text.Words(nil, line, maxInputBits+2)[1:] {
			if len(r.flagNames) <= maxInputBits {
				r.flagNames = append(r.flagNames, word.Text())
			}
		}
	case ".i", ".o", ".p", ".s":
		value, err := strconv.ParseUint(words[len(words)-1].Text(), 10, 31)
		if err != nil || len(words) != 2 {
			r.draft.Fail(diag.Errorf(line, "`%s` takes one number", name))
			return
		}
		r.setCount(name, count{int(value), line})
	default:
		if !slices.Contains(remarks, name) {
			r.draft.Fail(diag.Errorf(words[0], "%s is not a directive of KISS2", symbol.Show(name)).Hintf("Those that matter are .i, .o, .p, .s, .r and .e."))
		}
	}
}

func (r *reader) setCount(directive string, c count) {
	first, known := r.counts[directive]
	switch {
	case known && first.value != c.value:
		err := diag.Errorf(c.at, "`%s` is %d, but here it would be %d", directive, first.value, c.value)
		err.Related = []diag.Span{first.at}
		r.draft.Fail(err.Hintf("Each row has as many input bits as `.i` says, and as many output bits as `.o` says."))
	case directive == ".i" && c.value > maxInputBits:
		r.draft.Exceed(draft.TooMany(c.at, maxInputBits, "input bits"))
	case !known:
		r.counts[directive] = c
	}
}

func (r *reader) checkRow(w row) {
	r.rows++
	if r.rows > draft.MaxTransitions {
		r.draft.Exceed(draft.TooMany(w.line, draft.MaxTransitions, "transitions"))
	}
	for _, word := range [...]diag.Span{w.cube, w.output} {
		if strings.Trim(word.Text(), "01-") != "" {
			r.draft.Fail(diag.Errorf(word, "%s is not made of 0, 1 and -", symbol.Show(word.Text())).Hintf(rowHint))
			return
		}
	}
	r.setCount(".i", count{len(w.cube.Text()), w.cube})
	r.setCount(".o", count{len(w.output.Text()), w.output})
	hasOutput := strings.Trim(w.output.Text(), "-") != ""
	if next := w.next.Text(); hasOutput && (next == "*" || next == "-") {
		r.draft.Fail(diag.Errorf(w.next, "this row has an output but no next state").Hintf("Name the next state, or remove the row and pass `--complete`."))
	}
	r.anyIsState = r.anyIsState || hasOutput && w.next.Text() == "ANY"
}

func (r *reader) isEveryState(name diag.Span) bool {
	return name.Text() == "*" || name.Text() == "-" || name.Text() == "ANY" && !r.anyIsState
}

// checkTotals compares the rows with what the directives promised, and finds the initial state.
func (r *reader) checkTotals(states *draft.Names) {
	if c, known := r.counts[".p"]; known && r.rows < c.value {
		r.draft.Fail(diag.Errorf(c.at, "the file promises %d rows but has %d", c.value, r.rows).Hintf("It may have been cut short. If not, correct `.p`."))
	}
	if c, known := r.counts[".s"]; known && states.Len() > c.value {
		r.draft.Fail(diag.Errorf(c.at, "the file promises %d states but names %d", c.value, states.Len()).Hintf("Look for a misspelt state, or correct `.s`."))
	}
	if name := r.reset.Text(); states.Has(name) {
		r.draft.Initial = r.draft.State(name, r.reset)
	} else if name != "" {
		err := diag.Errorf(r.reset, "no row has the state %s", symbol.Show(name))
		err.Hint = diag.DidYouMean(name, states.List)
		r.draft.Fail(err)
	} else {
		r.draft.GuessedStart("the first named", "To say where it starts, add the line `.r STATE`.")
	}
}

// canList reports whether a transition for each combination of bits stays within the limits.
func (r *reader) canList(width, states int) bool {
	if width > maxListedBits || int64(states)<<width > draft.MaxTransitions {
		return false
	}
	total := int64(0)
	r.eachRow(func(w row) {
		sources := 1
		if r.isEveryState(w.state) {
			sources = states
		}
		total += int64(sources) << strings.Count(w.cube.Text(), "-")
	})
	return total <= draft.MaxTransitions
}

// sources returns the range of states that a row is for.
func (r *reader) sources(w row, states int) (first, last mealy.State) {
	if r.isEveryState(w.state) {
		return 0, mealy.State(states - 1)
	}
	state := r.draft.State(w.state.Text(), w.state)
	return state, state
}

// expand adds a transition for each state and input of a row. One that leaves both next state and output open says nothing.
func (r *reader) expand(w row, states int) {
	if r.isEveryState(w.next) {
		return
	}
	var ones, free mealy.Input
	for _, bit := range w.cube.Text() {
		ones, free = ones<<1, free<<1
		if bit == '1' {
			ones++
		} else if bit == '-' {
			free++
		}
	}
	first, last := r.sources(w, states)
	edge := mealy.Edge{Target: r.draft.State(w.next.Text(), w.next), Output: r.draft.Output(w.output.Text(), w.output)}
	for state := first; state <= last; state++ {
		subset := mealy.Input(0)
		for range 1 << bits.OnesCount32(uint32(free)) {
			r.draft.Add(state, ones|subset, edge, w.line)
			subset = (subset - free) & free // the next subset of the free bits
		}
	}
}
