package system

import (
	"cmp"
	"context"
	"errors"

	"sfsm/internal/diag"
)

// ErrOutOfStep is wrapped by every error that says that replies can no longer
// be matched to inputs. The replies to the word before it are in doubt too.
var ErrOutOfStep = errors.New("the replies are out of step with the inputs")

// find returns the outermost layer of s that is a T. A wrapper shows the layer
// below it with a method Unwrap() System.
func find[T any](s System) (T, bool) {
	for {
		layer, ok := s.(T)
		wrapper, wraps := s.(interface{ Unwrap() System })
		if ok || !wraps {
			return layer, ok
		}
		s = wrapper.Unwrap()
	}
}

// Explain returns the last lines exchanged with s, the end of its standard
// error, and a hint if the lines show what went wrong. The text is indented, to
// go on the lines below a message, and is empty for a system in this process.
// The errors that s itself returns already contain it.
func Explain(s System) string {
	if layer, ok := find[interface{ Explain() string }](s); ok {
		return layer.Explain()
	}
	return ""
}

// Settle waits a moment for a line that nobody asked for, and returns an error
// that wraps ErrOutOfStep if one comes. Such a line shifts the replies after it,
// so call Settle before blaming the system for a wrong reply. Close does the
// same, so a pass stands only if Close returns nil.
func Settle(ctx context.Context, s System) error {
	if layer, ok := find[interface{ Settle(context.Context) error }](s); ok {
		return layer.Settle(ctx)
	}
	return nil
}

// CountUnsent returns a function that says how many steps, since it was last
// called, were answered in the place of a system that had died.
func CountUnsent(s System) func() int64 {
	layer, ok := find[interface{ Unsent() int64 }](s)
	if !ok {
		return func() int64 { return 0 }
	}
	counted := layer.Unsent()
	return func() int64 {
		more := layer.Unsent() - counted
		counted += more
		return more
	}
}

// Live returns the layer of s below any cache. After using it, reset s.
func Live(s System) System {
	if layer, ok := find[interface{ Live() System }](s); ok {
		return layer.Live()
	}
	return s
}

// CloseAll closes the instances side by side and returns the first one's error.
func CloseAll(instances []System) error {
	errs := make([]error, len(instances))
	var group diag.Group
	for i, s := range instances {
		group.Go(func() { errs[i] = s.Close() })
	}
	group.Wait()
	return cmp.Or(errs...)
}
