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
	repliesLate bool // a reply has come after its time-out
	loneReplies int  // how often one line alone followed a time-out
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
			s.habits.loneReplies++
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

// patience is how long to wait for a further line. It is long until the system
// has shown that its silences are for good.
func (s *stream) patience() time.Duration {
	const convincing = 2
	if s.habits.repliesLate || s.habits.loneReplies < convincing {
		return s.options.Timeout + min(20*s.options.Timeout, 2*time.Second)
	}
	return s.options.Timeout
}
