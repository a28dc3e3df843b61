package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"sfsm/internal/system/connect"
	"sfsm/internal/trace/wire"
)

func (a *app) workerCommand() *cobra.Command {
	var link linkFlags
	var protocol wire.Protocol
	cmd := &cobra.Command{
		Use:   "worker nats://HOST/POOL (-- COMMAND ARG... | --sut URL)",
		Short: "Offer a system on this machine to runs on others",
		Long: `Offer a system to a pool on a NATS server, until interrupted. A run of test or
learn with --sut nats://HOST/POOL uses all the pool's workers. A worker runs only
the command that it was started with.`,
		Example: "  sfsm worker nats://lab/chargers -- ./charger",
		RunE: a.action(func(ctx context.Context, cmd *cobra.Command, args []string) error {
			args, err := link.split(cmd, args, 1)
			if err = cmp.Or(err, operands("the pool's URL")(cmd, args), link.require(cmd)); err != nil {
				return err
			}
			options := link.options(a)
			if options.Simulate, err = link.simulator(ctx, a, protocol); err != nil {
				return err
			}
			options.OnServing = func() { a.saving.Store(true) } // from then on it has systems to close
			return connect.Serve(ctx, args[0], options)
		}),
	}
	link.add(cmd)
	addProtocol(cmd, &protocol)
	return cmd
}
