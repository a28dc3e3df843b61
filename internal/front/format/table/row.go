package table

import (
	"strings"

	"sfsm/internal/diag"
)

// A RowSplitter cuts single rows into cells as Parse does, for a table that is too long to hold.
type RowSplitter struct {
	Separator byte
	row       diag.File
	cells     []string
}

// Split returns the cells of row, which are valid until the next call. It reports false if
// a quote is left open: then the row goes on in the next line, or is damaged.
func (r *RowSplitter) Split(row string) (cells []string, closed bool) {
	r.row.Text, r.cells = row, r.cells[:0]
	for s := (splitter{file: &r.row, separator: r.Separator}); !s.done(); {
		cell, _, _, err := s.next()
		if err != nil {
			return nil, false
		}
		cell = strings.TrimSpace(cell)
		if strings.HasPrefix(cell, "'") && looksLikeFormula(cell) {
			cell = cell[1:]
		}
		r.cells = append(r.cells, cell)
	}
	return r.cells, true
}
