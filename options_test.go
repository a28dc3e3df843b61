package sfsm_test

import (
	"strings"
	"testing"

	"sfsm"
)

// single hides all methods of a system but Reset and Step.
type single struct{ sfsm.System[lever, dashboard] }

func TestJobsNeedInstancesOfTheirOwn(t *testing.T) {
	model, options := mustParse(gearbox), sfsm.Options{Jobs: 3, ExtraStates: new(2)}
	if result, err := sfsm.Test(t.Context(), model, sfsm.Adapt(parked, shift), options); err != nil || result.Verdict != sfsm.Pass {
		t.Error(result, err)
	}
	if _, err := sfsm.Test(t.Context(), model, single{sfsm.Adapt(parked, shift)}, options); err == nil || !strings.Contains(err.Error(), "NewInstance") {
		t.Error(err)
	}
}

func TestAStartingModelIsOnlyAHint(t *testing.T) {
	model := mustParse(gearbox)
	wrong := mustParse(strings.Replace(gearbox, "speed < 1   -> Parked ", "speed < 1   -> Driving", 1))
	for _, from := range []*sfsm.Model{model, wrong} {
		learned, err := sfsm.Learn(t.Context(), model, sfsm.Adapt(parked, shift), sfsm.Options{From: from})
		if err != nil {
			t.Fatal(err)
		}
		if same, err := sfsm.Diff(t.Context(), learned.Model, model); same.Verdict != sfsm.Pass {
			t.Error(same, err)
		}
	}
}
