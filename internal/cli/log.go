package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sfsm/internal/trace/logfile"
)

// logFlags name recorded runs. As a flag's value it is --log, which takes all the
// file names that follow it, so that a shell's pattern will do.
type logFlags struct {
	flags  *pflag.FlagSet
	paths  []string
	before int // how many arguments came before the first --log
	runBy  string
}

func (f *logFlags) add(cmd *cobra.Command, help string) {
	f.flags = cmd.Flags()
	f.flags.Var(f, "log", help+": JSON Lines, CSV, TSV or xlsx, plain or .gz")
	f.flags.StringVar(&f.runBy, "run-by", "", "the `COLUMN` of a log that tells its runs apart")
}

func (f *logFlags) Type() string   { return "FILE..." }
func (f *logFlags) String() string { return "" }

func (f *logFlags) Set(path string) error {
	if f.paths == nil {
		f.before = f.flags.NArg()
	}
	f.paths = append(f.paths, path)
	return nil
}

func (f *logFlags) given() bool { return f.paths != nil }

// take moves the logs out of args, and returns the rest: a model, and what follows `--`.
func (f *logFlags) take(cmd *cobra.Command, args []string) (operands, command []string, err error) {
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		args, command = args[:dash], args[dash:]
	}
	operands = slices.Clone(args[:f.before])
	for _, arg := range args[f.before:] {
		if len(operands) == 0 && slices.Contains(modelExtensions, strings.ToLower(filepath.Ext(arg))) {
			operands = append(operands, arg)
		} else {
			f.paths = append(f.paths, arg)
		}
	}
	if len(operands) > 1 {
		return nil, nil, usage(cmd, "`%s` is one argument too many. Logs go after --log.", operands[1])
	}
	for _, name := range []string{"output", "html", "junit", "record"} {
		flag := cmd.Flags().Lookup(name)
		if flag != nil && flag.Changed && slices.ContainsFunc(f.paths, func(path string) bool { return sameFile(path, flag.Value.String()) }) {
			return nil, nil, fmt.Errorf("--%s would overwrite the log %s. Choose another name", name, flag.Value)
		}
	}
	return operands, command, nil
}

// modelExtensions are those of files that are taken for the model even if they follow --log.
var modelExtensions = []string{".sfsm", ".dot", ".gv", ".kiss2", ".kiss", ".fsm", ".mmd", ".puml", ".scxml"}

// checkUnused refuses --run-by without a log.
func (f *logFlags) checkUnused(cmd *cobra.Command) error {
	if f.runBy != "" && !f.given() {
		return usage(cmd, "--run-by names a column of a log. Give the log with --log FILE.")
	}
	return nil
}

// refuseOthers reports a flag that only a run with a system has use for.
func (f *logFlags) refuseOthers(cmd *cobra.Command, useful ...string) error {
	useful = append(useful, "log", "run-by", "html", "junit")
	var others []string
	cmd.LocalNonPersistentFlags().VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(useful, flag.Name) {
			others = append(others, flag.Name)
		}
	})
	return refuseBeside(cmd, "log", others...)
}

func (f *logFlags) log(a *app) logfile.Log {
	return logfile.Log{Paths: f.paths, RunBy: f.runBy, Format: a.formatOptions()}
}
