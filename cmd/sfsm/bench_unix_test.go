//go:build unix

package main

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"sfsm/internal/testenv"
)

// BenchmarkCommands times the real binary from start to end, and reports its peak memory.
func BenchmarkCommands(b *testing.B) {
	bin := b.TempDir()
	build := exec.Command("go", "build", "-o", bin, "./cmd/sfsm", "./examples/charger")
	build.Dir = testenv.Root()
	if output, err := build.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	charger := filepath.Join(bin, "charger")
	for _, c := range []struct {
		name string
		args []string
	}{
		{"start-up", []string{"--version"}},
		{"test-charger", []string{"test", "examples/models/charger.sfsm", "--", charger}},
		{"learn-charger", []string{"learn", "examples/charger/signature.sfsm", "--", charger}},
		{"learn-charger-source", []string{"learn", "--source", "examples/charger", "--func", "Charger.Step"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			peak := 0.0
			for b.Loop() {
				command := exec.Command(filepath.Join(bin, "sfsm"), c.args...)
				command.Dir = testenv.Root()
				if output, err := command.CombinedOutput(); err != nil {
					b.Fatalf("%v\n%s", err, output)
				}
				peak = max(peak, float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss))
			}
			if runtime.GOOS != "darwin" { // which counts bytes, where the others count kilobytes
				peak *= 1024
			}
			b.ReportMetric(peak/1e6, "peak-MB")
		})
	}
}
