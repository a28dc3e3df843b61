package suite

import (
	"context"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite/rivals"
)

// The weaver overlaps checks: every stretch of a test is a route with a check, and
// the whole rest of the test is its probe. It grows one test at a time. Invariant:
// the test ends with a probe, and the tally credits each check in it. A move cuts
// that probe short or not, goes on to a pending check, and ends with a new probe.
//
// The weaver hopes that no rival passes through the deepest state, so its tally
// proves nothing: the prover reads the tests afterwards, and the builder mends
// the few gaps. Cost: checks × the moves tried for each.
type weaver struct {
	tally
	planner *rivals.Planner
	effort  int       // the most moves to try from one place
	waiting [][]int32 // by length and number of a walk: the pending checks whose routes begin so
	left    int       // the sum of waiting[0]
	thrift  int32

	path
	places []place // one more than word has inputs
	open   int     // the word may be cut from here on

	trial   path // the test up to cut, and a move
	credits []credit
	cut     int
	loss    int32 // of the credit beyond cut
	tries   int
	best    move
	route   route
	exits   [][]hop
	queue   []hop
	visited []int
	search  int
}

// A place is the point between two inputs of the test.
type place struct {
	lookalikes rivals.Set // for the rest of the test
	credit
}

// A credit records what the input before a place does for the tally.
type credit struct {
	route  int
	seen   check      // the check whose output it is the first to see, or noCheck
	probed check      // the check whose rivals it reduces, or noCheck
	before rivals.Set // the rivals without it
}

var noCredit = credit{seen: noCheck, probed: noCheck}

type move struct {
	cut   int
	word  mealy.Word
	probe mealy.Word
	worth int32
}

const (
	movesTried = 150_000 // from one place for each check, in all
	fullWorth  = 8       // of a step saved
)

func newWeaver(proved tally, planner *rivals.Planner, thrift int32) *weaver {
	w := &weaver{tally: tally{proved.routes, slices.Clone(proved.rivals), slices.Clone(proved.seen)}, planner: planner, thrift: thrift}
	w.effort = min(max(6, movesTried/len(w.rivals)), 32)
	w.exits, w.visited = proved.exits(), make([]int, len(w.machine.States))
	for walks := len(w.machine.States); len(w.waiting) <= w.extra; walks *= len(w.alphabet) {
		w.waiting = append(w.waiting, make([]int32, walks))
	}
	for id := range w.count() {
		if !w.decode(id, &w.route) {
			continue
		}
		state := w.route.states[w.extra]
		for _, input := range w.checked[state] {
			c := w.check(id, state, input)
			w.seen[c] = w.seen[c] || w.roles[w.edge(state, input)]&observe == 0
			if !w.seen[c] {
				w.wait(id, 1)
			}
			if w.rivals[c] != identified {
				w.wait(id, 1)
			}
		}
	}
	return w
}

func (w *weaver) wait(id int, change int32) {
	w.left += int(change)
	for length := w.extra; length >= 0; length, id = length-1, id/len(w.alphabet) {
		w.waiting[length][id] += change
	}
}

// weave lengthens tests and adds to them until no check is pending.
func (w *weaver) weave(ctx context.Context, tests []mealy.Word) []mealy.Word {
	// The base proves one extra state less. So that a run that is cut short has got
	// past it, its tests share half of the work and no more.
	all := w.left
	for i := 0; i < len(tests) && ctx.Err() == nil; i++ {
		w.grow(tests[i], all-all*(i+1)/(2*len(tests)))
		tests[i] = slices.Clone(w.word)
	}
	for _, state := range w.cover.order {
		for w.waiting[0][state] > 0 && ctx.Err() == nil {
			if w.grow(w.cover.word(state), 0); !slices.ContainsFunc(w.places, w.advances) {
				break
			}
			tests = append(tests, slices.Clone(w.word))
		}
	}
	return tests
}

func (w *weaver) advances(p place) bool {
	return p.seen != noCheck || p.probed != noCheck && w.rivals[p.probed] != p.before
}

// grow makes test the current one, and adds moves while more than spared checks are pending.
func (w *weaver) grow(test mealy.Word, spared int) {
	w.states, w.places = append(w.states[:0], w.machine.Initial), append(w.places[:0], place{rivals.All, noCredit})
	w.open = len(test)
	w.replace(0, test, nil)
	for w.left > spared && len(w.word) < w.longestTest() && w.advance() {
	}
}

// replace puts word and probe in place of what follows cut, which must have no credit.
func (w *weaver) replace(cut int, word, probe mealy.Word) {
	w.path, w.places = w.prefix(cut), w.places[:cut+1]
	w.push(w.machine, word...)
	w.push(w.machine, probe...)
	for len(w.places) < len(w.states) {
		w.places = append(w.places, place{rivals.All, noCredit})
	}
	at, set := len(w.word), rivals.All
	for ; at > 0 && (at > cut || w.places[at].lookalikes != set); at-- {
		w.places[at].lookalikes = set
		w.revoke(at)
		set = w.planner.Before(set, w.states[at-1], w.word[at-1])
	}
	for at++; at <= len(w.word); at++ {
		w.places[at].credit = w.creditFor(w.prefix(at))
		w.grant(at)
	}
}

// creditFor returns what the last input of a path can do.
func (w *weaver) creditFor(p path) credit {
	word, last := p.word, len(p.word)-1
	if last < w.extra {
		return noCredit
	}
	id, end := w.number(p.states[last-w.extra], word[last-w.extra:last]), p.states[last]
	if id < 0 || w.waiting[w.extra][id] == 0 {
		return noCredit
	}
	c := noCredit
	if seen := w.check(id, end, word[last]); seen != never && !w.seen[seen] {
		c.seen = seen
	}
	if probed := w.check(id, end, w.class[word[last]]); probed != never && w.rivals[probed] != identified {
		c.probed, c.before = probed, w.rivals[probed]
	}
	if c == noCredit || !w.isDeepest(id, p.prefix(last)) {
		return noCredit
	}
	c.route = id
	return c
}

func (w *weaver) isDeepest(id int, p path) bool {
	w.decode(id, &w.route)
	return w.obstacle(&w.route, p) == noCheck
}

func (w *weaver) grant(at int) {
	p := &w.places[at]
	if p.seen != noCheck {
		w.seen[p.seen] = true
		w.wait(p.route, -1)
	}
	if p.probed != noCheck {
		if w.rivals[p.probed] = w.planner.Meet(p.before, p.lookalikes); w.planner.Size(w.rivals[p.probed]) == 1 {
			w.rivals[p.probed] = identified
			w.wait(p.route, -1)
		}
	}
}

// revoke takes back the credit of a place. Later places must have none.
func (w *weaver) revoke(at int) {
	p := &w.places[at]
	if p.seen != noCheck {
		w.seen[p.seen] = false
		w.wait(p.route, 1)
	}
	if p.probed != noCheck {
		if w.rivals[p.probed] == identified {
			w.wait(p.route, 1)
		}
		w.rivals[p.probed] = p.before
	}
	p.credit = noCredit
}

// worth returns the steps that a credit saves, if the rest of the test leaves lookalikes of state.
func (w *weaver) worth(c credit, state mealy.State, lookalikes rivals.Set) int32 {
	var worth int32
	if c.seen != noCheck && (c.probed == noCheck || c.probed != c.seen) {
		worth = int32(w.extra + 2)
	}
	if c.probed != noCheck {
		worth += w.planner.Plan(state, c.before).Cost - w.planner.Plan(state, w.planner.Meet(c.before, lookalikes)).Cost
	}
	return worth
}

// advance makes the best move, and reports whether there is one.
func (w *weaver) advance() bool {
	w.trial = path{append(w.trial.word[:0], w.word...), append(w.trial.states[:0], w.states...)}
	w.cut, w.loss, w.best.cut = len(w.word), 0, -1
	w.tryOverlaps()
	w.tryTravel()
	for w.cut > w.open {
		p := w.places[w.cut]
		w.loss += w.worth(p.credit, w.states[w.cut], p.lookalikes)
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

// tryTravel tries the routes from the nearest states, unless a new test would be there sooner.
func (w *weaver) tryTravel() {
	w.search++
	w.tries = w.effort
	w.queue = append(w.queue[:0], hop{state: w.trial.states[w.cut]})
	for i := 0; i < len(w.queue) && w.tries > 0; i++ {
		h := w.queue[i]
		if w.best.cut >= 0 && h.distance > 1 {
			break
		}
		if i > 0 && w.waiting[0][h.state] > 0 && int(h.distance) < w.cover.length[h.state] {
			w.travel(h)
			w.tryRoutes(int(h.state), 0)
			w.truncate(w.cut)
		}
		for _, exit := range w.exits[h.state] {
			if len(w.queue) < statesSearched && w.visited[exit.state] != w.search {
				w.visited[exit.state] = w.search
				w.queue = append(w.queue, hop{exit.state, exit.input, int32(i), h.distance + 1})
			}
		}
	}
}

func (w *weaver) travel(h hop) {
	if h.distance > 0 {
		w.travel(w.queue[h.next])
		w.trial.push(w.machine, h.input)
	}
}

// tryRoutes tries the pending checks of the routes that begin as the trial ends.
func (w *weaver) tryRoutes(id, begun int) {
	if w.waiting[begun][id] == 0 {
		return
	}
	length := len(w.trial.word)
	if begun < w.extra {
		for digit, input := range w.alphabet {
			if next := id*len(w.alphabet) + digit; w.tries > 0 && w.waiting[begun+1][next] > 0 {
				w.trial.push(w.machine, input)
				w.tryRoutes(next, begun+1)
				w.truncate(length)
			}
		}
		return
	}
	if !w.isDeepest(id, w.trial) {
		return
	}
	w.credits = w.credits[:0]
	for at := w.cut + 1; at <= length; at++ {
		w.credits = append(w.credits, w.creditFor(w.trial.prefix(at)))
	}
	state := w.trial.states[length]
	for _, input := range w.checked[state] {
		c, probed := noCredit, w.check(id, state, w.class[input])
		if seen := w.check(id, state, input); !w.seen[seen] {
			c.seen = seen
		} else if w.class[input] != input {
			continue
		}
		if w.rivals[probed] != identified {
			c.probed, c.before = probed, w.rivals[probed]
		}
		if c != noCredit && w.tries > 0 {
			w.tries--
			w.trial.push(w.machine, input)
			w.tryProbes(c)
			w.truncate(length)
		}
	}
}

// tryProbes tries ways to end the trial, whose last input earns c.
func (w *weaver) tryProbes(c credit) {
	length := len(w.trial.word)
	state := w.trial.states[length]
	probes := []rivals.Probe{{End: state}}
	if c.probed != noCheck {
		probes = w.planner.Plan(state, c.before).First
	}
	for _, probe := range probes {
		set := probe.Lookalikes
		gain := w.worth(c, state, set) - w.loss
		for at := length - 1; at > 0; at-- {
			set = w.planner.Before(set, w.trial.states[at], w.trial.word[at])
			if at > w.cut {
				gain += w.worth(w.credits[at-w.cut-1], w.trial.states[at], set)
				continue
			}
			p := &w.places[at]
			if p.lookalikes == set {
				break
			}
			if p.probed != noCheck {
				gain += w.worth(p.credit, w.states[at], set) - w.worth(p.credit, w.states[at], p.lookalikes)
			}
		}
		worth := gain*fullWorth - w.thrift*(int32(length)+w.planner.Price(probe))
		if gain > 0 && (w.best.cut < 0 || worth > w.best.worth) {
			w.best = move{w.cut, append(w.best.word[:0], w.trial.word[w.cut:]...), probe.Word, worth}
		}
	}
}
