package cli

import (
	"context"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sfsm/internal/atomicfile"
	"sfsm/internal/diag"
	"sfsm/internal/report"
	"sfsm/internal/system/connect"
)

// The code here sees to it that an earlier run's --html or --junit file is never taken for this run's.

// guard is action for a command with report files. It first replaces those of
// an earlier run, in case this one is killed before it can write its own.
func (f *reportFlags) guard(a *app, work func(context.Context, *cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return a.action(func(ctx context.Context, cmd *cobra.Command, args []string) error {
		earlier := reportFlags{html: ifRegularFile(f.html), junit: ifRegularFile(f.junit)}
		if err := earlier.write(ctx, openReport(cmd, args, "The run is still going, or was killed.")); err != nil {
			return err
		}
		return work(ctx, cmd, args)
	})
}

func ifRegularFile(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	return path
}

func openReport(cmd *cobra.Command, operands []string, headline string) *report.Report {
	subject := strings.Join(operands[:min(len(operands), 1)], "")
	if strings.Contains(subject, "://") {
		subject = connect.Redact(subject)
	}
	return &report.Report{Command: cmd.Name(), Subject: subject, Verdict: "INCONCLUSIVE", Headline: headline}
}

// reportError writes the report files of a command line that ended with cause, and without a report.
func reportError(cmd *cobra.Command, line []string, cause error) error {
	if cmd.Flags().Lookup("junit") == nil {
		return nil
	}
	flags := parseLeniently(cmd, line)
	target := func(name string) string {
		path := flags.Lookup(name).Value.String()
		if path == "" || mentions(line, path) > 1 || looksLikeInput(name, path) || atomicfile.CheckWritable(path) != nil {
			return ""
		}
		return path
	}
	operands := flags.Args()[min(flags.NArg(), 1):] // the first is the command's name
	r := openReport(cmd, operands, "The run ended without a verdict.")
	r.Notes = []string{cause.Error()}
	if !diag.IsInconclusive(cause) {
		r.Verdict, r.Headline = "ERROR", "The run could not start."
	}
	files := reportFlags{html: target("html"), junit: target("junit")}
	return files.write(context.Background(), r)
}

// parseLeniently takes every value for text, and so reads past the bad flag at which cmd's own parser stops.
func parseLeniently(cmd *cobra.Command, line []string) *pflag.FlagSet {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.ParseErrorsAllowlist.UnknownFlags = true
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		flags.StringP(f.Name, f.Shorthand, "", "")
		flags.Lookup(f.Name).NoOptDefVal = f.NoOptDefVal
	})
	malformed := func(word string) bool { return strings.HasPrefix(word, "---") || strings.HasPrefix(word, "--=") }
	_ = flags.Parse(slices.DeleteFunc(slices.Clone(line), malformed)) // only a last flag with no value can still fail
	return flags
}

// mentions counts the words of a command line that name the file at path.
func mentions(line []string, path string) (count int) {
	for _, word := range line {
		if _, value, ok := strings.Cut(word, "="); ok && strings.HasPrefix(word, "-") {
			word = value
		}
		if sameFile(path, strings.TrimPrefix(word, "model:")) {
			count++
		}
	}
	return count
}
