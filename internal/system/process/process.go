// Package process runs a system as a child process, and sees to it that the
// child and all that it starts end when we do.
package process

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"

	"sfsm/internal/system/line"
)

// exitTime is how long a child gets to leave by itself once its input is closed.
const exitTime = 500 * time.Millisecond

// A Command starts one child after another.
type Command struct {
	Args []string
	Env  []string // added to ours

	ignoresEOF bool // a child did not exit at the end of its input, so the next is not waited for
}

// A Child is a running command. It is a line.Link.
type Child struct {
	command *Command
	cmd     *exec.Cmd
	group   processGroup
	stdin   pipe
	stdout  pipe
	stderr  pipe

	exited    chan struct{}
	drained   chan struct{} // standard error has ended
	errorTail tail
}

// A pipe is our end of one of the child's standard streams.
type pipe interface {
	io.WriteCloser
	line.Reader
	SetWriteDeadline(time.Time) error
}

// Start starts a child.
func (c *Command) Start() (*Child, error) {
	child := &Child{command: c, exited: make(chan struct{}), drained: make(chan struct{})}
	child.cmd = exec.Command(c.Args[0], c.Args[1:]...)
	child.cmd.Env = append(os.Environ(), c.Env...)
	theirs, err := child.openPipes()
	if err == nil {
		started := make(chan error)
		go child.run(started)
		err = <-started
	}
	for _, file := range theirs {
		file.Close()
	}
	if err != nil {
		child.closePipes()
		return nil, cannotStart(c.Args[0], err)
	}
	go func() {
		defer close(child.drained)
		_, _ = io.Copy(&child.errorTail, child.stderr)
	}()
	return child, nil
}

// openPipes returns the child's ends.
func (c *Child) openPipes() (theirs []*os.File, err error) {
	for _, ours := range []*pipe{&c.stdin, &c.stdout, &c.stderr} {
		r, w, err := os.Pipe()
		if err != nil {
			return theirs, err
		}
		if ours == &c.stdin {
			*ours, theirs = writeEnd(w), append(theirs, r)
		} else {
			*ours, theirs = readEnd(r), append(theirs, w)
		}
	}
	c.cmd.Stdin, c.cmd.Stdout, c.cmd.Stderr = theirs[0], theirs[1], theirs[2]
	return theirs, nil
}

func (c *Child) closePipes() {
	for _, p := range []pipe{c.stdin, c.stdout, c.stderr} {
		if p != nil {
			p.Close()
		}
	}
}

// run starts the child and waits for it, on one thread: Linux ties a child's
// life to the thread that started it.
func (c *Child) run(started chan<- error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := c.group.start(c.cmd)
	started <- err
	if err == nil {
		_ = c.cmd.Wait() // the outcome is in ProcessState
		c.group.end()    // what it left behind would keep its output open, and hide its death
		c.group.reap()
		close(c.exited)
	}
}

func cannotStart(name string, err error) error {
	info, statErr := os.Stat(name)
	isFile := statErr == nil && !info.IsDir()
	reason, hint := err.Error(), ""
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		reason = pathErr.Err.Error()
	}
	notOnPath := errors.Is(err, exec.ErrNotFound) || errors.Is(err, exec.ErrDot)
	if notOnPath {
		reason = "no such program on PATH"
	}
	switch {
	case statErr == nil && info.IsDir():
		reason, hint = "it is a folder", "For a Go program, write: -- go run "+name
	case notOnPath && isFile:
		hint = "For the file in this folder, write ./" + name
	case !isFile && strings.Contains(name, " "):
		hint = "Give the program and its arguments as separate words, without quotes around them all."
	case isFile && errors.Is(err, fs.ErrPermission):
		hint = "Make it executable (chmod +x), or put its interpreter first, as in: -- python3 adapter.py"
	case isFile:
		hint = "If it is a script, check its #! line, or put its interpreter first, as in: -- python3 adapter.py"
	}
	return fmt.Errorf("cannot start %s: %s", name, strings.TrimSpace(reason+"\n  "+hint))
}

// Send implements line.Link.
func (c *Child) Send(p []byte, wait time.Duration) {
	_ = c.stdin.SetWriteDeadline(time.Now().Add(wait))
	_, _ = c.stdin.Write(p)
}

// Receive implements line.Link.
func (c *Child) Receive(p []byte, wait time.Duration) (int, error) {
	n, err := line.ReadWithin(c.stdout, p, wait)
	if err == nil {
		return n, nil
	}
	if !within(exitTime, c.exited) {
		return n, line.Death("the system closed its standard output")
	}
	within(exitTime, c.drained)
	return n, line.Death(fmt.Sprintf("the system died (%v)", c.cmd.ProcessState))
}

// Starting reports whether the child may still be compiling or loading.
func (c *Child) Starting() bool { return starting(c.cmd.Process.Pid, c.stdin) }

// EndInput closes the child's standard input.
func (c *Child) EndInput() { c.stdin.Close() }

// Stderr returns the end of what the child wrote to standard error.
func (c *Child) Stderr() string { return c.errorTail.String() }

// Close lets the child finish, as it may have files to write or a rig to
// release, and then kills whatever is left of it and its descendants.
func (c *Child) Close() error {
	var detached []*os.Process // those in a group of their own can be found only while their parents live
	if !within(0, c.exited) {
		detached = descendants(c.cmd.Process.Pid)
	}
	c.EndInput()
	if c.command.ignoresEOF || !within(exitTime, c.exited) {
		c.command.ignoresEOF = true
		c.group.interrupt()
		within(exitTime, c.exited)
	}
	c.group.end()
	_ = c.cmd.Process.Kill()
	within(exitTime, c.exited)            // not for ever: a child that runs as another user cannot be killed
	for _, descendant := range detached { // parents first, so that each is our child in its turn
		if descendant.Kill() == nil {
			_, _ = descendant.Wait()
		}
		_ = descendant.Release()
	}
	c.closePipes()
	return nil
}

// within reports whether done is closed within wait.
func within(wait time.Duration, done <-chan struct{}) bool {
	select {
	case <-done:
	case <-time.After(wait):
	}
	select { // a select chooses at random if both are ready
	case <-done:
		return true
	default:
		return false
	}
}

// A tail keeps the end of what is written to it.
type tail struct {
	mutex sync.Mutex
	text  []byte
}

func (t *tail) Write(p []byte) (int, error) {
	const kept = 4 << 10
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.text = append(t.text, p[max(0, len(p)-kept):]...)
	t.text = t.text[:copy(t.text, t.text[max(0, len(t.text)-kept):])]
	return len(p), nil
}

func (t *tail) String() string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return string(t.text)
}
