package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sfsm/internal/abstract/compare"
	"sfsm/internal/abstract/faults"
	"sfsm/internal/abstract/unfold"
	"sfsm/internal/diag"
	"sfsm/internal/engine/conformance"
	"sfsm/internal/engine/model"
	"sfsm/internal/finite/suite"
)

func usage(cmd *cobra.Command, format string, args ...any) error {
	return fmt.Errorf("%s\n  Usage: %s\n  For more: %s --help", fmt.Sprintf(format, args...), strings.TrimSuffix(cmd.UseLine(), " [flags]"), cmd.CommandPath())
}

func flagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if _, notNumber := errors.AsType[*strconv.NumError](err); notNumber {
		cause, _, _ := strings.Cut(err.Error(), "strconv.")
		return usage(cmd, "%sgive a whole number that is not negative, or for a switch true or false", cause)
	}
	if !ok {
		return usage(cmd, "%v", err)
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	hint := diag.DidYouMean("--"+unknown.GetSpecifiedName(), names)
	if hint == "" && cmd.Flags().Lookup("sut") != nil {
		hint = "if it is meant for the system, put `--` before the system's command"
	}
	return usage(cmd, "%s", strings.TrimSuffix(err.Error()+"; "+hint, "; "))
}

// operands asks for one argument for each name.
func operands(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return usage(cmd, "%s is missing", names[len(args)])
		case len(args) > len(names):
			return usage(cmd, "`%s` is one argument too many", args[len(names)])
		}
		return nil
	}
}

// choice adds a flag whose value is one of a few words.
func choice[T ~string](cmd *cobra.Command, flags *pflag.FlagSet, target *T, name string, words []T, help string) {
	value := &choiceValue[T]{target: target}
	for _, word := range words {
		value.words = append(value.words, string(word))
	}
	flags.Var(value, name, help+": "+strings.Join(value.words, ", "))
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(value.words, cobra.ShellCompDirectiveNoFileComp)) // fails only for an unknown flag
}

type choiceValue[T ~string] struct {
	target *T
	words  []string
}

func (c *choiceValue[T]) String() string { return string(*c.target) }
func (c *choiceValue[T]) Type() string   { return "NAME" }

func (c *choiceValue[T]) Set(word string) error {
	if !slices.Contains(c.words, strings.ToLower(word)) {
		return errors.New(cmp.Or(diag.DidYouMean(word, c.words), "choose one of "+strings.Join(c.words, ", ")))
	}
	*c.target = T(strings.ToLower(word))
	return nil
}

// A duration is positive. A bare number is seconds.
type duration time.Duration

func (d *duration) Type() string { return "DURATION" }

func (d *duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (d *duration) Set(text string) error {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	value, err := time.ParseDuration(text)
	if err != nil || value <= 0 {
		return errors.New("give a time such as 500ms, 30s or 2h")
	}
	*d = duration(value)
	return nil
}

// A budget limits a run by steps or by time.
type budget struct {
	steps int64
	time  time.Duration
}

func (b *budget) Type() string   { return "STEPS|DURATION" }
func (b *budget) String() string { return "" }

func (b *budget) Set(text string) error {
	if steps, err := wholeNumber(text); err == nil && steps > 0 {
		b.steps = steps
		return nil
	}
	value, err := time.ParseDuration(text)
	if b.time = value; err != nil || value <= 0 {
		return errors.New("give a number of steps such as 50000, or a time such as 10m")
	}
	return nil
}

// wholeNumber also reads 1e6.
func wholeNumber(text string) (int64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || value != math.Trunc(value) || math.Abs(value) > 1e18 {
		return 0, errors.New("give a whole number of at most 18 digits")
	}
	return int64(value), nil
}

// A count is a whole number in a range, which may be left out.
type count struct {
	value       *int
	least, most int
}

func atLeast(least int) count { return count{least: least, most: math.MaxInt32} }

func (c *count) Type() string { return "N" }

func (c *count) String() string {
	if c.value == nil {
		return ""
	}
	return strconv.Itoa(*c.value)
}

func (c *count) Set(text string) error {
	value, err := wholeNumber(text)
	switch {
	case err != nil:
		return err
	case value < int64(c.least):
		return fmt.Errorf("it must be at least %d", c.least)
	case value > int64(c.most):
		return fmt.Errorf("it must be at most %d", c.most)
	}
	c.value = new(int(value))
	return nil
}

func (c *count) or(fallback int) int {
	if c.value == nil {
		return fallback
	}
	return *c.value
}

// domainFlags say which conditions and assignments a system may have.
type domainFlags struct {
	faults, domain string
	maxClasses     count
}

func (f *domainFlags) add(cmd *cobra.Command, defaultFaults string) {
	flags := cmd.Flags()
	flags.StringVar(&f.faults, "faults", defaultFaults, "the `KINDS` of wrong system to rule out: declared, mutations, conditions, or several with commas")
	_ = cmd.RegisterFlagCompletionFunc("faults", cobra.FixedCompletions([]string{"declared", "mutations", "conditions", "mutations,conditions"}, cobra.ShellCompDirectiveNoFileComp))
	flags.StringVar(&f.domain, "domain", "", "take the system's conditions and assignments from this `SIGNATURE`")
	addMaxClasses(flags, &f.maxClasses)
}

func addMaxClasses(flags *pflag.FlagSet, limit *count) {
	*limit = atLeast(1)
	flags.Var(limit, "max-classes", "the limit on input classes (default 100000)")
}

func (f *domainFlags) options(ctx context.Context, a *app, m *model.Model) (conformance.Options, error) {
	options := conformance.Options{Solver: a.solving()}
	var err error
	if options.Faults, err = faults.ParseKinds(f.faults); err != nil {
		return options, fmt.Errorf("--faults: %w", err)
	}
	options.Faults.MaxClasses = f.maxClasses.or(0)
	other, err := a.loadOptional(ctx, f.domain)
	if other == nil {
		return options, err
	}
	if other, err = other.Unfold(ctx, unfold.Options{Solver: options.Solver}); err == nil {
		options.Domain, err = compare.Align(m.Declared(), other.Named())
	}
	return options, err
}

// boundFlags say how many states a system may have, and how suites for that are built.
type boundFlags struct {
	maxStates, extraStates, maxSteps count
	method                           suite.Method
}

func (f *boundFlags) add(cmd *cobra.Command, counted string) {
	f.maxStates, f.extraStates, f.maxSteps, f.method = atLeast(1), atLeast(0), count{least: 1, most: math.MaxInt}, suite.Auto
	flags := cmd.Flags()
	flags.Var(&f.maxStates, "max-states", "the system has at most this many states")
	flags.Var(&f.extraStates, "extra-states", "the system has at most this many more states than "+counted+" (default 1)")
	flags.Var(&f.maxSteps, "max-steps", "the limit on a suite's estimated steps (default 1e9)")
	choice(cmd, flags, &f.method, "method", suite.Methods, "how complete suites are built")
}

// planFlags describe a complete suite.
type planFlags struct {
	domainFlags
	boundFlags
}

func (f *planFlags) add(cmd *cobra.Command) {
	f.domainFlags.add(cmd, "mutations")
	f.boundFlags.add(cmd, "the model")
}

func (f *planFlags) options(ctx context.Context, a *app, m *model.Model) (conformance.Options, error) {
	options, err := f.domainFlags.options(ctx, a, m)
	options.MaxStates, options.ExtraStates, options.Method, options.MaxSteps = f.maxStates.value, f.extraStates.value, f.method, int64(f.maxSteps.or(0))
	return options, err
}

func (f *planFlags) plan(ctx context.Context, a *app, m *model.Model) (*conformance.Plan, error) {
	options, err := f.options(ctx, a, m)
	if err = cmp.Or(err, conformance.RequireOneAnswer(m)); err != nil {
		return nil, err
	}
	return a.newPlan(ctx, m, options)
}

// slowPlanning is when planning gets a notice. How long the choice of inputs takes cannot be told beforehand.
const slowPlanning = 10 * time.Second

func (a *app) newPlan(ctx context.Context, m *model.Model, options conformance.Options) (*conformance.Plan, error) {
	a.showProgress("planning the tests", 0, 0)
	options.Notify = a.notice
	defer time.AfterFunc(slowPlanning, func() {
		a.notice("planning the tests is taking long.\n  --extra-states 0 or --faults declared shortens it, and --budget 5m limits it.")
	}).Stop()
	var plan *conformance.Plan
	err := untilStopped(ctx, func() (err error) {
		plan, err = conformance.NewPlan(ctx, m, options)
		return err
	})
	if err != nil {
		return nil, err
	}
	return plan, nil
}

// planFlagNames are the flags that shape a suite, and so make no sense beside a finished one.
var planFlagNames = []string{"faults", "domain", "max-states", "extra-states", "method"}

// refuseBeside reports the first of others that was given along with flag.
func refuseBeside(cmd *cobra.Command, flag string, others ...string) error {
	for _, other := range others {
		if cmd.Flags().Changed(flag) && cmd.Flags().Changed(other) {
			return usage(cmd, "--%s has no effect beside --%s. Leave one of them out.", other, flag)
		}
	}
	return nil
}
