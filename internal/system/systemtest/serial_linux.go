package systemtest

import (
	"errors"
	"fmt"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// Serial returns the URL of a pseudo-terminal with a Counter at its other end.
// When the counter ends, the port is gone, like a board that was unplugged.
func Serial(t testing.TB, quirks ...string) string {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		t.Skipf("there are no pseudo-terminals: %v", err)
	}
	board := os.NewFile(uintptr(fd), "board")
	t.Cleanup(func() { board.Close() })
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	// A wire has no echo and no line editing.
	raw := &unix.Termios{Cflag: unix.CS8 | unix.CREAD | unix.B115200}
	if err := errors.Join(err, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0), unix.IoctlSetTermios(fd, unix.TCSETS, raw)); err != nil {
		t.Fatal(err)
	}
	device := fmt.Sprintf("/dev/pts/%d", number)
	wire, err := os.OpenFile(device, os.O_RDWR|unix.O_NOCTTY, 0) // keeps the board alive while nobody else has the port open
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { wire.Close() })
	ctx := t.Context()
	go func() {
		defer board.Close()
		(&Counter{Quirks: quirks}).Serve(ctx, board, board)
	}()
	return "serial://" + device + "?baud=115200"
}
