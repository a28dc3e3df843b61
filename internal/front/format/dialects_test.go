package format_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/front/format"
	"sfsm/internal/front/format/xlsx"
)

var options = format.Options{Workbooks: xlsx.Codec{}}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// describe lists the transitions by name, in an order that does not depend on the file's.
func describe(m *mealy.Machine) string {
	var lines []string
	for state, name := range m.States {
		for input, edge := range m.Row(mealy.State(state)) {
			lines = append(lines, fmt.Sprintf("%s:%s>%s:%s", name, m.Inputs[input], m.States[edge.Target], m.Outputs[edge.Output]))
		}
	}
	slices.Sort(lines)
	return m.States[m.Initial] + "! " + strings.Join(lines, " ")
}

func TestDialects(t *testing.T) {
	folder := filepath.Join("testdata", "dialects")
	_, rows, _ := strings.Cut(string(must(os.ReadFile(filepath.Join(folder, "expected.tsv")))), "\n")
	for row := range strings.Lines(rows) {
		fields := strings.Split(row, "\t")
		t.Run(fields[0], func(t *testing.T) {
			m, err := format.ReadMachine(filepath.Join(folder, fields[0]), options)
			if fields[1] == "refuse" {
				wantError(t, err, regexp.MustCompile("`.*?`").FindAllString(fields[4], -1)...)
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			var word, want, got []string
			if json.Unmarshal([]byte(fields[2]), &word) != nil || json.Unmarshal([]byte(fields[3]), &want) != nil {
				t.Fatal("bad row")
			}
			state := m.Initial
			for _, input := range word {
				edge := m.Edge(state, mealy.Input(slices.Index(m.Inputs, input)))
				state, got = edge.Target, append(got, m.Outputs[edge.Output])
			}
			if strconv.Itoa(len(m.States)) != fields[1] || !slices.Equal(got, want) {
				t.Errorf("%d states, outputs %q; want %s, %q", len(m.States), got, fields[1], want)
			}
		})
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want one with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q:\n%.2000v", part, err)
		}
	}
}
