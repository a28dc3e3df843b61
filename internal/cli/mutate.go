package cli

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/spf13/cobra"

	"sfsm/internal/abstract/reach"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/report/describe"
)

type mutateJSON struct {
	Mutants    int            `json:"mutants"`
	Killed     int            `json:"killed"`
	Equivalent int            `json:"equivalent"`
	Survived   int            `json:"survived"`
	Survivors  []survivorJSON `json:"survivors"`
	Undecided  int            `json:"undecided"`
	Tests      int64          `json:"tests"`
	Steps      int64          `json:"steps"`
}

type survivorJSON struct {
	Description string            `json:"description"`
	Line        int               `json:"line,omitempty"`
	Inputs      []json.RawMessage `json:"inputs"`
}

func (a *app) mutateCommand() *cobra.Command {
	var flags planFlags
	var suite string
	cmd := &cobra.Command{
		Use:   "mutate MODEL [--suite SUITE.jsonl]",
		Short: "Measure how many single slips a suite catches",
		Long: `Make every single slip in the model, in turn, and see whether a suite catches it.
A slip that changes nothing is proved equivalent. Each survivor comes with a test
that would catch it. The suite is the one that test would run, or your own: one
line such as {"inputs":[{"x":7},{"x":14}]} for each test.`,
		Example: `  sfsm mutate charger.sfsm
  sfsm mutate charger.sfsm --suite our-tests.jsonl`,
		Args: operands("the model"),
		RunE: a.action(func(ctx context.Context, cmd *cobra.Command, args []string) error {
			if err := refuseBeside(cmd, "suite", planFlagNames...); err != nil {
				return err
			}
			m, err := a.load(ctx, args[0])
			if err != nil {
				return err
			}
			var plan *conformance.Plan
			if suite != "" {
				plan, err = conformance.ReadTests(ctx, suite, m)
			} else {
				plan, err = flags.plan(ctx, a, m)
			}
			if err != nil {
				return err
			}
			a.showProgress("running the suite on mutants", 0, 0)
			score, err := plan.Score(ctx, a.solving())
			if err != nil {
				return err
			}
			d := mutateJSON{score.Mutants, score.Killed, score.Equivalent, len(score.Survivors), []survivorJSON{}, len(score.Undecided), plan.Cost.Resets, plan.Cost.Steps}
			for _, survivor := range score.Survivors {
				d.Survivors = append(d.Survivors, survivorJSON{survivor.Description, survivor.Span.Line(), m.StoredInputs().List(survivor.Inputs)})
			}
			err = a.print(describe.Score(m, plan.Cost, score).Text(wantsColour(a.stdout)), d)
			if len(score.Survivors) > 0 {
				return cmp.Or(err, errNo)
			}
			if len(score.Undecided) > 0 {
				return cmp.Or(err, reach.ErrUndecided)
			}
			return err
		}),
	}
	flags.add(cmd)
	cmd.Flags().StringVar(&suite, "suite", "", "score the suite in `FILE`")
	return cmd
}
