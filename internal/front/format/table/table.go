// Package table reads and writes rows of cells as spreadsheets save them.
package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/text"
)

// MaxCells bounds rows × columns of a table that is read.
const MaxCells = 5_000_000

// A Cell is text or a number.
type Cell struct {
	Text   string
	Number bool      // in writing: Text is a decimal number, to be stored as one
	Span   diag.Span // in reading: where the cell stands
}

// A Table has rows of equal length, and no row or column that is wholly empty. Its cells have no blanks at their ends.
type Table struct {
	File *diag.File
	Rows [][]Cell
}

// A Sheet is one page of a workbook. Its rows may be empty and of any length.
type Sheet struct {
	Name  string
	Rows  [][]string // with each number as it is stored, where its format would round or decorate it
	Shown [][]string // with each cell as it is shown, such as 50% or 12:30
}

// FromSheet returns the table in the rows of a sheet of a workbook. Its spans
// point into a text that has a line for each row, with bars between the cells.
func FromSheet(workbook, sheet string, rows [][]string) (*Table, error) {
	file := &diag.File{Name: fmt.Sprintf("%s[%s]", workbook, diag.Printable(sheet))}
	b := builder{file: file}
	var shown strings.Builder
	for _, row := range rows {
		for column, cell := range row {
			if column > 0 {
				shown.WriteString(" | ")
			}
			start := shown.Len()
			shown.WriteString(strings.ReplaceAll(cell, "\n", " "))
			if err := b.add(column, cell, file.Span(start, shown.Len())); err != nil {
				return nil, err
			}
		}
		shown.WriteByte('\n')
		b.endRow()
	}
	file.Text = shown.String()
	return b.table()
}

// A builder keeps only the cells that hold something, until it knows which columns do.
type builder struct {
	file     *diag.File
	cells    []filled
	rows     int32
	rowInUse bool
	columns  map[int32]int // those in use
}

type filled struct {
	text                    string
	row, column, start, end int32
}

func (b *builder) add(column int, cell string, at diag.Span) error {
	cell = strings.TrimSpace(cell)
	if cell == "" {
		return nil
	}
	if b.columns == nil {
		b.columns = map[int32]int{}
	}
	b.columns[int32(column)], b.rowInUse = 0, true
	if int64(b.rows+1)*int64(len(b.columns)) > MaxCells {
		return TooLarge(b.file.Name)
	}
	b.cells = append(b.cells, filled{cell, b.rows, int32(column), int32(at.Start), int32(at.End)})
	return nil
}

func (b *builder) endRow() {
	if b.rowInUse {
		b.rows, b.rowInUse = b.rows+1, false
	}
}

func (b *builder) table() (*Table, error) {
	if len(b.cells) == 0 {
		return nil, fmt.Errorf("%s is empty", b.file.Name)
	}
	for position, column := range slices.Sorted(maps.Keys(b.columns)) {
		b.columns[column] = position
	}
	width := len(b.columns)
	cells := make([]Cell, int(b.rows)*width)
	for _, c := range b.cells {
		cells[int(c.row)*width+b.columns[c.column]] = Cell{Text: c.text, Span: text.Trim(b.file.Span(int(c.start), int(c.end)))}
	}
	t := &Table{File: b.file, Rows: slices.Collect(slices.Chunk(cells, width))}
	for _, row := range t.Rows {
		placeEmptyCells(row)
	}
	return t, nil
}

// placeEmptyCells puts each at the end of the cell before it, or else at the start of the row's first.
func placeEmptyCells(row []Cell) {
	gap := row[slices.IndexFunc(row, func(c Cell) bool { return c.Text != "" })].Span
	gap.End = gap.Start
	for i, cell := range row {
		if cell.Text == "" {
			row[i].Span = gap
		} else {
			gap.Start, gap.End = cell.Span.End, cell.Span.End
		}
	}
}

// ErrTooLarge marks a table of more than MaxCells.
var ErrTooLarge = fmt.Errorf("the table has more than %d cells, which is the limit", MaxCells)

// TooLarge returns ErrTooLarge for a file.
func TooLarge(name string) error { return fmt.Errorf("%s: %w", name, ErrTooLarge) }
