package statetable

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/format/table"
)

// readGrid returns the machine in a table with a cell for each state and input.
func readGrid(t *table.Table) (*draft.Result, error) {
	l, err := findLayout(t)
	if err != nil {
		return nil, err
	}
	r := reader{layout: l, draft: draft.New(t.File), stateLine: "row", inputLine: "column"}
	if l.hasStatesAcross() {
		r.transpose()
	}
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
	// What the file has for each state and input, in messages: a row or a column.
	stateLine, inputLine string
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
		r.draft.Fail(diag.Errorf(name.Span, "the first %s, %s, would be the initial state, but nothing leaves or enters it", r.stateLine, symbol.Show(name.Text)).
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
		if cell.Text == "" {
			r.draft.Fail(diag.Errorf(cell.Span, "this row has no input").Hintf("Put its name in the first column."))
			continue
		}
		input := int(r.draft.Input(symbol.Parse(cell.Text), cell.Span))
		if input < len(first) {
			r.draft.Fail(repeated("input", r.inputLine, cell, first[input]))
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
			r.draft.Fail(repeated("state", r.stateLine, cell, first[state]))
		} else {
			first = append(first, cell.Span)
			r.draft.State(r.states.List[state], cell.Span)
		}
	}
}

func repeated(kind, line string, cell table.Cell, first diag.Span) *diag.Error {
	err := diag.Errorf(cell.Span, "%s %s has two %ss", kind, symbol.Show(cell.Text), line).Hintf("Join them, or rename one.")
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
		err := diag.Errorf(cell.Span, "no %s has the state %s", r.stateLine, symbol.Show(target))
		err.Hint = diag.DidYouMean(target, r.states.List)
		if err.Hint == "" {
			err.Hint = "A cell is `target / output`, or empty to stay put. Each target needs a " + r.stateLine + " of its own."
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

// transpose turns a table with the states across, so that they go down.
func (r *reader) transpose() {
	rows := [][]table.Cell{r.header}
	for _, row := range r.body {
		if name := row[r.stateColumn]; r.isBare(row) {
			r.draft.Notice(diag.Errorf(name.Span, "the row %s has no transitions, so it is taken for a heading and not for an input", symbol.Show(name.Text)))
		} else {
			rows = append(rows, row)
		}
	}
	var columns [][]table.Cell
	for _, column := range append([]int{r.stateColumn}, r.inputColumns...) {
		cells := make([]table.Cell, len(rows))
		for i, row := range rows {
			cells[i] = row[column]
		}
		columns = append(columns, cells)
	}
	r.layout = layout{header: columns[0], body: columns[1:]}
	for i := 1; i < len(rows); i++ {
		r.inputColumns = append(r.inputColumns, i)
	}
	r.stateLine, r.inputLine = r.inputLine, r.stateLine
}
