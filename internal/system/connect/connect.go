// Package connect opens the system that a command line names.
package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"sfsm/internal/diag"
	"sfsm/internal/system"
	"sfsm/internal/system/line"
	"sfsm/internal/system/process"
)

// MaxJobs keeps a slip of the finger from filling the machine with processes.
const MaxJobs = 1024

// Options name a system, by a command or by a URL, and say how to talk to it.
type Options struct {
	Command []string
	URL     string
	// Simulate, if set, makes each instance in this process, and the rest but Jobs is ignored.
	Simulate func() (system.System, error)
	Jobs     int // 0 is one instance, or for a pool as many as it has free workers

	ResetWord                           string // empty for "reset"
	ResetSilent, ResetRestart, Lockstep bool
	OnSilence, OnDeath                  *string       // the reply line to give
	Timeout                             time.Duration // for one reply; 0 is 10 s
	JSON                                bool          // the replies are objects
	Dialect                             line.Dialect

	// Same tells whether two different reply lines mean the same. A pool needs
	// it to check a word that it replays on another worker. It may be nil.
	Same func(a, b string) bool
	// Notify gets one-line notices, one call at a time. It may be nil.
	Notify func(string)
	// OnServing is called when a worker has joined its pool. It may be nil.
	OnServing func()
}

// Open returns the instances of a system. They are numbered from 0, and each
// finds its number in $SFSM_JOB and in place of {job} in the command or URL.
func Open(ctx context.Context, o Options) ([]system.System, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	o.Notify = oneAtATime(onceEach(o.Notify))
	if isPool(o.URL) {
		return openPool(ctx, o)
	}
	instances, errs := make([]system.System, max(o.Jobs, 1)), make([]error, max(o.Jobs, 1))
	var opening diag.Group
	for job := range instances {
		opening.Go(func() { instances[job], errs[job] = o.open(ctx, job, o.protocol()) })
	}
	opening.Wait()
	if err := cmp.Or(errs...); err != nil {
		_ = system.CloseAll(slices.DeleteFunc(instances, func(s system.System) bool { return s == nil }))
		return nil, err
	}
	return instances, nil
}

func (o Options) check() error {
	switch {
	case len(o.Command) == 0 && o.URL == "":
		return errors.New("no system is named: end the command line with -- COMMAND, or give --sut URL")
	case len(o.Command) > 0 && o.URL != "":
		return errors.New("two systems are named: give either -- COMMAND or --sut URL")
	case o.Timeout < 0:
		return fmt.Errorf("--timeout is %v; it must be positive", o.Timeout)
	case o.Jobs < 0 || o.Jobs > MaxJobs:
		return fmt.Errorf("--jobs is %d; it must be from 1 to %d", o.Jobs, MaxJobs)
	case o.Simulate != nil && o.Dialect.String() != "":
		return fmt.Errorf("a model that runs inside sfsm has no use for %s", o.Dialect)
	}
	return o.Dialect.Check()
}

func (o Options) protocol() line.Options {
	return line.Options{
		ResetWord: o.ResetWord, ResetSilent: o.ResetSilent, ResetRestart: o.ResetRestart, Lockstep: o.Lockstep,
		OnSilence: o.OnSilence, OnDeath: o.OnDeath, Timeout: o.Timeout, Notify: o.Notify, JSON: o.JSON, Dialect: o.Dialect,
	}
}

// open starts or reaches one instance.
func (o Options) open(ctx context.Context, job int, protocol line.Options) (system.System, error) {
	if o.Simulate != nil {
		return o.Simulate()
	}
	dial, err := o.dialer(strconv.Itoa(job), &protocol)
	if err != nil {
		return nil, err
	}
	session, err := line.Open(ctx, dial, protocol)
	if err != nil {
		return nil, err
	}
	return session, nil
}

// dialer picks the transport, which may adjust the protocol.
func (o Options) dialer(job string, protocol *line.Options) (line.Dialer, error) {
	if o.URL == "" {
		return commandDialer(o.Command, job), checkDialect(protocol.Dialect, "")
	}
	u, err := parseURL(strings.ReplaceAll(o.URL, "{job}", job))
	if err != nil {
		return nil, err
	}
	// A TCP server may keep a state for each connection. The others have one for all.
	if o.Jobs > 1 && !strings.Contains(o.URL, "{job}") && slices.Contains([]string{"http", "https", "serial"}, u.Scheme) {
		return nil, fmt.Errorf("%d jobs would all drive the one system at %s\n  Put {job} in the URL, where each job's number (from 0) belongs", o.Jobs, Redact(o.URL))
	}
	if err := checkDialect(protocol.Dialect, u.Scheme); err != nil {
		return nil, err
	}
	timeout := cmp.Or(protocol.Timeout, line.DefaultTimeout)
	switch u.Scheme {
	case "tcp":
		return tcpDialer(u, timeout, protocol.ReplyEnd != "")
	case "http", "https":
		protocol.Lockstep, protocol.ResetSilent = true, false // every request has a response, if only an empty one
		return httpDialer(u, timeout, *protocol)
	case "serial":
		protocol.Lockstep = true
		return serialDialer(u, timeout, o.Notify)
	}
	return nil, notASystem(o.URL)
}

// checkDialect refuses the flags that mean nothing on a transport. A command has no scheme.
func checkDialect(d line.Dialect, scheme string) error {
	isHTTP := scheme == "http" || scheme == "https"
	switch {
	case d.HTTPStatus && !isHTTP:
		return errors.New("--http-status needs a system at an http:// or https:// URL")
	case isHTTP && (d.EOL == line.CRLF || d.Greeting || d.ReplyEnd != ""):
		return errors.New("--eol, --greeting and --reply-end do not apply to HTTP, where each request has one response")
	case scheme == "serial" && d.Greeting:
		return errors.New("--greeting does not apply to a serial line, where all that comes before the first input is skipped")
	}
	return nil
}

func commandDialer(args []string, job string) line.Dialer {
	command := &process.Command{Env: []string{"SFSM_JOB=" + job}}
	for _, arg := range args {
		command.Args = append(command.Args, strings.ReplaceAll(arg, "{job}", job))
	}
	return func(context.Context) (line.Link, error) { return command.Start() }
}

// onceEach keeps many instances from all giving the same notice.
func onceEach(notify func(string)) func(string) {
	given := map[string]bool{}
	return func(notice string) {
		if notify != nil && !given[notice] {
			given[notice] = true
			notify(notice)
		}
	}
}

func oneAtATime(notify func(string)) func(string) {
	var mutex sync.Mutex
	return func(notice string) {
		mutex.Lock()
		defer mutex.Unlock()
		if notify != nil {
			notify(notice)
		}
	}
}
