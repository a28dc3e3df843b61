package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/report/describe"
	"sfsm/internal/report/diagram"
)

func (a *app) drawCommand() *cobra.Command {
	var options diagram.Options
	var output string
	cmd := &cobra.Command{
		Use:     "draw MODEL -o FILE",
		Short:   "Draw a model",
		Long:    "Draw a model in the format that the extension picks: " + strings.Join(diagram.Extensions, " ") + ".\nPNG and PDF need Graphviz.",
		Example: "  sfsm draw charger.sfsm -o charger.svg",
		Args:    operands("the model"),
		RunE: a.action(func(ctx context.Context, cmd *cobra.Command, args []string) error {
			if output == "" {
				return usage(cmd, "-o is missing. Its extension picks the format.")
			}
			m, err := a.load(ctx, args[0])
			if err != nil {
				return err
			}
			if err := cmp.Or(m.RequireStates(), checkOutput(output, args[0])); err != nil {
				return err
			}
			if err := diagram.Write(ctx, output, describe.Graph(m), options); err != nil {
				return err
			}
			states, transitions := m.Size()
			return a.print(fmt.Sprintf("Wrote %s: %s.\n", output, describe.Sizes(m)), checkJSON{States: states, Transitions: transitions})
		}),
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the picture to `FILE`")
	cmd.Flags().BoolVar(&options.FoldSinks, "fold-sinks", false, "leave out the edges into states that are never left")
	cmd.Flags().BoolVar(&options.FoldLoops, "fold-loops", false, "leave out the edges from a state to itself")
	return cmd
}
