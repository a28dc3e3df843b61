package cli

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/model"
	"sfsm/internal/report/describe"
)

type diffJSON struct {
	Verdict           string     `json:"verdict"`
	Counterexample    *runJSON   `json:"counterexample,omitempty"`
	Differences       []*runJSON `json:"differences,omitempty"`
	InitialOutputs    []string   `json:"initial_outputs,omitempty"` // of both models, where they differ
	More              bool       `json:"more,omitempty"`
	Assumes           []string   `json:"assumes,omitempty"`
	AssumptionsDiffer bool       `json:"assumptions_differ,omitempty"`
}

// runJSON is a counterexample that may be too long to list. Repeats then says how often to give each input.
type runJSON struct {
	*counterexampleJSON
	Repeats []int `json:"repeats,omitempty"`
}

func (a *app) diffCommand() *cobra.Command {
	var files reportFlags
	var common, allowed bool
	limit := atLeast(0)
	cmd := &cobra.Command{
		Use:   "diff MODEL MODEL",
		Short: "Decide whether two models behave alike",
		Long: `Decide exactly whether two models give the same outputs for every sequence of
inputs. Each difference gets a short trace, and those that are alike share one.`,
		Example: "  sfsm diff before.sfsm after.sfsm",
		Args:    operands("the first model", "the second model"),
		RunE: files.guard(a, func(ctx context.Context, _ *cobra.Command, args []string) error {
			first, err := a.load(ctx, args[0])
			if err != nil {
				return err
			}
			second, err := a.load(ctx, args[1])
			if err != nil {
				return err
			}
			options := analysis.DiffOptions{Limit: limit.or(analysis.DefaultDifferences), CommonInputs: common, Solver: a.solving()}
			if allowed || first.IsOpen() || second.IsOpen() {
				c, err := diffAllowed(ctx, first, second, allowed, options)
				if err != nil {
					return err
				}
				return a.conclude(ctx, &files, c)
			}
			c, err := analysis.Diff(ctx, first, second, options)
			if err != nil {
				return err
			}
			r := describe.Diff(c)
			if c.Narrowed {
				r.Notes = append(r.Notes, "Only the input values that both models declare were compared.")
			}
			d := diffJSON{Verdict: strings.ToLower(r.Verdict), More: c.More,
				Assumes: describe.Assumed(c.A, c.B), AssumptionsDiffer: c.OnlyA != nil || c.OnlyB != nil}
			for _, difference := range c.Differences {
				d.Differences = append(d.Differences, &runJSON{counterexample(c.A, difference.A, model.OutputsOf(difference.B)), difference.Repeats})
				d.Counterexample = d.Differences[0]
			}
			if c.DiffersAtStart() {
				x, y := c.InitialOutputs()
				d.InitialOutputs = []string{*x, *y}
				d.Counterexample = &runJSON{counterexampleJSON: &counterexampleJSON{Inputs: []json.RawMessage{}}} // the shortest has no step
			}
			return a.conclude(ctx, &files, conclusion{report: r, json: d, illustrate: func() { r.Diagram = describe.Graph(c.A) }})
		}),
	}
	files.add(cmd)
	cmd.Flags().BoolVar(&common, "common-inputs", false, "where ranges or alphabets differ, compare on the values that both have")
	cmd.Flags().BoolVar(&allowed, "allowed", false, "decide only whether the second model allows everything that the first does")
	cmd.Flags().Var(&limit, "max-differences", "list at most this many differences; 0 lists all (default 20)")
	return cmd
}
