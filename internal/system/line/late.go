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
	repliesLate     bool // a reply has come after its time-out
	lastingSilences int  // how often a late reply was waited for in vain
}

// dropLateReply accounts for a line that answers an input that has timed out.
func (s *stream) dropLateReply() error {
	s.noteLateness()
	s.owed--
	if s.owed > 0 {
		return errHeldUp
	}
	return nil
}

func (s *stream) noteLateness() {
	if !s.habits.repliesLate && s.options.Notify != nil {
		s.options.Notify(fmt.Sprintf("--timeout %v is too short for this system: a reply came after it, and counts as %s", s.options.Timeout, system.Show(*s.options.OnSilence)))
	}
	s.habits.repliesLate = true
}

// awaitAfterSilence returns the reply to the last input, while earlier ones are
// owed. The system cannot begin on an input while it is busy with an earlier
// one, so the time-out counts from the last late reply.
func (s *stream) awaitAfterSilence(ctx context.Context) (string, error) {
	start := time.Now()
	line, err := s.readLine(ctx, s.patience())
	if _, silent := err.(silence); silent {
		s.habits.lastingSilences++
		s.owed++
	}
	if err != nil {
		return "", err
	}
	took := time.Since(start)
	for s.owed > 0 {
		start = time.Now()
		next, err := s.readLine(ctx, s.patience())
		switch err.(type) {
		case nil:
			line, took, err = next, time.Since(start), s.dropLateReply()
		case silence, Death:
			if s.habits.repliesLate {
				return "", errAmbiguous
			}
			s.habits.lastingSilences++
			s.owed, err = 0, nil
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

// awaitOwed lets the system finish the inputs that timed out, so that they do not hold up the next.
func (s *stream) awaitOwed(ctx context.Context) error {
	if s.owed == 0 || s.abandoned {
		return nil
	}
	if _, err := s.readLine(ctx, s.patience()); err == nil {
		return s.dropLateReply()
	}
	s.habits.lastingSilences++
	s.owed = 0
	return nil
}

// checkBeforeRestart makes the last checks on a link.
func (s *stream) checkBeforeRestart(ctx context.Context) error {
	if _, ok := s.link.(wire); ok {
		if err := s.awaitOwed(ctx); err != nil {
			return err
		}
	}
	return s.expectNothing(ctx, 0)
}

// patience is how long to wait for a further line. It is long until the system
// has shown that its silences are for good.
func (s *stream) patience() time.Duration {
	const convincing = 2
	if s.habits.repliesLate || s.habits.lastingSilences < convincing {
		return s.options.Timeout + min(20*s.options.Timeout, 2*time.Second)
	}
	return s.options.Timeout
}
