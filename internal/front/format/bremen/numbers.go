// Package bremen reads and writes the .fsm files of the University of Bremen's fsmlib:
// lines of numbers with optional files of names, or JSON.
package bremen

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"sfsm/internal/atomicfile"
	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/text"
)

const lineHint = "A line is four numbers: source, input, output, target."

// Starts reports whether file begins with a line of four numbers, or is JSON that may have the lists of a machine.
func Starts(file *diag.File) bool {
	for line := range text.Statements(file) {
		return isJSON(file) && strings.Contains(file.Text, `"inputs"`) || len(text.Words(nil, line, 5)) == 4 && strings.Trim(line.Text(), "0123456789 \t") == ""
	}
	return false
}

func isJSON(file *diag.File) bool { return strings.HasPrefix(strings.TrimSpace(file.Text), "{") }

// Read returns the machine in file. It looks for files of names beside it.
func Read(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	if isJSON(file) {
		return readJSON(file)
	}
	files, err := readNameFiles(file.Name)
	if err != nil {
		return nil, err
	}
	d := draft.New(file)
	states, inputs, outputs := newColumn(d, files[0], d.State), newColumn(d, files[1], d.Input), newColumn(d, files[2], d.Output)
	for _, name := range inputs.names {
		d.Input(name, diag.Span{})
	}
	var words []diag.Span
	for line := range text.Statements(file) {
		if d.Stopped() {
			break
		}
		words = text.Words(words[:0], line, 5)
		if len(words) != 4 {
			d.Fail(diag.Errorf(line, "this is not a transition").Hintf(lineHint))
			continue
		}
		source, input, output, target := states.read(words[0]), inputs.read(words[1]), outputs.read(words[2]), states.read(words[3])
		if source >= 0 && input >= 0 && output >= 0 && target >= 0 {
			d.Add(source, input, mealy.Edge{Target: target, Output: output}, line)
		}
	}
	return d.Machine(completion)
}

// A column turns the file's numbers, which may have gaps, into the machine's.
type column[T ~int32] struct {
	nameFile
	draft *draft.Draft
	add   func(name string, at diag.Span) T
	known map[uint64]T
}

func newColumn[T ~int32](d *draft.Draft, names nameFile, add func(string, diag.Span) T) column[T] {
	return column[T]{names, d, add, map[uint64]T{}}
}

// read returns what word stands for, or -1 after a mistake. Without a file of names, a number is its own name.
func (c column[T]) read(word diag.Span) T {
	number, err := strconv.ParseUint(word.Text(), 10, 31)
	value, known := c.known[number]
	switch {
	case err != nil:
		c.draft.Fail(diag.Errorf(word, "%s is not a number from 0 to %d", symbol.Show(word.Text()), math.MaxInt32).Hintf(lineHint))
		return -1
	case known:
		return value
	case c.path == "":
		value = c.add(strconv.FormatUint(number, 10), word)
	case number < uint64(len(c.names)):
		value = c.add(c.names[number], word)
	default:
		c.draft.Fail(diag.Errorf(word, "%s has no name for %d", c.path, number).Hintf("Names count from 0, so it needs a line %d. Without that file, the numbers are the names.", number+1))
		return -1
	}
	c.known[number] = value
	return value
}

// Write writes m to path as numbers, and its names to three files beside it.
func Write(path string, m *mealy.Machine) error {
	lists := [...][]string{symbol.Distinct(m.States), m.Inputs, m.Outputs}
	write := func() error {
		return atomicfile.Write(path, func(w io.Writer) error { return writeNumbers(w, m) })
	}
	// Each file is put in place only once those inside it are, so one that cannot be written stops them all.
	for i, names := range lists {
		inner := write
		write = func() error {
			return atomicfile.Write(namePath(path, nameExtensions[i]), func(w io.Writer) error {
				if err := writeNames(w, names); err != nil {
					return err
				}
				return inner()
			})
		}
	}
	return write()
}

func writeNumbers(w io.Writer, m *mealy.Machine) error {
	for state := range draft.InitialFirst(m) {
		for input, edge := range m.Row(state) {
			if _, err := fmt.Fprintln(w, state, input, edge.Output, edge.Target); err != nil {
				return err
			}
		}
	}
	return nil
}
