// Package statetable reads and writes a machine as a table: inputs across,
// states down, the initial one first, and target / output in each cell.
package statetable

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/format/table"
)

const shapeHint = "A state table has the inputs in its first row, the states in its first column, and `target / output` in each cell."

// ReadText returns the machine in a file of separated values. Symbols may contain
// what looks like a separator, so it tries each in turn. A wrong one cannot
// succeed, because the targets have to be the names of rows.
func ReadText(file *diag.File) (*mealy.Machine, error) {
	var likeliest error
	for _, separator := range table.Separators(file) {
		t, err := table.Parse(file, separator)
		if err == nil {
			var m *mealy.Machine
			m, err = Read(t)
			if err == nil {
				return m, nil
			}
		}
		if likeliest == nil {
			likeliest = err
		}
		if errors.Is(err, table.ErrTooLarge) || t != nil && hasTransition(t) {
			return nil, err
		}
	}
	return nil, likeliest
}

// Resembles reports whether some cell of file leads to the name of a row.
func Resembles(file *diag.File) bool {
	return slices.ContainsFunc(table.Separators(file), func(separator byte) bool {
		t, err := table.Parse(file, separator)
		return err == nil && hasTransition(t)
	})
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
func Read(t *table.Table) (*mealy.Machine, error) {
	unquote(t)
	if len(t.Rows) == 0 {
		return nil, fmt.Errorf("%s is empty", t.File.Name)
	}
	l, err := findLayout(t)
	if err != nil {
		return nil, err
	}
	r := reader{layout: l, draft: draft.New(t.File)}
	r.dropCaptions()
	r.readInputs()
	r.readStates()
	if err := r.draft.Err(); err != nil {
		return nil, err
	}
	for state := 0; state < len(r.body) && !r.draft.Stopped(); state++ {
		for input, column := range r.inputColumns {
			r.readCell(mealy.State(state), mealy.Input(input), r.body[state][column])
		}
	}
	return r.draft.Machine(draft.Loop)
}

type reader struct {
	layout
	draft  *draft.Draft
	states draft.Names
}

// dropCaptions removes the rows that have only a name, to which nothing leads. They are headings or footnotes.
func (r *reader) dropCaptions() {
	var targets draft.Names
	if !slices.ContainsFunc(r.body, r.isBare) {
		return
	}
	for _, row := range r.body {
		for _, column := range r.inputColumns {
			if row[column].Text != "" {
				targets.Add(targetOf(row[column]))
			}
		}
	}
	isCaption := func(row []table.Cell) bool {
		return r.isBare(row) && !targets.Has(symbol.Parse(row[r.stateColumn].Text))
	}
	if name := r.body[0][r.stateColumn]; isCaption(r.body[0]) {
		r.draft.Fail(diag.Errorf(name.Span, "the first row, %s, would be the initial state, but nothing leaves or enters it", symbol.Show(name.Text)).
			Hintf("If it is a heading, remove it. %s", shapeHint))
	}
	r.body = slices.DeleteFunc(slices.Clone(r.body), isCaption)
}

func (r *reader) isBare(row []table.Cell) bool {
	return !slices.ContainsFunc(r.inputColumns, func(column int) bool { return row[column].Text != "" })
}

func (r *reader) readInputs() {
	var first []diag.Span
	for i := 0; i < len(r.inputColumns) && !r.draft.Stopped(); i++ {
		cell := r.header[r.inputColumns[i]]
		input := int(r.draft.Input(symbol.Parse(cell.Text), cell.Span))
		if input < len(first) {
			r.draft.Fail(repeated("input", "columns", cell, first[input]))
		} else {
			first = append(first, cell.Span)
		}
	}
}

func (r *reader) readStates() {
	var first []diag.Span
	for i := 0; i < len(r.body) && !r.draft.Stopped(); i++ {
		cell := r.body[i][r.stateColumn]
		if cell.Text == "" {
			r.draft.Fail(diag.Errorf(cell.Span, "this row has no state").Hintf("Put its name in the first column."))
			continue
		}
		state, added := r.states.Add(symbol.Parse(cell.Text))
		if !added {
			r.draft.Fail(repeated("state", "rows", cell, first[state]))
		} else {
			first = append(first, cell.Span)
			r.draft.State(r.states.List[state], cell.Span)
		}
	}
}

func repeated(kind, lines string, cell table.Cell, first diag.Span) *diag.Error {
	err := diag.Errorf(cell.Span, "%s %s has two %s", kind, symbol.Show(cell.Text), lines).Hintf("Join them, or rename one.")
	err.Related = []diag.Span{first}
	return err
}

// readCell adds a transition. An empty cell is left to the draft, which makes it stay put.
func (r *reader) readCell(state mealy.State, input mealy.Input, cell table.Cell) {
	if cell.Text == "" || r.draft.Stopped() {
		return
	}
	target, output, _ := symbol.CutSlash(cell.Text)
	target = symbol.Parse(target)
	if !r.states.Has(target) {
		err := diag.Errorf(cell.Span, "no row has the state %s", symbol.Show(target))
		err.Hint = diag.DidYouMean(target, r.states.List)
		if err.Hint == "" {
			err.Hint = "A cell is `target / output`, or empty to stay put. Each target needs a row of its own."
		}
		r.draft.Fail(err)
		return
	}
	if strings.Contains(strings.TrimSpace(output), "\n") {
		r.draft.Fail(diag.Errorf(cell.Span, "this cell has several lines").Hintf("A cell holds one transition. Inside a symbol, a line break is &#10;."))
	}
	if output == "" {
		output = draft.NoOutput
	}
	edge := mealy.Edge{Target: r.draft.State(target, cell.Span), Output: r.draft.Output(symbol.Parse(output), cell.Span)}
	r.draft.Add(state, input, edge, cell.Span)
}

func targetOf(cell table.Cell) string {
	target, _, _ := symbol.CutSlash(cell.Text)
	return symbol.Parse(target)
}
