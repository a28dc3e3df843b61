package format_test

import (
	"os"
	"regexp"
	"testing"

	"sfsm/internal/front/format"
	"sfsm/internal/testenv"
)

func TestLearnedModels(t *testing.T) {
	source := regexp.MustCompile(`(?m)^\s*(s?\d+) ->`)
	for _, path := range testenv.Shared(t, "models/mealy/*.dot") {
		m, err := format.ReadMachine(path, format.Options{})
		if err != nil {
			t.Error(err)
			continue
		}
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		sources := map[string]bool{}
		for _, match := range source.FindAllSubmatch(content, -1) {
			sources[string(match[1])] = true
		}
		if reached := len(m.ShortestPaths().Order); reached != len(sources) || len(m.States) != len(sources) {
			t.Errorf("%s: %d states, %d reachable; want %d", path, len(m.States), reached, len(sources))
		}
	}
}
