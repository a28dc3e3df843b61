package format_test

import (
	"regexp"
	"strings"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format"
	"sfsm/internal/front/format/symbol"
)

var writtenEdge = regexp.MustCompile(`(?m)^[A-Za-z_]\w* -> [A-Za-z_]\w* \[label=(.*)\];$`)

// cutAsAALpy ends a label at the next quote, drops braces round it, and cuts at the first slash without trimming.
func cutAsAALpy(attribute string) (input, output string) {
	label := strings.Split(attribute, `"`)[1]
	if strings.HasPrefix(label, "{") && strings.HasSuffix(label, "}") {
		label = label[1 : len(label)-1]
	}
	input, output, _ = strings.Cut(label, "/")
	return input, output
}

// cutAsAutomataLib resolves escapes, cuts at every slash, drops empty parts at the end, and wants two to be left.
func cutAsAutomataLib(attribute string) (input, output string) {
	label := strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(attribute[1 : len(attribute)-1])
	parts := strings.Split(strings.TrimRight(label, "/"), "/")
	if len(parts) != 2 {
		return "null", "null"
	}
	isBlank := func(r rune) bool { return r <= ' ' }
	return strings.TrimFunc(parts[0], isBlank), strings.TrimFunc(parts[1], isBlank)
}

func TestOtherToolsCutLabelsRightly(t *testing.T) {
	machines := []*mealy.Machine{mealy.New([]string{"1"}, []string{"{a"}, []string{"b}"})}
	for seed := range uint64(300) {
		machines = append(machines, awkwardMachine(seed))
	}
	for _, m := range machines {
		var text strings.Builder
		if err := format.WriteDOT(&text, m, ""); err != nil {
			t.Fatal(err)
		}
		warnings := strings.Join(format.WriteWarnings("m.dot", m), "\n")
		edges := writtenEdge.FindAllStringSubmatch(text.String(), -1)
		if len(edges) != len(m.States)*len(m.Inputs) {
			t.Fatalf("%d edges in\n%s", len(edges), &text)
		}
		for i, edge := range edges {
			state, input := mealy.State(i/len(m.Inputs)), mealy.Input(i%len(m.Inputs))
			for _, cut := range []func(string) (string, string){cutAsAALpy, cutAsAutomataLib} {
				gotInput, gotOutput := cut(edge[1])
				for _, pair := range [][2]string{{gotInput, m.Inputs[input]}, {gotOutput, m.Outputs[m.Edge(state, input).Output]}} {
					got, want := pair[0], pair[1]
					if got != want && (symbol.Parse(got) != want || !strings.Contains(warnings, "read it as `"+got+"`")) {
						t.Fatalf("%s gives %q for %q, with the warnings %q", edge[0], got, want, warnings)
					}
				}
			}
		}
	}
}

func TestWriteWarnings(t *testing.T) {
	plain := mealy.New([]string{"a b"}, []string{"a b", "{x}", "0", "10"}, []string{"a->b"})
	if warnings := format.WriteWarnings("m.dot", plain); warnings != nil {
		t.Errorf("got %q", warnings)
	}
	if warnings := format.WriteWarnings("m.dot", uniformMachine("01")); len(warnings) != 2 {
		t.Errorf("got %q for leading zeros", warnings)
	}
}
