// Package cli is the command line: one file for each command, which takes flags
// in, calls the engine, and puts a report out.
package cli

import (
	"context"
	"errors"
	"io"
	"runtime/debug"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/format"
	"sfsm/internal/front/format/xlsx"
	"sfsm/internal/logic/solver"
	"sfsm/internal/system/connect"
)

// The exit codes.
const (
	exitYes = iota
	exitNo
	exitBadInput
	exitInconclusive
)

// errNo ends a command whose answer, already printed, is no.
var errNo = errors.New("the answer is no")

// An app is one run of the command.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	json     bool
	tier     solver.Tier
	complete format.Completion
	seed     uint64
	timeout  time.Duration
	budget   budget

	// Work that Ctrl-C has left behind may still use these.
	printedJSON atomic.Bool
	saving      atomic.Bool // see noteSaving
	progress    progress
}

// Main runs the command line args and returns the exit code.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr, tier: solver.Auto}
	root := a.rootCommand()
	root.SetArgs(args)
	cmd := root
	err := diag.Catch(func() (err error) {
		cmd, err = root.ExecuteC()
		return err
	})
	switch {
	case err == nil:
		return exitYes
	case errors.Is(err, errNo):
		return exitNo
	}
	err = withoutCredentials(err, args)
	code, verdict := exitBadInput, ""
	if diag.IsInconclusive(err) {
		code, verdict = exitInconclusive, "inconclusive"
	}
	if !errors.As(err, new(reported)) {
		a.complain(err)
		if writing := diag.Catch(func() error { return reportError(cmd, args, err) }); writing != nil {
			a.complain(writing)
		}
	}
	if a.json {
		_ = a.printJSON(failureJSON{verdict, err.Error()}) // the message has gone to standard error already
	}
	return code
}

// withoutCredentials hides the passwords of a command line in err, which may quote a URL that stood in the wrong place.
func withoutCredentials(err error, args []string) error {
	text := err.Error()
	for _, arg := range args {
		if name, value, ok := strings.Cut(arg, "="); ok && strings.HasPrefix(name, "-") {
			arg = value
		}
		if strings.Contains(arg, "://") {
			hidden := connect.Redact(arg)
			text = strings.NewReplacer(strconv.Quote(arg), strconv.Quote(hidden), arg, hidden).Replace(text)
		}
	}
	return reworded{err, text}
}

type reworded struct {
	cause error
	text  string
}

func (r reworded) Error() string { return r.text }
func (r reworded) Unwrap() error { return r.cause }

// reported marks an error that standard error has had already.
type reported struct{ error }

func (r reported) Unwrap() error { return r.error }

// complain prints err. One with a position starts with it, for editors to follow.
func (a *app) complain(err error) {
	message := err.Error()
	located, isLocated := errors.AsType[*diag.Error](err)
	if list, ok := errors.AsType[diag.List](err); ok {
		located, isLocated = list[0], true
	}
	if !isLocated || located.Span.File == nil || !strings.HasPrefix(message, located.Span.String()) {
		message = "sfsm: " + message
	}
	a.notify(message)
}

// notify writes lines to standard error, above the progress bar if there is one.
func (a *app) notify(message string) {
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		lines[i] = diag.Printable(line)
	}
	a.progress.printAbove(a.stderr, strings.Join(lines, "\n"))
}

// notice tells the user something that is not a result.
func (a *app) notice(message string) { a.notify("sfsm: " + message) }

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "sfsm",
		Short: "Test and learn state machines over numbers, flags and enumerations",
		Long: `sfsm answers two questions about a stateful system. Does it do exactly what a
state machine says, for every input? And which state machine does it implement?

Exit status: 0 yes, 1 no, 2 bad input or usage, 3 inconclusive.`,
		Example: `  sfsm check charger.sfsm
  sfsm test charger.sfsm -- ./charger
  sfsm learn --source ./boiler --func Burner.Step`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(flagError)
	flags := root.PersistentFlags()
	flags.BoolVar(&a.json, "json", false, "print the result as one JSON object")
	choice(root, flags, &a.tier, "solver", solver.Tiers, "who decides conditions")
	choice(root, flags, &a.complete, "complete", []format.Completion{"loop", "sink", "unspecified"}, "where a finite model's missing transitions lead")
	flags.Uint64Var(&a.seed, "seed", 1, "the seed of everything random")
	flags.Var((*duration)(&a.timeout), "timeout", "the longest wait for one reply (default 10s; for Z3 or cvc5, 30s)")
	flags.Var(&a.budget, "budget", "end the run after this many steps of the system, or this long, as in 50000 or 10m")

	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"With a running system:", []*cobra.Command{a.testCommand(), a.learnCommand(), a.workerCommand()}},
		{"With models alone:", []*cobra.Command{a.checkCommand(), a.drawCommand(), a.diffCommand(), a.verifyCommand(), a.runCommand(), a.convertCommand(), a.extractCommand()}},
		{"With test suites:", []*cobra.Command{a.generateCommand(), a.inputsCommand(), a.mutateCommand()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, command := range group.commands {
			command.GroupID = group.title
			root.AddCommand(command)
		}
	}
	return root
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "0.1.0"
}

// leastSolverWait keeps a short --timeout, meant for a fast system, from cutting a solver off.
const leastSolverWait = 2 * time.Second

func (a *app) solving() solver.Options {
	options := solver.Options{Tier: a.tier}
	if a.timeout > 0 {
		options.Timeout = max(a.timeout, leastSolverWait)
	}
	return options
}

func (a *app) formatOptions() format.Options {
	return format.Options{Complete: a.complete, Workbooks: xlsx.Codec{}}
}

func (a *app) load(ctx context.Context, path string) (*model.Model, error) {
	return a.loadWith(ctx, path, a.formatOptions())
}

func (a *app) loadWith(ctx context.Context, path string, reading format.Options) (*model.Model, error) {
	m, err := model.Load(ctx, path, model.Options{Solver: a.solving(), Format: reading})
	if err != nil {
		return nil, err
	}
	for _, notice := range m.Notices.Summaries() {
		a.notify("note: " + notice)
	}
	return m, nil
}

// loadOptional returns nil for a flag that was not given.
func (a *app) loadOptional(ctx context.Context, path string) (*model.Model, error) {
	if path == "" {
		return nil, nil
	}
	return a.load(ctx, path)
}
