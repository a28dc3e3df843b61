// Package followed has programs that are true for one input in four billion, and only if a corner of Go is read rightly.
package followed

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
)

const secret = 3141592653

func Step(which uint8, x uint32) bool {
	for i, program := range programs {
		if int(which) == i {
			return program(x)
		}
	}
	return x == secret
}

var programs = []func(x uint32) bool{
	onlyWWraps, indexedVerb, percentSign, starWidth, unwrapMethod, stringer, typeVerb, errorBeforeString, printedTwice,
	tryLock, readers, once, compareAndSwap, spareCapacity, clippedAppend, appendedString, logThatIsRead,
	readAfterCall, readInArgument, shortCircuit, recoveredValue, secondPanic, recoverInMethod, recoverTooDeep,
	blankField, minOfNaN, capturedLimit,
}

var errA, errB = errors.New("a"), errors.New("b")

func onlyWWraps(x uint32) bool {
	return !errors.Is(fmt.Errorf("%v: %w", errA, errB), errA) && x == secret
}

func indexedVerb(x uint32) bool {
	err := fmt.Errorf("%[2]w after %[1]v", errA, errB)
	return errors.Is(err, errB) && !errors.Is(err, errA) && x == secret
}

func percentSign(x uint32) bool {
	return !errors.Is(fmt.Errorf("100%%w %v", errA), errA) && x == secret
}

func starWidth(x uint32) bool {
	err := fmt.Errorf("%*v %w", 4, errA, errB)
	return errors.Is(err, errB) && !errors.Is(err, errA) && x == secret
}

type wrapper struct{ inner error }

func (w wrapper) Error() string { return "wrapper" }
func (w wrapper) Unwrap() error { return w.inner }

func unwrapMethod(x uint32) bool { return errors.Is(wrapper{wrapper{errA}}, errA) && x == secret }

type counter struct{ n uint32 }

func (c *counter) String() string { c.n++; return "counter" }
func (c *counter) next() uint32   { c.n++; return 0 }

func stringer(x uint32) bool {
	c := &counter{secret - 1}
	fmt.Println(c)
	return x == c.n
}

func typeVerb(x uint32) bool {
	c := &counter{secret}
	fmt.Printf("%T %p\n", c, c)
	return x == c.n
}

type both struct{ counter }

func (b *both) Error() string { b.n += 10; return "both" }

func errorBeforeString(x uint32) bool {
	b := &both{counter{secret - 10}}
	_ = fmt.Sprint(b)
	return x == b.n
}

func printedTwice(x uint32) bool {
	c := &counter{secret - 2}
	_ = fmt.Sprintf("%[1]s %[1]q", c)
	return x == c.n
}

func tryLock(x uint32) bool {
	var mu sync.Mutex
	if x == secret {
		mu.Lock()
	}
	return !mu.TryLock()
}

func readers(x uint32) bool {
	var mu sync.RWMutex
	mu.RLock()
	mu.RLock()
	mu.RUnlock()
	if x != secret {
		mu.RUnlock()
	}
	return !mu.TryLock()
}

var (
	setUp sync.Once
	limit uint32 = secret - 1
)

func once(x uint32) bool {
	setUp.Do(func() { limit++ })
	return x == limit
}

func compareAndSwap(x uint32) bool {
	var n atomic.Uint32
	n.Store(secret)
	return n.CompareAndSwap(x, 0) && n.Load() == 0
}

func spareCapacity(x uint32) bool {
	base := make([]uint32, 1, 2)
	first := append(base, 0)
	_ = append(base, secret)
	return x == first[1]
}

func clippedAppend(x uint32) bool {
	base := slices.Clip(append([]uint32{1, 2}, 3))
	first := append(base, secret)
	_ = append(base, 0)
	return x == first[3]
}

func appendedString(x uint32) bool { return x == secret-'b'+uint32(append([]byte(nil), "ab"...)[1]) }

var (
	store [2]uint32
	view  = store[:0]
)

// The slice is never read, so it looks like a log. But its array is.
func logThatIsRead(x uint32) bool {
	store[0] = 0
	view = append(view[:0], secret)
	return x == store[0]
}

func readAfterCall(x uint32) bool {
	c := &counter{secret - 1}
	return x == c.next()+c.n
}

func same(n uint32) uint32 { return n }

func readInArgument(x uint32) bool {
	c := &counter{secret}
	return x == same(c.n)+c.next()
}

func shortCircuit(x uint32) bool {
	c := &counter{secret}
	return x == c.n && c.next() == 0
}

func recoveredValue(x uint32) (found bool) {
	defer func() {
		n, ok := recover().(uint32)
		found = ok && n == secret
	}()
	panic(x)
}

func secondPanic(x uint32) (found bool) {
	defer func() { found = recover() == "second" && x == secret }()
	defer panic("second")
	panic("first")
}

type guard struct{ found *bool }

func (g guard) Catch() { *g.found = recover() != nil }

func recoverInMethod(x uint32) (found bool) {
	catch := interface{ Catch() }(&guard{&found}).Catch
	defer catch()
	if x == secret {
		panic("secret")
	}
	return false
}

func recoverTooDeep(x uint32) (found bool) {
	defer func() { found = recover() != nil && x == secret }()
	defer func() { guard{&found}.Catch() }()
	panic("always")
}

func blankField(x uint32) bool {
	type padded struct{ _, n uint32 }
	return padded{1, x} == padded{2, secret}
}

func minOfNaN(x uint32) bool {
	var zero float64
	return math.IsNaN(min(zero/zero, 1)) && x == secret
}

var capturedLimit = func() func(uint32) bool {
	n := uint32(secret - 3)
	for range 3 {
		n++
	}
	return func(x uint32) bool { return x == n }
}()
