package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/logic/expr"
	"sfsm/internal/report/describe"
)

type testJSON struct {
	Verdict        conformance.Verdict    `json:"verdict"`
	Tests          int64                  `json:"tests"`
	Steps          int64                  `json:"steps"`
	ProbeSteps     int64                  `json:"probe_steps"`
	Guarantee      *conformance.Guarantee `json:"guarantee,omitempty"`
	Counterexample *counterexampleJSON    `json:"counterexample,omitempty"`
	SourceCheck    *sourceCheckJSON       `json:"source_check,omitempty"`
	Replay         string                 `json:"replay,omitempty"`
	Error          string                 `json:"error,omitempty"`
}

type testCommand struct {
	*app
	plan          planFlags
	system        systemFlags
	source        sourceFlags
	files         reportFlags
	logs          logFlags
	suite, replay string
}

func (a *app) testCommand() *cobra.Command {
	t := &testCommand{app: a}
	cmd := &cobra.Command{
		Use:   "test MODEL (-- COMMAND ARG... | --sut URL | --source PATH --func NAME | --log FILE...)",
		Short: "Test whether a system does exactly what a model says",
		Long: `Run a complete suite on a system. A failure is shrunk to a short trace. A pass
says under which assumptions it holds for every sequence of inputs.

The system reads one line for each step, such as {"temp":20}, and answers with
one, such as {"heater":true}. It answers the line "reset" with any line.`,
		Example: `  sfsm test charger.sfsm -- ./charger
  sfsm test charger.sfsm --sut serial:///dev/ttyUSB0?baud=115200 --html report.html
  sfsm test door.sfsm --source door.c --func door_step
  sfsm test charger.sfsm --log monday.csv tuesday.csv`,
		RunE: t.files.guard(a, t.run),
	}
	t.plan.add(cmd)
	t.system.add(cmd)
	t.source.add(cmd, true)
	t.files.add(cmd)
	t.logs.add(cmd, "check the runs recorded in these files, in place of a system")
	cmd.Flags().StringVar(&t.suite, "suite", "", "run the suite in `FILE`, as generate wrote it")
	cmd.Flags().StringVar(&t.replay, "replay", "", "run only these `INPUTS`: a JSON list, or a file")
	return cmd
}

func (t *testCommand) run(ctx context.Context, cmd *cobra.Command, args []string) error {
	if t.logs.given() {
		return t.runLog(ctx, cmd, args)
	}
	args, err := t.system.split(cmd, args, 1)
	err = cmp.Or(err, operands("the model")(cmd, args), t.logs.checkUnused(cmd), t.source.check(cmd),
		refuseBeside(cmd, "suite", append(planFlagNames, "replay")...))
	if err == nil && t.source.Path == "" {
		err = t.system.require(cmd)
	}
	if err != nil {
		return err
	}
	m, err := t.load(ctx, args[0])
	if err != nil {
		return err
	}
	if t.suite == "" { // a stored suite tells states apart by the exact outputs
		m = m.Lenient()
	}
	options, err := t.plan.options(ctx, t.app, m)
	if err = cmp.Or(m.RequireStates(), err); err != nil {
		return err
	}
	replayCommand := t.replayCommand(cmd, m) // before a harness becomes the system
	code, err := t.source.open(ctx, t.app, m, &t.system, t.replay == "")
	if err != nil {
		return err
	}
	defer code.close()

	plan, result, err := t.execute(ctx, m, options, code)
	if result == nil {
		return err
	}
	return t.conclude(ctx, &t.files, t.conclusion(ctx, m, code, plan, result, err, replayCommand))
}

// execute returns no plan if the verdict came without one, and no result if the system was never asked.
func (t *testCommand) execute(ctx context.Context, m *model.Model, options conformance.Options, code *code) (*conformance.Plan, *conformance.Result, error) {
	if t.replay != "" {
		result, err := t.runReplay(ctx, m, code)
		return nil, result, err
	}
	first, err := code.suspects(ctx, t.app, m)
	if err != nil {
		return nil, nil, err
	}
	var plan *conformance.Plan
	if first == nil {
		if plan, err = t.makePlan(ctx, m, options, code); err != nil {
			return nil, nil, err
		}
		if result, err := code.checkBeforeTest(ctx, t.app, plan); result != nil {
			return nil, result, err
		}
	}
	s, err := t.system.open(ctx, t.app, m, m.Hash())
	if err != nil {
		return nil, nil, err
	}
	defer s.end()

	judge := &conformance.Judge{Model: m, Rig: s.Rig, DeathFails: code != nil}
	result, err := judge.Replay(ctx, first, true)
	switch {
	case result.Verdict != conformance.Pass:
	case first != nil:
		err = code.Refuted(code.disagreement(), first[0])
	default:
		result, err = plan.Run(ctx, s.Rig, t.runOptions(plan, judge.DeathFails))
	}
	return plan, result, endTest(s, result, err)
}

// endTest ends the session. If that or the run went wrong, the result loses its verdict.
func endTest(s *session, result *conformance.Result, err error) error {
	if err == nil {
		err = s.FinishTest()
	}
	err = cmp.Or(err, s.end())
	if err != nil && result.Verdict != conformance.Inconclusive {
		result.Verdict, result.Failure, result.Proved = conformance.Inconclusive, nil, 0
	}
	return err
}

func (t *testCommand) makePlan(ctx context.Context, m *model.Model, options conformance.Options, code *code) (*conformance.Plan, error) {
	if t.suite != "" {
		return conformance.ReadPlan(ctx, t.suite, m)
	}
	if code != nil {
		return code.plan(ctx, t.app, m, options)
	}
	return t.newPlan(ctx, m, options)
}

func (t *testCommand) runOptions(plan *conformance.Plan, deathFails bool) conformance.RunOptions {
	options := conformance.RunOptions{Probe: t.system.probe.or(conformance.DefaultProbe(plan.Model)), Seed: t.seed, DeathFails: deathFails}
	if t.system.cache == "" { // with one, the next run goes on where the budget ended
		options.Budget = t.budget.steps
	}
	if isTerminal(t.stderr) {
		done := int64(0)
		options.Progress = func(passed mealy.Cost) {
			done += passed.Steps
			t.showProgress("testing", done, plan.Cost.Steps)
		}
	}
	return options
}

func (t *testCommand) conclusion(ctx context.Context, m *model.Model, code *code, plan *conformance.Plan, result *conformance.Result, cause error, replayCommand func([]expr.Point) string) conclusion {
	var guarantee *conformance.Guarantee
	if plan != nil {
		guarantee = &plan.Guarantee
	}
	r := describe.Test(m, guarantee, result)
	code.sayHangs(r)
	d := testJSON{Verdict: result.Verdict, Tests: result.Cost().Resets, Steps: result.Cost().Steps, ProbeSteps: result.Probe.Steps, SourceCheck: code.checkJSON(), Error: errorText(cause)}
	if result.Proved > 0 || guarantee != nil && result.Verdict == conformance.Pass {
		d.Guarantee = new(*guarantee)
		d.Guarantee.MaxStates = result.Proved
	}
	if f := result.Failure; f != nil {
		d.Counterexample, d.Replay = counterexample(m, f.Steps, f.Actual), replayCommand(f.Inputs())
		r.Checks[0].Replay = d.Replay
	}
	return conclusion{report: r, json: d, cause: cause, illustrate: func() {
		if plan == nil {
			r.Diagram = describe.Graph(m)
		} else {
			describe.IllustrateTest(context.WithoutCancel(ctx), r, plan, result.Suite.Resets)
		}
	}}
}
