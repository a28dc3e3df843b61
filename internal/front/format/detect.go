package format

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/bremen"
	"sfsm/internal/front/format/dot"
	"sfsm/internal/front/format/fsmlib"
	"sfsm/internal/front/format/kiss2"
	"sfsm/internal/front/format/ltsmin"
	"sfsm/internal/front/format/mermaid"
	"sfsm/internal/front/format/plantuml"
	"sfsm/internal/front/format/scxml"
	"sfsm/internal/front/format/statetable"
	"sfsm/internal/text"
)

// A kind is a format of text.
type kind int

const (
	unknown kind = iota
	dotGraph
	bremenMachine
	fsmlibMachine
	ltsminMachine
	kissRows
	separatedValues
	mermaidDiagram
	plantDiagram
	scxmlChart
)

var readers = map[kind]func(*diag.File, Completion) (*Reading, error){
	dotGraph: dot.Read, bremenMachine: bremen.Read, fsmlibMachine: fsmlib.Read, ltsminMachine: ltsmin.Read,
	kissRows: kiss2.Read, separatedValues: statetable.ReadText,
	mermaidDiagram: mermaid.Read, plantDiagram: plantuml.Read, scxmlChart: scxml.Read,
}

var kindByExtension = map[string]kind{
	".dot": dotGraph, ".gv": dotGraph,
	".kiss2": kissRows, ".kiss": kissRows,
	".csv": separatedValues, ".tsv": separatedValues,
	".mmd": mermaidDiagram, ".mermaid": mermaidDiagram,
	".puml": plantDiagram, ".plantuml": plantDiagram, ".pu": plantDiagram,
	".scxml": scxmlChart,
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// IsFinite reports whether a file is for Parse, and not in the .sfsm language.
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

// CheckLanguage returns the list of the formats that are read, as an error, for a file that is not meant
// to be in the .sfsm language: it has another extension, and no line of it declares an input or an output.
func CheckLanguage(name string, content []byte) error {
	if extension(name) == ".sfsm" {
		return nil
	}
	file, err := text.Decode(name, content)
	if err != nil {
		return unknownFormat(name)
	}
	for line := range text.Statements(file) {
		if word := text.Words(nil, line, 1)[0].Text(); word == "input" || word == "output" {
			return nil
		}
	}
	return unknownFormat(name)
}

func unknownFormat(name string) error {
	return fmt.Errorf(`%s is in no known format. These are read:
  the model language (.sfsm)
  state diagrams in Mermaid (.mmd, or inside .md), PlantUML (.puml) and SCXML (.scxml)
  DOT (.dot, .gv)
  state tables and lists of transitions (.csv, .tsv, .xlsx)
  the .fsm files of Bremen's fsmlib, of FSMlib and of AutomataLib
  KISS2 (.kiss2, .kiss)`, name)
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
	case fsmlib.Starts(file):
		return fsmlibMachine
	case ltsmin.Starts(file):
		return ltsminMachine
	case kiss2.Starts(file):
		return kissRows
	case scxml.Starts(file):
		return scxmlChart
	case mermaid.Starts(file):
		return mermaidDiagram
	case plantuml.Starts(file):
		return plantDiagram
	case statetable.Resembles(file):
		return separatedValues
	case extension(file.Name) == ".fsm" && startsLikeBremen(file):
		return bremenMachine // with a mistake in its first line
	}
	return unknown
}

func startsLikeBremen(file *diag.File) bool {
	for line := range text.Statements(file) {
		return strings.ContainsAny(line.Text()[:1], "0123456789{")
	}
	return true // it has no transitions
}
