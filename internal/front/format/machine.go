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
	"sfsm/internal/front/format/statechart"
	"sfsm/internal/front/format/statetable"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/format/table"
	"sfsm/internal/text"
)

// A Reading is the machine in a file, with notices of what was guessed and warnings of harmless flaws.
type Reading = draft.Result

// Parse returns the machine in a file of any format. For the Bremen format it
// looks beside name for the files that name the numbers. A machine that has no
// name of its own takes that of the file.
func Parse(name string, content []byte, options Options) (*Reading, error) {
	completion := options.Complete
	if completion != draft.Refuse && completion != draft.Loop && completion != draft.Sink && completion != draft.Unspecified {
		return nil, fmt.Errorf("--complete takes loop, sink or unspecified, not %q", completion)
	}
	if completion == draft.Refuse && options.KeepGaps {
		completion = draft.Keep
	}
	if len(content) > MaxFileSize {
		return nil, text.TooLarge(name, MaxFileSize)
	}
	reading, err := parse(name, content, completion, options)
	if err != nil {
		return nil, err
	}
	stem := strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
	if reading.Spec != nil {
		reading.Spec.Name = stem
	} else if reading.Finite.Name == "" {
		reading.Finite.Name = stem
	}
	return reading, nil
}

func parse(name string, content []byte, completion Completion, options Options) (*Reading, error) {
	if isWorkbook(content) || isOldWorkbook(content) {
		sheet, err := parseWorkbook(name, content, options)
		if err != nil {
			return nil, err
		}
		t, err := table.FromSheet(name, sheet.Name, sheet.Shown)
		if err != nil {
			return nil, err
		}
		return statetable.Read(t, completion)
	}
	file, err := text.Decode(name, content)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(file.Text) == "" {
		return nil, fmt.Errorf("%s is empty", name)
	}
	read := readers[detect(file)]
	if read == nil {
		return nil, unknownFormat(name)
	}
	return read(file, completion)
}

// ParseMachine is Parse for a caller that needs a finite, complete machine and shows no notices.
func ParseMachine(name string, content []byte, options Options) (*mealy.Machine, error) {
	options.KeepGaps = false
	reading, err := Parse(name, content, options)
	if err != nil {
		return nil, err
	}
	if reading.Unchecked {
		return nil, fmt.Errorf("%s has guards or declarations, so it is not a machine over bare symbols", name)
	}
	if reading.Finite == nil {
		return nil, fmt.Errorf("%s has %d input bits, which give more than %d transitions or %d inputs, the limits of a finite machine", name, len(reading.Spec.Inputs), draft.MaxTransitions, draft.MaxNames)
	}
	return reading.Finite, nil
}

// ReadMachine is ParseMachine for the file at path.
func ReadMachine(path string, options Options) (*mealy.Machine, error) {
	content, err := text.ReadBytes(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return ParseMachine(path, content, options)
}

// Extensions lists those of the formats that hold only finite machines.
var Extensions = []string{".dot", ".gv", ".csv", ".tsv", ".xlsx", ".fsm"}

// CanWrite reports whether the extension of path is among Extensions.
func CanWrite(path string) bool { return slices.Contains(Extensions, extension(path)) }

// WriteMachine writes m atomically, in the format that the extension of path picks.
// The note becomes a comment in DOT and the corner cell of a table. The Bremen format has no place for it.
func WriteMachine(path string, m *mealy.Machine, note string, options Options) error {
	if IsDiagram(path) {
		return writeOutline(path, statechart.OutlineFinite(m), note)
	}
	switch extension(path) {
	case ".dot", ".gv":
		return atomicfile.Write(path, func(w io.Writer) error { return WriteDOT(w, m, note) })
	case ".csv", ".tsv", ".xlsx":
		// The Bremen tools read state tables only with semicolons.
		return writeRows(context.Background(), path, statetable.Rows(m, strings.Join(noteLines(note), " ")), ';', options)
	case ".fsm":
		return bremen.Write(path, m)
	}
	return fmt.Errorf("cannot write %s: the extension must be one of %s", path, strings.Join(slices.Concat(Extensions, DiagramExtensions), ", "))
}

// WriteDOT writes m as LearnLib and AALpy read it, with note as a comment.
func WriteDOT(w io.Writer, m *mealy.Machine, note string) error {
	return dot.Write(w, m, noteLines(note))
}

// WriteWarnings says what the file at path cannot keep of m, and what other tools will misread in it.
func WriteWarnings(path string, m *mealy.Machine) []string {
	if kindByExtension[extension(path)] != dotGraph {
		if m.InitialOutput == nil || IsDiagram(path) {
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
