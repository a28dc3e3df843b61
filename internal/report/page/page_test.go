package page

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"sfsm/internal/report"
	"sfsm/internal/report/diagram"
	"sfsm/internal/report/diagram/diagramtest"
)

func render(t *testing.T, r *report.Report) string {
	t.Helper()
	var page strings.Builder
	if err := Write(t.Context(), &page, r); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func traceOf(g *diagram.Graph, wrong, loop int, edges ...int) *report.Trace {
	trace := &report.Trace{Table: report.Table{Columns: []string{"step", "input", "expected", "actual"}}, Wrong: wrong, Loop: loop, Compared: true}
	for i, edge := range edges {
		trace.Rows = append(trace.Rows, []string{fmt.Sprint(i + 1), g.Edges[edge].Input, g.Edges[edge].Output, g.Edges[edge].Output})
		trace.Edges = append(trace.Edges, report.Move{States: []int{g.Edges[edge].From}, Edges: []int{edge}})
	}
	return trace
}

// door has a trace that fails at its third step, and a lasso.
func door() *report.Report {
	g := &diagram.Graph{Name: "door", States: []string{"Locked", "Shut", "Open"}, Edges: []diagram.Edge{
		{From: 0, To: 1, Input: "unlock", Output: "lamp = on, bolt = 0"},
		{From: 1, To: 2, Input: "pull", Output: "lamp = on, bolt = 0"},
		{From: 1, To: 0, Input: "lock", Output: "lamp = off, bolt = 1"},
		{From: 2, To: 2, Input: "lock", Output: "lamp = on, bolt = 0"},
		{From: 2, To: 1, Input: "push", Output: "lamp = on, bolt = 0"},
	}}
	failure := traceOf(g, 2, -1, 0, 1, 3)
	failure.Rows[2][3] = "lamp = on, bolt = 1"
	bolt := []report.Span{{Start: len("lamp = on, "), End: len("lamp = on, bolt = 1")}}
	failure.Edges[2].Differing = [2][]report.Span{bolt, bolt}
	return &report.Report{
		Command: "test", Subject: "door", Outcome: report.No, Verdict: "FAIL", Headline: "The system differs.",
		Diagram: g, Coverage: []int64{1200, 3, 0, 1, 0},
		Checks: []report.Check{{Name: "counterexample", Outcome: report.No, Trace: failure, Replay: "sfsm test door.sfsm"}, {Name: "lasso", Outcome: report.No, Trace: traceOf(g, -1, 1, 0, 1, 4)}},
	}
}

// everywhere has each of texts in every place of a report.
func everywhere(texts ...string) *report.Report {
	g, all := diagramtest.Loop(texts...), strings.Join(texts, " ")
	r := &report.Report{
		Sources: []report.Source{{Kind: all, Name: all}}, Command: all, Subject: all, Verdict: all, Headline: all, Assumptions: texts, Caveats: texts, Notes: texts, Diagram: g,
		Coverage: make([]int64, len(texts)), Inputs: &report.Table{Columns: texts, Rows: [][]string{texts}}, Growth: []report.Growth{{States: 1, Cost: 5}},
	}
	for edge, text := range texts {
		r.Figures = append(r.Figures, report.Figure{Name: text, Value: text})
		r.Checks = append(r.Checks, report.Check{Name: text, Summary: text, Notes: texts, Replay: text, Formula: all, Trace: traceOf(g, 0, -1, edge)})
	}
	return r
}

// huge has a trace through 500 of its 10,000 states.
func huge() *report.Report {
	const inputs = 10
	g := diagramtest.Random(1, 10_000, inputs)
	var edges []int
	for state := range 500 {
		edges = append(edges, state*inputs)
	}
	return &report.Report{Diagram: g, Coverage: make([]int64, len(g.Edges)), Checks: []report.Check{{Trace: traceOf(g, len(edges)-1, -1, edges...)}}}
}

func expectIn(t *testing.T, page string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}

func TestFailure(t *testing.T) {
	page := render(t, door())
	expectIn(t, page, `<header class="card no">`, "<span>lamp = on,</span> <mark>bolt = 0</mark>", "<mark>bolt = 1</mark>",
		`class="arrow traced" data-edges="3"`, `class="arrow" data-edges="4"`, "took 3 of 5 transitions", "<td>1,200</td>", "again and again")
	if marks := strings.Count(page, "<mark>"); marks != 2 {
		t.Errorf("%d marks, want one on each side", marks)
	}
}

func TestUntakenTransitionsAreMarked(t *testing.T) {
	r := door()
	r.Checks = nil
	expectIn(t, render(t, r), `class="arrow untaken" data-edges="2"`, `class="arrow" data-edges="3"`, "<tbody>\n<tr><td>Shut</td><td>lock / lamp = off, bolt = 1</td><td>Locked</td><td>never</td>")
}

func TestAnEmptyReportIsOpen(t *testing.T) {
	expectIn(t, render(t, &report.Report{}), `<header class="card open">`)
}

func TestAHugeMachineGivesASmallRepeatablePage(t *testing.T) {
	page := render(t, huge())
	expectIn(t, page, "nearest to the traces", "99,000 more are not listed", `data-state="499"`)
	if len(page) > 1<<20 || page != render(t, huge()) {
		t.Errorf("the page has %d bytes, or differs between runs", len(page))
	}
}

func TestUnprintableText(t *testing.T) {
	if page := render(t, everywhere(diagramtest.Unprintable)); !utf8.ValidString(page) || strings.ContainsAny(page, "\x00\x1b") {
		t.Error("the page has control characters or invalid UTF-8")
	}
}

func TestChart(t *testing.T) {
	c := newChart([]report.Growth{{States: 1, Cost: 0}, {States: 3, Cost: 500}, {States: 7, Cost: 1000}, {States: 7, Cost: 1900}})
	if want := "M0 100H0.00V87.50H25.00V62.50H50.00V12.50H95.00"; c.Line != want {
		t.Errorf("line %s, want %s", c.Line, want)
	}
	if want := []tick{{"0.00%", "0"}, {"25.00%", "500"}, {"50.00%", "1k"}, {"75.00%", "1.5k"}, {"100.00%", "2k"}}; !slices.Equal(c.Costs, want) {
		t.Errorf("ticks %v, want %v", c.Costs, want)
	}
	expectIn(t, c.Summary, "7 states after 1,000", "further 900")
}

func BenchmarkHugeMachine(b *testing.B) {
	r := huge()
	for b.Loop() {
		if err := Write(b.Context(), io.Discard, r); err != nil {
			b.Fatal(err)
		}
	}
}
