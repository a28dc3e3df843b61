package line

import (
	"context"
	"errors"
	"io"
	"os"
	"time"
)

// A Link carries bytes to and from one life of a system: one process or one connection.
type Link interface {
	// Send writes p, and gives up after wait. It reports no error, because the
	// replies that are still on their way come first, and then Receive finds
	// the link dead or silent.
	Send(p []byte, wait time.Duration)
	// Receive reads what has arrived or arrives within wait, which may be
	// nothing. The end of the link is a Death.
	Receive(p []byte, wait time.Duration) (int, error)
	// Close releases the link and everything behind it.
	Close() error
}

// A Dialer opens a new link.
type Dialer func(context.Context) (Link, error)

// A Death says how a system went away, as a sentence: "the system closed the connection".
type Death string

func (d Death) Error() string { return string(d) }

// A program is a link to a child process, of which more can be known.
type program interface {
	// Starting reports whether it may still be compiling or loading.
	Starting() bool
	// EndInput closes its standard input.
	EndInput()
	// Stderr returns the end of what it wrote to standard error.
	Stderr() string
}

// A paired link ties each reply to its request, so that none is taken for another.
type paired interface{ Paired() }

// A persistent link reaches the same system when it is reopened, so a late reply outlasts it.
type persistent interface{ Persistent() }

// A socket is a link to a server, where a further connection costs little.
type socket interface{ Socket() }

// A Reader is a pipe or a socket.
type Reader interface {
	io.Reader
	SetReadDeadline(time.Time) error
}

// ReadWithin reads what arrives at r within wait. A time-out is not an error.
func ReadWithin(r Reader, p []byte, wait time.Duration) (int, error) {
	if wait <= 0 {
		return readArrived(r, p), nil
	}
	_ = r.SetReadDeadline(time.Now().Add(wait)) // it fails only if r is closed, which Read reports
	n, err := r.Read(p)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		// If this process was held up, the deadline can pass with a reply waiting.
		return readArrived(r, p), nil
	}
	return n, err
}
