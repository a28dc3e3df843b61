package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"go.bug.st/serial"

	"sfsm/internal/system"
	"sfsm/internal/system/line"
)

// A serialPort is what a serial URL says.
type serialPort struct {
	device string
	mode   serial.Mode
	boot   time.Duration // how long the board needs after the port is opened
}

func serialDialer(u *url.URL, timeout time.Duration, notify func(string)) (line.Dialer, error) {
	port, err := parseSerial(u)
	if err != nil {
		return nil, err
	}
	return withRetries(timeout, func(ctx context.Context) (line.Link, error) {
		opened, err := serial.Open(port.device, &port.mode)
		if err != nil {
			return nil, port.cannotOpen(err)
		}
		link := serialLink{opened}
		skipped := link.skipUntilQuiet(ctx, port.boot, timeout)
		if skipped != "" && notify != nil {
			notify(fmt.Sprintf("skipped what %s wrote before it was asked: %s", port.device, system.Show(skipped)))
		}
		return link, nil
	}), nil
}

func parseSerial(u *url.URL) (port serialPort, err error) {
	values, err := parameters(u, "baud", "format", "boot")
	if err != nil {
		return port, err
	}
	port.device = u.Host + u.Path
	if port.device == "" || u.Host != "" && u.Path != "" {
		return port, errors.New("a serial URL is serial:///dev/ttyUSB0, with three slashes, or serial://COM3")
	}
	port.mode.BaudRate, err = strconv.Atoi(cmp.Or(values.Get("baud"), "115200"))
	if err != nil || port.mode.BaudRate <= 0 {
		return port, fmt.Errorf("baud=%s is not a rate such as 9600 or 115200", values.Get("baud"))
	}
	port.boot, err = time.ParseDuration(cmp.Or(values.Get("boot"), "0s"))
	if err != nil || port.boot < 0 {
		return port, fmt.Errorf("boot=%s is not a duration such as 2s", values.Get("boot"))
	}
	format := strings.ToUpper(cmp.Or(values.Get("format"), "8N1"))
	if len(format) != 3 || !strings.Contains("78", format[:1]) || !strings.Contains("NOE", format[1:2]) || !strings.Contains("12", format[2:]) {
		return port, fmt.Errorf("format=%s is not 7 or 8 data bits, parity N, O or E, and 1 or 2 stop bits, as in 8N1", values.Get("format"))
	}
	port.mode.DataBits = int(format[0] - '0')
	port.mode.Parity = map[byte]serial.Parity{'N': serial.NoParity, 'O': serial.OddParity, 'E': serial.EvenParity}[format[1]]
	port.mode.StopBits = map[byte]serial.StopBits{'1': serial.OneStopBit, '2': serial.TwoStopBits}[format[2]]
	return port, nil
}

func (p serialPort) cannotOpen(err error) error {
	hint := ""
	if portErr, ok := errors.AsType[*serial.PortError](err); ok && portErr.Code() == serial.PermissionDenied {
		hint = "\n  On Linux, the group dialout usually has the right to open it."
	} else if ok && portErr.Code() == serial.PortBusy {
		hint = "\n  Close the terminal or monitor that holds it."
	}
	return fmt.Errorf("cannot open %s: %w%s", p.device, err, hint)
}

type serialLink struct{ serial.Port }

// Persistent tells the protocol that a late reply can outlast the reopening of the port.
func (serialLink) Persistent() {}

// skipUntilQuiet discards a boot message, or replies that were meant for the
// port's last user, and returns their first line. A board is not ours to start,
// so unlike a program's banner they are no mistake.
func (l serialLink) skipUntilQuiet(ctx context.Context, boot, timeout time.Duration) string {
	const quiet = 100 * time.Millisecond
	var first []byte
	buffer := make([]byte, 4<<10)
	for start := time.Now(); ctx.Err() == nil && time.Since(start) < boot+timeout; {
		n, err := l.Receive(buffer, quiet)
		if err != nil || n == 0 && time.Since(start) >= boot {
			break
		}
		if len(first) < len(buffer) {
			first = append(first, buffer[:n]...)
		}
	}
	text, _, _ := strings.Cut(strings.TrimSpace(string(first)), "\n")
	return strings.TrimSpace(text)
}

func (l serialLink) Send(p []byte, wait time.Duration) {
	// A port has no deadline for writing, but emptying its buffer frees a write that is stuck.
	stuck := time.AfterFunc(wait, func() { _ = l.ResetOutputBuffer() })
	defer stuck.Stop()
	for len(p) > 0 {
		n, err := l.Write(p)
		if err != nil {
			return
		}
		p = p[n:]
	}
}

func (l serialLink) Receive(p []byte, wait time.Duration) (n int, err error) {
	err = l.SetReadTimeout(wait)
	if err == nil {
		n, err = l.Read(p)
	}
	if err != nil {
		return 0, line.Death("the serial port was disconnected")
	}
	return n, nil
}
