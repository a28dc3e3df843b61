package cli

import (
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
		Use:   "draw MODEL -o FILE",
		Short: "Draw a model",
		Long: "Draw a model in the format that the extension picks: " + strings.Join(diagram.Extensions, " ") + ".\n" +
			"PNG and PDF need Graphviz. A large model is folded until it is legible, and the picture says how.",
		Example: "  sfsm draw charger.sfsm -o charger.svg\n  sfsm draw tls.dot --fold-sinks --fold-loops -o tls.pdf",
		Args:    operands("the model"),
		RunE: a.action(func(ctx context.Context, cmd *cobra.Command, args []string) error {
			if output == "" {
				return usage(cmd, "-o is missing. Its extension picks the format.")
			}
			reading := a.formatOptions()
			reading.KeepGaps = true
			m, err := a.loadWith(ctx, args[0], reading)
			if err != nil {
				return err
			}
			if err := m.RequireStates(); err != nil {
				return err
			}
			if err := diagram.Write(ctx, output, describe.Graph(m), options); err != nil {
				return err
			}
			return a.print(fmt.Sprintf("Wrote %s: %s.\n", output, describe.Sizes(m)), sizesJSON(m, m.Counted(ctx, a.solving())))
		}),
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the picture to `FILE`")
	cmd.Flags().BoolVar(&options.FoldSinks, "fold-sinks", false, "leave out states that are never left, and name them in the states that lead there")
	cmd.Flags().BoolVar(&options.FoldLoops, "fold-loops", false, "count a state's transitions to itself in its box, instead of drawing them")
	cmd.Flags().BoolVar(&options.Whole, "whole", false, "draw every state, arrow and label, however large the model")
	cmd.Flags().BoolVar(&options.Builtin, "no-graphviz", false, "lay out an SVG with sfsm's own layout, even if Graphviz is installed")
	return cmd
}
