package format

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"sfsm/internal/atomicfile"
	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/bremen"
	"sfsm/internal/front/format/dot"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/kiss2"
	"sfsm/internal/front/format/statetable"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/text"
)

// ReadMachine reads a finite machine from a file in any format.
func ReadMachine(path string, options Options) (*mealy.Machine, error) {
	content, err := text.ReadBytes(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return ParseMachine(path, content, options)
}

// ParseMachine is ReadMachine for a file that has been read already. For the
// Bremen format it still looks beside name for the files that name the numbers.
// A machine that has no name of its own takes that of the file.
func ParseMachine(name string, content []byte, options Options) (*mealy.Machine, error) {
	if c := options.Complete; c != draft.Refuse && c != draft.Loop && c != draft.Sink {
		return nil, fmt.Errorf("--complete takes loop or sink, not %q", c)
	}
	if len(content) > MaxFileSize {
		return nil, text.TooLarge(name, MaxFileSize)
	}
	m, err := parse(name, content, options)
	if err != nil {
		return nil, err
	}
	if m.Name == "" {
		m.Name = strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
	}
	return m, nil
}

func parse(name string, content []byte, options Options) (*mealy.Machine, error) {
	if isWorkbook(content) || isOldWorkbook(content) {
		t, err := parseWorkbook(name, content, options)
		if err != nil {
			return nil, err
		}
		return statetable.Read(t)
	}
	file, err := text.Decode(name, content)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(file.Text) == "" {
		return nil, fmt.Errorf("%s is empty", name)
	}
	switch detect(file) {
	case dotGraph:
		return dot.Read(file, options.Complete)
	case bremenMachine:
		return bremen.Read(file, options.Complete)
	case kissRows:
		return kiss2.Read(file, options.Complete)
	case separatedValues:
		return statetable.ReadText(file)
	}
	return nil, fmt.Errorf("%s is in no known format of finite machines. Those are DOT (.dot), state tables (.csv, .tsv, .xlsx), Bremen (.fsm) and KISS2 (.kiss2)", name)
}

// Extensions lists those that WriteMachine knows.
var Extensions = []string{".dot", ".gv", ".csv", ".tsv", ".xlsx", ".fsm"}

// CanWrite reports whether WriteMachine knows the extension of path.
func CanWrite(path string) bool { return slices.Contains(Extensions, extension(path)) }

// WriteMachine writes m atomically, in the format that the extension of path picks.
// The note becomes a comment in DOT and the corner cell of a table. The Bremen format has no place for it.
func WriteMachine(path string, m *mealy.Machine, note string, options Options) error {
	switch extension(path) {
	case ".dot", ".gv":
		return atomicfile.Write(path, func(w io.Writer) error { return dot.Write(w, m, noteLines(note), !options.TightLabels) })
	case ".csv", ".tsv", ".xlsx":
		// The Bremen tools read state tables only with semicolons.
		return writeRows(context.Background(), path, statetable.Rows(m, strings.Join(noteLines(note), " ")), ';', options)
	case ".fsm":
		return bremen.Write(path, m)
	}
	return fmt.Errorf("cannot write %s: the extension must be one of %s", path, strings.Join(Extensions, ", "))
}

// WriteDOT writes m as LearnLib and AALpy read it, with note as a comment.
func WriteDOT(w io.Writer, m *mealy.Machine, note string) error {
	return dot.Write(w, m, noteLines(note), false)
}

// WriteWarnings says what the file at path cannot keep of m, and what other tools will misread in it.
func WriteWarnings(path string, m *mealy.Machine) []string {
	if kindByExtension[extension(path)] != dotGraph {
		if m.InitialOutput == nil {
			return nil
		}
		return []string{fmt.Sprintf("%s has no place for the output before the first step, %s. A .dot file keeps it", path, symbol.Show(*m.InitialOutput))}
	}
	const most = 10 // more would push the result off the screen
	warnings := dot.Misread(m)
	if len(warnings) > most {
		warnings = append(warnings[:most], fmt.Sprintf("they will misread %d more", len(warnings)-most))
	}
	return warnings
}

func noteLines(note string) []string {
	lines := strings.FieldsFunc(note, func(r rune) bool { return r == '\n' || r == '\r' })
	for i, line := range lines {
		lines[i] = diag.Printable(line)
	}
	return lines
}
