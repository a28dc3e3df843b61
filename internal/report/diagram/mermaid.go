package diagram

import (
	"fmt"
	"strings"
	"unicode"
)

// mermaid returns the sketch as a flowchart. Mermaid's state diagrams have no quoted labels on arrows.
func (s *sketch) mermaid() string {
	var b strings.Builder
	b.WriteString("flowchart TD\n")
	for i, box := range s.boxes {
		fmt.Fprintf(&b, "  s%d(%s)\n", i, mermaidLabel(append([]line{{text: box.name}}, box.folded...)))
	}
	for i, box := range s.boxes {
		if box.initial {
			fmt.Fprintf(&b, "  %s((\" \")) --> s%d\n", startName(i), i)
		}
	}
	for _, arrow := range s.arrows {
		fmt.Fprintf(&b, "  s%d -->|%s| s%d\n", arrow.from, mermaidLabel(arrow.label), arrow.to)
	}
	if len(s.notes) > 0 {
		var notes []line
		for _, note := range s.notes {
			notes = append(notes, line{text: note})
		}
		fmt.Fprintf(&b, "  notes[%s]\n  style notes fill:none,stroke:none\n", mermaidLabel(notes))
	}
	return b.String()
}

func (s *sketch) markdown() string { return "```mermaid\n" + s.mermaid() + "```\n" }

// mermaidLabel writes an entity code for every character that Mermaid, Markdown or HTML might act on.
func mermaidLabel(lines []line) string {
	var texts []string
	for _, l := range lines {
		var b strings.Builder
		for _, r := range l.String() {
			if unicode.IsLetter(r) || unicode.IsDigit(r) || r > unicode.MaxASCII || r == ' ' || b.Len() > 0 && strings.ContainsRune(",=(+/", r) {
				b.WriteRune(r)
			} else {
				fmt.Fprintf(&b, "#%d;", r)
			}
		}
		texts = append(texts, b.String())
	}
	label := strings.Join(texts, "<br>")
	if strings.TrimSpace(label) == "" {
		label = "#160;"
	}
	return `"` + label + `"`
}
