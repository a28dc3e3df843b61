package pool

import (
	"context"
	"errors"
	"fmt"

	"sfsm/internal/diag"
	"sfsm/internal/system"
)

// An instance is a system.System that runs each word on whichever rig is free.
type instance struct {
	client *client
	wake   chan struct{}
	last   *lease
	closed bool
	unsent int64

	inputs, replies []string // the word so far
}

func (s *instance) Reset(ctx context.Context) error {
	s.inputs, s.replies = s.inputs[:0], s.replies[:0]
	s.client.disown(s)
	return ctx.Err()
}

func (s *instance) Step(ctx context.Context, inputs, replies []string) ([]string, error) {
	start := len(s.inputs)
	s.inputs = append(s.inputs, inputs...)
	err := s.fetchReplies(ctx)
	s.inputs = s.inputs[:len(s.replies)]
	return append(replies, s.replies[start:]...), err
}

// fetchReplies gets the replies that the word lacks.
func (s *instance) fetchReplies(ctx context.Context) error {
	// A word that takes down each worker it reaches must not go round for ever.
	const mostLosses = 10
	for losses := 0; len(s.replies) < len(s.inputs); {
		l, inPlace, err := s.client.acquire(ctx, s)
		if err != nil {
			return err
		}
		s.last = l
		err = s.runOn(ctx, l, inPlace)
		s.client.finish(l, err)
		if !errors.Is(err, errLost) {
			return err
		}
		if s.client.held() == 0 {
			losses++
		}
		if losses == mostLosses {
			return diag.Inconclusive(fmt.Errorf("the pool lost all of its workers %d times during one test", losses))
		}
	}
	return nil
}

// runOn takes a rig to the end of the word, from reset unless it is in place.
func (s *instance) runOn(ctx context.Context, l *lease, inPlace bool) error {
	var replayed []string
	at := 0
	if inPlace {
		at = len(s.replies)
	}
	for at < len(s.inputs) {
		inputs := s.inputs[at:][:batchSize(s.inputs[at:], int(s.client.conn.MaxPayload())-envelope)]
		answer, err := l.ask(ctx, request{Action: actionStep, Reset: at == 0, Inputs: inputs})
		if err != nil {
			return err
		}
		if len(answer.Replies) > len(inputs) || answer.Error == "" && len(answer.Replies) < len(inputs) {
			return diag.Inconclusive(fmt.Errorf("the worker %s gave %d replies to %d inputs", l.worker, len(answer.Replies), len(inputs)))
		}
		known := min(len(s.replies)-at, len(answer.Replies))
		replayed = append(replayed, answer.Replies[:known]...)
		if err := system.Compare(s.inputs, s.replies, replayed, s.client.options.Same); err != nil {
			return err
		}
		s.unsent += min(answer.Unsent, int64(len(answer.Replies)-known))
		s.replies = append(s.replies, answer.Replies[known:]...)
		if answer.Error != "" {
			return answer.err()
		}
		at += len(inputs)
	}
	return nil
}

// batchSize returns how many inputs go in one request that has room for that many bytes.
func batchSize(inputs []string, room int) int {
	const mostInputs = 200
	for i, input := range inputs {
		room -= len(encode(input)) + len(",")
		if i == mostInputs || i > 0 && room < 0 {
			return i
		}
	}
	return len(inputs)
}

// settle asks the rig of the last word, unless another instance has it by now.
func (s *instance) settle(ctx context.Context) *response {
	c := s.client
	c.mutex.Lock()
	l := c.ownedBy(s)
	if l != nil {
		l.busy = true
	}
	c.mutex.Unlock()
	if l == nil {
		return &response{}
	}
	answer, err := l.ask(ctx, request{Action: actionSettle})
	c.finish(l, err)
	if err != nil {
		return &response{}
	}
	return answer
}

// Unsent implements system.CountUnsent.
func (s *instance) Unsent() int64 { return s.unsent }

// Settle implements system.Settle.
func (s *instance) Settle(ctx context.Context) error { return s.settle(ctx).err() }

// Explain implements system.Explain.
func (s *instance) Explain() string { return s.settle(context.Background()).Explain }

func (s *instance) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	s.client.disown(s)
	return s.client.closeOne()
}
