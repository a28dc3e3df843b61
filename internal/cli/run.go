package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"sfsm/internal/trace/wire"
)

func (a *app) runCommand() *cobra.Command {
	var protocol wire.Protocol
	var reset string
	cmd := &cobra.Command{
		Use:   "run MODEL",
		Short: "Serve a model as a system, on standard input and output",
		Long: `Answer each line of standard input as the model would, until the input ends.
Use it to try a model by hand, or as a stand-in for the real system.`,
		Example: `  echo '{"x":7}' | sfsm run example1.sfsm
  sfsm test example1.sfsm -- sfsm run example1-faulty.sfsm`,
		Args: operands("the model"),
		RunE: a.action(func(ctx context.Context, _ *cobra.Command, args []string) error {
			m, err := a.load(ctx, args[0])
			if err != nil {
				return err
			}
			simulator, err := m.Simulate(protocol)
			if err != nil {
				return err
			}
			if codec, _ := m.Codec(protocol); codec.Protocol == wire.Plain && slices.Contains(m.Inputs[0].Members, reset) {
				return fmt.Errorf("%s has an input `%s`, which is also the word that resets it. Choose another word with --reset", m.Path, reset)
			}
			return untilStopped(ctx, func() error { return simulator.Serve(a.stdin, a.stdout, reset) })
		}),
	}
	addProtocol(cmd, &protocol)
	cmd.Flags().StringVar(&reset, "reset", "reset", "the `WORD` that resets the model")
	return cmd
}
