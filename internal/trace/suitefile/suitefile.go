// Package suitefile reads and writes test suites as JSON Lines: a header, one
// line for each test, and a closing line with the counts.
package suitefile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"sfsm/internal/text"
)

// Version is that of the format that Write produces.
const Version = 1

// A Header is the first line.
type Header struct {
	Version   int       `json:"sfsm_suite"`
	Model     string    `json:"model"`
	Hash      string    `json:"model_hash"`
	Variables []string  `json:"variables"`
	Guarantee Guarantee `json:"guarantee"`
}

// A Kind says which wrong systems a pass rules out.
type Kind string

const (
	// Complete rules out each that has at most MaxStates distinguishable states,
	// and is written with the guards and assignments that the guarantee counts.
	Complete Kind = "complete"
	// Slips rules out each that is the model with one slip.
	Slips Kind = "slips"
	// Proved rules out the code that was analysed, whatever its size.
	Proved Kind = "proved"
)

// A Guarantee says what passing a suite proves.
type Guarantee struct {
	Kind          Kind   `json:"kind"`
	MaxStates     int    `json:"max_states"`
	ModelStates   int    `json:"model_states"`   // as written
	MinimalStates int    `json:"minimal_states"` // after merging those that behave alike
	Method        string `json:"method"`
	InputValues   int    `json:"input_values"`
	// A finite model needs no assumption but the bound, so it lacks the next three.
	Faults      string   `json:"faults,omitempty"`
	Guards      int      `json:"guards,omitempty"`
	Assignments int      `json:"assignments,omitempty"`
	Domain      string   `json:"domain,omitempty"`  // the signature that gave them, if the model did not
	Notes       []string `json:"notes,omitempty"`   // why the bound is what it is
	Caveats     []string `json:"caveats,omitempty"` // what machine numbers and tolerances leave uncovered

	// Of a model with variables:
	Assumes    []string `json:"assumes,omitempty"` // the conditions that every input meets
	Mutants    int      `json:"mutants,omitempty"` // the single slips, of which some change nothing and some are among the caveats
	Equivalent int      `json:"equivalent,omitempty"`
	Undecided  int      `json:"undecided,omitempty"`
}

// A Test is inputs from reset, with the outputs expected.
type Test struct {
	Inputs  []json.RawMessage `json:"inputs"`
	Outputs []json.RawMessage `json:"outputs"`
}

// An End is the last line. Digest identifies the inputs and the guarantee, so that an edited suite is noticed.
type End struct {
	Tests  int64  `json:"tests"`
	Steps  int64  `json:"steps"`
	Digest string `json:"digest"`
}

// Write streams a suite. It asks for the end once the tests are written.
func Write(w io.Writer, header Header, tests iter.Seq[Test], end func() (End, error)) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	header.Version = Version
	if err := encoder.Encode(header); err != nil {
		return err
	}
	var line []byte
	for test := range tests {
		line = appendList(append(line[:0], `{"inputs":`...), test.Inputs)
		line = append(appendList(append(line, `,"outputs":`...), test.Outputs), "}\n"...)
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	last, err := end()
	if err != nil {
		return err
	}
	return encoder.Encode(last)
}

// appendList spares the encoder checking again what is JSON already.
func appendList(line []byte, values []json.RawMessage) []byte {
	line = append(line, '[')
	for i, value := range values {
		if i > 0 {
			line = append(line, ',')
		}
		line = append(line, value...)
	}
	return append(line, ']')
}

// A Visitor gets the parts of a file as they are read. An error that it returns is given the line's position.
type Visitor struct {
	Header func(Header) error
	Test   func(Test) error
	End    func(End) error
}

// maxLine is the longest line of a suite: a test with a wait of some millions of steps.
const maxLine = 1 << 30

// Read streams the file at path. It asks for neither a header nor an end, which a suite written by hand lacks.
func Read(path string, visit Visitor) error {
	file, err := os.Open(path)
	if err != nil {
		return text.CannotRead(path, err)
	}
	defer file.Close()
	return read(path, file, visit)
}

func read(name string, r io.Reader, visit Visitor) error {
	lines := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, maxLine)
	lines.Split(scanLines)
	var p position
	for number := 1; lines.Scan(); number++ {
		if err := p.line(bytes.TrimSpace(lines.Bytes()), visit); err != nil {
			return fmt.Errorf("%s:%d: %w", name, number, err)
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return fmt.Errorf("%s has a line longer than 1 GiB, which is the limit", name)
	} else if err != nil {
		return text.CannotRead(name, err)
	}
	return nil
}

// scanLines also ends a line at a carriage return by itself, which JSON has nowhere else.
func scanLines(data []byte, atEOF bool) (int, []byte, error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 && i+1 < len(data) && data[i] == '\r' && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}

type position struct{ started, ended bool }

func (p *position) line(line []byte, visit Visitor) error {
	if len(line) == 0 {
		return nil
	}
	var fields struct {
		Test
		End
		Version *int `json:"sfsm_suite"`
	}
	err := json.Unmarshal(line, &fields)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
		return fmt.Errorf("%q cannot be a JSON %s", wrong.Field[strings.LastIndex(wrong.Field, ".")+1:], wrong.Value)
	}
	if err != nil {
		return errors.New(`this is not a line of a suite, which is one JSON object such as {"inputs":[…],"outputs":[…]}. If the file was cut short, generate it again`)
	}
	first := !p.started
	p.started = true
	switch {
	case p.ended:
		return errors.New("the suite goes on after its closing line")
	case fields.Version != nil && !first:
		return errors.New("a second suite starts here")
	case fields.Version != nil && *fields.Version != Version:
		return fmt.Errorf("the suite has format %d, and this sfsm reads format %d. Use a newer sfsm", *fields.Version, Version)
	case fields.Version != nil:
		header := Header{Guarantee: Guarantee{Kind: Complete}} // for a file that names no kind
		if err := json.Unmarshal(line, &header); err != nil {
			return fmt.Errorf("the header is damaged: %w", err)
		}
		return visit.Header(header)
	case fields.Inputs != nil:
		return visit.Test(fields.Test)
	case fields.End == End{}:
		return errors.New(`a test needs "inputs"`)
	}
	p.ended = true
	return visit.End(fields.End)
}
