package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/atomicfile"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/front/format"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
)

type generateJSON struct {
	Tests     int64                 `json:"tests"`
	Steps     int64                 `json:"steps"`
	Guarantee conformance.Guarantee `json:"guarantee"`
}

func (a *app) generateCommand() *cobra.Command {
	var flags planFlags
	var output string
	cmd := &cobra.Command{
		Use:   "generate MODEL [-o SUITE.jsonl]",
		Short: "Write a complete test suite for a model",
		Long: `Write the suite that test would run, as JSON Lines, or as a table for a test
bench if the file ends in .csv, .tsv or .xlsx. Without -o it goes to standard
output, and with --json only its size is printed.`,
		Example: `  sfsm generate charger.sfsm -o suite.jsonl
  sfsm generate charger.sfsm --extra-states 0 -o bench.xlsx`,
		Args: operands("the model"),
		RunE: a.action(func(ctx context.Context, _ *cobra.Command, args []string) error {
			m, err := a.load(ctx, args[0])
			if err != nil {
				return err
			}
			plan, err := flags.plan(ctx, a, m)
			if err != nil {
				return err
			}
			if output == "" && !a.json {
				a.endProgress()
				buffered := bufio.NewWriter(a.stdout)
				return errors.Join(plan.Write(ctx, buffered), buffered.Flush())
			}
			if err := a.writeSuite(ctx, plan, output); err != nil {
				return err
			}
			r := &report.Report{Outcome: report.Yes, Verdict: "WROTE", Headline: fmt.Sprintf("%s: %s, %s. A system that passes does what %s says, provided that:",
				output, report.Count(plan.Cost.Resets, "test"), report.Count(plan.Cost.Steps, "step"), m.Name)}
			describe.Guarantee(r, plan.Guarantee)
			return a.print(r.Text(wantsColour(a.stdout)), generateJSON{plan.Cost.Resets, plan.Cost.Steps, plan.Guarantee})
		}),
	}
	flags.add(cmd)
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the suite to `FILE`")
	return cmd
}

func (a *app) writeSuite(ctx context.Context, plan *conformance.Plan, path string) error {
	a.showProgress("writing "+report.Count(plan.Cost.Resets, "test"), 0, 0)
	switch {
	case path == "":
		return nil
	case slices.Contains([]string{".csv", ".tsv", ".xlsx"}, strings.ToLower(filepath.Ext(path))):
		return format.WriteTable(ctx, path, plan.Rows(), a.formatOptions())
	}
	return atomicfile.Write(path, func(w io.Writer) error { return plan.Write(ctx, w) })
}
