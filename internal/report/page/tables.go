package page

import (
	"strings"

	"sfsm/internal/report"
	"sfsm/internal/report/diagram"
)

// A finding is a check with its trace made ready to step through.
type finding struct {
	report.Check
	Tone  tone
	Steps []step
}

type step struct {
	Cells          [][]part
	Wrong          bool
	Loops, Repeats bool // it is the first, or any, of the steps that repeat
	Move           *move
}

// A part of a cell, such as one output of several, is kept on one line if it fits.
type part struct {
	Text    string
	Differs bool
}

// A move is the place of a step in the diagram.
type move struct {
	Edge, From, To int
	Text           string
}

func newFinding(check report.Check, g *diagram.Graph) finding {
	f := finding{Check: check, Tone: toneOf(check.Outcome)}
	trace := check.Trace
	if trace == nil {
		return f
	}
	for i, row := range trace.Rows {
		s := step{Wrong: i == trace.Wrong, Loops: i == trace.Loop, Repeats: trace.Loop >= 0 && i >= trace.Loop}
		for _, cell := range row {
			s.Cells = append(s.Cells, split(cell))
		}
		if s.Wrong && trace.Compared {
			markDifferences(s.Cells[len(row)-2], s.Cells[len(row)-1])
		}
		if g != nil && i < len(trace.Edges) {
			edge := trace.Edges[i]
			s.Move = &move{edge, g.Edges[edge].From, g.Edges[edge].To, g.Describe(edge)}
		}
		f.Steps = append(f.Steps, s)
	}
	return f
}

// split also cuts a reply that would swamp the page.
func split(cell string) []part {
	const longest = 2000
	if len(cell) > longest {
		cell = strings.ToValidUTF8(cell[:longest], "") + "…"
	}
	var parts []part
	for text := range strings.SplitAfterSeq(cell, ", ") {
		parts = append(parts, part{Text: strings.TrimSuffix(text, " ")})
	}
	return parts
}

func markDifferences(a, b []part) {
	for _, side := range [][]part{a, b} {
		for i := range side {
			side[i].Differs = len(a) != len(b) || a[i].Text != b[i].Text
		}
	}
}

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
