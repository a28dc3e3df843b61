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
	"sfsm/internal/format/draft"
	"sfsm/internal/format/symbol"
	"sfsm/internal/text"
)

const lineHint = "A line is four numbers: source, input, output, target."

// Starts reports whether file begins with a line of four numbers, or with a brace.
func Starts(file *diag.File) bool {
	for line := range text.Statements(file) {
		return isJSON(file) || len(text.Words(nil, line, 5)) == 4 && strings.Trim(line.Text(), "0123456789 \t") == ""
	}
	return false
}

func isJSON(file *diag.File) bool { return strings.HasPrefix(strings.TrimSpace(file.Text), "{") }

// Read returns the machine in file. It looks for files of names beside it.
func Read(file *diag.File, completion draft.Completion) (*mealy.Machine, error) {
	if isJSON(file) {
		return readJSON(file)
	}
	d := draft.New(file)
	states, inputs, outputs, err := readNameFiles(file.Name)
	if err != nil {
		return nil, err
	}
	for _, name := range inputs.names {
		d.Input(name, diag.Span{})
	}
	var words []diag.Span
	for line := range text.Statements(file) {
		if d.Stopped() {
			break
		}
		if words = text.Words(words[:0], line, 5); len(words) != 4 {
			d.Fail(diag.Errorf(line, "this is not a transition").Hintf(lineHint))
			continue
		}
		var names [4]string
		var err *diag.Error
		for i, list := range [...]*nameFile{states, inputs, outputs, states} {
			if names[i], err = list.name(words[i]); err != nil {
				d.Fail(err)
				break
			}
		}
		if err == nil {
			source := d.State(names[0], words[0])
			d.Add(source, d.Input(names[1], words[1]), mealy.Edge{Target: d.State(names[3], words[3]), Output: d.Output(names[2], words[2])}, line)
		}
	}
	return d.Machine(completion)
}

// name returns the name of the number in word, or without a file the number itself.
func (f *nameFile) name(word diag.Span) (string, *diag.Error) {
	number, err := strconv.ParseUint(word.Text(), 10, 31)
	switch {
	case err != nil:
		return "", diag.Errorf(word, "%s is not a number from 0 to %d", symbol.Show(word.Text()), math.MaxInt32).Hintf(lineHint)
	case f.path == "":
		return strconv.Itoa(int(number)), nil
	case int(number) >= len(f.names):
		return "", diag.Errorf(word, "%s has no name for %d", f.path, number).Hintf("Names count from 0, so it needs a line %d. Without that file, the numbers are the names.", number+1)
	}
	return f.names[number], nil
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
