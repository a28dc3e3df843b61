package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"sfsm/internal/diag"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
)

type checkJSON struct {
	States      int      `json:"states"`
	Transitions int      `json:"transitions"`
	Warnings    []string `json:"warnings,omitempty"`
}

func (a *app) checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check MODEL",
		Short: "Prove that a model has one well-defined answer to every input",
		Long: `Prove that each input takes exactly one transition in each state, and that its
outputs are defined and in range. Each complaint comes with an input that shows
it. States that are never reached and transitions that are never taken get a warning.`,
		Example: "  sfsm check charger.sfsm",
		Args:    operands("the model"),
		RunE: a.action(func(ctx context.Context, _ *cobra.Command, args []string) error {
			m, err := a.load(ctx, args[0])
			if err != nil {
				return err
			}
			for _, warning := range m.Warnings {
				marked := *warning
				marked.Message = "warning: " + marked.Message
				a.notify(marked.Error())
			}
			states, transitions := m.Size()
			text := fmt.Sprintf("%s is valid: %s.\n", diag.Printable(m.Name), describe.Sizes(m))
			if states == 0 {
				text = fmt.Sprintf("%s is a valid signature: no states, %s, %s.\n", diag.Printable(m.Name),
					report.Count(len(m.Conditions), "condition"), report.Count(len(m.Assignments), "assignment"))
			}
			return a.print(text, checkJSON{states, transitions, m.Warnings.Summaries()})
		}),
	}
}
