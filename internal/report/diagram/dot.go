package diagram

import (
	"fmt"
	"html"
	"strings"
)

// The colours of a picture. A page replaces them with its own.
const (
	inkColour    = "#1c2433"
	outputColour = "#2a62b8"
	noteColour   = "#5b6678"
	arrowColour  = "#7d889b"
	labelColour  = "#f5f7fa"
	boxColour    = "#e3ecfa"
	rimColour    = "#51658a"
)

// dot returns the sketch for Graphviz. All of the user's text is in HTML-like labels.
func (s *sketch) dot() string {
	var b strings.Builder
	b.WriteString("digraph machine {\n")
	fmt.Fprintf(&b, "  graph [fontname=Helvetica, fontsize=11, fontcolor=%q, labeljust=l, pad=0.2, nodesep=0.35, ranksep=0.45];\n", noteColour)
	fmt.Fprintf(&b, "  node [shape=box, style=\"rounded,filled\", color=%q, fillcolor=%q, fontname=Helvetica, fontsize=14, fontcolor=%q, margin=\"0.16,0.08\", width=1.1];\n", rimColour, boxColour, inkColour)
	fmt.Fprintf(&b, "  edge [color=%q, arrowsize=0.75, fontname=Helvetica, fontsize=11, fontcolor=%q];\n", arrowColour, inkColour)
	if len(s.notes) > 0 {
		notes := []line{{}}
		for _, note := range s.notes {
			notes = append(notes, line{text: note})
		}
		fmt.Fprintf(&b, "  label=<%s>;\n", dotTable("", notes, 11))
	}
	for i, box := range s.boxes {
		label := dotText(box.name)
		if len(box.folded) > 0 {
			label = dotTable(label, box.folded, 10)
		}
		fmt.Fprintf(&b, "  s%d [label=<%s>];\n", i, label)
	}
	for i, box := range s.boxes {
		if box.initial {
			fmt.Fprintf(&b, "  %s [shape=point, width=0.12, color=%[2]q, fillcolor=%[2]q];\n  %[1]s -> s%[3]d;\n", startName(i), inkColour, i)
		}
	}
	for _, arrow := range s.arrows {
		fmt.Fprintf(&b, "  s%d -> s%d [label=<%s>];\n", arrow.from, arrow.to, dotTable("", arrow.label, 11))
	}
	b.WriteString("}\n")
	return b.String()
}

// startName names the mark that points at an initial box.
func startName(box int) string {
	if box == 0 {
		return "start"
	}
	return fmt.Sprint("start", box)
}

func dotTable(heading string, lines []line, points int) string {
	var b strings.Builder
	b.WriteString(`<table border="0" cellspacing="0" cellpadding="1">`)
	if heading != "" {
		fmt.Fprintf(&b, "<tr><td>%s</td></tr>", heading)
	}
	for _, l := range lines {
		fmt.Fprintf(&b, `<tr><td align="left"><font point-size="%d">%s`, points, dotText("\u00a0"+l.text))
		if l.output != "" {
			fmt.Fprintf(&b, `<font color=%q>%s</font>`, outputColour, dotText(l.output))
		}
		b.WriteString("</font></td></tr>")
	}
	b.WriteString("</table>")
	return b.String()
}

// dotText also doubles backslashes, since Graphviz expands \N and its like even in HTML-like labels.
func dotText(text string) string {
	if text == "" {
		return " "
	}
	return strings.ReplaceAll(html.EscapeString(text), `\`, `\\`)
}
