package system

import "context"

// Run resets s and returns its replies to inputs.
func Run(ctx context.Context, s System, inputs []string) ([]string, error) {
	if err := s.Reset(ctx); err != nil {
		return nil, err
	}
	return s.Step(ctx, inputs, make([]string, 0, len(inputs)))
}

// RunAll runs each word from reset and passes its replies to each, in order,
// until each returns false. The replies are valid only during that call, and
// each must not use s. An error belongs to the first word not passed on.
//
// A test runner should prefer it to Reset and Step, with a hundred words or so
// at a time: to a program that answers within microseconds, several words go in
// one write, which doubles the speed. A slower system gets one word at a time,
// and so does no work beyond the word that stops the run.
func RunAll(ctx context.Context, s System, words [][]string, each func(replies []string) bool) error {
	if batcher, ok := s.(batcher); ok {
		return batcher.RunAll(ctx, words, each)
	}
	return runEach(ctx, s, words, each)
}

type batcher interface {
	RunAll(ctx context.Context, words [][]string, each func(replies []string) bool) error
}

func runEach(ctx context.Context, s System, words [][]string, each func(replies []string) bool) (err error) {
	var replies []string
	for _, word := range words {
		if err := s.Reset(ctx); err != nil {
			return err
		}
		replies, err = s.Step(ctx, word, replies[:0])
		if err != nil || !each(replies) {
			return err
		}
	}
	return nil
}
