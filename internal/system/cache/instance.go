package cache

import (
	"context"
	"errors"

	"sfsm/internal/system"
	"sfsm/internal/trace/tree"
)

// Wrap returns live behind the cache. Steps are answered from the cache until
// the first that it lacks; then live is reset and taken through the word so far.
//
// A live reply that contradicts the cache is passed up and not stored. If the
// cache's reply to that step was passed up already, Step returns a
// *system.Conflict. Either way, a vote and Correct put it right.
func (c *Cache) Wrap(live system.System) system.System { return &instance{cache: c, live: live} }

type instance struct {
	cache *Cache
	live  system.System

	inputs, replies []string // the word so far
	tree            *journal // the tree that at is in
	at              tree.Node
	diverged        bool     // the word has left the tree, by a reply that contradicts it
	liveSteps       int      // how much of the word live has been through; 0 before its reset
	fresh           []string // what it replied there

	added [2][]tree.Node // in the last two words on live, which a stray line puts in doubt
}

func (s *instance) Unwrap() system.System { return s.live }

// Live implements system.Live.
func (s *instance) Live() system.System {
	s.liveSteps = 0
	return s.live
}

func (s *instance) Reset(ctx context.Context) error {
	s.inputs, s.replies, s.at, s.diverged, s.liveSteps = s.inputs[:0], s.replies[:0], tree.Root, false, 0
	return ctx.Err()
}

func (s *instance) Step(ctx context.Context, inputs, replies []string) ([]string, error) {
	start := len(s.inputs)
	s.inputs = append(s.inputs, inputs...)
	var err error
	if len(inputs) > 0 && !s.lookUp(inputs) {
		err = s.ask(ctx, start)
	}
	s.inputs = s.inputs[:len(s.replies)]
	return append(replies, s.replies[start:]...), err
}

// lookUp answers all of inputs from the cache, or none.
func (s *instance) lookUp(inputs []string) bool {
	s.cache.mutex.Lock()
	defer s.cache.mutex.Unlock()
	if known := s.cache.known; s.tree != known { // a test began or finished
		s.tree, s.diverged, s.added = known, len(s.replies) > 0, [2][]tree.Node{}
	}
	at, start := s.at, len(s.replies)
	for _, input := range inputs {
		child, known := s.tree.child(at, input)
		if !known || s.diverged {
			s.replies = s.replies[:start]
			return false
		}
		at, s.replies = child, append(s.replies, s.tree.reply(child))
	}
	s.at = at
	return true
}

// ask takes live to the end of the word. The steps before start have been answered.
func (s *instance) ask(ctx context.Context, start int) error {
	from := s.liveSteps
	if from == 0 {
		if err := s.live.Reset(ctx); err != nil {
			return err
		}
		s.added[0], s.added[1] = s.added[1], s.added[0][:0]
	}
	var err error
	s.fresh, err = s.live.Step(ctx, s.inputs[from:], s.fresh[:from])
	s.liveSteps = 0
	if err != nil {
		s.cache.mutex.Lock()
		s.cache.systemFailed = true
		s.cache.mutex.Unlock()
	}
	if errors.Is(err, system.ErrOutOfStep) {
		return s.forgetIfOutOfStep(err)
	}
	if from < start {
		if conflict := system.Compare(s.inputs, s.replies, s.fresh, s.cache.options.Same); conflict != nil {
			return conflict
		}
	}
	s.replies = append(s.replies, s.fresh[min(start, len(s.fresh)):]...)
	if err != nil {
		return err // had a reply been omitted, those that came after it would be wrong
	}
	s.liveSteps = len(s.inputs)
	s.storeReplies(start)
	return s.cache.limitUnsaved()
}

// storeReplies stores the replies from start on.
func (s *instance) storeReplies(start int) {
	c := s.cache
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for i := start; i < len(s.inputs) && !s.diverged; i++ {
		child, known := s.tree.child(s.at, s.inputs[i])
		if known {
			s.diverged = !system.Alike(s.tree.reply(child), s.replies[i], c.options.Same)
		} else {
			child = c.known.set(s.at, s.inputs[i], s.replies[i])
			s.added[1] = append(s.added[1], child)
			c.added++
		}
		s.at = child
	}
}

// forgetIfOutOfStep takes back the replies that err puts in doubt, and returns err.
func (s *instance) forgetIfOutOfStep(err error) error {
	if !errors.Is(err, system.ErrOutOfStep) {
		return err
	}
	s.cache.mutex.Lock()
	if s.tree == s.cache.known {
		for _, n := range append(s.added[0], s.added[1]...) {
			s.cache.known.cut(n)
		}
	}
	s.cache.mutex.Unlock()
	_ = s.cache.save() // Close reports it
	return err
}

// Settle implements system.Settle.
func (s *instance) Settle(ctx context.Context) error {
	return s.forgetIfOutOfStep(system.Settle(ctx, s.live))
}

func (s *instance) Close() error { return s.forgetIfOutOfStep(s.live.Close()) }
