package line

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"sfsm/internal/system"
)

// MaxLine is the limit for a reply, in bytes.
const MaxLine = 1 << 20

const (
	startAllowance = 5 * time.Second       // added to the wait for the first reply
	maxCompileTime = 2 * time.Minute       // for a program that is busy and has not begun to read
	noticeAfter    = 3 * time.Second       // a first reply that takes longer gets a notice
	settleTime     = 10 * time.Millisecond // the least wait for a line too many
	pollInterval   = 50 * time.Millisecond // how often a wait looks at its context
)

// A history is what a session has seen of its system, over all links.
type history struct {
	contacted  bool          // the first input of all was answered, or timed out
	startTime  time.Duration // the longest that a link took for its first reply
	slowest    time.Duration // the longest that any other reply took
	resetReply string        // the first reply to a reset
	resets     int           // how many were answered
	resetsVary bool
	lateness
}

// A stream is the lines on one link.
type stream struct {
	link    Link
	options *Options
	framing framing
	history *history

	out      []byte
	in       []byte // in[next:] has arrived and is not yet part of a line taken
	next     int
	searched int // how much of that is known to hold no line end

	unfinished     []string // the lines so far of a reply of several
	unfinishedSize int

	used         bool // something was sent
	started      bool // the wait for the first line is over
	received     int  // lines taken
	unanswered   int  // inputs that timed out, and whose replies may yet come
	settled      bool // nothing was sent since the last settle
	failed       bool // an error was reported, so that the count no longer matters
	sawExtraLine bool
	transcript   transcript
	atOddReply   *transcript // as it was at the first odd reply since the count was last right
}

func newStream(link Link, options *Options, framing framing, history *history) *stream {
	return &stream{link: link, options: options, framing: framing, history: history, in: make([]byte, 0, 16<<10), settled: true}
}

// receiveGreeting reads the reply with which a server opens a new link.
func (s *stream) receiveGreeting(ctx context.Context) error {
	if !s.options.Greeting || s.started {
		return nil
	}
	_, err := s.awaitNext(ctx)
	if _, silent := err.(silence); silent && len(s.unfinished) == 0 {
		return errNoGreeting
	}
	return err
}

// exchange writes an optional reset and inputs at once, and reads their replies.
func (s *stream) exchange(ctx context.Context, reset bool, inputs, replies []string) ([]string, error) {
	if _, ok := s.link.(paired); ok {
		if err := s.awaitUnanswered(ctx); err != nil {
			return replies, err
		}
	}
	if err := s.expectNothing(ctx, 0); err != nil {
		return replies, err
	}
	var resetLines []string
	if reset {
		var err error
		resetLines, err = s.beginReset(ctx)
		if err != nil {
			return replies, err
		}
	}
	s.queue(resetLines...)
	s.queue(inputs...)
	s.flush()
	suspicious, before := !s.history.contacted && len(inputs) > 0, len(replies)
	s.history.contacted = s.history.contacted || suspicious
	if reset {
		unusual, err := s.receiveReset(ctx, resetLines)
		if err != nil {
			return replies, err
		}
		suspicious = suspicious || unusual
	}
	replies, err := s.receiveReplies(ctx, inputs, replies)
	if err == nil {
		err = s.checkCount(ctx, suspicious)
	} else if !suspicious {
		return replies, err
	}
	if err != nil {
		return replies[:before], err
	}
	return replies, nil
}

// beginReset returns the lines of a reset that may be written at once. In
// lockstep that is the last, and it exchanges the others first.
func (s *stream) beginReset(ctx context.Context) ([]string, error) {
	lines := s.options.ResetLines
	for ; s.options.Lockstep && !s.options.ResetSilent && len(lines) > 1; lines = lines[1:] {
		s.queue(lines[0])
		s.flush()
		s.transcript.add(sent, lines[0])
		if _, err := s.awaitNext(ctx); err != nil {
			return nil, err
		}
	}
	return lines, nil
}

func (s *stream) queue(lines ...string) {
	for _, line := range lines {
		s.out = append(append(s.out, line...), s.options.EOL.text()...)
	}
}

func (s *stream) flush() {
	s.link.Send(s.out, s.options.Timeout)
	s.out, s.used, s.settled = s.out[:0], true, false
}

// checkCount looks for a line too many after an exchange, and waits for one only on suspicion.
func (s *stream) checkCount(ctx context.Context, suspicious bool) error {
	switch {
	case suspicious:
		return s.settle(ctx)
	case s.next < len(s.in):
		return s.expectNothing(ctx, 0)
	}
	return nil
}

// receiveReset reads the replies to the lines of a reset. Most systems always end
// with the same one, so the first that differs may be a step's reply, shifted by a line too many.
func (s *stream) receiveReset(ctx context.Context, lines []string) (unusual bool, err error) {
	var reply string
	for _, line := range lines {
		s.transcript.add(sent, line)
		if !s.options.ResetSilent {
			reply, err = s.awaitNext(ctx)
		}
		if err != nil {
			return false, err
		}
	}
	if s.options.ResetSilent {
		return false, nil
	}
	h := s.history
	h.resets++
	if h.resets == 1 {
		h.resetReply = reply
		s.noteRefusedReset(reply)
	}
	unusual = reply != h.resetReply && !h.resetsVary
	if unusual {
		h.resetsVary = true
		s.noteOddReply()
	}
	return unusual, nil
}

func (s *stream) noteRefusedReset(reply string) {
	_, isServer := s.link.(socket)
	if isServer && s.options.Notify != nil && s.options.resetIsDefault() && refusal.MatchString(reply) {
		s.options.Notify("the server answers `reset` with " + system.Show(reply) + "; if that resets nothing, add --reset-restart, or name its own commands with --reset")
	}
}

func (s *stream) receiveReplies(ctx context.Context, inputs, replies []string) ([]string, error) {
	for _, input := range inputs {
		s.transcript.add(sent, input)
		reply, err := s.awaitReply(ctx)
		if err != nil {
			return replies, err
		}
		if !utf8.ValidString(reply) || strings.IndexByte(reply, 0) >= 0 {
			return replies, errNotText
		}
		if strings.HasPrefix(input, "{") && !strings.HasPrefix(reply, "{") {
			s.noteOddReply()
		}
		replies = append(replies, reply)
	}
	return replies, nil
}

func (s *stream) awaitReply(ctx context.Context) (string, error) {
	if s.unanswered > 0 {
		return s.awaitAfterSilence(ctx)
	}
	reply, err := s.awaitNext(ctx)
	if _, silent := err.(silence); silent && s.options.OnSilence != nil {
		s.unanswered++
	}
	return reply, err
}

// noteOddReply keeps the lines around the first sign of a shift. Many more may be read before it is certain.
func (s *stream) noteOddReply() {
	if s.atOddReply == nil {
		s.atOddReply = new(s.transcript)
	}
}

// awaitNext waits for the reply to a line that was sent.
func (s *stream) awaitNext(ctx context.Context) (string, error) {
	if line, ok := s.takeReply(); ok {
		return line, nil
	}
	if !s.started {
		return s.awaitFirst(ctx)
	}
	start := time.Now()
	line, err := s.readReply(ctx, s.options.Timeout)
	if err == nil {
		s.history.slowest = max(s.history.slowest, time.Since(start))
	}
	return line, err
}

// awaitFirst allows for the time that a system needs to start.
func (s *stream) awaitFirst(ctx context.Context) (string, error) {
	s.started = true
	allowance, firstEver := 2*s.history.startTime, s.history.startTime == 0
	if firstEver {
		allowance, s.history.startTime = startAllowance, time.Millisecond
	}
	child, isProgram := s.link.(program)
	start := time.Now()
	deadline := start.Add(s.options.Timeout + allowance)
	for notice := firstEver && s.options.Notify != nil; ; {
		line, err := s.readReply(ctx, min(pollInterval, time.Until(deadline)))
		waited := time.Since(start)
		if _, silent := err.(silence); !silent {
			s.history.startTime = max(s.history.startTime, waited)
			return line, err
		}
		if isProgram && waited < maxCompileTime && child.Starting() {
			deadline = time.Now().Add(s.options.Timeout + allowance)
		} else if time.Now().After(deadline) {
			return "", silence(waited.Round(100 * time.Millisecond))
		} else if notice && waited > noticeAfter {
			s.options.Notify("still waiting for the system's first reply; does it flush its output after each line?")
			notice = false
		}
	}
}

// readReply returns the next reply, or a silence if none is complete within wait.
func (s *stream) readReply(ctx context.Context, wait time.Duration) (string, error) {
	deadline := time.Now().Add(wait)
	for left, over := wait, false; ; left = time.Until(deadline) {
		if line, ok := s.takeReply(); ok {
			return line, nil
		}
		if s.unfinishedSize+len(s.in)-s.next > MaxLine {
			return "", errEndless
		}
		if over {
			return "", silence(wait)
		}
		over = left <= 0
		if err := s.fill(ctx, max(0, min(left, pollInterval))); err != nil {
			return "", err
		}
	}
}

func (s *stream) fill(ctx context.Context, wait time.Duration) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if s.next > 0 {
		s.in, s.next = s.in[:copy(s.in, s.in[s.next:])], 0
	}
	s.in = slices.Grow(s.in, 4<<10)
	// Reading no further than the limit makes it exact.
	n, err := s.link.Receive(s.in[len(s.in):min(cap(s.in), MaxLine+1)], wait)
	s.in = s.in[:len(s.in)+n]
	if n > 0 {
		return nil
	}
	return err
}

// takeReply returns the next reply, if all of its lines have arrived.
func (s *stream) takeReply() (string, bool) {
	for {
		line, ok := s.takeLine()
		if !ok {
			return "", false
		}
		if s.framing.ends(line) {
			reply := s.framing.reply(s.unfinished, line)
			s.unfinished, s.unfinishedSize = s.unfinished[:0], 0
			return reply, true
		}
		s.unfinished, s.unfinishedSize = append(s.unfinished, line), s.unfinishedSize+len(line)+1
	}
}

func (s *stream) takeLine() (string, bool) {
	rest := s.in[s.next:]
	end := bytes.IndexByte(rest[s.searched:], '\n')
	if end < 0 {
		s.searched = len(rest)
		return "", false
	}
	end += s.searched
	s.next, s.searched = s.next+end+1, 0
	line := strings.TrimRight(string(rest[:end]), "\r")
	if s.received == 0 {
		line = strings.TrimPrefix(line, "\ufeff")
	}
	s.received++
	s.transcript.add(received, line)
	return line, true
}

// settle waits as long as a reply might take, for a line too many.
func (s *stream) settle(ctx context.Context) error {
	wait := settleTime + min(2*s.history.slowest, s.options.Timeout, 2*time.Second)
	if _, ok := s.link.(paired); ok || s.settled {
		wait = 0
	}
	s.settled = true
	err := s.expectNothing(ctx, wait)
	if err == nil && !s.failed {
		s.atOddReply = nil
	}
	return err
}

// expectNothing fails if a line comes within wait, unless it is a late reply.
func (s *stream) expectNothing(ctx context.Context, wait time.Duration) error {
	for s.used && !s.failed {
		_, err := s.readReply(ctx, wait)
		switch err.(type) {
		case nil:
			if s.unanswered == 0 {
				s.sawExtraLine = true
				return errExtraLine
			}
			if err := s.dropLateReply(); err != nil {
				return err
			}
		case silence, Death: // a death is for the next exchange to find
			if len(s.unfinished) > 0 && s.unanswered == 0 {
				s.sawExtraLine = true
				return errExtraLine
			}
			return nil
		default:
			return err
		}
	}
	return nil
}

// A silence is how long a line was waited for in vain.
type silence time.Duration

func (s silence) Error() string {
	return fmt.Sprintf("the system gave no reply within %v", time.Duration(s))
}
