package page

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"sfsm/internal/report"
	"sfsm/internal/report/diagram"
)

// A finding is a check with its trace made ready to step through.
type finding struct {
	report.Check
	Tone   tone
	Titles [][]string // of the columns, in the pieces between which a line may break
	Steps  []step
}

type step struct {
	Cells          [][]part
	Wrong          bool
	Loops, Repeats bool   // it is the first, or any, of the steps that repeat
	Name           string // such as "Step 79"
	Place          *place
}

// A part of a cell, such as one output of several, is kept on one line if it fits.
type part struct {
	Text    string
	Differs bool
}

// A place is where a step is in the diagram. Its lists are numbers with spaces between.
type place struct {
	Edges, From, To string
	Text            string // a line for each edge
}

func newFinding(check report.Check, g *diagram.Graph) finding {
	f := finding{Check: check, Tone: toneOf(check.Outcome)}
	trace := check.Trace
	if trace == nil {
		return f
	}
	for _, title := range trace.Columns {
		f.Titles = append(f.Titles, strings.SplitAfter(title, "_"))
	}
	numbers := max(0, slices.Index(trace.Columns, "step"))
	for i, row := range trace.Rows {
		s := step{Wrong: i == trace.Wrong, Loops: i == trace.Loop, Repeats: trace.Loop >= 0 && i >= trace.Loop, Name: "Step " + row[numbers]}
		if strings.Contains(row[numbers], "…") {
			s.Name = "Steps " + row[numbers]
		}
		var move report.Move
		if i < len(trace.Edges) {
			move = trace.Edges[i]
		}
		for column, cell := range row {
			var differing []report.Span
			if side := column - (len(row) - 2); trace.Compared && side >= 0 {
				differing = move.Differing[side]
			}
			s.Cells = append(s.Cells, split(cell, differing))
		}
		if g != nil && move.Edges != nil {
			s.Place = newPlace(move, g)
		}
		f.Steps = append(f.Steps, s)
	}
	return f
}

// newPlace puts the parts that change their state first.
func newPlace(move report.Move, g *diagram.Graph) *place {
	var moving, staying, targets []int
	for p, edge := range move.Edges {
		if e := g.Edges[edge]; e.To == e.From || e.To == move.States[p] {
			staying = append(staying, edge)
		} else {
			moving, targets = append(moving, edge), append(targets, e.To)
		}
	}
	edges := slices.Concat(moving, staying)
	var lines []string
	for _, edge := range edges {
		lines = append(lines, g.Describe(edge))
	}
	list := func(numbers []int) string { return strings.Trim(fmt.Sprint(numbers), "[]") }
	return &place{Edges: list(edges), From: list(move.States), To: list(targets), Text: strings.Join(lines, "\n")}
}

// split cuts a cell at its commas, but keeps each output that differs in one part.
func split(cell string, differing []report.Span) []part {
	var parts []part
	addAgreeing := func(text string) {
		for piece := range strings.SplitAfterSeq(shorten(text), ", ") {
			if piece != "" {
				parts = append(parts, part{Text: strings.TrimSuffix(piece, " ")})
			}
		}
	}
	done := 0
	for _, span := range differing {
		addAgreeing(cell[done:span.Start])
		text := showBlanks(shorten(cell[span.Start:span.End]))
		done = span.End
		if strings.HasPrefix(cell[done:], ", ") {
			text, done = text+",", done+len(", ")
		}
		parts = append(parts, part{Text: text, Differs: true})
	}
	addAgreeing(cell[done:])
	return parts
}

// shorten cuts a reply that would swamp the page.
func shorten(text string) string {
	const longest = 2000
	if len(text) > longest {
		return strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return text
}

// showBlanks spells out what could make two replies differ and look the same: runs of spaces, and characters with no shape.
func showBlanks(text string) string {
	var shown strings.Builder
	for at, r := range text {
		switch {
		case r == ' ' && (strings.HasSuffix(text[:at], " ") || strings.HasPrefix(text[at+1:], " ")):
			shown.WriteRune('␣')
		case !unicode.IsPrint(r):
			fmt.Fprintf(&shown, "<%U>", r)
		default:
			shown.WriteRune(r)
		}
	}
	return shown.String()
}
