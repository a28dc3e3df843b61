package learner

// A suite for one extra state misses a state that hides two steps deep. The search
// runs before it and looks further for less, without any guarantee: by walks,
// rehearsals, a sweep, carried flags, runs of ignored inputs and repeated cycles.
//
// Cost: in proportion to states × inputs², like the suite, and more for a system
// whose earlier hypotheses were hard to refute.

import (
	"context"
	"iter"

	"sfsm/internal/finite/mealy"
)

// The budgets of the search, in steps for each state and pair of inputs.
const (
	leastWalking = 0.75
	mostWalking  = 8
	rehearsing   = 1
	sweeping     = 1.5
	carrying     = 0.35
	repeating    = 0.5
)

const (
	// breadth is the number of inputs past which more of them are taken to behave alike.
	breadth = 16
	// suspicion is the steps added to the budgets for a hypothesis of one state. It falls
	// with the square of the states: the smallest are the least trustworthy and the cheapest to search.
	suspicion = 8000
	// leastRehearsing is added for a handshake of few inputs, which is long for its size.
	leastRehearsing = 1000
)

// search tries to refute the latest hypothesis cheaply.
func (l *learner) search(ctx context.Context) error {
	l.phase = Searching
	states := float64(l.basis.size())
	pairs, spare := states*float64(len(l.class)*min(len(l.class), breadth)), suspicion/(states*states)
	walking := max(leastWalking*pairs+silence(l.latest)+spare, min(2*float64(l.hardest), mostWalking*pairs))

	// Most faults show early in the walks. The rest is best spent on a good hypothesis.
	before, w := l.cost().Total(), l.newWalker()
	_, err := l.test(ctx, within(walking, w.walks()))
	l.walked = l.cost().Total() - before
	for _, words := range []iter.Seq[mealy.Word]{
		within(rehearsing*pairs+leastRehearsing, w.rehearsals()),
		within(sweeping*pairs, w.sweep()),
		within(carrying*pairs, w.carries()),
		within(mostSilence, l.silentRuns()),
		l.repetitions(repeating*pairs+spare, spare),
	} {
		if err == nil {
			_, err = l.test(ctx, words)
		}
	}
	return err
}

// within yields words until they have cost the budget.
func within(budget float64, words iter.Seq[mealy.Word]) iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		left := budget
		for word := range words {
			if left <= 0 || !yield(word) {
				return
			}
			left -= float64(1 + len(word))
		}
	}
}

// probe yields the random walks that follow the last check.
func (l *learner) probe() iter.Seq[mealy.Word] {
	return func(yield func(mealy.Word) bool) {
		for left := l.opts.Probe; left > 0; {
			word := l.randomWord(min(left, 20+2*l.basis.size()))
			if left -= len(word); !yield(word) {
				return
			}
		}
	}
}

func (l *learner) randomWord(length int) mealy.Word {
	word := make(mealy.Word, length)
	for i := range word {
		word[i] = mealy.Input(l.random.IntN(len(l.class)))
	}
	return word
}
