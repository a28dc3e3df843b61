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
// models: $SFSM_SHARED, or shared beside the checkout. Without it the test skips.
func Shared(t testing.TB, pattern string) []string {
	t.Helper()
	folder := os.Getenv("SFSM_SHARED")
	if folder == "" {
		folder = filepath.Join(Root(), "..", "shared")
	}
	if _, err := os.Stat(filepath.Join(folder, "models")); err != nil {
		t.Skip("the folder of shared models is absent")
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
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed", name)
	}
	if err != nil {
		t.Skipf("%s is not installed", name)
	}
	return path
}
