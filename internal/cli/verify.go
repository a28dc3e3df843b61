package cli

import (
	"cmp"
	"context"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/diag"
	"sfsm/internal/engine/analysis"
	"sfsm/internal/engine/model"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
)

type verifyJSON struct {
	Verdict        string         `json:"verdict"`
	Counterexample *runJSON       `json:"counterexample,omitempty"`
	Properties     []propertyJSON `json:"properties"`
	Assumes        []string       `json:"assumes,omitempty"`
}

type propertyJSON struct {
	Name           string   `json:"name"`
	Verdict        string   `json:"verdict"`
	Vacuous        []string `json:"vacuous,omitempty"`
	Counterexample *runJSON `json:"counterexample,omitempty"`
}

func propertiesJSON(m *model.Model, requirements []analysis.Requirement) []propertyJSON {
	var properties []propertyJSON
	for _, r := range requirements {
		p := propertyJSON{Name: r.Name, Verdict: "holds", Vacuous: diag.List(r.Vacuous).Summaries()}
		if !r.Holds {
			steps, repeats, loop, _ := r.Trace(m)
			run := counterexample(m, steps, nil)
			p.Verdict, p.Counterexample = "violated", &runJSON{&counterexampleJSON{Inputs: run.Inputs, States: run.States, Outputs: run.Expected}, repeats}
			if loop >= 0 {
				p.Counterexample.Loop = &loop
			}
		}
		properties = append(properties, p)
	}
	return properties
}

func (a *app) verifyCommand() *cobra.Command {
	var files reportFlags
	var formulas []string
	cmd := &cobra.Command{
		Use:   "verify MODEL [--ltl FORMULA]",
		Short: "Check requirements on every run of a model",
		Long: `Check the model's property lines, or the formulas given, for every sequence of
inputs. A violation is shown as a short run of concrete inputs.

G p: always p.  F p: some time p.  X p: p at the next step.  p U q: p until q.`,
		Example: `  sfsm verify charger.sfsm --ltl 'G (not plugged -> current == 0)'
  sfsm verify broker.dot --ltl 'G (input == connect -> F output == connack)'`,
		Args: operands("the model"),
		RunE: files.guard(a, func(ctx context.Context, cmd *cobra.Command, args []string) error {
			m, err := a.load(ctx, args[0])
			if err != nil {
				return err
			}
			properties := m.Properties
			if len(formulas) > 0 {
				if properties, err = analysis.ParseProperties(m, "--ltl", formulas); err != nil {
					return err
				}
			}
			if len(properties) == 0 && m.Bare {
				return usage(cmd, "there is nothing to verify. Give a formula over `input` and `output` with --ltl.")
			} else if len(properties) == 0 {
				return usage(cmd, "there is nothing to verify. Add a line `property NAME: FORMULA` to %s, or give --ltl.", m.Path)
			}
			requirements, err := analysis.Verify(ctx, m, properties, a.solving())
			r := describe.Verify(m, requirements)
			// A violation is a verdict even if another property stays open.
			if err != nil && (r.Outcome != report.No || ctx.Err() != nil || !diag.IsInconclusive(err)) {
				return err
			}
			if err != nil {
				r.Notes = append(r.Notes, "Not counted: "+err.Error())
			}
			d := verifyJSON{Verdict: strings.ToLower(r.Verdict), Properties: propertiesJSON(m, requirements), Assumes: describe.Assumed(m)}
			for _, property := range d.Properties {
				d.Counterexample = cmp.Or(d.Counterexample, property.Counterexample)
			}
			return a.conclude(ctx, &files, conclusion{report: r, json: d, illustrate: func() { r.Diagram = describe.Graph(m) }})
		}),
	}
	files.add(cmd)
	cmd.Flags().StringArrayVar(&formulas, "ltl", nil, "check this `FORMULA` in place of the model's properties; may be repeated")
	return cmd
}
