package suite

import (
	"context"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite/rivals"
)

// The weaver overlaps checks: every stretch of a test is a route with a check, and
// the whole rest of the test is its probe. It grows one test at a time. Invariant:
// the test ends with a probe. A move cuts that probe short or not, goes on to a
// pending check, and ends with a new probe.
//
// Nothing here bears on completeness: the prover reads the tests afterwards, and
// the builder mends the few gaps. Cost: checks × the moves tried for each.
type weaver struct {
	*draft
	effort int // the most routes to look at from one place
	thrift int32
	open   int // the test may be cut from here on

	cut     int
	loss    int32    // of the credit beyond cut
	trial   path     // the test up to cut, and a move
	credits []credit // of the move
	probes  []rivals.Probe
	tries   int
	best    move

	exits  [][]hop
	search search
}

type move struct {
	cut   int // -1 for no move
	word  mealy.Word
	probe mealy.Word
	merit int32
}

const (
	movesTried    = 150_000 // from one place for each check, in all
	routesInAMove = 8       // that can be looked at in the time of trying one
	fullWorth     = 8       // of a step saved
)

// weave returns the builder's tests, lengthened, and more, so that hardly a check is pending.
func weave(ctx context.Context, b *builder) []mealy.Word {
	w := &weaver{draft: newDraft(b), effort: routesInAMove * min(max(6, movesTried/len(b.rivals)), 32), thrift: b.thrift, exits: b.exits()}
	// The base proves one extra state less. So that a run that is cut short has got
	// past it, its tests share half of the work and no more.
	tests, all := b.tests(), w.left
	for i := 0; i < len(tests) && ctx.Err() == nil; i++ {
		tests[i] = w.grow(tests[i], all-all*(i+1)/(2*len(tests)))
	}
	for _, state := range w.cover.order {
		for w.waiting[0][state] > 0 && ctx.Err() == nil {
			test := w.grow(w.cover.word(state), 0)
			if !w.advances() {
				break
			}
			tests = append(tests, test)
		}
	}
	return tests
}

// grow adds moves to a test while more than spared is pending.
func (w *weaver) grow(test mealy.Word, spared int) mealy.Word {
	w.begin(test)
	w.open = len(test)
	for w.left > spared && len(w.word) < w.longestTest() && w.advance() {
	}
	return slices.Clone(w.word)
}

// advance makes the best move, and reports whether there is one.
func (w *weaver) advance() bool {
	w.trial = path{append(w.trial.word[:0], w.word...), append(w.trial.states[:0], w.states...)}
	w.cut, w.loss, w.best.cut = len(w.word), 0, -1
	w.tryOverlaps()
	w.tryTravel()
	for w.cut > w.open {
		w.loss += w.worthAt(w.cut)
		w.revoke(w.cut)
		w.cut--
		w.tryOverlaps()
	}

	rest := append(w.trial.word[:0], w.word[w.cut:]...)
	if w.best.cut < 0 {
		w.replace(w.cut, rest, nil)
		return false
	}
	rest = append(rest[:w.best.cut-w.cut], w.best.word...)
	w.open = w.cut + len(rest)
	w.replace(w.cut, rest, w.best.probe)
	return true
}

func (w *weaver) truncate(length int) { w.trial = w.trial.prefix(length) }

// tryOverlaps tries the routes that the test has begun at the cut.
func (w *weaver) tryOverlaps() {
	w.truncate(w.cut)
	for begun := min(w.extra, w.cut); begun >= 0; begun-- {
		if id := w.number(w.trial.states[w.cut-begun], w.trial.word[w.cut-begun:]); id >= 0 {
			w.tries = w.effort
			w.tryRoutes(id, begun)
		}
	}
}

// tryTravel tries the routes from the nearest states, unless a new test would be there as soon.
func (w *weaver) tryTravel() {
	w.tries = w.effort
	for h := range w.search.from(w.states[w.cut], w.exits, nil) {
		if w.tries <= 0 || w.best.cut >= 0 && h.distance > 1 {
			return
		}
		if h.distance > 0 && w.waiting[0][h.state] > 0 && int(h.distance) < w.cover.length[h.state] {
			way := w.search.wayBack(h)
			slices.Reverse(way)
			w.trial.push(w.machine, way...)
			w.tryRoutes(int(h.state), 0)
			w.truncate(w.cut)
		}
	}
}

// tryRoutes tries the pending routes that begin as the trial ends.
func (w *weaver) tryRoutes(id, begun int) {
	if w.waiting[begun][id] == 0 {
		return
	}
	if begun == w.extra {
		if w.tries--; w.isDeepest(id, w.trial) {
			w.tryChecks(id)
		}
		return
	}
	length := len(w.trial.word)
	state, spent := w.trial.states[length], -1
	// After a loop, the test is not sure to be in the cover for that loop or an earlier one.
	for i := length - 1; begun == 0 && i >= 0 && w.trial.states[i] == state; i-- {
		spent = max(spent, w.digit[w.trial.word[i]])
	}
	for digit, input := range w.alphabet {
		next := id*len(w.alphabet) + digit
		if w.tries > 0 && w.waiting[begun+1][next] > 0 && (digit > spent || w.machine.Edge(state, input).Target != state) {
			w.trial.push(w.machine, input)
			w.tryRoutes(next, begun+1)
			w.truncate(length)
		}
	}
}

// tryChecks tries the pending checks of the route that the trial ends with.
func (w *weaver) tryChecks(id int) {
	length := len(w.trial.word)
	w.credits = w.credits[:0]
	for at := w.cut + 1; at <= length; at++ {
		w.credits = append(w.credits, w.creditFor(w.trial.prefix(at)))
	}
	deepest := w.trial.states[length]
	for _, input := range w.checked[deepest] {
		if w.tries > 0 && w.pending(w.check(id, deepest, input), deepest, input) {
			w.tries -= routesInAMove
			c := w.creditAt(id, deepest, input)
			w.trial.push(w.machine, input)
			for _, probe := range w.probesFor(&c) {
				w.tryMove(&c, probe)
			}
			w.truncate(length)
		}
	}
}

// probesFor returns good ways to end a test after a check.
func (w *weaver) probesFor(c *credit) []rivals.Probe {
	if c.probed == noCheck {
		return append(w.probes[:0], rivals.Probe{End: c.state})
	}
	first := w.planner.Plan(c.state, c.before).First
	if !w.overlooks(c, first[0].Word) {
		return first
	}
	w.probes = append(w.probes[:0], first...)
	for _, probe := range w.planner.Probes(c.state) {
		if !w.overlooks(c, probe.Word) && !w.planner.Has(probe.Lookalikes, c.deepest) {
			w.probes = append(w.probes, probe)
		}
	}
	return w.probes
}

// tryMove keeps the trial, whose last input earns c, with a probe if that is the best move yet.
func (w *weaver) tryMove(c *credit, probe rivals.Probe) {
	word, set := w.trial.word, probe.Lookalikes
	gain := w.worth(c, probe.Word, set) - w.loss
	for at := len(word) - 1; at > 0; at-- {
		set = w.planner.Before(set, w.trial.states[at], word[at])
		if at > w.cut {
			gain += w.worth(&w.credits[at-w.cut-1], word[at:], set)
		} else if p := &w.places[at]; at < w.cut && p.lookalikes == set {
			break
		} else if p.probed != noCheck {
			gain += w.worth(&p.credit, word[at:], set) - w.worthAt(at)
		}
	}
	merit := gain*fullWorth - w.thrift*(int32(len(word))+w.planner.Price(probe))
	if gain > 0 && (w.best.cut < 0 || merit > w.best.merit) {
		w.best = move{w.cut, append(w.best.word[:0], word[w.cut:]...), probe.Word, merit}
	}
}
