package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"sfsm/internal/atomicfile"
	"sfsm/internal/front/lang"
	"sfsm/internal/report"
)

type extractJSON struct {
	Conditions  int      `json:"conditions"`
	Assignments int      `json:"assignments"`
	Bound       int      `json:"bound"`
	Notes       []string `json:"notes,omitempty"`
	Signature   string   `json:"signature"`
}

func (a *app) extractCommand() *cobra.Command {
	var source sourceFlags
	var output string
	cmd := &cobra.Command{
		Use:   "extract PATH --func NAME [-o SIGNATURE.sfsm]",
		Short: "Read a signature from Go or C source",
		Long: `Find the conditions that a step function branches on, the outputs that it
computes and a bound on its states, and write them as a signature for learn.`,
		Example: `  sfsm extract ./boiler --func Burner.Step
  sfsm extract door.c --func door_step -I include -o door-signature.sfsm`,
		Args: operands("the path of the source"),
		RunE: a.action(func(ctx context.Context, cmd *cobra.Command, args []string) error {
			source.Path = args[0]
			if err := source.check(cmd); err != nil {
				return err
			}
			analysed, err := source.analyze(ctx, a, nil)
			if err != nil {
				return err
			}
			m := analysed.Program.Signature
			text := lang.Format(m, lang.Style{Header: "The signature of " + source.Func + ", extracted by sfsm.", Positions: true})
			d := extractJSON{len(m.Conditions), len(m.Assignments), m.Bound, analysed.Notes().Summaries(), text}
			if output == "" {
				return a.print(text, d)
			}
			if err := atomicfile.WriteBytes(output, []byte(text)); err != nil {
				return err
			}
			return a.print(fmt.Sprintf("Wrote %s: %s, %s, at most %s.\n", output,
				report.Count(d.Conditions, "condition"), report.Count(d.Assignments, "assignment"), report.Count(d.Bound, "state")), d)
		}),
	}
	source.add(cmd, false)
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the signature to `FILE`")
	return cmd
}
