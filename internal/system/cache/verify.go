package cache

import (
	"context"
	"errors"
	"fmt"

	"sfsm/internal/diag"
	"sfsm/internal/system"
)

// Verify announces that replies will be reused, and replays a sample of them on
// live, to notice a system that has changed. It does nothing for an empty cache.
func (c *Cache) Verify(ctx context.Context, live system.System) error {
	c.mutex.Lock()
	total, words, purpose := c.known.steps(), c.known.sample(c.options.Seed), "reusing"
	if c.section != learningSection {
		purpose = "resuming an interrupted test with"
	}
	c.mutex.Unlock()
	if len(words) == 0 {
		return nil
	}
	sampled := 0
	for _, word := range words {
		sampled += len(word.inputs)
	}
	c.options.Notify(fmt.Sprintf("%s %d replies from %s; asking %d of them again to see that the system is unchanged", purpose, total, c.store.path, sampled))

	tolerated := 0 // a system that is now and then wrong was so when the cache was filled, too
	if c.options.Retries > 0 {
		tolerated = 2 + sampled/20
	}
	var corrected []storedWord
	for _, word := range words {
		replies, err := c.askAgain(ctx, system.Live(live), word)
		if err != nil {
			return err
		}
		if wrong := c.differences(word.replies, replies); wrong > 0 {
			tolerated -= wrong
			if tolerated < 0 {
				return c.changed(ctx, live, word, replies)
			}
			corrected = append(corrected, storedWord{word.inputs, replies})
		}
	}
	for _, word := range corrected {
		c.options.Notify("a vote corrected a reply in the cache")
		if err := c.Correct(word.inputs, word.replies); err != nil {
			return err
		}
	}
	return nil
}

func (c *Cache) askAgain(ctx context.Context, live system.System, word storedWord) ([]string, error) {
	replies, err := system.Run(ctx, live, word.inputs)
	if err == nil && c.options.Retries > 0 && c.differences(word.replies, replies) > 0 {
		return system.Vote(ctx, live, word.inputs, c.options.Retries, c.options.Same)
	}
	return replies, err
}

func (c *Cache) differences(stored, replies []string) (count int) {
	for i, reply := range replies {
		if !system.Alike(stored[i], reply, c.options.Same) {
			count++
		}
	}
	return count
}

func (c *Cache) changed(ctx context.Context, live system.System, word storedWord, replies []string) error {
	if err := system.Settle(ctx, live); err != nil {
		return err
	}
	conflict, _ := errors.AsType[*system.Conflict](system.Compare(word.inputs, word.replies, replies, c.options.Same))
	return diag.Inconclusive(fmt.Errorf("the system has changed since %s was filled, or is not deterministic\n%s\n  %s", c.store.path, conflict.Table("cached", "now")+conflict.Advice(),
		"The cache was left as it is. For a changed system, delete it or give --cache another file; for a flaky one, add --retries 3."))
}
