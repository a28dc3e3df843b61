package dot

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format/symbol"
)

// Other tools take only plain words for ids. Where the names of the states are
// not, the ids are numbered and this attribute of the graph says where the names are.
const (
	namesAttribute = "sfsm_names"
	namesInLabels  = "shown"
)

// AALpy takes any line with an arrow for an edge, and any other that says label for a node.
var lookalikes = strings.NewReplacer("->", "→", "label", "Label")

// Write writes m as LearnLib and AALpy read it. Each comment is one line.
func Write(w io.Writer, m *mealy.Machine, comments []string) error {
	b := bufio.NewWriter(w)
	for _, comment := range comments {
		fmt.Fprintf(b, "// %s\n", lookalikes.Replace(comment))
	}
	name := "g"
	if m.Name != "" && lookalikes.Replace(m.Name) == m.Name {
		name = quote(symbol.Escape(m.Name, ""))
	}
	fmt.Fprintf(b, "digraph %s {\n", name)
	names := symbol.Distinct(m.States)
	ids := names
	if slices.ContainsFunc(names, needsOtherID) {
		ids = mealy.Numbered("s", len(names))
		fmt.Fprintf(b, "%s=%s;\n", namesAttribute, namesInLabels)
	}
	for state, id := range ids {
		fmt.Fprintf(b, "%s [label=%s];\n", id, quote(strings.ReplaceAll(symbol.Escape(names[state], ""), "->", "-&#62;")))
	}
	for state, id := range ids {
		for input, edge := range m.Row(mealy.State(state)) {
			fmt.Fprintf(b, "%s -> %s [label=%s];\n", id, ids[edge.Target], quote(symbol.JoinSlash(m.Inputs[input], m.Outputs[edge.Output])))
		}
	}
	fmt.Fprintf(b, "%[1]s0 [label=\"\", shape=none];\n%[1]s0 -> %s;\n}\n", startPrefix, ids[m.Initial])
	return b.Flush()
}

var quoteEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func quote(text string) string { return `"` + quoteEscapes.Replace(text) + `"` }

// needsOtherID reports whether name is anything but a plain word or a whole number.
func needsOtherID(name string) bool {
	const digits, letters = "0123456789", "_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	if name == "" || isKeyword(name) || strings.Contains(name, startPrefix) {
		return true
	}
	if isDigit(rune(name[0])) {
		return strings.Trim(name, digits) != ""
	}
	return strings.Trim(name, digits+letters) != ""
}
