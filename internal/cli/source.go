package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sfsm/internal/abstract/unfold"
	"sfsm/internal/crosscheck"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/engine/source"
	"sfsm/internal/front/derive"
	"sfsm/internal/front/extract"
	"sfsm/internal/logic/expr"
	"sfsm/internal/trace/wire"
)

// sourceFlags point at a step function in Go or C.
type sourceFlags struct {
	extract.Options
	flags   *pflag.FlagSet
	explore count
}

// add leaves --source out for a command that takes the path as an argument.
func (f *sourceFlags) add(cmd *cobra.Command, withPath bool) {
	f.flags = pflag.NewFlagSet("", pflag.ContinueOnError)
	if withPath {
		f.flags.StringVar(&f.Path, "source", "", "the Go package or C file at `PATH` is the system")
	}
	f.flags.StringVar(&f.Func, "func", "", "the `NAME` of the step function, as in step or Burner.Step")
	f.flags.StringVar(&f.Init, "init", "", "the `NAME` of the function that sets up the state, or a call of it in which _ is the state")
	f.flags.StringVar(&f.Target, "target", "", "give C the sizes of the `MACHINE` arm32 or avr")
	f.flags.StringArrayVarP(&f.Includes, "include", "I", nil, "look for C headers in `FOLDER`")
	f.flags.StringArrayVarP(&f.Defines, "define", "D", nil, "define a C macro, as `NAME[=VALUE]`")
	f.flags.StringArrayVar(&f.Ranges, "range", nil, "narrow an input of the code, as in `temp=-40..125`")
	f.explore = atLeast(1)
	f.flags.Var(&f.explore, "explore", "the limit on the states of the code that are explored (default 10000)")
	cmd.Flags().AddFlagSet(f.flags)
}

func (f *sourceFlags) check(cmd *cobra.Command) error {
	var err error
	if f.Path != "" && f.Func == "" {
		return usage(cmd, "--func is missing. It names the function that takes one step.")
	}
	f.flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed && f.Path == "" {
			err = usage(cmd, "--%s needs --source.", flag.Name)
		}
	})
	return err
}

// analyzeSource is a variable so that a test can put faults into the analysis.
var analyzeSource = extract.Analyze

// analyze reads the source, over the variables of like unless that is nil.
func (f *sourceFlags) analyze(ctx context.Context, a *app, like *model.Model) (*source.Source, error) {
	a.showProgress("reading the source", 0, 0)
	options := f.Options
	options.Solver, options.MaxStates = a.solving(), f.explore.or(0)
	if like != nil {
		options.Like = like.Written()
	}
	program, err := analyzeSource(ctx, options)
	if err != nil {
		return nil, err
	}
	s := &source.Source{Path: f.Path, Program: program, Solver: a.solving()}
	for _, note := range s.Notes() {
		a.notify(derive.AsNote(note).Error())
	}
	return s, nil
}

// A code is analysed source. A nil *code stands for a run without --source.
type code struct {
	*source.Source
	isSystem bool // its harness is the system, since the user gave none
	proved   bool // it does what the model under test says, as analysed
	checked  *crosscheck.Result
}

// open analyses the source and, unless a system was given, makes its harness the system.
// With toCheck it prepares the check of the compiled code too.
func (f *sourceFlags) open(ctx context.Context, a *app, like *model.Model, system *systemFlags, toCheck bool) (*code, error) {
	if f.Path == "" {
		return nil, nil
	}
	analysed, err := f.analyze(ctx, a, like)
	if err != nil {
		return nil, err
	}
	c := &code{Source: analysed, isSystem: !system.given()}
	a.showProgress("compiling", 0, 0)
	err = c.Build(ctx, toCheck)
	if !c.isSystem {
		return c, nil // code for another machine need not build here; the check then says so
	}
	if err == nil {
		err = c.ConfirmCrashes(ctx)
	}
	if err != nil {
		c.close()
		return nil, err
	}
	system.Command, system.protocol = c.Harness.Command, wire.JSON
	system.ResetRestart = system.ResetRestart || c.Harness.Restart
	return c, nil
}

func (c *code) close() {
	if c != nil {
		c.Close()
	}
}

func (c *code) caveats() []string {
	if c == nil {
		return nil
	}
	if c.checked == nil {
		return c.Caveats()
	}
	return append(c.Caveats(), source.CheckCaveats(c.checked)...)
}

// unfolded returns the code as a machine without variables, for a learner.
func (c *code) unfolded(ctx context.Context, given *model.Model, maxStates int) (*model.Model, error) {
	flat, err := c.Unfolded(ctx, maxStates)
	if errors.Is(err, unfold.ErrTooLarge) {
		return nil, fmt.Errorf("a learner needs code that can be written with states alone: %w.\n  Leave out the flags that steer it, and the model keeps the code's variables", err)
	}
	if err != nil {
		return nil, err
	}
	if given != nil {
		flat.Properties, flat.Definitions = given.Properties, given.Definitions
	}
	return model.FromFlat(c.Path, flat), nil
}

// suspects returns the inputs on which the code is expected to fail a test against m.
func (c *code) suspects(ctx context.Context, a *app, m *model.Model) ([][]expr.Point, error) {
	if c == nil {
		return nil, nil
	}
	a.showProgress("comparing the code with the model", 0, 0)
	comparison, err := c.Compare(ctx, m)
	if err != nil || len(comparison.Suspects) == 0 {
		c.proved = err == nil && comparison.Proved
		return nil, err
	}
	return comparison.Suspects, nil
}

// plan returns the tests of a system that suspects has found no fault with.
func (c *code) plan(ctx context.Context, a *app, m *model.Model, options conformance.Options) (*conformance.Plan, error) {
	a.showProgress("planning the tests", 0, 0)
	options.Notify = a.notice
	var plan *conformance.Plan
	err := untilStopped(ctx, func() (err error) {
		plan, err = c.Plan(ctx, m, options, c.proved, c.isSystem)
		return err
	})
	if err != nil {
		return nil, err
	}
	return plan, nil
}

// disagreement returns the error for a system that contradicts the analysis.
func (c *code) disagreement() error {
	if c.isSystem {
		return source.ErrDisagreement
	}
	return source.ErrOtherSystem
}
