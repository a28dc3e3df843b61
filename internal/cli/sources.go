package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/report"
	"sfsm/internal/system/connect"
)

// reportSources names the files and the system of a command line, for a reader who did not see it.
// It leaves the other flags out, since they may hold secrets.
func reportSources(cmd *cobra.Command) (sources []report.Source) {
	add := func(kind, name string) {
		if strings.Contains(name, "://") {
			name = connect.Redact(name)
		}
		if name != "" {
			sources = append(sources, report.Source{Kind: kind, Name: name})
		}
	}
	files, program := cmd.Flags().Args(), []string(nil)
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		files, program = files[:dash], slices.Clone(files[dash:])
	}
	for _, file := range files {
		add("file", file)
	}
	if flag := cmd.Flags().Lookup("log"); flag != nil {
		for _, path := range flag.Value.(*logFlags).paths {
			add("file", path)
		}
	}
	for _, flag := range []struct{ name, kind string }{{"suite", "suite"}, {"sut", "system"}, {"source", "source"}, {"func", "function"}} {
		if cmd.Flags().Changed(flag.name) {
			add(flag.kind, cmd.Flags().Lookup(flag.name).Value.String())
		}
	}
	for i, word := range program {
		if strings.Contains(word, "://") {
			program[i] = connect.Redact(word)
		}
	}
	if len(program) > 0 {
		sources = append(sources, report.Source{Kind: "program", Name: shellLine(program)})
	}
	return sources
}
