package format

import (
	"bytes"
	"path/filepath"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/bremen"
	"sfsm/internal/front/format/dot"
	"sfsm/internal/front/format/kiss2"
	"sfsm/internal/front/format/statetable"
	"sfsm/internal/text"
)

// A kind is a format of text.
type kind int

const (
	unknown kind = iota
	dotGraph
	bremenMachine
	kissRows
	separatedValues
)

var kindByExtension = map[string]kind{
	".dot": dotGraph, ".gv": dotGraph,
	".kiss2": kissRows, ".kiss": kissRows,
	".csv": separatedValues, ".tsv": separatedValues,
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// IsFinite reports whether a file is for ParseMachine, and not in the .sfsm language.
func IsFinite(name string, content []byte) bool {
	switch e := extension(name); {
	case e == ".sfsm":
		return false
	case kindByExtension[e] != unknown, e == ".xlsx", isWorkbook(content), isOldWorkbook(content):
		return true
	}
	file, err := text.Decode(name, content)
	return err == nil && detect(file) != unknown
}

// isWorkbook reports whether content is a zip archive, whatever its name.
func isWorkbook(content []byte) bool { return bytes.HasPrefix(content, []byte("PK\x03\x04")) }

// isOldWorkbook reports whether content is a compound file, as .xls files and encrypted workbooks are.
func isOldWorkbook(content []byte) bool { return bytes.HasPrefix(content, []byte("\xD0\xCF\x11\xE0")) }

// detect goes by the content for any extension that several tools use, .fsm among them.
func detect(file *diag.File) kind {
	switch byName := kindByExtension[extension(file.Name)]; {
	case byName != unknown:
		return byName
	case dot.Starts(file):
		return dotGraph
	case bremen.Starts(file):
		return bremenMachine
	case kiss2.Starts(file):
		return kissRows
	case statetable.Resembles(file):
		return separatedValues
	case extension(file.Name) == ".fsm" && !startsWithWord(file):
		return bremenMachine // with a mistake in its first line
	}
	return unknown
}

func startsWithWord(file *diag.File) bool {
	for line := range text.Statements(file) {
		first := line.Text()[0]
		return 'a' <= first && first <= 'z' || first == '/'
	}
	return false
}
