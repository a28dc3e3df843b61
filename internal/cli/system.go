package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sfsm/internal/engine/model"
	"sfsm/internal/engine/rig"
	"sfsm/internal/logic/expr"
	"sfsm/internal/system"
	"sfsm/internal/system/cache"
	"sfsm/internal/system/connect"
	"sfsm/internal/system/line"
	"sfsm/internal/system/process"
	"sfsm/internal/trace/wire"
)

// linkFlags say where a system is and how it wants to be spoken to.
type linkFlags struct {
	connect.Options
	flags              *pflag.FlagSet
	reset              []string
	onSilence, onDeath string
	jobs               count
}

func (f *linkFlags) add(cmd *cobra.Command) {
	f.flags, f.jobs = pflag.NewFlagSet("", pflag.ContinueOnError), count{least: 1, most: connect.MaxJobs}
	f.flags.StringVar(&f.URL, "sut", "", "the system's `URL`: tcp://, http://, serial://, nats:// or model:FILE")
	f.flags.StringArrayVar(&f.reset, "reset", nil, "the `LINE` that resets the system; repeat it for several (default \"reset\")")
	f.flags.BoolVar(&f.ResetSilent, "reset-silent", false, "the system does not answer a reset")
	f.flags.BoolVar(&f.ResetRestart, "reset-restart", false, "reset with a new process or connection")
	f.flags.BoolVar(&f.Lockstep, "lockstep", false, "write no line before the last one is answered")
	f.flags.StringVar(&f.onSilence, "on-silence", "", "take a time-out for this `OUTPUT`")
	f.flags.StringVar(&f.onDeath, "on-death", "", "take a crash for this `OUTPUT`")
	choice(cmd, cmd.Flags(), &f.Dialect.EOL, "eol", []line.EOL{line.LF, line.CRLF}, "how the lines that are sent end (default lf)")
	f.flags.AddFlag(cmd.Flags().Lookup("eol"))
	f.flags.BoolVar(&f.Dialect.Greeting, "greeting", false, "read one reply on connecting")
	f.flags.StringVar(&f.Dialect.ReplyEnd, "reply-end", "", "a reply goes on until a line matches `REGEX`")
	f.flags.StringVar(&f.Dialect.ReplyMatch, "reply-match", "", "keep only the first group of `REGEX`, from a reply's last line")
	f.flags.BoolVar(&f.Dialect.HTTPStatus, "http-status", false, "make the HTTP status part of the output")
	cmd.Flags().AddFlagSet(f.flags)
	cmd.Flags().Var(&f.jobs, "jobs", "how many instances of the system to run (default 1)")
}

// split takes the system's command from behind the `--`, and returns the arguments before it.
func (f *linkFlags) split(cmd *cobra.Command, args []string, most int) ([]string, error) {
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		args, f.Command = args[:dash], args[dash:]
	}
	switch {
	case len(args) > most:
		return nil, usage(cmd, "`%s` is one argument too many. The system's command goes after `--`.", args[most])
	case len(f.Command) > 0 && f.URL != "":
		return nil, usage(cmd, "there are two systems: a command and --sut. Give one of them.")
	}
	return args, nil
}

func (f *linkFlags) given() bool { return len(f.Command) > 0 || f.URL != "" }

func (f *linkFlags) require(cmd *cobra.Command) error {
	if !f.given() {
		return usage(cmd, "the system is missing. End the line with `-- COMMAND`, or give --sut URL.")
	}
	return nil
}

func (f *linkFlags) options(a *app) connect.Options {
	options := f.Options
	options.Jobs, options.Timeout, options.Notify = f.jobs.or(0), a.timeout, a.notice
	if len(f.reset) == 1 {
		options.ResetWord = f.reset[0]
	} else {
		options.Dialect.ResetLines = f.reset
	}
	if f.flags.Changed("on-silence") {
		options.OnSilence = &f.onSilence
	}
	if f.flags.Changed("on-death") {
		options.OnDeath = &f.onDeath
	}
	return options
}

// systemFlags are those of the commands that put questions to a system.
type systemFlags struct {
	linkFlags
	protocol       wire.Protocol
	retries, probe count
	cache          string
	record         recordFlag
}

func (f *systemFlags) add(cmd *cobra.Command) {
	f.linkFlags.add(cmd)
	f.retries, f.probe = count{most: 1000}, count{most: 10_000_000}
	flags := cmd.Flags()
	addProtocol(cmd, &f.protocol)
	flags.Var(&f.retries, "retries", "repeat a query whose answers conflict, and take the majority")
	flags.Var(&f.probe, "probe", "the steps of the probe that checks the assumptions; 0 turns it off (default 1000, or 100 for bare symbols)")
	flags.StringVar(&f.cache, "cache", "", "keep replies in `FILE`, so that an interrupted run resumes")
	f.record.add(cmd)
}

func addProtocol(cmd *cobra.Command, protocol *wire.Protocol) {
	choice(cmd, cmd.Flags(), protocol, "protocol", []wire.Protocol{wire.JSON, wire.Plain}, "what a line holds (default json, or plain for bare symbols)")
}

// A session is an open system, with its cache if it has one.
type session struct {
	*rig.Rig
	recording   *recording
	interrupted func() bool
}

// open starts the system. A test names itself with testID, and learning with nothing.
func (f *systemFlags) open(ctx context.Context, a *app, m *model.Model, testID string) (*session, error) {
	codec, err := m.Codec(f.protocol)
	if err = cmp.Or(err, f.record.check(m)); err != nil {
		return nil, err
	}
	s, options := &session{interrupted: func() bool { return ctx.Err() != nil }}, rig.Options{MaxSteps: a.budget.steps, Retries: f.retries.or(0)}
	options.Notify, options.OnClose = a.notice, func() { a.noteSaving(ctx) }
	if f.cache != "" {
		if options.Cache, err = f.openCache(a, m, codec, testID); err != nil {
			return nil, err
		}
	}
	a.showProgress("starting the system", 0, 0)
	instances, err := f.instances(ctx, a, codec)
	if err == nil && f.record.path != "" {
		s.recording = a.startRecording(f.record.path, m, codec)
		options.Record = s.recording.add
	}
	s.Rig = rig.New(instances, codec, options)
	if err == nil {
		err = s.VerifyCache(ctx)
	}
	if err != nil {
		s.end()
		return nil, err
	}
	return s, nil
}

func (f *systemFlags) openCache(a *app, m *model.Model, codec *wire.Codec, testID string) (*cache.Cache, error) {
	identity := m.CacheIdentity(codec.Protocol)
	if dialect := f.options(a).Dialect.String(); dialect != "" {
		identity += ", " + dialect
	}
	c, err := cache.Open(f.cache, cache.Options{Identity: identity, Seed: a.seed, Retries: f.retries.or(0), Same: codec.Same, Notify: a.notice})
	if err == nil && testID != "" {
		if err = c.BeginTest(testID + process.Fingerprint(f.Command)); err != nil {
			c.Close()
		}
	}
	return c, err
}

func (f *systemFlags) instances(ctx context.Context, a *app, codec *wire.Codec) ([]system.System, error) {
	options := f.options(a)
	options.Same, options.JSON = codec.Same, codec.Protocol == wire.JSON
	var err error
	if options.Simulate, err = f.simulator(ctx, a, codec.Protocol); err != nil {
		return nil, err
	}
	if options.OnSilence, err = replyLine(codec, "--on-silence", options.OnSilence); err != nil {
		return nil, err
	}
	if options.OnDeath, err = replyLine(codec, "--on-death", options.OnDeath); err != nil {
		return nil, err
	}
	return connect.Open(ctx, options)
}

// replyLine checks an output given as a flag. Where there is one output, its bare value will do.
func replyLine(codec *wire.Codec, flag string, output *string) (*string, error) {
	if output == nil {
		return nil, nil
	}
	_, err := codec.Outputs.Decode(*output)
	if err == nil {
		return output, nil
	}
	if vars := codec.Outputs.Vars; len(vars) == 1 && !strings.HasPrefix(*output, "{") {
		if value, err := wire.ParseValue(vars[0], *output); err == nil {
			return new(codec.Outputs.Encode(expr.Point{value})), nil
		}
	}
	return nil, fmt.Errorf("%s must be a reply as the system would write it, but %w", flag, err)
}

// simulator makes instances of the model that --sut names, or is nil for any other system.
func (f *linkFlags) simulator(ctx context.Context, a *app, protocol wire.Protocol) (func() (system.System, error), error) {
	path, ok := strings.CutPrefix(f.URL, "model:")
	if !ok {
		return nil, nil
	}
	m, err := a.load(ctx, path)
	var oneAtATime sync.Mutex
	return func() (system.System, error) {
		oneAtATime.Lock()
		defer oneAtATime.Unlock()
		return m.Simulate(protocol)
	}, err
}

// end closes the system, the cache and the log. It may be called again.
func (s *session) end() error {
	err := s.End(s.interrupted())
	if s.recording == nil {
		return err
	}
	return cmp.Or(err, s.recording.finish())
}
