package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"sfsm/internal/abstract/unfold"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/format"
	"sfsm/internal/report/describe"
)

func (a *app) convertCommand() *cobra.Command {
	var domain domainFlags
	var output, form string
	cmd := &cobra.Command{
		Use:   "convert MODEL -o FILE [--as minimal|refined|finite]",
		Short: "Write a model in another format or form",
		Long: `Write a model in the format that the extension picks: .sfsm, .dot, .csv, .tsv,
.xlsx, .fsm, or a diagram in Mermaid (.mmd), PlantUML (.puml) or SCXML (.scxml).
With --as it changes form: minimal has the fewest states, refined has one
transition for each input class, and finite keeps only the input values that
stand for all, as bare symbols.`,
		Example: `  sfsm convert table.xlsx -o machine.dot
  sfsm convert charger.sfsm --as finite -o charger.dot`,
		Args: operands("the model"),
		RunE: a.action(func(ctx context.Context, cmd *cobra.Command, args []string) error {
			if output == "" {
				return usage(cmd, "-o is missing. Its extension picks the format.")
			}
			if err := model.CheckWritable(output); err != nil {
				return err
			}
			m, err := a.load(ctx, args[0])
			if err != nil {
				return err
			}
			options, err := domain.options(ctx, a, m)
			if err != nil {
				return err
			}
			original := m
			m, err = transform(ctx, m, form, options)
			if err != nil {
				return err
			}
			// A finite format has no variables, and a diagram is written without parts.
			if format.CanWrite(output) || format.IsDiagram(output) && !m.IsFlat() && len(m.Written().Parts) > 1 {
				if m, err = m.Unfold(ctx, unfold.Options{Solver: options.Solver}); err != nil {
					return err
				}
			}
			if original.Table() != nil && m.Table() != nil {
				m.Table().InitialOutput = original.Table().InitialOutput // no form changes it
			}
			if err := m.Write(output, "", a.formatOptions()); err != nil {
				return err
			}
			if m.Table() != nil || format.CanWrite(output) {
				for _, warning := range format.WriteWarnings(output, m.Listed().Table()) {
					a.notify("warning: " + warning)
				}
			}
			return a.print(fmt.Sprintf("Wrote %s: %s.\n", output, describe.Sizes(m)), sizesJSON(m, m.Counted(ctx, a.solving())))
		}),
	}
	domain.add(cmd, "mutations")
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the model to `FILE`")
	choice(cmd, cmd.Flags(), &form, "as", []string{"minimal", "refined", "finite"}, "the form to write")
	return cmd
}

func transform(ctx context.Context, m *model.Model, form string, options conformance.Options) (*model.Model, error) {
	switch form {
	case "minimal":
		return analysis.Minimal(ctx, m, options.Solver)
	case "refined":
		return analysis.Refined(ctx, m, options.Solver, options.Faults.MaxClasses)
	case "finite":
		return analysis.Finite(ctx, m, options)
	}
	return m, nil
}
