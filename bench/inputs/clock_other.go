//go:build !unix

package main

import "time"

var started = time.Now()

// clock falls back on wall time.
func clock() time.Duration { return time.Since(started) }
