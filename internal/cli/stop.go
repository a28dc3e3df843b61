package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"sfsm/internal/diag"
)

const (
	// timeToNotice is how long work gets to notice that it must stop. The rest of a second is for the reports.
	timeToNotice = 700 * time.Millisecond
	// timeToSave is how much longer it gets, once it has noticed, to close the system and write what it found.
	timeToSave = 5 * time.Second
)

// action runs work until Ctrl-C or the end of the budget. A second Ctrl-C ends the process at once.
//
// Work that does not stop is left behind, and ends with the process. That is as
// safe as being killed: files are replaced atomically, and child processes do not outlive us.
func (a *app) action(work func(ctx context.Context, cmd *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := checkFiles(cmd, args); err != nil {
			return err
		}
		ctx, cancel := context.WithCancelCause(cmd.Context())
		defer cancel(nil)
		signalled, stop := signal.NotifyContext(cmd.Context(), stopSignals()...)
		defer stop()
		context.AfterFunc(signalled, func() {
			stop()
			cancel(diag.Inconclusive(errors.New("interrupted")))
		})
		if a.budget.time > 0 {
			spent := diag.Inconclusive(fmt.Errorf("the budget of %s is spent", a.budget.time))
			defer time.AfterFunc(a.budget.time, func() { cancel(spent) }).Stop()
		}
		defer a.endProgress()
		err := a.await(ctx, start(func() error { return work(ctx, cmd, args) }))
		if ctx.Err() != nil && errors.Is(err, context.Canceled) {
			return context.Cause(ctx)
		}
		return err
	}
}

// stopSignals leaves SIGHUP out under nohup, since asking for a signal stops it from being ignored.
func stopSignals() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

// start runs work on a new goroutine, and returns where its error or panic arrives.
func start(work func() error) <-chan error {
	done := make(chan error, 1)
	go func() { done <- diag.Catch(work) }()
	return done
}

// await returns the error of a command's work, or that of ctx if the work does not stop in time.
func (a *app) await(ctx context.Context, done <-chan error) error {
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(timeToNotice):
	}
	if !a.saving.Load() {
		return ctx.Err()
	}
	a.notice("stopped; closing the system and saving the results")
	select {
	case err := <-done:
		return err
	case <-time.After(timeToSave):
		return ctx.Err()
	}
}

// noteSaving tells await, if ctx has ended, that the work has noticed and is worth waiting for.
func (a *app) noteSaving(ctx context.Context) {
	if ctx.Err() != nil {
		a.saving.Store(true)
	}
}

// untilStopped runs work that has nothing to save, and returns as soon as ctx
// ends, so that the caller can clean up whether or not the work notices.
func untilStopped(ctx context.Context, work func() error) error {
	select {
	case err := <-start(work):
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
