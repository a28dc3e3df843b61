package analysis_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/enginetest"
)

func TestTheEffectsOfOneEditDoNotHideAnother(t *testing.T) {
	content, err := os.ReadFile("../../../examples/models/charger.sfsm")
	if err != nil {
		t.Fatal(err)
	}
	before := enginetest.Parse(t, string(content))
	after := enginetest.Parse(t, strings.NewReplacer("else if not safe        -> Paused    / led = red\n  else if volts < 3000", "else if not safe -> Precharge / led = red\n  else if volts < 3000", "amps < 100", "amps < 90").Replace(string(content)))
	c, err := analysis.Diff(t.Context(), before, after, analysis.DiffOptions{Limit: 5})
	if err != nil || len(c.Differences) != 5 || !c.More || len(c.Differences[0].A) != 2 {
		t.Fatal(c, err)
	}
	if !slices.ContainsFunc(c.Differences, func(d analysis.Difference) bool {
		return before.StateName(d.A[len(d.A)-1].From) == "Taper" && after.StateName(d.B[len(d.B)-1].From) == "Taper"
	}) {
		t.Error("the changed threshold in Taper is not among the first five")
	}
}
