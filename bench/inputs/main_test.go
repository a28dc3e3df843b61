package main

import (
	"encoding/xml"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sfsm/internal/abstract/faults"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/testenv"
)

func TestTheEvaluationOfOneModel(t *testing.T) {
	shared, docs := filepath.Dir(testenv.Shared(t, "baselines")[0]), t.TempDir()
	e, path := &evaluation{solving: langtest.Builtin}, filepath.Join(docs, "inputs.md")
	if err := errors.Join(os.WriteFile(path, []byte("above\n"+tablesStart+"stale"+tablesEnd+"\nbelow"), 0o644), e.run(t.Context(), shared, "example2"), e.publish(docs)); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(path)
	if text := string(page); !strings.Contains(text, "| example2, model | **") || strings.Count(text, "|---|") != 3 ||
		!strings.HasPrefix(text, "above") || !strings.HasSuffix(text, "below") || strings.Contains(text, "stale") {
		t.Errorf("the tables are\n%s", text)
	}
	var svg struct {
		Dots []struct{} `xml:"g>circle"`
	}
	content, _ := os.ReadFile(filepath.Join(docs, "inputs.svg"))
	// Eight series, each with a dot in the legend and one for the model.
	if err := xml.Unmarshal(content, &svg); err != nil || len(svg.Dots) != 16 {
		t.Errorf("%d dots, %v", len(svg.Dots), err)
	}
}

func TestTheLargeModelsAreTenTimesTheCharger(t *testing.T) {
	charger := faults.Declared(langtest.Example(t, "charger"))
	for _, f := range families {
		large := faults.Declared(langtest.Parse(t, f.source(rand.New(rand.NewPCG(1, 1)))))
		if len(large.Guards) < 10*len(charger.Guards) || len(large.Assignments) < 10*len(charger.Assignments) {
			t.Errorf("%s: %d guards and %d assignments, and the charger has %d and %d", f.name, len(large.Guards), len(large.Assignments), len(charger.Guards), len(charger.Assignments))
		}
	}
}

func TestTheOtherStrategiesGetTheSameCost(t *testing.T) {
	m := langtest.Example(t, "cruise")
	cost := 0
	for test := range walks(m, 1000, boundaryValue(m)) {
		cost += 1 + len(test)
	}
	if cost != 1000 {
		t.Errorf("the cost is %d", cost)
	}
}
