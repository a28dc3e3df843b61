// Package cache keeps a system's replies in a file, so that a run that is
// interrupted does not pay for them again.
//
// The replies live in memory, in a tree of words at about 24 bytes a step. The
// file is a journal of that tree's changes. They are committed in the
// background, and a step waits only when more than 32 replies and a hundredth of
// this run's are unsaved. That is the most that kill -9 can lose.
//
// Learning and each test have a section of their own in the file. A test never
// sees what learning was told, and its section is emptied when it has a verdict,
// so every verdict rests on replies that were asked for it.
package cache

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"sfsm/internal/trace/tree"

	"sfsm/internal/diag"
)

const learningSection = "learning"

// Options configure a cache. Same and Notify may be nil.
type Options struct {
	Identity string // what the replies are about; a file with another identity is refused
	Seed     uint64 // picks the sample that Verify replays
	Retries  int    // if positive, Verify settles a difference by a vote
	Same     func(a, b string) bool
	Notify   func(string)
}

// A Cache is an open file. Any number of instances may share it.
type Cache struct {
	options Options
	store   *store

	saving sync.Mutex // held while a record goes to the file, and taken before mutex
	wake   chan struct{}
	stop   chan struct{}
	saver  diag.Group

	failureReported atomic.Bool

	mutex        sync.Mutex
	section      string
	known        *journal
	added        int // replies in this run
	saved        int // how many of those are in the file
	systemFailed bool
	failure      error // after a record is lost, none may follow it
}

// Open opens or creates the cache at path, for learning unless BeginTest follows.
func Open(path string, options Options) (*Cache, error) {
	store, err := openStore(path, options.Identity)
	if err != nil {
		return nil, err
	}
	if options.Notify == nil {
		options.Notify = func(string) {}
	}
	c := &Cache{options: options, store: store, section: learningSection, wake: make(chan struct{}, 1), stop: make(chan struct{})}
	c.known, err = store.load(c.section)
	if err != nil {
		store.db.Close()
		return nil, err
	}
	c.saver.Go(c.saveInBackground)
	return c, nil
}

// BeginTest turns to the replies of the unfinished test with this id, if there
// is one. Call it before Verify and before any step.
func (c *Cache) BeginTest(id string) error {
	section := fmt.Sprintf("test %x", sha256.Sum256([]byte(id)))
	known, err := c.store.load(section)
	if err != nil {
		return err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.section, c.known = section, known
	return nil
}

// FinishTest forgets the replies of the test. Call it once there is a verdict,
// pass or fail, before showing it, and when no step is under way.
func (c *Cache) FinishTest() error {
	c.saving.Lock()
	defer c.saving.Unlock()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.section == learningSection {
		return errors.New("no test was begun")
	}
	section := c.section
	c.section, c.known = "", newJournal()
	return c.store.drop(section)
}

// MarkComplete notes that learning was not interrupted, unless the system
// failed. Its next run would then rest on the cache alone, so Verify takes a larger sample.
func (c *Cache) MarkComplete() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.section == learningSection && c.added > 0 && !c.systemFailed {
		c.known.note(opComplete)
	}
}

// Correct stores the replies that a vote chose for inputs. The replies to longer
// words stay: they come from other runs, and are as good as they were.
func (c *Cache) Correct(inputs, replies []string) error {
	c.mutex.Lock()
	at := tree.Root
	for i, reply := range replies {
		if child, known := c.known.child(at, inputs[i]); known && c.known.reply(child) == reply {
			at = child
		} else {
			at = c.known.set(at, inputs[i], reply)
		}
	}
	c.mutex.Unlock()
	return c.save()
}

// Close saves what is unsaved and releases the file. Close the instances first.
// It does not repeat an error that a step has returned.
func (c *Cache) Close() error {
	select {
	case <-c.stop:
		return nil
	default:
	}
	close(c.stop)
	c.saver.Wait()
	err := c.save()
	if c.failureReported.Load() {
		err = nil
	}
	return cmp.Or(err, c.store.db.Close())
}

// limitUnsaved sees to it that the file is never far behind.
func (c *Cache) limitUnsaved() error {
	c.mutex.Lock()
	behind, failure := c.added-c.saved > 32+c.added/100, c.failure
	c.mutex.Unlock()
	if behind {
		failure = c.save()
	}
	if failure != nil {
		c.failureReported.Store(true)
	}
	select {
	case c.wake <- struct{}{}:
	default:
	}
	return failure
}

func (c *Cache) saveInBackground() {
	const pause = 10 * time.Millisecond // spares the disk when replies come fast
	for {
		select {
		case <-c.stop:
			return
		case <-c.wake:
			_ = c.save() // the next step reports it
			time.Sleep(pause)
		}
	}
}

func (c *Cache) save() error {
	c.saving.Lock()
	defer c.saving.Unlock()
	c.mutex.Lock()
	section, record, added, err := c.section, c.known.takeRecord(), c.added, c.failure
	c.mutex.Unlock()
	if err == nil && record != nil && section != "" {
		err = c.store.add(section, record)
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.saved, c.failure = added, err
	return err
}
