//go:build unix

// Package cpu measures the time that benchmarks take.
package cpu

import (
	"syscall"
	"time"
)

// Time returns the CPU time used so far, with that of the solvers that have been closed.
func Time() time.Duration {
	var total int64
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		if syscall.Getrusage(who, &usage) == nil {
			total += usage.Utime.Nano() + usage.Stime.Nano()
		}
	}
	return time.Duration(total)
}
