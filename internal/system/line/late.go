package line

import (
	"context"
	"fmt"
	"time"

	"sfsm/internal/system"
)

// When a time-out counts as an output, the word goes on, and the next line to
// arrive may answer either the next input or, late, the one that timed out.
// Systems answer in order, so the count decides: after one time-out, two lines
// mean that the first was late, and one line alone is the new reply. That line
// alone is an error from a system that has been late. So is a late reply after
// several time-outs, since the first may have caused the others.

// lateness is what is known about a system's time-outs.
type lateness struct {
	repliesLate   bool // a reply has come after its time-out
	finalSilences int  // how often a late reply was waited for in vain
}

// dropLateReply accounts for a line that answers an input that has timed out.
func (s *stream) dropLateReply() error {
	s.noteLateness()
	s.unanswered--
	if s.unanswered > 0 {
		return errHeldUp
	}
	return nil
}

func (s *stream) noteLateness() {
	if !s.history.repliesLate && s.options.Notify != nil {
		s.options.Notify(fmt.Sprintf("--timeout %v is too short for this system: a reply came after it, and counts as %s", s.options.Timeout, system.Show(*s.options.OnSilence)))
	}
	s.history.repliesLate = true
}

// awaitAfterSilence returns the reply to the last input, while earlier ones are
// unanswered. The system cannot begin on an input while it is busy with an earlier
// one, so the time-out counts from the last late reply.
func (s *stream) awaitAfterSilence(ctx context.Context) (string, error) {
	start := time.Now()
	line, err := s.readReply(ctx, s.lateReplyWait())
	if _, silent := err.(silence); silent {
		s.history.finalSilences++
		s.unanswered++
	}
	if err != nil {
		return "", err
	}
	took := time.Since(start)
	for s.unanswered > 0 {
		start = time.Now()
		next, err := s.readReply(ctx, s.lateReplyWait())
		switch err.(type) {
		case nil:
			line, took, err = next, time.Since(start), s.dropLateReply()
		case silence, Death:
			if s.history.repliesLate {
				return "", errAmbiguous
			}
			s.history.finalSilences++
			s.unanswered, err = 0, nil
		}
		if err != nil {
			return "", err
		}
	}
	if took > s.options.Timeout {
		s.noteLateness()
		return "", silence(s.options.Timeout)
	}
	return line, nil
}

// awaitUnanswered lets the system finish the inputs that timed out, so that they do not hold up the next.
func (s *stream) awaitUnanswered(ctx context.Context) error {
	if s.unanswered == 0 || s.failed {
		return nil
	}
	if _, err := s.readReply(ctx, s.lateReplyWait()); err == nil {
		return s.dropLateReply()
	}
	s.history.finalSilences++
	s.unanswered = 0
	return nil
}

// checkBeforeRestart makes the last checks on a link.
func (s *stream) checkBeforeRestart(ctx context.Context) error {
	if _, ok := s.link.(persistent); ok {
		if err := s.awaitUnanswered(ctx); err != nil {
			return err
		}
	}
	return s.expectNothing(ctx, 0)
}

// lateReplyWait is how long to wait for a further line. It is long until the system
// has shown that its silences are final.
func (s *stream) lateReplyWait() time.Duration {
	const enoughSilences = 2
	if s.history.repliesLate || s.history.finalSilences < enoughSilences {
		return s.options.Timeout + min(20*s.options.Timeout, 2*time.Second)
	}
	return s.options.Timeout
}
