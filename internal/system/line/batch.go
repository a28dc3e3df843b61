package line

import (
	"context"
	"time"

	"sfsm/internal/system"
)

// quickStep is the pace at which waking each other up costs more than the steps do.
const quickStep = 50 * time.Microsecond

// RunAll implements system.RunAll.
func (s *Session) RunAll(ctx context.Context, words [][]string, each func(replies []string) bool) error {
	for len(words) > 0 {
		batch := words[:s.batchSize(words)]
		words = words[len(batch):]
		start := time.Now()
		replies, err := s.runBatch(ctx, batch)
		s.quick = time.Since(start) < quickStep*time.Duration(len(batch)+len(replies))
		for _, word := range batch {
			if len(replies) < len(word) {
				break
			}
			if !each(replies[:len(word)]) {
				return nil
			}
			replies = replies[len(word):]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// batchSize returns how many words to write at once. More than one needs a
// reply to the reset that is always the same, to mark where each word ends.
func (s *Session) batchSize(words [][]string) int {
	if !s.quick || s.mustRestart || s.stream == nil || s.options.Lockstep || s.history.resets == 0 || s.history.resetsVary {
		return 1
	}
	room := windowBytes
	for i, word := range words {
		room -= s.options.size(s.options.ResetLines...) + s.options.size(word...)
		if room < 0 || s.checkInputs(word) != nil {
			return max(i, 1)
		}
	}
	return len(words)
}

// runBatch returns the replies to all words, end to end. After an error it
// returns those of the words that are known to be whole and in step.
func (s *Session) runBatch(ctx context.Context, words [][]string) ([]string, error) {
	if len(words) == 1 {
		return system.Run(ctx, s, words[0])
	}
	s.resetDue, s.dead, s.failure = false, false, nil
	replies, err := s.stream.exchangeWords(ctx, words)
	if err != nil {
		err = s.fail(ctx, err)
	}
	return replies, err
}

func (s *stream) exchangeWords(ctx context.Context, words [][]string) ([]string, error) {
	if err := s.expectNothing(ctx, 0); err != nil {
		return nil, err
	}
	steps := 0
	for _, word := range words {
		s.queue(s.options.ResetLines...)
		s.queue(word...)
		steps += len(word)
	}
	s.flush()
	replies, trusted, suspicious := make([]string, 0, steps), 0, false
	for _, word := range words {
		unusual, err := s.receiveReset(ctx, s.options.ResetLines)
		suspicious = suspicious || unusual
		if err == nil && !suspicious {
			trusted = len(replies)
		}
		if err == nil {
			replies, err = s.receiveReplies(ctx, word, replies)
		}
		if err != nil {
			return replies[:trusted], err
		}
	}
	if err := s.checkCount(ctx, suspicious); err != nil {
		return replies[:trusted], err
	}
	return replies, nil
}
