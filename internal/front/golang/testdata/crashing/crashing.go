// Package crashing has programs that end or hang for one input in four billion, although they try to recover.
package crashing

import (
	"fmt"
	"os"
	"sync"
)

type device struct{ mu sync.Mutex }

func (d *device) String() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return "device"
}

var (
	shared device
	table  sync.RWMutex
)

func Step(which uint8, x uint32) (result bool) {
	defer func() { _ = recover() }()
	if x != 3141592653 {
		return false
	}
	switch which {
	case 0:
		table.Lock() // never released, so a later step waits for ever
	case 1:
		table.RLock()
		table.RUnlock()
	case 2:
		new(sync.Mutex).Unlock()
	case 3:
		shared.mu.Lock()
		fmt.Println(&shared)
	case 4:
		os.Exit(3)
	}
	return false
}
