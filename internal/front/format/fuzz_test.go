package format_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format"
	"sfsm/internal/front/format/statetable"
	"sfsm/internal/front/format/table"
	"sfsm/internal/front/lang"
)

// fuzzReader checks that any content gives a printable error, or a machine that survives writing and reading.
// It starts from the samples that have the extension and contain mark.
func fuzzReader(f *testing.F, extension, mark string) {
	add := func(content string) {
		if strings.Contains(content, mark) {
			f.Add([]byte(content))
		}
	}
	for _, path := range must(filepath.Glob(filepath.Join("testdata", "dialects", "*"+extension))) {
		add(string(must(os.ReadFile(path))))
	}
	for _, r := range readings {
		if filepath.Ext(r.name) == extension {
			add(r.content)
		}
	}
	for _, r := range refusals {
		if filepath.Ext(r.name) == extension {
			add(r.content)
		}
	}
	f.Fuzz(func(t *testing.T, content []byte) { checkParse(t, "m"+extension, content) })
}

func checkParse(t *testing.T, name string, content []byte) {
	reading, err := format.Parse(name, content, format.Options{Complete: "sink", Workbooks: options.Workbooks})
	if err != nil {
		if message := err.Error(); !strings.Contains(message, name) {
			t.Fatalf("the error does not name the file: %s", message)
		}
	} else if reading.Spec != nil {
		if _, err := lang.Read(&diag.File{Name: "m.sfsm", Text: lang.Write(reading.Spec, lang.Style{})}); err != nil && len(content) < 10_000 {
			t.Fatalf("the machine is not one of the language: %v", err)
		}
	} else if m := reading.Finite; len(m.States)*len(m.Inputs) < 1000 {
		checkInMemory(t, m)
	}
}

func checkInMemory(t *testing.T, m *mealy.Machine) {
	var graph, cells bytes.Buffer
	check(format.WriteDOT(&graph, m, m.Name), table.Write(&cells, statetable.Rows(m, "a"), ';'))
	for name, content := range map[string][]byte{"m.dot": graph.Bytes(), "m.csv": cells.Bytes()} {
		back, err := format.ParseMachine(name, content, options)
		if err != nil || describe(back) != describe(m) || !slices.Equal(back.Inputs, m.Inputs) {
			t.Fatalf("%q did not survive as\n%s\n%v", describe(m), content, err)
		}
	}
}

func FuzzDOT(f *testing.F)       { fuzzReader(f, ".dot", "") }
func FuzzTable(f *testing.F)     { fuzzReader(f, ".csv", "") }
func FuzzList(f *testing.F)      { fuzzReader(f, ".csv", "nput") }
func FuzzBremen(f *testing.F)    { fuzzReader(f, ".fsm", "") }
func FuzzFSMlib(f *testing.F)    { fuzzReader(f, ".fsm", " 1\n") }
func FuzzLTSmin(f *testing.F)    { fuzzReader(f, ".fsm", "---") }
func FuzzKISS2(f *testing.F)     { fuzzReader(f, ".kiss2", "") }
func FuzzWideKISS2(f *testing.F) { fuzzReader(f, ".kiss2", wide) }

// FuzzSheet changes the XML, since hardly any change to the archive gets past its checksums.
func FuzzSheet(f *testing.F) {
	f.Add(sheet(`<row r="2"><c r="B2" s="0"><v>1.0</v></c></row><row><c t="s"><v>0</v></c><c t="str"><f>1</f><v>Lamp/1</v></c><c t="inlineStr"><is><t> </t></is></c></row>`, `<mergeCell ref="B3:B4"/>`))
	f.Fuzz(func(t *testing.T, xml string) {
		checkParse(t, "m.xlsx", []byte(withParts(map[string]string{sheetPart: xml})))
	})
}

func FuzzSymbols(f *testing.F) {
	for i, name := range awkward {
		f.Add(name, awkward[(i+1)%len(awkward)], awkward[(i+2)%len(awkward)])
	}
	f.Fuzz(func(t *testing.T, state, input, output string) {
		m := mealy.New([]string{state, state + input + "'"}, []string{input, input + output + "'"}, []string{output})
		m.Name = output
		checkInMemory(t, m)
	})
}
