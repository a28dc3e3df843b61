package statetable

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/format/table"
)

// A layout says where in a table the machine stands.
type layout struct {
	header       []table.Cell
	body         [][]table.Cell
	stateColumn  int
	inputColumns []int
}

// findLayout takes for the header the first row that names every column in use
// below it, apart from that of the states. The rows above it are titles.
func findLayout(t *table.Table) (layout, error) {
	lastUse := make([]int, len(t.Rows[0])) // the last row that has something in each column
	for i, row := range t.Rows {
		for column, cell := range row {
			if cell.Text != "" {
				lastUse[column] = i
			}
		}
	}
	var closest layout // of the rows that fail, the first that names the most
	for i, row := range t.Rows[:len(t.Rows)-1] {
		l := layout{header: row, body: t.Rows[i+1:], stateColumn: slices.IndexFunc(lastUse, func(last int) bool { return last > i })}
		complete := true
		for column := l.stateColumn + 1; column < len(row); column++ {
			if row[column].Text != "" {
				l.inputColumns = append(l.inputColumns, column)
			} else if lastUse[column] > i {
				complete = false
			}
		}
		if complete && len(l.inputColumns) > 0 {
			if !l.headerIsState() {
				return l, nil
			}
			if len(closest.inputColumns) == 0 {
				return layout{}, diag.Errorf(row[l.stateColumn].Span, "this row looks like a state, but there is no header above it").
					Hintf("%s If this row is the header, empty its first cell.", shapeHint)
			}
			break
		}
		if len(l.inputColumns) > len(closest.inputColumns) {
			closest = l
		}
	}
	return layout{}, closest.explain(t)
}

// headerIsState reports whether the supposed header has a name and is mostly made of transitions.
func (l layout) headerIsState() bool {
	if l.header[l.stateColumn].Text == "" {
		return false
	}
	names := namesIn(l.body, l.stateColumn)
	names[symbol.Parse(l.header[l.stateColumn].Text)] = true
	targets, transitions := 0, 0
	for _, column := range l.inputColumns {
		if names[targetOf(l.header[column])] {
			targets++
		}
		if isTransition(l.header[column], names) {
			transitions++
		}
	}
	if 2*targets <= len(l.inputColumns) {
		return false
	}
	// Bare names of states may also be inputs, such as 0 and 1. The corner can say so,
	// and so can a body in which no transition is a bare name.
	corner := l.header[l.stateColumn].Text
	isHeading := strings.ContainsAny(corner, `/\`) || slices.Contains(sourceHeadings, plainHeading(corner))
	return transitions > 0 || !isHeading && l.countCells(func(cell table.Cell) bool { return names[symbol.Parse(cell.Text)] }) > 0
}

// hasStatesAcross reports whether more cells lead to a name in the header than to one in the first column.
func (l layout) hasStatesAcross() bool {
	down, across := namesIn(l.body, l.stateColumn), map[string]bool{}
	for _, column := range l.inputColumns {
		across[symbol.Parse(l.header[column].Text)] = true
	}
	leadingTo := func(names map[string]bool) int {
		return l.countCells(func(cell table.Cell) bool { return names[targetOf(cell)] })
	}
	count := leadingTo(across)
	return count > 0 && count > leadingTo(down)
}

// countCells counts the cells of the body that are filled and match.
func (l layout) countCells(matches func(table.Cell) bool) int {
	count := 0
	for _, row := range l.body {
		for _, column := range l.inputColumns {
			if row[column].Text != "" && matches(row[column]) {
				count++
			}
		}
	}
	return count
}

// explain says why a table has no header, given the row that came closest.
func (l layout) explain(t *table.Table) error {
	for _, row := range l.body {
		for column := l.stateColumn + 1; column < len(row); column++ {
			if row[column].Text != "" && l.header[column].Text == "" {
				err := diag.Errorf(row[column].Span, "no input stands above this cell")
				err.Related = []diag.Span{l.header[l.inputColumns[0]].Span}
				return err.Hintf("The header needs a cell above the states, which may be empty, and then an input for each column. Put a cell in quotes if it contains the separator.")
			}
		}
	}
	return diag.Errorf(t.Rows[0][0].Span, "this is not a state table").Hintf("%s", shapeHint)
}

func namesIn(rows [][]table.Cell, column int) map[string]bool {
	names := map[string]bool{}
	for _, row := range rows {
		names[symbol.Parse(row[column].Text)] = true
	}
	delete(names, "")
	return names
}

func isTransition(cell table.Cell, states map[string]bool) bool {
	return strings.Contains(cell.Text, "/") && states[targetOf(cell)]
}

// hasTransition reports whether some cell leads to a name in the first column.
func hasTransition(t *table.Table) bool {
	names := namesIn(t.Rows, 0)
	return slices.ContainsFunc(t.Rows, func(row []table.Cell) bool {
		return slices.ContainsFunc(row[1:], func(cell table.Cell) bool { return isTransition(cell, names) })
	})
}
