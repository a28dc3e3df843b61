package system_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"sfsm/internal/diag"
	"sfsm/internal/system"
	"sfsm/internal/system/systemtest"
)

func length(word []string) string { return strconv.Itoa(len(word)) }

func TestInstancesShareOneBudget(t *testing.T) {
	const budget = 10_000
	meter := system.NewMeter(budget)
	var sent, answered atomic.Int64
	var group sync.WaitGroup
	for range 4 {
		s := meter.Wrap(&systemtest.Func{Reply: func([]string) string { sent.Add(1); return "" }})
		group.Go(func() {
			var err error
			for replies := []string(nil); err == nil; answered.Add(int64(len(replies))) {
				replies, err = system.Run(t.Context(), s, make([]string, 7))
			}
			if !errors.Is(err, system.ErrBudget) || !diag.IsInconclusive(err) {
				t.Errorf("got %v", err)
			}
		})
	}
	group.Wait()
	if resets, steps := meter.Count(); steps != budget || sent.Load() != budget || answered.Load() != budget || resets < budget/7 {
		t.Errorf("counted %d resets and %d steps; %d were sent and %d answered", resets, steps, sent.Load(), answered.Load())
	}
}

func TestAVoteMendsLongWords(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	meter := system.NewMeter(0)
	s := meter.Wrap(&systemtest.Func{Reply: func(word []string) string {
		if random.IntN(100) == 0 {
			return "wrong"
		}
		return length(word)
	}})
	const votes = 100
	for range votes {
		// Hardly one run in twenty is all right.
		replies, err := system.Vote(t.Context(), s, make([]string, 300), 3, nil)
		if err != nil || len(replies) != 300 || slices.Contains(replies, "wrong") {
			t.Fatalf("got %q, %v", replies, err)
		}
	}
	if runs, _ := meter.Count(); runs > 6*votes {
		t.Errorf("%d votes took %d runs", votes, runs)
	}
}

func TestAVoteWithoutAMajority(t *testing.T) {
	turn := 0
	s := &systemtest.Func{Reply: func(word []string) string {
		if len(word) != 2 {
			return "steady"
		}
		turn++
		return []string{"heads", "HEADS"}[turn%2]
	}}
	word := []string{"pick", "toss", "later"}
	_, err := system.Vote(t.Context(), s, word, 1, nil)
	want := `the system is not deterministic: in 10 runs, no reply to step 2 had a clear majority
  step  input  5 of 10  5 of 10
  1     pick   steady   steady
  2     toss   HEADS    heads
`
	if !diag.IsInconclusive(err) || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v", err)
	}
	if _, err := system.Vote(t.Context(), s, word, 1, strings.EqualFold); err != nil {
		t.Errorf("replies that mean the same were counted apart: %v", err)
	}
}

func TestAConflictShowsTheEndsOfALongWord(t *testing.T) {
	inputs := slices.Repeat([]string{"a"}, 1000)
	later := slices.Clone(inputs)
	later[499] = "\x1b[2J"
	err := system.Compare(inputs, inputs, later, nil)
	if text := err.Error(); !diag.IsInconclusive(err) || strings.Count(text, "\n") > 40 || !strings.Contains(text, `500   a      a        "\x1b[2J"`) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkMeter(b *testing.B) {
	s := system.NewMeter(1 << 60).Wrap(&systemtest.Func{Reply: length})
	words := slices.Repeat([][]string{make([]string, 10)}, 100)
	for b.Loop() {
		if err := system.RunAll(b.Context(), s, words, func([]string) bool { return true }); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*1000)/b.Elapsed().Seconds(), "steps/s")
}
