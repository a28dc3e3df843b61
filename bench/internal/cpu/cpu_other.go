//go:build !unix

package cpu

import "time"

var started = time.Now()

// Time falls back on wall time.
func Time() time.Duration { return time.Since(started) }
