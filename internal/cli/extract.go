package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"sfsm/internal/abstract/unfold"
	"sfsm/internal/atomicfile"
	"sfsm/internal/engine/source"
	"sfsm/internal/front/lang"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
	"sfsm/internal/spec"
)

type extractJSON struct {
	Conditions  int      `json:"conditions"`
	Assignments int      `json:"assignments"`
	Bound       int      `json:"bound"`
	Notes       []string `json:"notes,omitempty"`
	Signature   string   `json:"signature"`
}

func (a *app) extractCommand() *cobra.Command {
	var flags sourceFlags
	var output string
	cmd := &cobra.Command{
		Use:   "extract PATH --func NAME [-o SIGNATURE.sfsm]",
		Short: "Read a signature from Go or C source",
		Long: `Find the conditions that a step function branches on, the outputs that it
computes and a bound on its states, and write them as a signature for learn.
Code with long counters or stored numbers has no such bound. For that, the
whole machine is written, with its variables.`,
		Example: `  sfsm extract ./boiler --func Burner.Step
  sfsm extract door.c --func door_step -I include -o door-signature.sfsm`,
		Args: operands("the path of the source"),
		RunE: a.action(func(ctx context.Context, cmd *cobra.Command, args []string) error {
			flags.Path = args[0]
			if err := flags.check(cmd); err != nil {
				return err
			}
			analysed, err := flags.analyze(ctx, a, nil)
			if err != nil {
				return err
			}
			d, summary, err := signatureOf(ctx, analysed, &flags)
			if err != nil {
				return err
			}
			text := d.Signature
			if output == "" {
				return a.print(text, d)
			}
			if err := atomicfile.WriteBytes(output, []byte(text)); err != nil {
				return err
			}
			return a.print(fmt.Sprintf("Wrote %s: %s.\n", output, summary), d)
		}),
	}
	flags.add(cmd, false)
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the signature to `FILE`")
	return cmd
}

// signatureStates is how many states extract unfolds the code's variables into, unless --explore says otherwise. A learner would need hours for more.
const signatureStates = 500

// signatureOf returns what extract writes, and a summary of it.
func signatureOf(ctx context.Context, analysed *source.Source, flags *sourceFlags) (d extractJSON, summary string, err error) {
	d.Notes = analysed.Notes().Summaries()
	flat, err := analysed.Unfolded(ctx, flags.explore.or(signatureStates))
	switch {
	case errors.Is(err, unfold.ErrTooLarge) && flags.explore.or(0) == 0:
		m := analysed.Model(nil)
		_, d.Assignments = m.Size()
		d.Conditions = len(analysed.Comparisons())
		d.Signature = lang.Write(m.Written(), lang.Style{Header: "The machine of " + flags.Func + ", extracted by sfsm and not yet confirmed by running it."})
		return d, describe.Sizes(m), nil
	case errors.Is(err, unfold.ErrTooLarge):
		return d, "", fmt.Errorf("the code has more than %d states, because of its variables: %s.\n  Without --explore, they are written as variables", flags.explore.or(0), variableNames(analysed.Program.Machine))
	case err != nil:
		return d, "", err
	}
	d.Conditions, d.Assignments, d.Bound = len(flat.Conditions), len(flat.Assignments), flat.Bound
	d.Signature = lang.Write(&spec.Machine{Signature: flat.Signature}, lang.Style{Header: "The signature of " + flags.Func + ", extracted by sfsm.", Positions: true})
	return d, fmt.Sprintf("%s, %s, at most %s", report.Count(d.Conditions, "condition"), report.Count(d.Assignments, "assignment"), report.Count(d.Bound, "state")), nil
}

func variableNames(m *spec.Machine) string {
	var names []string
	for _, v := range m.Variables {
		names = append(names, "`"+v.Name+"`")
	}
	return strings.Join(names, ", ")
}
