// Package line speaks the line protocol over any link: resets, time-outs,
// restarts, and the checks that keep each reply with its input.
//
// Nothing in a reply says which input it answers, so the only tie is the count.
// A line too many is looked for wherever that is free: before each write, after
// each exchange, and when the reply to a reset is not the usual one. It is
// waited for at first contact and at the end.
package line

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"sfsm/internal/diag"
	"sfsm/internal/system"
)

// The defaults for the zero values of Options.
const (
	DefaultResetWord = "reset"
	DefaultTimeout   = 10 * time.Second
)

// Options say how a system wants to be spoken to.
type Options struct {
	ResetWord    string
	ResetSilent  bool    // the reset word gets no reply
	ResetRestart bool    // a reset is a new link, and no word is sent
	Lockstep     bool    // no line is written before the last one is answered
	OnSilence    *string // the reply that stands for a time-out
	OnDeath      *string // the reply that stands for a crash, and for every step after it
	Timeout      time.Duration
	Notify       func(string) `json:"-"`
	JSON         bool         `json:",omitempty"` // the replies are objects
	Dialect
}

// ResetsWith returns the lines of a reset.
func (o *Options) ResetsWith() []string {
	if len(o.ResetLines) > 0 {
		return o.ResetLines
	}
	return []string{cmp.Or(o.ResetWord, DefaultResetWord)}
}

func (o *Options) resetIsDefault() bool { return o.ResetWord == "" && len(o.ResetLines) == 1 }

// reservesResetWord reports whether the reset word is no input. A server is
// reset by commands of its own, which may well be worth testing too.
func (o *Options) reservesResetWord() bool {
	return !o.ResetRestart && len(o.ResetLines) == 1 && o.EOL != CRLF && !o.Greeting && o.ReplyEnd == ""
}

// size returns the number of bytes that lines take when they are sent.
func (o *Options) size(lines ...string) (bytes int) {
	for _, line := range lines {
		bytes += len(line) + len(o.EOL.text())
	}
	return bytes
}

// A Session is a system.System at the other end of a series of links.
type Session struct {
	options Options
	framing framing
	dial    Dialer
	stream  *stream // nil after a restart that failed
	history history
	quick   bool // the last words took next to no time

	firstInput string // for the trials after a failed first contact
	exchanges  int

	resetDue    bool
	mustRestart bool  // the next reset must be a restart
	dead        bool  // it died in this word, and OnDeath answers for it
	failure     error // what ended this word
	unsent      int64 // steps that OnDeath has answered after those at which the system died
}

// Open dials the first link, so that a system that cannot be reached is known at once.
func Open(ctx context.Context, dial Dialer, options Options) (*Session, error) {
	options.ResetLines = options.ResetsWith()
	options.Timeout = cmp.Or(options.Timeout, DefaultTimeout)
	// With lines written ahead, a missing reply could be any of theirs.
	options.Lockstep = options.Lockstep || options.OnSilence != nil || options.OnDeath != nil
	// Servers that hold a dialogue may refuse a client that talks out of turn.
	options.Lockstep = options.Lockstep || options.Greeting || options.ReplyEnd != ""
	if i := slices.IndexFunc(options.ResetLines, breaksLine); i >= 0 {
		return nil, fmt.Errorf("--reset is %q; it must be one line. For several lines, repeat the flag", options.ResetLines[i])
	}
	if options.ResetRestart && len(options.ResetLines) > 1 {
		return nil, errors.New("a repeated --reset and --reset-restart exclude each other: a restart sends no lines")
	}
	if options.ResetSilent && options.ResetRestart {
		return nil, errors.New("--reset-silent and --reset-restart exclude each other: a restart sends no reset word")
	}
	framing, err := options.framing()
	if err != nil {
		return nil, err
	}
	s := &Session{options: options, framing: framing, dial: dial, resetDue: true}
	if err := s.connect(ctx); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Session) connect(ctx context.Context) error {
	link, err := s.dial(ctx)
	if err == nil {
		s.stream, s.mustRestart = newStream(link, &s.options, s.framing, &s.history), false
	}
	return err
}

// Reset implements system.System. The reset goes out with the next step.
func (s *Session) Reset(ctx context.Context) error {
	s.resetDue, s.dead, s.failure = true, false, nil
	return ctx.Err()
}

// Step implements system.System.
func (s *Session) Step(ctx context.Context, inputs, replies []string) ([]string, error) {
	if err := cmp.Or(s.failure, ctx.Err(), s.checkInputs(inputs)); err != nil {
		return replies, err
	}
	for len(inputs) > 0 {
		before := len(replies)
		var err error
		replies, err = s.advance(ctx, inputs, replies)
		if err != nil {
			return replies, s.fail(ctx, err)
		}
		inputs = inputs[len(replies)-before:]
	}
	return replies, nil
}

func (s *Session) checkInputs(inputs []string) error {
	for _, input := range inputs {
		if input == s.options.ResetLines[0] && s.options.reservesResetWord() {
			return fmt.Errorf("the input %s is also the reset word, so the system could not tell them apart\n  %s", system.Show(input),
				"Have the system take another word and name it with --reset WORD, or use --reset-restart.")
		}
		if breaksLine(input) {
			return fmt.Errorf("the input %s cannot be sent, because it holds a line break", system.Show(input))
		}
	}
	return nil
}

func breaksLine(text string) bool {
	return strings.IndexByte(text, '\n') >= 0 || strings.IndexByte(text, '\r') >= 0
}

// advance does one exchange, which answers any number of the first inputs.
func (s *Session) advance(ctx context.Context, inputs, replies []string) ([]string, error) {
	if s.dead {
		s.unsent++
		return append(replies, *s.options.OnDeath), nil
	}
	s.exchanges++
	if s.exchanges == 1 {
		s.firstInput = inputs[0]
		if err := s.checkDialect(ctx); err != nil {
			return replies, err
		}
	}
	reset := s.resetDue
	if reset {
		if err := s.restartIfDue(ctx); err != nil {
			return replies, err
		}
		if err := s.stream.receiveGreeting(ctx); err != nil {
			return replies, err
		}
		s.resetDue = false
	}
	sendReset := reset && !s.options.ResetRestart
	inputs = inputs[:s.window(sendReset, inputs)]
	reused := s.stream.used
	replies, err := s.stream.exchange(ctx, sendReset, inputs, replies)
	substitute := s.substitute(err)
	switch {
	case substitute == nil:
		return replies, err
	case reset && reused: // it may have died or hung after the last word's last reply
		s.mustRestart, s.resetDue = true, true
		return replies, nil
	case len(inputs) == 0: // a new system that does not answer a reset has no outputs at all
		return replies, err
	}
	_, s.dead = err.(Death)
	s.mustRestart = true
	return append(replies, *substitute), nil
}

// windowBytes is the most that is written ahead. It fits the smallest pipe, so
// that a system that is blocked on writing never blocks us too.
const windowBytes = 4000

// window returns how many inputs to write at once.
func (s *Session) window(sendReset bool, inputs []string) int {
	oneLine := s.options.Lockstep || !s.history.contacted
	switch {
	case oneLine && sendReset && !s.options.ResetSilent:
		return 0
	case oneLine:
		return 1
	}
	room := windowBytes - s.options.size(s.options.ResetLines...)
	for i, input := range inputs {
		room -= s.options.size(input)
		if room < 0 {
			return max(i, 1)
		}
	}
	return len(inputs)
}

// substitute returns the reply that the user gave for err, if any.
func (s *Session) substitute(err error) *string {
	switch err.(type) {
	case Death:
		return s.options.OnDeath
	case silence:
		if len(s.stream.unfinished) == 0 { // half a reply is no silence
			return s.options.OnSilence
		}
	}
	return nil
}

func (s *Session) restartIfDue(ctx context.Context) error {
	if s.stream != nil {
		if !s.mustRestart && !(s.options.ResetRestart && s.stream.used) {
			return nil
		}
		if err := s.stream.checkBeforeRestart(ctx); err != nil {
			return err
		}
		s.stream.link.Close()
		s.stream = nil
	}
	if err := s.connect(ctx); err != nil {
		return diag.Inconclusive(fmt.Errorf("the system could not be restarted: %w", err))
	}
	return nil
}

// fail ends the word with err, explained.
func (s *Session) fail(ctx context.Context, err error) error {
	s.mustRestart = true
	if s.stream != nil {
		s.stream.failed = true
		if ctx.Err() == nil {
			err = s.stream.diagnose(ctx, err, s.firstContactAdvice(ctx, err))
		}
	}
	s.failure = cmp.Or(ctx.Err(), err)
	return s.failure
}

// firstContactAdvice returns the flags that would have prevented err, if it came in the first exchanges and any would.
func (s *Session) firstContactAdvice(ctx context.Context, err error) string {
	const firstExchanges = 3 // a greeting can stand in for the reply to the first
	_, silent := err.(silence)
	_, died := err.(Death)
	if s.exchanges > firstExchanges || !silent && !died && err != errExtraLine || len(s.stream.unfinished) > 0 {
		return ""
	}
	return s.tryDialects(ctx)
}

// Unsent implements system.CountUnsent.
func (s *Session) Unsent() int64 { return s.unsent }

// Settle implements system.Settle.
func (s *Session) Settle(ctx context.Context) error {
	if s.stream == nil {
		return nil
	}
	if err := s.stream.settle(ctx); err != nil {
		return s.fail(ctx, err)
	}
	return nil
}

// Explain implements system.Explain.
func (s *Session) Explain() string {
	if s.stream == nil {
		return ""
	}
	_ = s.stream.settle(context.Background()) // a line too many goes into the transcript
	return s.stream.explain(s.stream.extraLineHint())
}

// Close implements system.System. It fails if the system wrote a line too many.
func (s *Session) Close() error {
	if s.stream == nil {
		return nil
	}
	err := s.Settle(context.Background())
	s.stream.link.Close()
	s.stream, s.failure = nil, errors.New("the system is closed")
	return err
}
