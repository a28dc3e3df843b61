package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/lift"
	"sfsm/internal/abstract/represent"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/report"
	"sfsm/internal/report/describe"
	"sfsm/internal/trace/inputfile"
)

type inputsJSON struct {
	Inputs      []json.RawMessage `json:"inputs"`
	SolverCalls int               `json:"solver_calls"`
	StandsFor   []string          `json:"stands_for,omitempty"`
	Minimal     bool              `json:"minimal"`
	LowerBound  int               `json:"lower_bound,omitempty"`
	Classes     int               `json:"classes,omitempty"`
	Caveats     []string          `json:"caveats,omitempty"`

	Verdict string    `json:"verdict,omitempty"`
	Missing []gapJSON `json:"missing,omitempty"`
}

type gapJSON struct {
	Description string          `json:"description"`
	Line        int             `json:"line,omitempty"`
	Example     json.RawMessage `json:"example"`
}

type inputsCommand struct {
	*app
	domain                 domainFlags
	options                represent.Options
	scope, against, verify string
	classes                int
}

func (a *app) inputsCommand() *cobra.Command {
	c := &inputsCommand{app: a, options: represent.Options{Algorithm: represent.Auto}}
	cmd := &cobra.Command{
		Use:   "inputs MODEL",
		Short: "List the few input values that stand for all",
		Long: `List input values such that machines which agree on every sequence of them agree
on every sequence of any inputs, and say what each stands for. With --verify,
judge your own values and name what they miss.`,
		Example: `  sfsm inputs charger.sfsm
  sfsm inputs charger.sfsm --faults mutations --verify bench-values.csv`,
		Args: operands("the model"),
		RunE: a.action(c.run),
	}
	c.domain.add(cmd, "declared")
	flags := cmd.Flags()
	choice(cmd, flags, &c.scope, "for", []string{"general", "model", "classes"}, "what the values must tell apart (default model, or classes for a signature)")
	choice(cmd, flags, &c.options.Algorithm, "algorithm", represent.Algorithms, "how they are chosen")
	flags.BoolVar(&c.options.NoCover, "no-cover", false, "keep every candidate, without the greedy set cover")
	flags.StringVar(&c.against, "against", "", "only tell the model from this other `MODEL`")
	flags.StringVar(&c.verify, "verify", "", "judge the values in `FILE`: JSON as --json prints it, or a table")
	return cmd
}

func (c *inputsCommand) run(ctx context.Context, cmd *cobra.Command, args []string) error {
	if err := cmp.Or(refuseBeside(cmd, "against", "for", "domain"), refuseBeside(cmd, "verify", "algorithm", "no-cover")); err != nil {
		return err
	}
	m, err := c.load(ctx, args[0])
	if err != nil {
		return err
	}
	c.showProgress("choosing inputs", 0, 0)
	flat, err := c.unfold(ctx, m)
	if flat == nil {
		if err != nil {
			return err
		}
		return c.listUsed(ctx, m)
	}
	m = flat
	s := solver.New(m.Inputs, c.solving())
	defer s.Close()
	problem, err := c.problem(ctx, m, s)
	if err != nil {
		return err
	}
	if c.verify != "" {
		return c.judge(ctx, m, s, problem)
	}
	set, err := represent.Build(ctx, s, problem, c.options)
	if err != nil {
		return err
	}
	meanings, err := problem.Explain(ctx, set.Inputs)
	if err != nil {
		return err
	}
	d := inputsJSON{Inputs: m.StoredInputs().List(set.Inputs), SolverCalls: s.Calls(), StandsFor: meanings,
		Minimal: set.Minimal, LowerBound: set.LowerBound, Classes: c.classes, Caveats: diag.List(set.Caveats).Summaries()}
	text := describe.Inputs(m, set.Inputs, d.StandsFor).Text() + "\n" + report.Count(len(set.Inputs), "input")
	if c.classes > 0 {
		text += " for " + report.Count(c.classes, "input class")
	}
	switch {
	case set.Minimal:
		text += ". This is proved minimal: no smaller set will do"
	case set.LowerBound > 1:
		text += fmt.Sprintf(". At least %d are needed", set.LowerBound)
	}
	text += ". " + report.Count(d.SolverCalls, "solver call") + ".\n"
	for _, caveat := range d.Caveats {
		text += "Not covered: " + diag.Printable(caveat) + "\n"
	}
	return c.print(text, d)
}

// mostUnfolded is the number of states up to which a model with variables is given values that stand for all.
const mostUnfolded = 2000

// unfold returns m without variables. Without a model or an error, there is none, and no flag needs one.
func (c *inputsCommand) unfold(ctx context.Context, m *model.Model) (*model.Model, error) {
	options := unfold.Options{Solver: c.solving()}
	if c.against != "" || c.verify != "" || c.scope != "" || m.IsSignature() {
		return m.Unfold(ctx, options)
	}
	if m.Counted(ctx, c.solving()) == m {
		options.MaxStates = mostUnfolded
	}
	flat, err := m.Unfold(ctx, options)
	if errors.Is(err, unfold.ErrTooLarge) || errors.Is(err, unfold.ErrAssumes) {
		return nil, nil
	}
	return flat, err
}

// listUsed lists the inputs of the tests for a model with variables.
func (c *inputsCommand) listUsed(ctx context.Context, m *model.Model) error {
	plan, err := c.newPlan(ctx, m, conformance.Options{Faults: faults.Kinds{Mutations: true}, Solver: c.solving()})
	if err != nil {
		return err
	}
	inputs := plan.Instance.Inputs
	d := inputsJSON{Inputs: m.StoredInputs().List(inputs), StandsFor: plan.Meanings(ctx), Caveats: plan.Guarantee.Caveats}
	table := describe.Inputs(m, inputs, d.StandsFor)
	table.Columns[len(m.Inputs)] = "is used for"
	return c.print(table.Text()+"\n"+report.Count(len(inputs), "input")+", which are those of the tests. What a value shows depends on the variables,\n"+
		"so these do not stand for all in any order. `sfsm generate` writes the tests.\n", d)
}

func (c *inputsCommand) problem(ctx context.Context, m *model.Model, s *solver.Solver) (*represent.Problem, error) {
	if c.against != "" {
		return c.pair(ctx, m)
	}
	options, err := c.domain.options(ctx, c.app, m)
	if err != nil {
		return nil, err
	}
	if c.scope == "classes" || c.scope == "" && m.IsSignature() || m.Bare {
		return c.forClasses(ctx, m, s, options)
	}
	domain, err := conformance.Domain(ctx, m.Flat(), s, options)
	if c.scope == "general" {
		return represent.General(m.Flat(), domain), err
	}
	return represent.ForModel(m.Flat(), domain), cmp.Or(m.RequireStates(), err)
}

func (c *inputsCommand) pair(ctx context.Context, m *model.Model) (*represent.Problem, error) {
	other, err := c.load(ctx, c.against)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(m.RequireStates(), other.RequireStates()); err != nil {
		return nil, err
	}
	if other, err = other.Unfold(ctx, unfold.Options{Solver: c.solving()}); err != nil {
		return nil, err
	}
	own := m.Named()
	aligned, err := compare.Align(own, other.Named())
	if err != nil {
		return nil, err
	}
	return represent.ForPair(own.Machine, aligned), nil
}

func (c *inputsCommand) forClasses(ctx context.Context, m *model.Model, s *solver.Solver, options conformance.Options) (*represent.Problem, error) {
	if m.Bare { // each symbol is a class, whatever the table does with it
		m = model.FromFlat(m.Path, m.Declared().Machine)
	}
	signature := *cmp.Or(options.Domain, m.Flat())
	if options.Faults.Mutations || options.Faults.Conditions {
		domain, err := conformance.Domain(ctx, m.Flat(), s, options)
		if err != nil {
			return nil, err
		}
		signature.Conditions, signature.Assignments = domain.Guards, domain.Assignments
	}
	partition, err := lift.Split(ctx, &signature, s, options.Faults.MaxClasses)
	if err != nil {
		return nil, err
	}
	c.classes = len(partition.Classes)
	return represent.ForClasses(m.Flat(), partition.Classes, lift.Assignments(&signature)), nil
}

func (c *inputsCommand) judge(ctx context.Context, m *model.Model, s *solver.Solver, problem *represent.Problem) error {
	inputs, err := inputfile.Read(c.verify, m.StoredInputs(), c.formatOptions())
	if err != nil {
		return err
	}
	gaps, err := represent.Verify(ctx, s, problem, inputs)
	if err != nil {
		return err
	}
	d := inputsJSON{Inputs: m.StoredInputs().List(inputs), SolverCalls: s.Calls(), Verdict: "representative"}
	if len(gaps) == 0 {
		r := report.Report{Outcome: report.Yes, Verdict: "REPRESENTATIVE", Headline: fmt.Sprintf("The %s of %s stand for all.", report.Count(len(inputs), "input"), c.verify)}
		return c.print(r.Text(wantsColour(c.stdout)), d)
	}
	var examples []expr.Point
	var reasons []string
	for _, gap := range gaps {
		d.Missing = append(d.Missing, gapJSON{gap.Description, gap.Span.Line(), m.StoredInputs().JSON(gap.Example)})
		examples, reasons = append(examples, gap.Example), append(reasons, diag.List{{Span: gap.Span, Message: gap.Description}}.Summaries()...)
	}
	table := describe.Inputs(m, examples, reasons)
	d.Verdict, table.Columns[len(m.Inputs)] = "not representative", "is needed because"
	r := report.Report{Outcome: report.No, Verdict: "NOT REPRESENTATIVE", Headline: fmt.Sprintf("The inputs of %s miss something. These would complete them:", c.verify)}
	return cmp.Or(c.print(r.Text(wantsColour(c.stdout))+"\n"+table.Text(), d), errNo)
}
