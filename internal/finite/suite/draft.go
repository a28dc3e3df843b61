package suite

import (
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/splitting"
	"sfsm/internal/finite/suite/rivals"
)

// A draft is a test whose end can still be changed, and a tally of its own that
// credits every check in the test. The tally is hopeful: it takes the edges of
// the deepest state to be right when a rival passes through them.
type draft struct {
	tally
	planner     *rivals.Planner
	identifiers splitting.Identifiers
	waiting     [][]int32 // by length and number of a walk: what is pending on the routes that begin so
	left        int       // the sum of waiting[0]

	path
	places []place // one more than the word has inputs
	route  route
}

// A place is the point between two inputs of the test.
type place struct {
	lookalikes rivals.Set // for the rest of the test
	credit
	after rivals.Set // the rivals with the credit
}

// A credit records what the input before a place does for the tally.
type credit struct {
	route   int
	deepest mealy.State // where the route ends
	state   mealy.State // where the input leads
	seen    check       // the check whose output it is the first to see, or noCheck
	probed  check       // the check whose rivals it reduces, or noCheck
	before  rivals.Set  // the rivals without it
}

var noCredit = credit{seen: noCheck, probed: noCheck}

func (c *credit) empty() bool { return c.seen == noCheck && c.probed == noCheck }

func newDraft(b *builder) *draft {
	d := &draft{tally: tally{b.routes, slices.Clone(b.rivals), slices.Clone(b.seen)}, planner: b.planner, identifiers: b.identifiers}
	for walks := len(d.machine.States); len(d.waiting) <= d.extra; walks *= len(d.alphabet) {
		d.waiting = append(d.waiting, make([]int32, walks))
	}
	for at := range d.all() {
		state := at.states[d.extra]
		for _, input := range d.checked[state] {
			c := d.check(at.id, state, input)
			if d.seen[c] = d.seen[c] || d.roles[d.edge(state, input)]&observe == 0; !d.seen[c] {
				d.wait(at.id, 1)
			}
			if d.rivals[c] != identified {
				d.wait(at.id, 1)
			}
		}
	}
	return d
}

func (d *draft) wait(id int, change int32) {
	d.left += int(change)
	for length := d.extra; length >= 0; length, id = length-1, id/len(d.alphabet) {
		d.waiting[length][id] += change
	}
}

// begin lets the credit of the current test stand, and goes on to another.
func (d *draft) begin(test mealy.Word) {
	d.states, d.places = append(d.states[:0], d.machine.Initial), append(d.places[:0], place{credit: noCredit})
	d.replace(0, test, nil)
}

// advances reports whether the test does anything for the tally.
func (d *draft) advances() bool {
	return slices.ContainsFunc(d.places, func(p place) bool { return p.seen != noCheck || p.probed != noCheck && p.after != p.before })
}

// replace puts word and probe in place of what follows cut, which must have no credit.
func (d *draft) replace(cut int, word, probe mealy.Word) {
	d.path, d.places = d.prefix(cut), d.places[:cut+1]
	d.push(d.machine, word...)
	d.push(d.machine, probe...)
	for len(d.places) < len(d.states) {
		d.places = append(d.places, place{credit: noCredit})
	}
	at, set := len(d.word), rivals.All
	for ; at > 0 && (at >= cut || d.places[at].lookalikes != set); at-- {
		d.places[at].lookalikes = set
		d.revoke(at)
		set = d.planner.Before(set, d.states[at-1], d.word[at-1])
	}
	for at++; at <= len(d.word); at++ {
		d.places[at].credit = d.creditFor(d.prefix(at))
		d.grant(at)
	}
}

// creditFor returns what the last input of a path can do.
func (d *draft) creditFor(p path) credit {
	last := len(p.word) - 1
	if last < d.extra {
		return noCredit
	}
	id := d.number(p.states[last-d.extra], p.word[last-d.extra:last])
	if id < 0 || d.waiting[d.extra][id] == 0 {
		return noCredit
	}
	c := d.creditAt(id, p.states[last], p.word[last])
	if c.empty() || !d.isDeepest(id, p.prefix(last)) {
		return noCredit
	}
	return c
}

// creditAt returns what input can do in the deepest state of a route.
func (d *draft) creditAt(id int, deepest mealy.State, input mealy.Input) credit {
	c := credit{route: id, deepest: deepest, state: d.machine.Edge(deepest, input).Target, seen: noCheck, probed: noCheck}
	if seen := d.check(id, deepest, input); seen != never && !d.seen[seen] {
		c.seen = seen
	}
	if probed := d.check(id, deepest, d.class[input]); probed != never && d.rivals[probed] != identified {
		c.probed, c.before = probed, d.rivals[probed]
	}
	return c
}

func (d *draft) isDeepest(id int, p path) bool {
	d.decode(id, &d.route)
	return d.obstacle(&d.route, p) == noCheck
}

func (d *draft) grant(at int) {
	p := &d.places[at]
	if p.seen != noCheck {
		d.seen[p.seen] = true
		d.wait(p.route, -1)
	}
	if p.probed != noCheck {
		p.after = d.rivalsAfter(&p.credit, d.word[at:], p.lookalikes)
		if d.rivals[p.probed] = p.after; d.planner.Size(p.after) == 1 {
			d.rivals[p.probed] = identified
			d.wait(p.route, -1)
		}
	}
}

// revoke takes back the credit of a place. Later places must have none.
func (d *draft) revoke(at int) {
	p := &d.places[at]
	if p.seen != noCheck {
		d.seen[p.seen] = false
		d.wait(p.route, 1)
	}
	if p.probed != noCheck {
		if d.rivals[p.probed] == identified {
			d.wait(p.route, 1)
		}
		d.rivals[p.probed] = p.before
	}
	p.credit = noCredit
}

// rivalsAfter returns the rivals that remain if a check goes on with rest, which has lookalikes.
func (d *draft) rivalsAfter(c *credit, rest mealy.Word, lookalikes rivals.Set) rivals.Set {
	after := d.planner.Meet(c.before, lookalikes)
	if d.overlooks(c, rest) {
		return d.planner.With(after, c.deepest)
	}
	return after
}

// overlooks reports whether rest cannot rule out the deepest state, because it
// begins with an edge of it that a reduced suite never checks.
func (d *draft) overlooks(c *credit, rest mealy.Word) bool {
	if c.state == c.deepest || len(rest) == 0 || d.slot[d.edge(c.deepest, d.class[rest[0]])] >= 0 {
		return false
	}
	return d.planner.Has(c.before, c.deepest) &&
		!slices.ContainsFunc(d.identifiers[c.state], func(word mealy.Word) bool { return word[0] == rest[0] })
}

// worth returns the steps that a credit saves if its check goes on with rest, which has lookalikes.
func (d *draft) worth(c *credit, rest mealy.Word, lookalikes rivals.Set) (steps int32) {
	if c.seen != noCheck && c.seen != c.probed {
		steps = int32(d.extra + 2)
	}
	if c.probed != noCheck {
		steps += d.planner.Plan(c.state, c.before).Cost - d.planner.Plan(c.state, d.rivalsAfter(c, rest, lookalikes)).Cost
	}
	return steps
}

// worthAt returns the steps that the credit of a place saves.
func (d *draft) worthAt(at int) int32 {
	return d.worth(&d.places[at].credit, d.word[at:], d.places[at].lookalikes)
}
