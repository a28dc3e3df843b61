// Package system talks to the system under test, one line out and one line
// back. It knows nothing of what the lines mean.
package system

import "context"

// A System is one running instance, used by one goroutine at a time.
//
// An error that the system causes (death, silence, a dropped connection) is
// marked diag.Inconclusive. A command that cannot be started is bad usage.
type System interface {
	// Reset returns the system to its initial state. It may be put off until
	// the next Step, so that both share one round trip.
	Reset(ctx context.Context) error
	// Step sends each input line and appends its reply to replies. After an
	// error, the result holds the replies that did arrive.
	Step(ctx context.Context, inputs []string, replies []string) ([]string, error)
	// Close ends the instance and everything that it started.
	Close() error
}
