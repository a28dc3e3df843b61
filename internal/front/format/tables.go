package format

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"

	"sfsm/internal/atomicfile"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/format/table"
	"sfsm/internal/text"
)

// A Table has rows of equal length, and no row or column that is wholly empty.
type Table = table.Table

// A Cell is text or a number. One that was read has a Span, for errors.
type Cell = table.Cell

// Text returns a cell that stays text, whatever it looks like.
func Text(text string) Cell { return Cell{Text: text} }

// Number returns a cell for a number in decimal notation. A workbook stores it as text if it would lose digits.
func Number(decimal string) Cell { return Cell{Text: decimal, Number: true} }

// ReadTable reads a CSV, TSV or xlsx file as people save it. Blanks round a cell are dropped.
// A number in a workbook keeps its value, however it is shown.
func ReadTable(path string, options Options) (*Table, error) {
	content, err := text.ReadBytes(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	t, err := parseTable(path, content, options)
	if err != nil {
		return nil, err
	}
	for _, row := range t.Rows {
		for i, cell := range row {
			row[i].Text = symbol.Parse(cell.Text)
		}
	}
	return t, nil
}

func parseTable(name string, content []byte, options Options) (*Table, error) {
	if isWorkbook(content) || isOldWorkbook(content) {
		sheet, err := parseWorkbook(name, content, options)
		if err != nil {
			return nil, err
		}
		return table.FromSheet(name, sheet.Name, sheet.Rows)
	}
	file, err := text.Decode(name, content)
	if err != nil {
		return nil, err
	}
	return table.Parse(file, table.Separators(file)[0])
}

func parseWorkbook(name string, content []byte, options Options) (table.Sheet, error) {
	if isOldWorkbook(content) {
		return table.Sheet{}, fmt.Errorf("%s is an old .xls workbook or has a password. Save it as .xlsx without one, or as .csv", name)
	}
	if options.Workbooks == nil {
		return table.Sheet{}, noWorkbooks(name)
	}
	sheet, err := options.Workbooks.Read(content)
	if err != nil {
		return table.Sheet{}, fmt.Errorf("%s: %w", name, err)
	}
	return sheet, nil
}

func noWorkbooks(name string) error {
	return fmt.Errorf("%s is a workbook, which only the sfsm command reads and writes. Use a .csv file; `sfsm convert` makes one", name)
}

// WriteTable writes rows atomically, as the CSV, TSV or xlsx file that the extension
// of path picks. Each row is used before the next is asked for.
func WriteTable(ctx context.Context, path string, rows iter.Seq[[]Cell], options Options) error {
	escaped := func(yield func([]Cell) bool) {
		var cells []Cell
		for row := range rows {
			cells = append(cells[:0], row...)
			for i, cell := range cells {
				if cell.Text != "" {
					cells[i].Text = symbol.Escape(cell.Text, "")
				}
			}
			if ctx.Err() != nil || !yield(cells) {
				return
			}
		}
	}
	return writeRows(ctx, path, escaped, ',', options)
}

// writeRows leaves the file as it was if ctx ends, which may have cut rows short.
func writeRows(ctx context.Context, path string, rows iter.Seq[[]Cell], csvSeparator byte, options Options) error {
	var write func(io.Writer) error
	switch extension(path) {
	case ".csv":
		write = func(w io.Writer) error { return table.Write(w, rows, csvSeparator) }
	case ".tsv":
		write = func(w io.Writer) error { return table.Write(w, rows, '\t') }
	case ".xlsx":
		if options.Workbooks == nil {
			return noWorkbooks(path)
		}
		write = func(w io.Writer) error {
			if err := options.Workbooks.Write(w, rows); err != nil {
				return fmt.Errorf("cannot write %s: %w", path, err)
			}
			return nil
		}
	default:
		return fmt.Errorf("cannot write %s: the extension of a table must be .csv, .tsv or .xlsx", path)
	}
	return atomicfile.Write(path, func(w io.Writer) error { return cmp.Or(write(w), context.Cause(ctx)) })
}
