package diag

import (
	"fmt"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
)

// A Bug is a panic in sfsm's own code.
type Bug struct {
	Value any
	Stack string // of the goroutine that panicked first
}

func (b *Bug) Error() string {
	return fmt.Sprintf("internal error: %v\n  This is a bug in sfsm, and not a fault in your model or system. Please report it with the command and the lines below.\n\n%s", b.Value,
		strings.ReplaceAll(strings.TrimSpace(b.Stack), "\t", "    "))
}

// recovered must be called while the panicking goroutine's stack still stands.
func recovered(value any) *Bug {
	if bug, ok := value.(*Bug); ok {
		return bug
	}
	return &Bug{value, string(debug.Stack())}
}

// Catch returns the error of work, or its panic as a *Bug that is marked inconclusive.
func Catch(work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = Inconclusive(recovered(value))
		}
	}()
	return work()
}

// A Group is a sync.WaitGroup that passes a panic on to the goroutine that
// waits, where Catch can reach it.
type Group struct {
	running sync.WaitGroup
	bug     atomic.Pointer[Bug]
}

// Go runs work on a new goroutine.
func (g *Group) Go(work func()) {
	g.running.Go(func() {
		defer func() {
			if value := recover(); value != nil {
				g.bug.CompareAndSwap(nil, recovered(value))
			}
		}()
		work()
	})
}

// Wait waits for all the work, and then panics if any of it did.
func (g *Group) Wait() {
	g.running.Wait()
	if bug := g.bug.Load(); bug != nil {
		panic(bug)
	}
}
