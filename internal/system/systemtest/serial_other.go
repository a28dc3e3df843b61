//go:build !linux

package systemtest

import "testing"

// Serial skips the test, which needs a pseudo-terminal of Linux.
func Serial(t testing.TB, _ ...string) string {
	t.Skip("serial ports are simulated only on Linux")
	return ""
}
