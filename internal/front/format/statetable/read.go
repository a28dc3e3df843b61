// Package statetable reads a machine from a table of one of two shapes. A grid has
// the states down and the inputs across, or the other way round, and target / output
// in each cell. A list has a row for each transition. It writes a grid.
package statetable

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/table"
)

const shapeHint = "A state table has the inputs in its first row, the states in its first column, and `target / output` in each cell. " +
	"Or it has a row for each transition, under the headings State, Input, Next and Output."

// ReadText returns the machine in a file of separated values. Symbols may contain
// what looks like a separator, so it tries each in turn. A wrong one cannot
// succeed, because the targets have to be the names of states, or the headings known ones.
func ReadText(file *diag.File, completion draft.Completion) (*draft.Result, error) {
	var likeliest error
	for _, separator := range table.Separators(file) {
		t, err := table.Parse(file, separator)
		if errors.Is(err, table.ErrTooLarge) {
			return nil, err
		}
		if err == nil {
			var result *draft.Result
			result, err = Read(t, completion)
			if err == nil || holdsMachine(t) {
				return result, err
			}
		}
		likeliest = cmp.Or(likeliest, err)
	}
	return nil, likeliest
}

// Resembles reports whether file is meant for a state table, right or not.
func Resembles(file *diag.File) bool {
	return slices.ContainsFunc(table.Separators(file), func(separator byte) bool {
		t, err := table.Parse(file, separator)
		return err == nil && holdsMachine(t)
	})
}

func holdsMachine(t *table.Table) bool {
	if len(t.Rows) == 0 {
		return false
	}
	if _, isList := findList(t); isList || hasTransition(t) {
		return true
	}
	l, err := findLayout(t)
	return err == nil && l.hasStatesAcross()
}

// isQuoted reports whether a cell is in quotes still. It is after a spreadsheet has taken them for text, because of a blank in front.
func isQuoted(cell string) bool {
	return strings.HasPrefix(cell, `"`) && strings.HasSuffix(cell, `"`) && strings.Count(cell, `"`) == 2
}

// unquote also removes the rows that it leaves empty.
func unquote(t *table.Table) {
	for _, row := range t.Rows {
		for i, cell := range row {
			if isQuoted(cell.Text) {
				row[i].Text = strings.TrimSpace(strings.Trim(cell.Text, `"`))
			}
		}
	}
	t.Rows = slices.DeleteFunc(t.Rows, func(row []table.Cell) bool {
		return !slices.ContainsFunc(row, func(cell table.Cell) bool { return cell.Text != "" })
	})
}

// Read returns the machine in t, which it may change.
func Read(t *table.Table, completion draft.Completion) (*draft.Result, error) {
	unquote(t)
	if len(t.Rows) == 0 {
		return nil, fmt.Errorf("%s is empty", t.File.Name)
	}
	// The inputs of a grid may be called anything, so headings alone do not rule one out.
	// A list of transitions hardly ever passes for one: each of its inputs would have to be a state.
	grid, err := readGrid(t)
	list, isList := findList(t)
	switch {
	case isList && err != nil:
		return list.read(completion)
	case err != nil && looksLikeList(t):
		return nil, diag.Errorf(t.Rows[0][0].Span, "this looks like a list of transitions, but it has no header that says which column is which").
			Hintf("Put the headings State, Input and Next above their columns, and Output if there is one.")
	case isList && !hasTransition(t):
		grid.Notices = append(grid.Notices, diag.Errorf(list.header[list.source].Span, "the headings of this table are taken for inputs, although they could be those of a list of transitions").
			Hintf("If it is a list, add a column of remarks."))
	}
	return grid, err
}
