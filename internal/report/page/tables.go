package page

import "sfsm/internal/report"

// mostRows keeps the page of a huge machine small. Traces are evidence, and are never cut.
const mostRows = 1000

// An excerpt is the start of a table.
type excerpt struct {
	report.Table
	Total string
	More  string // how many rows are left out; may be empty
}

func newExcerpt(table *report.Table) *excerpt {
	if table == nil || len(table.Rows) == 0 {
		return nil
	}
	e := &excerpt{Table: *table, Total: report.Number(len(table.Rows))}
	if len(e.Rows) > mostRows {
		e.Rows, e.More = e.Rows[:mostRows], report.Number(len(e.Rows)-mostRows)
	}
	return e
}

type coverage struct {
	Taken, Transitions string
	Percent            int
}

func newCoverage(r *report.Report) *coverage {
	if len(r.Coverage) == 0 {
		return nil
	}
	taken := 0
	for _, times := range r.Coverage {
		taken += int(min(times, 1))
	}
	return &coverage{report.Number(taken), report.Count(len(r.Coverage), "transition"), 100 * taken / len(r.Coverage)}
}

// transitions is the diagram as text, with nothing folded. Those that no test took come first.
func transitions(r *report.Report) *report.Table {
	g := r.Diagram
	if g == nil {
		return nil
	}
	table := &report.Table{Columns: []string{"from", "input / output", "to"}}
	if len(r.Coverage) > 0 {
		table.Columns = append(table.Columns, "taken")
	}
	var rest [][]string
	for i, edge := range g.Edges {
		row := []string{g.States[edge.From], edge.Label(), g.States[edge.To]}
		switch {
		case len(r.Coverage) == 0:
			rest = append(rest, row)
		case r.Coverage[i] == 0:
			table.Rows = append(table.Rows, append(row, "never"))
		default:
			rest = append(rest, append(row, report.Number(r.Coverage[i])))
		}
	}
	table.Rows = append(table.Rows, rest...)
	return table
}
