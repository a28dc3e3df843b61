// Package testenv finds what some tests need from outside the project.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the folder that holds go.mod.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Shared returns the files that match pattern in the folder of other people's
// models: $SFSM_SHARED, or shared beside the checkout. Without it the test
// skips, or fails in CI.
func Shared(t testing.TB, pattern string) []string {
	t.Helper()
	folder := os.Getenv("SFSM_SHARED")
	if folder == "" {
		folder = filepath.Join(Root(), "..", "shared")
	}
	if _, err := os.Stat(filepath.Join(folder, "models")); err != nil {
		missing(t, "the folder of shared models is absent: put it at "+folder+", or name it in $SFSM_SHARED")
	}
	paths, err := filepath.Glob(filepath.Join(folder, pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing matches %s in %s", pattern, folder)
	}
	return paths
}

// Tool returns the path of a program. Without it the test skips, or fails in CI.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, name+" is not installed")
	}
	return path
}

// missing fails in CI, where a test that skips would go unnoticed.
func missing(t testing.TB, message string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(message)
	}
	t.Skip(message)
}
