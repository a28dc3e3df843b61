// Package enginetest sets up models and rigs for the tests of the engine.
package enginetest

import (
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/front/lang/langtest"
	"sfsm/internal/system"
)

// Parse reads and checks source as the file m.sfsm.
func Parse(t testing.TB, source string) *model.Model {
	t.Helper()
	m, err := model.Parse(t.Context(), &diag.File{Name: "m.sfsm", Text: source}, langtest.Builtin)
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, source)
	}
	return m
}

// Load reads and checks a file with the built-in solver alone.
func Load(t testing.TB, path string) *model.Model {
	t.Helper()
	m, err := model.Load(t.Context(), path, model.Options{Solver: langtest.Builtin})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// Rig returns instances of the model truth, spoken to in the variables of m.
func Rig(t testing.TB, m, truth *model.Model, jobs int, options rig.Options) *rig.Rig {
	t.Helper()
	codec, err := m.Codec("")
	if err != nil {
		t.Fatal(err)
	}
	instances := make([]system.System, jobs)
	for i := range instances {
		if instances[i], err = truth.Simulate(codec.Protocol); err != nil {
			t.Fatal(err)
		}
	}
	return rig.New(instances, codec, options)
}
