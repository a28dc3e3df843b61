package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"sfsm/internal/diag"
	"sfsm/internal/engine/model"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
)

type checkJSON struct {
	States      int `json:"states"`
	Transitions int `json:"transitions"`
	// For a model with variables, where the two above may count their values too.
	WrittenStates      int      `json:"written_states,omitempty"`
	WrittenTransitions int      `json:"written_transitions,omitempty"`
	Warnings           []string `json:"warnings,omitempty"`
}

func sizesJSON(m, counted *model.Model) (d checkJSON) {
	d.States, d.Transitions = counted.Size()
	if !m.IsFlat() {
		d.WrittenStates, d.WrittenTransitions = m.Size()
	}
	return d
}

func (a *app) checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check MODEL",
		Short: "Prove that a model has one well-defined answer to every input",
		Long: `Prove that each input takes exactly one transition in each state, and that its
outputs and variables are defined and in range. Each complaint comes with an input or
a run that shows it. States that are never reached and transitions that are never taken get a warning.`,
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
			counted := m.Counted(ctx, a.solving())
			text := fmt.Sprintf("%s is valid: %s.\n", diag.Printable(m.Name), describe.Sizes(m))
			switch {
			case m.IsSignature():
				text = fmt.Sprintf("%s is a valid signature: no states, %s, %s.\n", diag.Printable(m.Name),
					report.Count(len(m.Conditions), "condition"), report.Count(len(m.Assignments), "assignment"))
			case counted != m:
				text += fmt.Sprintf("With a state for each value of the variables, it has %s.\n", describe.Sizes(counted))
			}
			d := sizesJSON(m, counted)
			d.Warnings = m.Warnings.Summaries()
			return a.print(text, d)
		}),
	}
}
