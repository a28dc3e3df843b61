// Package systemtest has a small system that misbehaves on request, and puts it
// behind each transport, for tests.
package systemtest

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Lateness is how long the input "late" delays its reply.
const Lateness = 500 * time.Millisecond

// A Counter counts the input "inc" modulo 3, and replies to each input with the
// count. These inputs go wrong instead:
//
//	die      ends without a reply       quit     ends after its reply
//	hang     never replies again        mute     omits this reply
//	late     replies after Lateness     log      writes a line before its reply
//	half     writes no newline, hangs   cut      writes no newline, ends
//	endless  writes without end         garbage  replies with bytes that are not text
//	flood    writes to standard error without end
//
// So do these quirks: "banner", "slow-banner" (a pause follows it), "echo",
// "crlf", "buffered", "silent-reset", "numbered-reset" and "init" (the reset word).
type Counter struct {
	Quirks []string

	count, resets int
}

func (c *Counter) has(quirk string) bool { return slices.Contains(c.Quirks, quirk) }

// Serve answers the lines of r on w, until r ends or an input ends it.
func (c *Counter) Serve(ctx context.Context, r io.Reader, w io.Writer) {
	if c.has("buffered") {
		buffered := bufio.NewWriter(w)
		defer buffered.Flush()
		w = buffered
	}
	if c.has("banner") || c.has("slow-banner") {
		fmt.Fprintln(w, "counter 1.0 ready")
	}
	if c.has("slow-banner") {
		time.Sleep(Lateness)
	}
	for lines := bufio.NewScanner(r); lines.Scan() && c.Answer(ctx, lines.Text(), w); {
	}
}

// Answer writes the reply to one line, and reports whether the counter lives on.
func (c *Counter) Answer(ctx context.Context, line string, w io.Writer) bool {
	end, resetWord := "\n", "reset"
	if c.has("crlf") {
		end = "\r\n"
	}
	if c.has("init") {
		resetWord = "init"
	}
	if c.has("echo") {
		fmt.Fprint(w, line+end)
	}
	if line == resetWord {
		c.count, c.resets = 0, c.resets+1
		if c.has("numbered-reset") {
			fmt.Fprint(w, "ok ", c.resets, end)
		} else if !c.has("silent-reset") {
			fmt.Fprint(w, "ok"+end)
		}
		return true
	}
	switch line {
	case "inc":
		c.count = (c.count + 1) % 3
	case "late":
		time.Sleep(Lateness)
		fmt.Fprint(w, "overdue"+end)
		return true
	case "log":
		fmt.Fprint(w, "debug: here"+end+strconv.Itoa(c.count)+end)
		return true
	case "garbage":
		fmt.Fprint(w, "\xff\x00\x1b[2J"+end)
		return true
	case "mute":
		return true
	case "die", "cut", "half", "hang", "endless", "flood":
		breakDown(ctx, line, w)
		return false
	}
	fmt.Fprint(w, strconv.Itoa(c.count)+end)
	return line != "quit"
}

func breakDown(ctx context.Context, how string, w io.Writer) {
	if how == "cut" || how == "half" {
		fmt.Fprint(w, "unfinish")
	}
	switch how {
	case "half", "hang":
		select {
		case <-ctx.Done():
		case <-time.After(time.Minute):
		}
	case "endless":
		repeat(ctx, w, "x")
	case "flood":
		repeat(ctx, os.Stderr, "alarm\n")
	}
}

func repeat(ctx context.Context, w io.Writer, text string) {
	block := []byte(strings.Repeat(text, 1000))
	for ctx.Err() == nil {
		if _, err := w.Write(block); err != nil {
			return
		}
	}
}

// A Func is a system in this process, whose reply depends on the word so far.
type Func struct {
	Reply func(word []string) string

	word []string
}

// Reset implements system.System.
func (f *Func) Reset(context.Context) error {
	f.word = f.word[:0]
	return nil
}

// Step implements system.System.
func (f *Func) Step(_ context.Context, inputs, replies []string) ([]string, error) {
	for _, input := range inputs {
		f.word = append(f.word, input)
		replies = append(replies, f.Reply(f.word))
	}
	return replies, nil
}

// Close implements system.System.
func (f *Func) Close() error { return nil }
