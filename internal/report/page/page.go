// Package page writes a report as one HTML file that needs nothing else.
// All of its content is in the HTML; the script only adds ways to move through it.
package page

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"
	"unicode"

	"sfsm/internal/report"
	"sfsm/internal/report/diagram"
)

var (
	//go:embed page.html
	skeleton string
	//go:embed page.css
	style string
	//go:embed page.js
	script string
)

// parsed is lazy, so that commands that write no page do not pay for it.
var parsed = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Parse(unixLines(skeleton)))
})

// unixLines undoes a Windows checkout. A browser does so too before it checks a hash.
func unixLines(text string) string { return strings.ReplaceAll(text, "\r\n", "\n") }

// A view is what the template shows.
type view struct {
	*report.Report
	Policy string
	Style  template.CSS
	Script template.JS

	Tone     tone
	Terms    []term
	Findings []finding
	Machine  *machine
	Covered  *coverage
	Edges    *excerpt
	Chosen   *excerpt
	Chart    *chart
}

// A tone shows an outcome by colour, and by a sign and a word for those who see no colour.
type tone struct{ Class, Sign, Word string }

func toneOf(outcome report.Outcome) tone {
	switch outcome {
	case report.Yes:
		return tone{"yes", "✓", "passed"}
	case report.No:
		return tone{"no", "✕", "failed"}
	}
	return tone{"open", "?", "open"}
}

// Write writes r as a page. The same report gives the same bytes.
func Write(ctx context.Context, w io.Writer, r *report.Report) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	css, js := unixLines(style), unixLines(script)
	v := view{
		Report: r, Tone: toneOf(r.Outcome), Style: template.CSS(css), Script: template.JS(js),
		Policy:  "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src " + hash(css) + "; script-src " + hash(js),
		Machine: newMachine(r), Covered: newCoverage(r), Edges: newExcerpt(transitions(r)),
		Chosen: newExcerpt(r.Inputs), Chart: newChart(r.Growth), Terms: termsIn(r),
	}
	for _, check := range r.Checks {
		v.Findings = append(v.Findings, newFinding(check, r.Diagram))
	}
	var page strings.Builder
	if err := parsed().Execute(&page, v); err != nil {
		return err
	}
	_, err := io.WriteString(w, printable(page.String()))
	return err
}

func hash(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// printable makes control characters and invalid UTF-8, which a reply may hold, show as such.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// A machine is the diagram with its key.
type machine struct {
	SVG             template.HTML
	Size            string
	Notes           []string
	Traced, Untaken bool
	Exits           []exit
}

// An exit is an edge that leaves a state of the picture, in full.
type exit struct {
	Edge, From, To int
	Text           string
}

// focusedSteps is how much of the end of a trace, where its fault is, gets drawn of a huge machine.
const focusedSteps = 60

// newMachine marks the first trace, or else what no test took.
func newMachine(r *report.Report) *machine {
	g := r.Diagram
	if g == nil {
		return nil
	}
	var focus []int
	first := map[int]bool{}
	for _, check := range r.Checks {
		if check.Trace == nil {
			continue
		}
		moves := check.Trace.Edges
		if focus == nil {
			for _, move := range moves {
				for _, edge := range move.Edges {
					first[edge] = true
				}
			}
		}
		for _, move := range moves[max(0, len(moves)-focusedSteps):] {
			focus = append(focus, move.Edges...)
		}
	}
	m := &machine{
		Size:   report.Count(len(g.States)-g.Pseudostates, "state") + ", " + report.Count(len(g.Edges), "transition"),
		Traced: focus != nil, Untaken: focus == nil && slices.Contains(r.Coverage, 0),
	}
	picture := diagram.Inline(g, focus, func(edges []int) string {
		switch {
		case slices.ContainsFunc(edges, func(edge int) bool { return first[edge] }):
			return "traced"
		case m.Untaken && !slices.ContainsFunc(edges, func(edge int) bool { return r.Coverage[edge] > 0 }):
			return "untaken"
		}
		return ""
	})
	m.SVG, m.Notes = template.HTML(picture.SVG), picture.Notes // package diagram has escaped all text
	drawn := make([]bool, len(g.States))
	for _, state := range picture.States {
		drawn[state] = true
	}
	for i, edge := range g.Edges {
		if drawn[edge.From] {
			m.Exits = append(m.Exits, exit{i, edge.From, edge.To, g.Describe(i)})
		}
	}
	return m
}
