package crosscheck

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"sync/atomic"
	"time"
)

// A process is a harness. It starts when it is needed, and again after it has died.
type process struct {
	command []string
	timeout time.Duration

	running  *exec.Cmd
	requests io.WriteCloser
	stdout   io.Reader
	replies  *bufio.Reader
	stderr   lastBytes
	hung     atomic.Bool
}

func (p *process) start(ctx context.Context) (err error) {
	command := exec.CommandContext(ctx, p.command[0], p.command[1:]...)
	command.Stderr, command.WaitDelay = &p.stderr, time.Second
	if p.requests, err = command.StdinPipe(); err != nil {
		return err
	}
	if p.stdout, err = command.StdoutPipe(); err != nil {
		return err
	}
	if err := command.Start(); err != nil {
		return err
	}
	p.running, p.replies, p.stderr = command, bufio.NewReaderSize(p, 1<<16), nil
	p.hung.Store(false)
	return nil
}

func (p *process) stop() {
	if p.running != nil {
		_ = p.running.Process.Kill() // it may have ended already
		_ = p.running.Wait()
		p.running = nil
	}
}

// Read reads the harness's output, and ends a harness that keeps it waiting.
func (p *process) Read(buffer []byte) (int, error) {
	harness := p.running.Process
	watchdog := time.AfterFunc(p.timeout, func() {
		p.hung.Store(true)
		_ = harness.Kill()
	})
	defer watchdog.Stop()
	return p.stdout.Read(buffer)
}

// exchange sends lines all at once, and passes each reply to handle until that returns false.
// If the harness gives out first, it returns how.
func (p *process) exchange(ctx context.Context, lines []byte, handle func(reply []byte) bool) (*Death, error) {
	if p.running == nil {
		if err := p.start(ctx); err != nil {
			return nil, err
		}
	}
	written := make(chan struct{})
	go func() {
		defer close(written)
		_, _ = p.requests.Write(lines) // a failure shows as a missing reply
	}()
	defer func() { <-written }()
	for range bytes.Count(lines, []byte("\n")) {
		reply, err := p.replies.ReadBytes('\n')
		if err != nil {
			return p.death(), context.Cause(ctx)
		}
		if !handle(reply) {
			p.stop()
			break
		}
	}
	return nil, nil
}

func (p *process) death() *Death {
	p.stop()
	if p.hung.Load() {
		return &Death{Hung: true, Message: fmt.Sprintf("the step does not return within %s", p.timeout)}
	}
	// The cause comes last, unless a stack trace follows it.
	lines := strings.Split(strings.TrimSpace(string(p.stderr)), "\n")
	cause := lines[len(lines)-1]
	if found := regexp.MustCompile(`(?m)^.*(fatal error|runtime error|panic):.*$`).Find(p.stderr); found != nil {
		cause = string(found)
	}
	if cause == "" {
		return &Death{Message: "the program ended without a reply"}
	}
	return &Death{Hung: strings.Contains(cause, "deadlock!"), Message: "the program ended: " + cause}
}

// lastBytes keeps the end of what is written to it.
type lastBytes []byte

func (l *lastBytes) Write(text []byte) (int, error) {
	const kept = 1 << 14
	*l = append(*l, text...)
	*l = (*l)[max(0, len(*l)-kept):]
	return len(text), nil
}
