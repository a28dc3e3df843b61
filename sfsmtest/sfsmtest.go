// Package sfsmtest tests a Go value against a state machine from `go test`.
//
//	func TestCharger(t *testing.T) {
//		sfsmtest.Conforms(t, "charger.sfsm", sfsm.Adapt(NewCharger, (*Charger).Step))
//	}
package sfsmtest

import (
	"testing"

	"sfsm"
)

// Conforms fails t unless system does exactly what the model in the file at path
// says. A failure shows a short trace, and a pass logs its assumptions. A run
// that is inconclusive fails too.
func Conforms[In, Out any](t testing.TB, path string, system sfsm.System[In, Out]) {
	t.Helper()
	ConformsWith(t, path, system, sfsm.Options{})
}

// ConformsWith is [Conforms] with other options than the defaults.
func ConformsWith[In, Out any](t testing.TB, path string, system sfsm.System[In, Out], options sfsm.Options) {
	t.Helper()
	model, err := sfsm.Load(path)
	if err != nil {
		t.Fatal(err)
		return
	}
	switch result, err := sfsm.Test(t.Context(), model, system, options); {
	case err != nil:
		t.Fatalf("inconclusive: %v", err)
	case result.Verdict != sfsm.Pass:
		t.Errorf("\n%s", result)
	default:
		t.Logf("\n%s", result)
	}
}
