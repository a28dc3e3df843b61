package connect

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"time"

	"sfsm/internal/system/line"
)

func tcpDialer(u *url.URL, timeout time.Duration, severalLines bool) (line.Dialer, error) {
	if u.Port() == "" || u.User != nil || u.RawQuery != "" || strings.Trim(u.Path, "/") != "" {
		return nil, fmt.Errorf("%s is not of the form tcp://HOST:PORT", Redact(u.String()))
	}
	return withRetries(timeout, func(ctx context.Context) (line.Link, error) {
		conn, err := dialTCP(ctx, u.Host, timeout)
		return tcpLink{conn, severalLines}, err
	}), nil
}

func dialTCP(ctx context.Context, address string, timeout time.Duration) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: timeout}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", address, cause(err))
	}
	return conn, nil
}

// withRetries makes a dialer try again for a while. A server or a board that
// crashed gets the whole time-out to come back. One that was never reached gets
// a moment, in case a script started it just before us.
func withRetries[T any](timeout time.Duration, dial func(context.Context) (T, error)) func(context.Context) (T, error) {
	maxWait := min(timeout, time.Second)
	return func(ctx context.Context) (T, error) {
		for deadline := time.Now().Add(maxWait); ; time.Sleep(20 * time.Millisecond) {
			link, err := dial(ctx)
			if err == nil {
				maxWait = max(timeout, time.Second)
			}
			if err == nil || ctx.Err() != nil || time.Now().After(deadline) {
				return link, err
			}
		}
	}
}

// cause strips an error of the network of its operations and local ports.
func cause(err error) error {
	for inner := err; inner != nil; inner = errors.Unwrap(inner) {
		if lookup, ok := inner.(*net.DNSError); ok {
			return errors.New(lookup.Err)
		}
		err = inner
	}
	return err
}

type tcpLink struct {
	net.Conn
	severalLines bool // a reply may have several
}

// Socket tells the protocol that it may try things out on a further connection.
func (l tcpLink) Socket() {}

func (l tcpLink) Send(p []byte, wait time.Duration) {
	_ = l.SetWriteDeadline(time.Now().Add(wait))
	_, _ = l.Write(p)
}

func (l tcpLink) Receive(p []byte, wait time.Duration) (int, error) {
	n, err := line.ReadWithin(l.Conn, p, wait)
	if err != nil {
		return n, dropped(err)
	}
	if l.severalLines && n > 0 {
		acknowledge(l.Conn)
	}
	return n, nil
}

func dropped(err error) line.Death {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return "the system closed the connection"
	}
	return line.Death(fmt.Sprintf("the connection to the system was dropped (%v)", cause(err)))
}
