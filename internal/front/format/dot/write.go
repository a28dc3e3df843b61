package dot

import (
	"bufio"
	"cmp"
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

// initialOutputAttribute keeps the one output of a Moore machine that no edge gives.
const initialOutputAttribute = "sfsm_initial_output"

// AALpy goes by lines. It takes any with an arrow for an edge, any other that
// says label for a node, and any that names __start0 for the mark of the start.
var (
	commentLookalikes = strings.NewReplacer("->", "→", "label", "Label")
	valueLookalikes   = strings.NewReplacer("->", "-&#62;", "label", "&#108;abel", startPrefix, "&#95;"+startPrefix[1:])
)

// Write writes m as AALpy and AutomataLib read it. Each comment is one line.
func Write(w io.Writer, m *mealy.Machine, comments []string) error {
	b := bufio.NewWriter(w)
	for _, comment := range comments {
		fmt.Fprintf(b, "// %s\n", commentLookalikes.Replace(comment))
	}
	fmt.Fprintf(b, "digraph %s {\n", quote(cmp.Or(m.Name, "g")))
	if m.InitialOutput != nil {
		fmt.Fprintf(b, "%s=%s;\n", initialOutputAttribute, quote(*m.InitialOutput))
	}
	names := symbol.Distinct(m.States)
	ids := names
	if slices.ContainsFunc(names, needsOtherID) {
		ids = mealy.Numbered("s", len(names))
		fmt.Fprintf(b, "%s=%s;\n", namesAttribute, namesInLabels)
	}
	for state, id := range ids {
		fmt.Fprintf(b, "%s [label=%s];\n", id, quote(names[state]))
	}
	inputs, outputs := spellSymbols(m)
	for state, id := range ids {
		for input, edge := range m.Row(mealy.State(state)) {
			fmt.Fprintf(b, "%s -> %s [label=\"%s/%s\"];\n", id, ids[edge.Target], inputs[input], outputs[edge.Output])
		}
	}
	fmt.Fprintf(b, "%[1]s0 [label=\"\", shape=none];\n%[1]s0 -> %s;\n}\n", startPrefix, ids[m.Initial])
	return b.Flush()
}

func quote(text string) string { return `"` + valueLookalikes.Replace(symbol.Escape(text, `"\`)) + `"` }

// spellSymbols spells the two halves of the labels so that every tool cuts them apart rightly.
// AutomataLib wants exactly one slash with text after it. AALpy knows no backslash
// escapes, and drops braces round a whole label.
func spellSymbols(m *mealy.Machine) (inputs, outputs []string) {
	spell := func(name string) string {
		reserved := `/"\`
		if entity().MatchString(name) {
			reserved += "&"
		}
		return strings.ReplaceAll(symbol.Escape(name, reserved), startPrefix+"0 ->", startPrefix+"0 -&#62;")
	}
	closesBrace := false
	for _, output := range m.Outputs {
		outputs = append(outputs, spell(output))
		closesBrace = closesBrace || strings.HasSuffix(output, "}")
	}
	for _, input := range m.Inputs {
		spelled := spell(input)
		if closesBrace && spelled[0] == '{' {
			spelled = "&#123;" + spelled[1:]
		}
		inputs = append(inputs, spelled)
	}
	return inputs, outputs
}

// Misread returns a sentence for each symbol of m that AALpy or AutomataLib will read as another.
func Misread(m *mealy.Machine) []string {
	var sentences []string
	check := func(kind string, names, spellings []string) {
		for i, name := range names {
			switch {
			case spellings[i] != name:
				sentences = append(sentences, fmt.Sprintf("AALpy and AutomataLib cannot both take the %s %s, and will read it as `%s`", kind, symbol.Show(name), spellings[i]))
			case len(name) > 1 && name[0] == '0' && strings.Trim(name, digits) == "":
				sentences = append(sentences, fmt.Sprintf("AALpy will read the %s %s as a number, without its leading zeros", kind, symbol.Show(name)))
			}
		}
	}
	inputs, outputs := spellSymbols(m)
	check("input", m.Inputs, inputs)
	check("output", m.Outputs, outputs)
	return sentences
}

const digits = "0123456789"

// needsOtherID reports whether name is anything but a plain word. AutomataLib does not even take a number.
func needsOtherID(name string) bool {
	const letters = "_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	return name == "" || isKeyword(name) || strings.Contains(name, startPrefix) ||
		isDigit(rune(name[0])) || strings.Trim(name, digits+letters) != ""
}
