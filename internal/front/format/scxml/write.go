package scxml

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"sfsm/internal/front/format/statechart"
)

var attribute = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")

// Write returns a machine as SCXML. One over bare symbols needs no data model, so any interpreter runs it.
func Write(o *statechart.Outline) string {
	var b strings.Builder
	b.WriteString(`<?xml version="1.0" encoding="UTF-8"?>` + "\n")
	for _, note := range o.Notes {
		// The # keeps a note from being read as a declaration.
		fmt.Fprintf(&b, "<!-- # %s -->\n", strings.ReplaceAll(strings.ReplaceAll(note, "--", "- -"), "--", "- -"))
	}
	ids := make([]string, len(o.States))
	for i, name := range o.States {
		ids[i] = encode(name, "")
		if first, size := utf8.DecodeRuneInString(ids[i]); unicode.IsDigit(first) { // an id cannot start so
			ids[i] = fmt.Sprintf("_x%04X_%s", first, ids[i][size:])
		}
	}
	dataModel := "null"
	if o.Declarations != nil {
		dataModel = ownModel
	}
	start := ids[o.Initial]
	if o.InitialOutput != nil {
		start = "_x_start" // which no name is encoded as
	}
	fmt.Fprintf(&b, "<scxml xmlns=%q version=\"1.0\" datamodel=%q initial=\"%s\">\n", namespace, dataModel, start)
	for _, line := range o.Declarations {
		fmt.Fprintf(&b, "  <!-- %s -->\n", line)
	}
	if o.InitialOutput != nil {
		fmt.Fprintf(&b, "  <state id=\"%s\">\n    <transition target=\"%s\">%s</transition>\n  </state>\n", start, ids[o.Initial], send(*o.InitialOutput))
	}
	arrows := o.Arrows
	for state, id := range ids {
		fmt.Fprintf(&b, "  <state id=\"%s\">\n", id)
		for ; len(arrows) > 0 && arrows[0].Source == state; arrows = arrows[1:] {
			b.WriteString("    " + transition(arrows[0], ids[arrows[0].Target]) + "\n")
		}
		b.WriteString("  </state>\n")
	}
	return b.String() + "</scxml>\n"
}

func transition(a statechart.Arrow, target string) string {
	if a.Guard == "" {
		// A dot is escaped too, or `door` would match `door.open`.
		return fmt.Sprintf(`<transition event="%s" target="%s">%s</transition>`, encode(a.Event, "-"), target, send(a.Output))
	}
	condition := ""
	if a.Guard != "else" {
		condition = ` cond="` + attribute.Replace(a.Guard) + `"`
	}
	var settings strings.Builder
	for _, s := range a.Settings {
		fmt.Fprintf(&settings, `<assign location="%s" expr="%s"/>`, s.Name, attribute.Replace(s.Value))
	}
	return fmt.Sprintf(`<transition event="*"%s target="%s">%s</transition>`, condition, target, &settings)
}

func send(output string) string {
	return `<send event="` + encode(output, "-.") + `" target="#_parent"/>`
}
