package suite

import (
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/prover"
	"sfsm/internal/finite/testtree"
)

// A weaver overlaps checks: every stretch of a test is a route with a check, and
// the whole rest of the test is its probe. It grows one test at a time. Invariant:
// the test ends with a probe. A move cuts that probe short or not, goes on to a
// pending check, and ends with a new probe.
//
// Nothing here bears on completeness: the prover reads the tests afterwards, and
// the builder fills the few gaps. Cost: checks × the moves tried for each.
type weaver struct {
	routes     *prover.Routes
	planner    *planner
	draft      *draft
	effort     int // the most routes to look at from one position
	stepWeight int32
	fixed      int // the inputs before the test's last probe, which no move cuts
	search     *search

	// The search for one move.
	cut     int           // the inputs of the test that the move keeps
	loss    int32         // the worth of the credit beyond cut
	trial   testtree.Path // the test up to cut, and the move so far
	credits []credit      // of the move so far
	probes  []probe       // memory for probesFor
	tries   int           // what is left of effort
	best    move
}

type move struct {
	cut   int // -1 for no move
	word  mealy.Word
	probe mealy.Word
	merit int32
}

// weave lengthens the builder's tests and adds more, so that hardly a check is pending.
func weave(b *builder) {
	r, d := b.routes, newDraft(b)
	moves := min(max(fewestMoves, movesTried/int(r.Checks())), mostMoves)
	w := &weaver{routes: r, planner: b.planner, draft: d, effort: routesPerMove * moves, stepWeight: b.weights.step, search: newSearch(r, false)}
	// The base proves one extra state less. So that a run that is cut short has got
	// past it, its tests share half of the work and no more.
	ends, all := b.tree.TestEnds(), d.left
	for i := 0; i < len(ends) && !b.stopped(); i++ {
		w.grow(b.tree.Path(ends[i]).Word, all-all*(i+1)/(2*len(ends)))
		b.tree.Add(ends[i], d.path.Word[b.tree.Length(ends[i]):])
	}
	// New tests begin with the cover's word for a state whose routes are pending.
	for _, state := range r.Cover.Order {
		for d.pending[0][state] > 0 && !b.stopped() {
			w.grow(r.Cover.Word(state), 0)
			if !d.advances() {
				break
			}
			b.tree.Add(0, d.path.Word)
		}
	}
}

// grow makes a test the draft, and adds moves to it until only so much is left pending.
func (w *weaver) grow(test mealy.Word, leave int) {
	w.draft.begin(test)
	w.fixed = len(test)
	for moved := true; moved && w.draft.left > leave && len(w.draft.path.Word) < longestTest(w.routes) && !w.planner.stopped(); {
		moved = w.advance()
	}
}

// advance makes the best move, and reports whether there is one.
func (w *weaver) advance() bool {
	d := w.draft
	w.trial = testtree.Path{Word: append(w.trial.Word[:0], d.path.Word...), States: append(w.trial.States[:0], d.path.States...)}
	// Try the moves from the end of the test, and then those that cut more and more of its last probe.
	w.cut, w.loss, w.best.cut = len(d.path.Word), 0, -1
	w.tryOverlaps()
	w.tryTravel()
	for w.cut > w.fixed && !w.planner.stopped() {
		w.loss += d.positions[w.cut].worth
		d.revoke(w.cut)
		w.cut--
		w.tryOverlaps()
	}

	// Put back as much of the probe as the best move keeps.
	rest := append(w.trial.Word[:0], d.path.Word[w.cut:]...)
	if w.best.cut < 0 {
		d.replace(w.cut, rest, nil)
		return false
	}
	rest = append(rest[:w.best.cut-w.cut], w.best.word...)
	w.fixed = w.cut + len(rest)
	d.replace(w.cut, rest, w.best.probe)
	return true
}

func (w *weaver) truncate(length int) { w.trial = w.trial.Prefix(length) }

// tryOverlaps tries the routes that the test has begun at the cut.
func (w *weaver) tryOverlaps() {
	w.truncate(w.cut)
	for begun := min(w.routes.Extra, w.cut); begun >= 0; begun-- {
		if id := w.routes.Number(w.trial.States[w.cut-begun], w.trial.Word[w.cut-begun:]); id >= 0 {
			w.tries = w.effort
			w.tryRoutes(id, begun)
		}
	}
}

// tryTravel tries the routes from the nearest states, unless a new test would be there as soon.
func (w *weaver) tryTravel() {
	w.tries = w.effort
	for v := range w.search.from(w.draft.path.States[w.cut], nil) {
		if w.tries <= 0 || w.best.cut >= 0 && v.distance > 1 {
			return
		}
		if v.distance > 0 && w.draft.pending[0][v.state] > 0 && int(v.distance) < w.routes.Cover.Length[v.state] {
			way := w.search.wayBack(v)
			slices.Reverse(way)
			w.trial.Push(w.routes.Machine, way...)
			w.tryRoutes(int(v.state), 0)
			w.truncate(w.cut)
		}
	}
}

// tryRoutes tries the pending routes that begin with the walk that ends the trial, given its number and length.
func (w *weaver) tryRoutes(id, begun int) {
	r := w.routes
	if w.draft.pending[begun][id] == 0 {
		return
	}
	if begun == r.Extra {
		w.tries--
		if w.draft.isDeepest(id, w.trial) {
			w.tryChecks(id)
		}
		return
	}
	// After a loop, the test is not sure to be at depth 0 for a route that begins with that loop or an earlier one.
	length := len(w.trial.Word)
	state, lastLoop := w.trial.States[length], -1
	for i := length - 1; begun == 0 && i >= 0 && w.trial.States[i] == state; i-- {
		lastLoop = max(lastLoop, r.Digit[w.trial.Word[i]])
	}
	for digit, input := range r.Traversal {
		next := id*len(r.Traversal) + digit
		if w.tries > 0 && w.draft.pending[begun+1][next] > 0 && (digit > lastLoop || r.Machine.Edge(state, input).Target != state) {
			w.trial.Push(r.Machine, input)
			w.tryRoutes(next, begun+1)
			w.truncate(length)
		}
	}
}

// tryChecks tries the pending checks of the route that the trial ends with.
func (w *weaver) tryChecks(id int) {
	d, length := w.draft, len(w.trial.Word)
	w.credits = w.credits[:0]
	for at := w.cut + 1; at <= length; at++ {
		w.credits = append(w.credits, d.creditFor(w.trial.Prefix(at)))
	}
	deepest := w.trial.States[length]
	for _, input := range w.routes.Checked[deepest] {
		if check := w.routes.CheckAt(id, deepest, input); w.tries > 0 && (d.forecast.Candidates[check] != prover.Identified || !d.forecast.Seen[check]) {
			w.tries -= routesPerMove
			c := d.creditAt(id, deepest, input)
			w.trial.Push(w.routes.Machine, input)
			for _, probe := range w.probesFor(&c) {
				w.tryMove(&c, probe)
			}
			w.truncate(length)
		}
	}
}

// probesFor returns good ways to end a test after a check.
func (w *weaver) probesFor(c *credit) []probe {
	if c.probed == prover.NoCheck {
		return append(w.probes[:0], probe{end: c.target})
	}
	first := w.planner.plan(c.target, c.before).first
	if !w.draft.missesDeepest(c, first[0].word) {
		return first
	}
	// The plan would leave the deepest state as a candidate, so add the probes that do not.
	w.probes = append(w.probes[:0], first...)
	for _, probe := range w.planner.probes[c.target] {
		if !w.draft.missesDeepest(c, probe.word) && !w.planner.sets.Has(probe.lookalikes, c.deepest) {
			w.probes = append(w.probes, probe)
		}
	}
	return w.probes
}

// tryMove keeps the trial, whose last input earns c, with a probe if that is the best move yet.
func (w *weaver) tryMove(c *credit, probe probe) {
	d, word, set := w.draft, w.trial.Word, probe.lookalikes
	gain := d.worth(c, probe.word, set) - w.loss
	// The move also lengthens the probes of the checks before it, back to where the lookalikes stay the same.
	for at := len(word) - 1; at > 0; at-- {
		set = w.planner.sets.Before(set, w.trial.States[at], word[at])
		if at > w.cut {
			gain += d.worth(&w.credits[at-w.cut-1], word[at:], set)
		} else if p := &d.positions[at]; at < w.cut && p.lookalikes == set {
			break
		} else if p.probed != prover.NoCheck {
			gain += d.worth(&p.credit, word[at:], set) - p.worth
		}
	}
	merit := gain*savedStepWorth - w.stepWeight*(int32(len(word))+w.planner.price(probe))
	if gain > 0 && (w.best.cut < 0 || merit > w.best.merit) {
		w.best = move{w.cut, append(w.best.word[:0], word[w.cut:]...), probe.word, merit}
	}
}
