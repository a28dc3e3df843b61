package line

import (
	"context"
	"time"
)

// When a time-out counts as an output, the word goes on, and the next line to
// arrive may answer either the next input or, late, the one that timed out.
// Systems answer in order, so the count decides: after n time-outs, n+1 lines
// mean that the first n were late, and one line alone is the new reply. Anything
// between is an error, and so is one line alone from a system that has been late.

// lateness is what is known about a system's time-outs.
type lateness struct {
	repliesLate     bool // a reply has come after its time-out
	lastingSilences int  // how often a late reply was waited for in vain
}

// owe notes that the last input timed out.
func (s *stream) owe() {
	if _, ok := s.link.(paired); !ok {
		s.owed++
	}
}

func (s *stream) dropLateReply() {
	s.owed--
	s.habits.repliesLate = true
}

// skipLateReplies returns the reply to the last input, given the first line
// that followed it.
func (s *stream) skipLateReplies(ctx context.Context, line string) (string, error) {
	var gap time.Duration
	for s.owed > 0 {
		start := time.Now()
		next, err := s.readLine(ctx, s.patience())
		switch err.(type) {
		case nil:
			s.dropLateReply()
			line, gap = next, time.Since(start)
		case silence, Death:
			if s.habits.repliesLate {
				return "", errAmbiguous
			}
			s.habits.lastingSilences++
			s.owed = 0
		default:
			return "", err
		}
	}
	if gap > s.options.Timeout {
		return "", silence(s.options.Timeout)
	}
	return line, nil
}

// leave makes the last checks before a restart.
func (s *stream) leave(ctx context.Context) error {
	if _, ok := s.link.(wire); ok && !s.abandoned {
		for s.owed > 0 {
			if _, err := s.readLine(ctx, s.patience()); err != nil {
				s.habits.lastingSilences++
				break
			}
			s.dropLateReply()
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
