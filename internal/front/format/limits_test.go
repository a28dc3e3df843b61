package format_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/xuri/excelize/v2"

	"sfsm/internal/finite/mealy/mealytest"
	"sfsm/internal/front/format"
)

// numbered repeats a pattern, in which %[1]d counts from 0.
func numbered(pattern string, count int) string {
	var b strings.Builder
	for i := range count {
		fmt.Fprintf(&b, pattern, i)
	}
	return b.String()
}

var sampleWorkbook = sync.OnceValue(func() []byte { return workbook(func(*excelize.File) {}) })

// withParts returns the sample workbook with some of its parts replaced.
func withParts(parts map[string]string) string {
	original := sampleWorkbook()
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, part := range must(zip.NewReader(bytes.NewReader(original), int64(len(original)))).File {
		if content, replaced := parts[part.Name]; replaced {
			must(io.WriteString(must(archive.Create(part.Name)), content))
		} else {
			check(archive.Copy(part))
		}
	}
	check(archive.Close())
	return packed.String()
}

const sheetPart, stringsPart = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"

const stringsTag = `<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">`

func sheet(rows, after string) string {
	return "<worksheet><sheetData>" + rows + "</sheetData>" + after + "</worksheet>"
}

// expanding lists files that stand for far more than their size.
func expanding() []refusal {
	const pair = `<row><c t="s"><v>0</v></c><c t="s"><v>0</v></c></row>`
	nodes := numbered("s%d ", 3000)
	return []refusal{
		{"nesting.dot", "digraph {" + strings.Repeat("{", 1e6), "more than 500 deep"},
		{"product.dot", "digraph {{" + nodes + "} -> {" + nodes + `} [label="x/1"]}`, "more than 5000000 edges"},
		{"reopened.dot", "digraph { subgraph s {" + nodes + "}" + strings.Repeat(`subgraph s {} -> a [label="x/1"] `, 3000) + "}", "more than 5000000 edges"},
		{"inputs on a label.dot", "digraph {{" + nodes + "} -> s0 [label=<" + numbered("i%d | ", 3000) + "x<br/>1>]}", "more than 5000000 transitions"},
		{"edge label.dot", `digraph { edge [label="x/` + strings.Repeat("1", 1e6) + `"]` + strings.Repeat("a -> a ", 1000) + "}", "MiB of labels"},
		{"node label.dot", `digraph { node [label="` + strings.Repeat("1", 1e6) + `"]` + nodes + "}", "MiB of labels"},
		{"arrows.dot", "digraph {" + strings.Repeat("a->a;", 5e6+2) + "}", "more than 5000000 transitions"},
		{"Other.dot", "digraph {" + numbered(`s%[1]d -> s0 [label="i%[1]d/1"] s%[1]d -> s0 [label="Other/1"]`, 3000) + "}", "more than 5000000 transitions"},
		{"sparse.fsm", numbered("%[1]d %[1]d 0 0\n", 3000), "more than 5000000 transitions"},
		{"json.fsm", `{"outputs":[],"transitions":[],"inputs":[` + numbered(`"%d",`, 3000) + `"x"],"states":[` + numbered(`{"name":"%d"},`, 3000) + `{"name":"x"}]}`, "more than 5000000 transitions"},
		{"nesting.fsm", `{"view":` + strings.Repeat("[", 1e6), "depth"},
		{"width.kiss2", ".i 2000000000", "more than 10000 input bits"},
		{"every state.kiss2", strings.Repeat(strings.Repeat("-", 5000)+" * s0 1\n", 50) + numbered(strings.Repeat("-", 5000)+" s%d s0 1\n", 50), "input bits in all its rows"},
		{"pairs.kiss2", numbered("%020[1]b a a %020[1]b\n", 40000), "comparisons of bits"},
		{"FSMlib.fsm", "2 1\n3000 3000 1\n1\n", "more than 5000000 transitions"},
		{"FSMlib states.fsm", "2 1\n4000000000 4000000000 1\n1\n", "more than 1000000 states"},
		{"labels.fsm", "---\n---\n" + numbered("1%[1]d 1 \"%[1]d\" \"x\"\n", 3000), "more than 5000000 transitions"},
		{"every state.csv", "state,input,next\n" + numbered("s%d,x,s0\n*,y,s0\n", 3000), "more than 5000000 transitions"},
		{"sparse.csv", numbered(";i%d", 3000) + numbered("\ns%d;s0/1", 3000), "more than 5000000 cells"},
		{"blanks.xlsx", withParts(map[string]string{sheetPart: strings.Repeat(" ", 65<<20)}), "more than 64 MiB"},
		{"elements.xlsx", withParts(map[string]string{stringsPart: stringsTag + strings.Repeat("<si/>", 3e6) + "</sst>"}), "XML elements"},
		{"attributes.xlsx", withParts(map[string]string{sheetPart: "<worksheet " + strings.Repeat(`a="" `, 3e6) + "/>"}), "attributes"},
		{"sheets.xlsx", withParts(map[string]string{"xl/workbook.xml": numbered(`<sheet sheetId="%d"/>`, 2000)}), "more than 1000 sheets"},
		{"wide.xlsx", withParts(map[string]string{sheetPart: sheet(numbered(`<row><c r="XFD1"><v>%d</v></c></row>`, 1000), "")}), "more than 5000000 cells"},
		{"shared text.xlsx", withParts(map[string]string{
			stringsPart: stringsTag + "<si><t>" + strings.Repeat("a", 30000) + "</t></si></sst>", sheetPart: sheet(strings.Repeat(pair, 3000), ""),
		}), "more than 64 MiB"},
		{"merged.xlsx", withParts(map[string]string{sheetPart: sheet(strings.Repeat(pair, 3000), `<mergeCell ref="A1:XFD1048576"/>`)}), "more than 5000000 cells"},
	}
}

func refuse(r refusal) error {
	_, err := format.ParseMachine(r.name, []byte(r.content), format.Options{Complete: "loop", Workbooks: options.Workbooks})
	return err
}

func TestLimits(t *testing.T) {
	for _, r := range expanding() {
		t.Run(r.name, func(t *testing.T) { wantError(t, refuse(r), r.want) })
	}
}

func TestBrokenSheet(t *testing.T) {
	const row = `<row><c t="str"><v>a</v></c><c t="str"><v>a</v></c></row>`
	wantError(t, refuse(refusal{name: "m.xlsx", content: withParts(map[string]string{sheetPart: sheet(row+row+"<&>"+row, "")})}), "damaged")
}

func BenchmarkRefuse(b *testing.B) {
	for _, r := range expanding() {
		b.Run(r.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if refuse(r) == nil {
					b.Fatal("not refused")
				}
			}
		})
	}
}

func BenchmarkRead(b *testing.B) {
	const inputs, outputs = 25, 30
	for _, extension := range []string{".dot", ".csv", ".fsm", ".xlsx"} {
		for _, transitions := range []int{50_000, 500_000} {
			b.Run(fmt.Sprint(extension[1:], "/", transitions), func(b *testing.B) {
				path := filepath.Join(b.TempDir(), "m"+extension)
				check(format.WriteMachine(path, mealytest.Random(rand.New(rand.NewPCG(1, 0)), transitions/inputs, inputs, outputs), "", options))
				b.SetBytes(must(os.Stat(path)).Size())
				b.ReportAllocs()
				for b.Loop() {
					must(format.ReadMachine(path, options))
				}
			})
		}
	}
}
