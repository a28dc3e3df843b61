package cache

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"sfsm/internal/diag"
	"sfsm/internal/system"
	"sfsm/internal/system/systemtest"
)

// digest is a system in which every word has a reply of its own.
func digest(word []string) string {
	return fmt.Sprintf("%x", crc32.ChecksumIEEE([]byte(strings.Join(word, " "))))
}

// A bench is a cache in front of a metered system.
type bench struct {
	*Cache
	t      *testing.T
	reply  func([]string) string
	meter  *system.Meter
	cached system.System
}

func newPath(t *testing.T) string { return filepath.Join(t.TempDir(), "replies.db") }

func openBench(t *testing.T, path string, options Options) *bench {
	t.Helper()
	c, err := Open(path, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	b := &bench{Cache: c, t: t, reply: digest, meter: system.NewMeter(0)}
	b.cached = c.Wrap(b.meter.Wrap(&systemtest.Func{Reply: func(word []string) string { return b.reply(word) }}))
	return b
}

func (b *bench) steps() int64 {
	_, steps := b.meter.Count()
	return steps
}

// ask runs random words in random pieces, and checks every reply against digest.
func (b *bench) ask(seed uint64, words int) {
	b.t.Helper()
	random := rand.New(rand.NewPCG(seed, 0))
	for range words {
		b.cached.Reset(b.t.Context())
		var word, replies []string
		for range 1 + random.IntN(4) {
			for range random.IntN(4) {
				word = append(word, string(rune('a'+random.IntN(4))))
			}
			var err error
			if replies, err = b.cached.Step(b.t.Context(), word[len(replies):], replies); err != nil || len(replies) != len(word) {
				b.t.Fatalf("%q: got %q, %v", word, replies, err)
			}
		}
		for i, reply := range replies {
			if reply != digest(word[:i+1]) {
				b.t.Fatalf("%q: reply %d is %s", word, i, reply)
			}
		}
	}
}

func (b *bench) run(word string) string {
	b.t.Helper()
	replies, err := system.Run(b.t.Context(), b.cached, strings.Fields(word))
	if err != nil {
		b.t.Fatal(err)
	}
	return strings.Join(replies, " ")
}

func filled(t *testing.T) string {
	path := newPath(t)
	b := openBench(t, path, Options{})
	b.ask(1, 500)
	if err := b.Close(); err != nil {
		t.Fatal(err)
	}
	return path
}

func expectError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got %v; want %q", err, phrase)
	}
}

func TestNoReplyIsPaidForTwice(t *testing.T) {
	b := openBench(t, filled(t), Options{})
	if b.ask(1, 500); b.steps() != 0 {
		t.Errorf("the same words cost %d steps", b.steps())
	}
	if b.ask(2, 500); b.steps() == 0 {
		t.Error("other words cost nothing")
	}
}

// A copy of the file, made while nothing is being written, is what kill -9 would leave.
func TestLittleIsUnsavedAtAnyMoment(t *testing.T) {
	path := newPath(t)
	b := openBench(t, path, Options{})
	for round := range uint64(10) {
		b.ask(round, 100)
		b.saving.Lock()
		content, _ := os.ReadFile(path)
		b.saving.Unlock()
		remains := newPath(t)
		os.WriteFile(remains, content, 0o666)
		if all, kept := b.known.steps(), openBench(t, remains, Options{}).known.steps(); all-kept > 32+all/100 {
			t.Fatalf("%d of %d replies were saved", kept, all)
		}
	}
}

func TestContradictionsReachTheCaller(t *testing.T) {
	path := newPath(t)
	b := openBench(t, path, Options{})
	b.reply = func([]string) string { return "old" }
	b.run("a b")
	b.reply = func([]string) string { return "new" }
	if got := b.run("a b c"); got != "new new new" {
		t.Errorf("live replies came up as %s", got)
	}
	if got := b.run("a"); got != "old" {
		t.Errorf("the cache took sides: %s", got)
	}
	_, err := b.cached.Step(t.Context(), []string{"z"}, nil)
	if conflict, ok := errors.AsType[*system.Conflict](err); !ok || conflict.Earlier[0] != "old" || conflict.Later[0] != "new" {
		t.Errorf("a replay that differs gave %v", err)
	}

	voted, err := system.Vote(t.Context(), b.cached, []string{"a"}, 3, nil)
	if err := errors.Join(err, b.Correct([]string{"a"}, voted), b.Close()); err != nil {
		t.Fatal(err)
	}
	if got := openBench(t, path, Options{}).run("a b"); got != "new old" {
		t.Errorf("after the vote, got %s", got)
	}
}

type outOfStep struct{ system.System }

func (outOfStep) Settle(context.Context) error { return system.ErrOutOfStep }

func TestRepliesAroundAStrayLineAreForgotten(t *testing.T) {
	path := newPath(t)
	b := openBench(t, path, Options{})
	b.cached = b.Wrap(outOfStep{&systemtest.Func{Reply: func([]string) string { return "early" }}})
	b.run("a")
	b.run("b")
	b.run("c")
	if err := system.Settle(t.Context(), b.cached); err == nil {
		t.Fatal("the stray line was not passed up")
	}
	b.Close()
	b = openBench(t, path, Options{})
	if got := []string{b.run("a"), b.run("b"), b.run("c")}; got[0] != "early" || slices.Contains(got[1:], "early") {
		t.Errorf("got %q", got)
	}
}

func TestVerify(t *testing.T) {
	path := filled(t)
	var notices []string
	b := openBench(t, path, Options{Notify: func(n string) { notices = append(notices, n) }})
	if err := b.Verify(t.Context(), b.cached); err != nil || len(notices) != 1 || !strings.HasPrefix(notices[0], "reusing") {
		t.Errorf("got %v, with the notices %q", err, notices)
	}
	if b.steps() == 0 || b.steps() > int64(b.known.steps()/40) {
		t.Errorf("the sample has %d of %d steps", b.steps(), b.known.steps())
	}
	b.Close()

	for retries := range 2 {
		b = openBench(t, path, Options{Retries: retries})
		b.reply = func([]string) string { return "other" }
		err := b.Verify(t.Context(), b.cached)
		if expectError(t, err, "has changed"); !diag.IsInconclusive(err) {
			t.Error("a changed system is not inconclusive")
		}
		b.ask(1, 500) // the cache is as it was
		b.Close()
	}

	b = openBench(t, path, Options{Retries: 3})
	calls := 0
	b.reply = func(word []string) string {
		if calls++; calls%20 == 0 {
			return "glitch"
		}
		return digest(word)
	}
	if err := b.Verify(t.Context(), b.cached); err != nil {
		t.Errorf("a flaky system was taken for a changed one: %v", err)
	}
}

func TestTheSampleSeeksRareBehaviour(t *testing.T) {
	b := openBench(t, newPath(t), Options{})
	b.reply = func(word []string) string { return fmt.Sprint(slices.Equal(word, strings.Fields("a b a b a b a b a"))) }
	for n := range 1 << 9 {
		b.run(strings.NewReplacer("0", "a ", "1", "b ").Replace(fmt.Sprintf("%09b", n)))
	}
	b.reply = func([]string) string { return "false" }
	expectError(t, b.Verify(t.Context(), b.cached), "has changed")
}

func TestOnlyAnUnfinishedTestResumes(t *testing.T) {
	path := filled(t)
	cost := func(id string, finish bool) int64 {
		b := openBench(t, path, Options{})
		if id != "" {
			if err := b.BeginTest(id); err != nil {
				t.Fatal(err)
			}
		}
		b.ask(1, 100)
		if finish {
			if err := b.FinishTest(); err != nil {
				t.Fatal(err)
			}
		}
		b.Close()
		return b.steps()
	}
	full := cost("one", false)
	got := []int64{cost("two", true), cost("one", true), cost("one", true), cost("", false)}
	if full == 0 || !slices.Equal(got, []int64{full, 0, full, 0}) {
		t.Errorf("a test costs %d; another, the resumed one, its repeat and learning cost %v", full, got)
	}
}

func TestFilesThatAreRefusedStayAsTheyAre(t *testing.T) {
	edited := func(bucket, key, value string) string {
		path := newPath(t)
		db, _ := bolt.Open(path, 0o666, nil)
		defer db.Close()
		db.Update(func(tx *bolt.Tx) error {
			b, _ := tx.CreateBucket([]byte(bucket))
			return b.Put([]byte(key), []byte(value))
		})
		return path
	}
	model, inUse := newPath(t), filled(t)
	os.WriteFile(model, []byte(strings.Repeat("state Idle\n", 1000)), 0o666)
	openBench(t, inUse, Options{})
	for path, phrase := range map[string]string{
		model:                                 "is not a cache",
		edited("accounts", "alice", "3"):      "is not a cache",
		edited(headerBucket, versionKey, "2"): "has format 2",
		filled(t):                             "other questions",
		inUse:                                 "in use by another run",
		t.TempDir():                           "not an ordinary file",
		filepath.Join(newPath(t), "below"):    "no such file",
	} {
		before, _ := os.ReadFile(path)
		_, err := Open(path, Options{Identity: "json"})
		expectError(t, err, phrase)
		if after, _ := os.ReadFile(path); !bytes.Equal(before, after) {
			t.Errorf("%s: the file was changed", phrase)
		}
	}
}

func TestDamageNeverGivesAWrongReply(t *testing.T) {
	whole, _ := os.ReadFile(filled(t))
	whole = whole[:len(bytes.TrimRight(whole, "\x00"))+1]
	random := rand.New(rand.NewPCG(1, 1))
	refused := 0
	for trial := range 150 {
		content, at := slices.Clone(whole), random.IntN(len(whole))
		switch trial % 3 {
		case 0:
			content = content[:at+1]
		case 1:
			content[at] ^= 1 << random.IntN(8)
		case 2: // where a page says what it holds
			content[at&^4095+random.IntN(40)%(len(content)-at&^4095)] ^= 1 << random.IntN(8)
		}
		path := newPath(t)
		os.WriteFile(path, content, 0o666)
		c, err := Open(path, Options{})
		if err != nil {
			refused++
			if after, _ := os.ReadFile(path); !bytes.Equal(content, after) || !strings.Contains(err.Error(), path) {
				t.Errorf("trial %d changed the file, or does not name it: %v", trial, err)
			}
			continue
		}
		for _, leaf := range c.known.Leaves() {
			inputs, replies := c.known.word(leaf)
			for i, reply := range replies {
				if reply != digest(inputs[:i+1]) {
					t.Fatalf("trial %d: %q has the replies %q", trial, inputs, replies)
				}
			}
		}
		c.Close()
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}

func TestAFullDiskLosesNothingThatWasSaved(t *testing.T) {
	path := filled(t)
	b := openBench(t, path, Options{})
	info, _ := os.Stat(path)
	b.store.db.MaxSize = int(info.Size())
	var err error
	for i := 0; err == nil; i++ {
		_, err = system.Run(t.Context(), b.cached, []string{fmt.Sprintf("%01000d", i)})
	}
	expectError(t, err, "cannot write the cache")
	if err := b.Close(); err != nil {
		t.Errorf("it is said twice: %v", err)
	}
	b = openBench(t, path, Options{})
	if b.ask(1, 500); b.steps() != 0 {
		t.Errorf("%d steps were lost", b.steps())
	}
}

func TestFormat1(t *testing.T) {
	content, err := os.ReadFile("testdata/format1.db")
	if err != nil {
		t.Fatal(err)
	}
	path := newPath(t)
	os.WriteFile(path, content, 0o666)
	b := openBench(t, path, Options{Identity: "plain"})
	if got := b.run("coin push") + ", " + b.run("push"); got != "unlocked turns, locked" || b.steps() != 0 {
		t.Errorf("got %s, for %d steps", got, b.steps())
	}
	if b.run("kick"); b.steps() != 1 {
		t.Error("a reply that was taken back is there again")
	}
}
