package line

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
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
	history *history

	out      []byte
	in       []byte // in[next:] has arrived and is not yet part of a line taken
	next     int
	searched int // how much of that is known to hold no line end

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

func newStream(link Link, options *Options, history *history) *stream {
	return &stream{link: link, options: options, history: history, in: make([]byte, 0, 16<<10), settled: true}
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
	s.queue(reset, inputs)
	s.flush()
	suspicious, before := !s.history.contacted && len(inputs) > 0, len(replies)
	s.history.contacted = s.history.contacted || suspicious
	if reset {
		unusual, err := s.receiveReset(ctx)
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

func (s *stream) queue(reset bool, inputs []string) {
	if reset {
		s.out = append(append(s.out, s.options.ResetWord...), '\n')
	}
	for _, input := range inputs {
		s.out = append(append(s.out, input...), '\n')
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

// receiveReset reads the reply to a reset. Most systems always give the same
// one, so the first that differs may be a step's reply, shifted by a line too many.
func (s *stream) receiveReset(ctx context.Context) (unusual bool, err error) {
	s.transcript.add(sent, s.options.ResetWord)
	if s.options.ResetSilent {
		return false, nil
	}
	reply, err := s.awaitLine(ctx)
	if err != nil {
		return false, err
	}
	h := s.history
	h.resets++
	if h.resets == 1 {
		h.resetReply = reply
	}
	unusual = reply != h.resetReply && !h.resetsVary
	if unusual {
		h.resetsVary = true
		s.noteOddReply()
	}
	return unusual, nil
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
	reply, err := s.awaitLine(ctx)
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

// awaitLine waits for the reply to a line that was sent.
func (s *stream) awaitLine(ctx context.Context) (string, error) {
	if line, ok := s.takeLine(); ok {
		return line, nil
	}
	if !s.started {
		return s.awaitFirstLine(ctx)
	}
	start := time.Now()
	line, err := s.readLine(ctx, s.options.Timeout)
	if err == nil {
		s.history.slowest = max(s.history.slowest, time.Since(start))
	}
	return line, err
}

// awaitFirstLine allows for the time that a system needs to start.
func (s *stream) awaitFirstLine(ctx context.Context) (string, error) {
	s.started = true
	allowance, firstEver := 2*s.history.startTime, s.history.startTime == 0
	if firstEver {
		allowance, s.history.startTime = startAllowance, time.Millisecond
	}
	child, isProgram := s.link.(program)
	start := time.Now()
	deadline := start.Add(s.options.Timeout + allowance)
	for notice := firstEver && s.options.Notify != nil; ; {
		line, err := s.readLine(ctx, min(pollInterval, time.Until(deadline)))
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

// readLine returns the next line, or a silence if none is complete within wait.
func (s *stream) readLine(ctx context.Context, wait time.Duration) (string, error) {
	deadline := time.Now().Add(wait)
	for left, over := wait, false; ; left = time.Until(deadline) {
		if line, ok := s.takeLine(); ok {
			return line, nil
		}
		if len(s.in)-s.next > MaxLine {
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
		_, err := s.readLine(ctx, wait)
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
