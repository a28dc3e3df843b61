//go:build !linux

package process

import (
	"os"
	"syscall"
	"time"
)

func tieToParent(*syscall.SysProcAttr) {}

// starting cannot look at the child here, so it allows the first half minute of a run for compiling.
func starting(int, pipe) bool { return time.Since(began) < 30*time.Second }

var began = time.Now()

func descendants(int) []*os.Process { return nil }
