package format_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"sfsm/internal/front/format"
)

func texts(t *format.Table) string {
	var rows []string
	for _, row := range t.Rows {
		var cells []string
		for _, cell := range row {
			cells = append(cells, cell.Text)
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return strings.Join(rows, "\n")
}

func TestReadTable(t *testing.T) {
	for name, content := range map[string]string{
		"commas.csv":     "\"Inputs, checked\"\nx,y\n\"1,5\",é\n,-2\n",
		"semicolons.csv": "\n;Inputs, checked\r\n;x;;y;\r\n;;;;\r\n; 1,5 ;;\xE9\r\n;;;-2",
		"tabs.tsv":       "Inputs, checked\nx\ty\n1,5\té\n\t-2\n",
	} {
		table := must(format.ReadTable(filepath.Join(writeFiles(t, map[string]string{name: content}), name), options))
		if got := texts(table); got != "Inputs, checked|\nx|y\n1,5|é\n|-2" {
			t.Fatalf("%s: got\n%s", name, got)
		}
		if at := table.Rows[2][1].Span; at.Text() != "é" || table.Rows[3][0].Span.Line() != at.Line()+1 {
			t.Errorf("%s: the cell stands at %v", name, at)
		}
	}
}

var suiteRows = [][]format.Cell{
	{format.Text("=1+1"), format.Text("-x"), format.Text("'@a"), format.Text(" a\nb")},
	{format.Number("-0.045"), format.Number("9007199254740993"), format.Text(""), format.Text("007")},
}

func TestWriteTable(t *testing.T) {
	for _, name := range []string{"t.csv", "t.tsv", "t.xlsx"} {
		var contents [2][]byte
		path := filepath.Join(t.TempDir(), name)
		for i := range contents {
			if err := format.WriteTable(t.Context(), path, slices.Values(suiteRows), options); err != nil {
				t.Fatal(err)
			}
			contents[i] = must(os.ReadFile(path))
		}
		if got := texts(must(format.ReadTable(path, options))); got != "=1+1|-x|'@a| a\nb\n-0.045|9007199254740993||007" {
			t.Errorf("%s: got\n%s", name, got)
		}
		if !bytes.Equal(contents[0], contents[1]) {
			t.Errorf("%s: the same rows gave other bytes", name)
		}
		if want := "'=1+1,'-x,''@a,\"&#32;a&#10;b\"\n-0.045,9007199254740993,,007\n"; name == "t.csv" && string(contents[0]) != want {
			t.Errorf("got\n%swant\n%s", contents[0], want)
		}
	}
}

func TestWorkbookKeepsTypes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.xlsx")
	if err := format.WriteTable(t.Context(), path, slices.Values(suiteRows), options); err != nil {
		t.Fatal(err)
	}
	book := must(excelize.OpenFile(path))
	defer book.Close()
	for cell, wantText := range map[string]bool{"A1": true, "B1": true, "A2": false, "B2": true, "D2": true} {
		if isText := must(book.GetCellType("Sheet1", cell)) == excelize.CellTypeInlineString; isText != wantText || must(book.GetCellFormula("Sheet1", cell)) != "" {
			t.Errorf("%s is text: %v", cell, isText)
		}
	}
}

func check(errs ...error) {
	for _, err := range errs {
		must(0, err)
	}
}

// workbook returns one whose first sheet has a title and a state table from B3 on, after change.
func workbook(change func(*excelize.File)) []byte {
	book := excelize.NewFile()
	defer book.Close()
	check(
		book.SetCellStr("Sheet1", "A1", "Lamp"), book.MergeCell("Sheet1", "A1", "D1"),
		book.SetSheetRow("Sheet1", "B3", &[]string{"", "x", "y"}),
		book.SetSheetRow("Sheet1", "B4", &[]string{"b", "a/3", "b/2"}),
		book.SetSheetRow("Sheet1", "B6", &[]string{"a", " b / 1 ", "a/2"}),
	)
	change(book)
	return must(book.WriteToBuffer()).Bytes()
}

func addSheet(book *excelize.File, name string, rows ...[]string) {
	must(book.NewSheet(name))
	for i, row := range rows {
		check(book.SetSheetRow(name, must(excelize.CoordinatesToCellName(1, i+1)), &row))
	}
}

func TestWorkbooks(t *testing.T) {
	numberFormat := func(book *excelize.File, cell, code string, value float64) {
		check(book.SetCellValue("Sheet1", cell, value), book.SetCellStyle("Sheet1", cell, cell, must(book.NewStyle(&excelize.Style{CustomNumFmt: &code}))))
	}
	for _, c := range []struct {
		name   string
		change func(*excelize.File)
		want   string // the machine, or part of the error
	}{
		{"plain", func(*excelize.File) {}, lamp},
		{"notes first", func(b *excelize.File) {
			addSheet(b, "Notes", []string{"read"}, []string{"me"})
			check(b.MoveSheet("Notes", "Sheet1"))
		}, lamp},
		{"hidden table", func(b *excelize.File) {
			addSheet(b, "Old", []string{"", "x"}, []string{"a", "a/1"})
			check(b.SetSheetVisible("Old", false))
		}, lamp},
		{"two tables", func(b *excelize.File) { addSheet(b, "Old", []string{"", "x"}, []string{"a", "a/1"}) }, "sheet `Sheet1` and sheet `Old`"},
		{"merged", func(b *excelize.File) { check(b.MergeCell("Sheet1", "C4", "D4")) }, "b:x>a:3 b:y>a:3"},
		{"formats", func(b *excelize.File) { numberFormat(b, "C3", "00", 1); numberFormat(b, "D3", "0.0", 0.045) }, "a:0.0>a:2 a:01>b:1"},
		{"as shown", func(b *excelize.File) { numberFormat(b, "C3", "0%", 0.5); numberFormat(b, "D3", "hh:mm", 12.5/24) }, "a:12:30>a:2 a:50%>b:1"},
		{"truth", func(b *excelize.File) { check(b.SetCellBool("Sheet1", "C3", true)) }, "a:TRUE>b:1"},
		{"formula", func(b *excelize.File) { check(b.SetCellFormula("Sheet1", "C5", "C4")) }, "cell `C5` of sheet `Sheet1` has no value"},
		{"position", func(b *excelize.File) { check(b.SetCellStr("Sheet1", "D6", "c/2")) }, "m.xlsx[Sheet1]:6:"},
	} {
		got := ""
		if m, err := format.ParseMachine("m.xlsx", workbook(c.change), options); err != nil {
			got = err.Error()
		} else {
			got = describe(m)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s\nwant %s", c.name, got, c.want)
		}
	}
	broken := withParts(map[string]string{sheetPart: sheet(`<row><c r="A1" t="e"><f>Gone!A1</f><v>#REF!</v></c></row>`, "")})
	wantError(t, refuse(refusal{name: "m.xlsx", content: broken}), "cell `A1`", "the error `#REF!`")

	// A table of numbers is not rounded by its format.
	rounded := string(workbook(func(b *excelize.File) { numberFormat(b, "C3", "0%", 0.045) }))
	if got := texts(must(format.ReadTable(filepath.Join(writeFiles(t, map[string]string{"t.xlsx": rounded}), "t.xlsx"), options))); !strings.Contains(got, "|0.045|") {
		t.Errorf("got\n%s", got)
	}
	_, err := format.ParseMachine("m.xlsx", workbook(func(*excelize.File) {}), format.Options{})
	wantError(t, err, "is a workbook")
}
