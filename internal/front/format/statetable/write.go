package statetable

import (
	"iter"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/draft"
	"sfsm/internal/front/format/symbol"
	"sfsm/internal/front/format/table"
)

// Rows yields the table of m. The note goes in the corner, which no reader looks at.
func Rows(m *mealy.Machine, note string) iter.Seq[[]table.Cell] {
	return func(yield func([]table.Cell) bool) {
		row := make([]table.Cell, 1+len(m.Inputs))
		reserved := ""
		row[0].Text = note
		if note != "" {
			reserved = "/" // or the header could be taken for a state
		}
		for input, name := range m.Inputs {
			row[1+input].Text = symbol.Escape(name, reserved)
		}
		if !yield(keepQuotes(row)) {
			return
		}
		names := symbol.Distinct(m.States)
		for state := range draft.InitialFirst(m) {
			row[0].Text = symbol.Escape(names[state], "")
			for input, edge := range m.Row(state) {
				output := m.Outputs[edge.Output]
				row[1+input].Text = symbol.JoinSlash(names[edge.Target], output)
				if output == "" {
					row[1+input].Text += symbol.Empty // a gap would be read as _nop
				}
			}
			if !yield(keepQuotes(row)) {
				return
			}
		}
	}
}

func keepQuotes(row []table.Cell) []table.Cell {
	for i, cell := range row {
		if isQuoted(cell.Text) {
			row[i].Text = "&#34;" + cell.Text[1:]
		}
	}
	return row
}
