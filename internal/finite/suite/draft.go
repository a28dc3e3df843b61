package suite

import (
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/prover"
	"sfsm/internal/finite/splitting"
	"sfsm/internal/finite/stateset"
	"sfsm/internal/finite/testtree"
)

// A draft is a test whose end can still be changed, with a forecast of what the prover
// will make of all tests so far. The forecast is quick and a little too high: it rules
// out a candidate by the model alone, even where the candidate's edges are not proved.
type draft struct {
	routes      *prover.Routes
	planner     *planner
	identifiers splitting.Identifiers
	forecast    prover.Tally
	pending     [][]int32 // by length and number of a walk: the outputs and successors left to do on the routes that begin so
	left        int       // the sum of pending[0]

	path      testtree.Path
	positions []position // one more than the word has inputs
	route     prover.Route
}

// A position is the point between two inputs of the test.
type position struct {
	lookalikes stateset.Set // the states that answer the rest of the test as the right one does
	credit
	after stateset.Set // the candidates with the credit
	worth int32        // the steps that the credit saves
}

// A credit records what the input before a position does for the forecast, so that it can be undone.
type credit struct {
	route   int
	deepest mealy.State  // where the route ends
	target  mealy.State  // where the input leads
	seen    prover.Check // the check whose output it is the first to see, or NoCheck
	probed  prover.Check // the check whose candidates it reduces, or NoCheck
	before  stateset.Set // the candidates without it
	cost    int32        // of the plan for those
}

var noCredit = credit{seen: prover.NoCheck, probed: prover.NoCheck}

func newDraft(b *builder) *draft {
	r := b.routes
	d := &draft{routes: r, planner: b.planner, identifiers: b.identifiers, forecast: b.prover.Tally()}
	for length := range r.Extra + 1 {
		d.pending = append(d.pending, make([]int32, int(r.Walks(length))))
	}
	for route := range r.All() {
		for _, input := range r.Checked[route.End()] {
			// An output that need not be seen counts as seen.
			c := r.Check(route, input)
			d.forecast.Seen[c] = d.forecast.Seen[c] || !r.Has(route.End(), input, prover.Observe)
			if !d.forecast.Seen[c] {
				d.addPending(route.ID(), 1)
			}
			if d.forecast.Candidates[c] != prover.Identified {
				d.addPending(route.ID(), 1)
			}
		}
	}
	return d
}

// addPending changes the count of a route, and of each walk that it begins with.
func (d *draft) addPending(id int, change int32) {
	d.left += int(change)
	for length := d.routes.Extra; length >= 0; length, id = length-1, id/len(d.routes.Traversal) {
		d.pending[length][id] += change
	}
}

// begin lets the credit of the current test stand, and goes on to another.
func (d *draft) begin(test mealy.Word) {
	d.path.States, d.positions = append(d.path.States[:0], d.routes.Machine.Initial), append(d.positions[:0], position{credit: noCredit})
	d.replace(0, test, nil)
}

// advances reports whether the test does anything for the forecast.
func (d *draft) advances() bool {
	return slices.ContainsFunc(d.positions, func(p position) bool {
		return p.seen != prover.NoCheck || p.probed != prover.NoCheck && p.after != p.before
	})
}

// replace puts word and probe in place of what follows cut, which must have no credit.
func (d *draft) replace(cut int, word, probe mealy.Word) {
	d.path, d.positions = d.path.Prefix(cut), d.positions[:cut+1]
	d.path.Push(d.routes.Machine, word...)
	d.path.Push(d.routes.Machine, probe...)
	for len(d.positions) < len(d.path.States) {
		d.positions = append(d.positions, position{credit: noCredit})
	}
	// The new end changes the lookalikes of the positions before it. Take back their
	// credit, as far as they change, and then grant it anew from left to right.
	at, set := len(d.path.Word), stateset.All
	for ; at > 0 && (at >= cut || d.positions[at].lookalikes != set); at-- {
		d.positions[at].lookalikes = set
		d.revoke(at)
		set = d.planner.sets.Before(set, d.path.States[at-1], d.path.Word[at-1])
	}
	for at++; at <= len(d.path.Word); at++ {
		d.positions[at].credit = d.creditFor(d.path.Prefix(at))
		d.grant(at)
	}
}

// creditFor returns what the last input of a path can do.
func (d *draft) creditFor(p testtree.Path) credit {
	last, extra := len(p.Word)-1, d.routes.Extra
	if last < extra {
		return noCredit
	}
	id := d.routes.Number(p.States[last-extra], p.Word[last-extra:last])
	if id < 0 || d.pending[extra][id] == 0 {
		return noCredit
	}
	c := d.creditAt(id, p.States[last], p.Word[last])
	if c.seen == prover.NoCheck && c.probed == prover.NoCheck || !d.isDeepest(id, p.Prefix(last)) {
		return noCredit
	}
	return c
}

// creditAt returns what input can do in the deepest state of a route.
func (d *draft) creditAt(id int, deepest mealy.State, input mealy.Input) credit {
	r := d.routes
	c := credit{route: id, deepest: deepest, target: r.Machine.Edge(deepest, input).Target, seen: prover.NoCheck, probed: prover.NoCheck}
	if seen := r.CheckAt(id, deepest, input); seen != prover.Never && !d.forecast.Seen[seen] {
		c.seen = seen
	}
	if probed := r.CheckAt(id, deepest, r.Class[input]); probed != prover.Never && d.forecast.Candidates[probed] != prover.Identified {
		c.probed, c.before = probed, d.forecast.Candidates[probed]
		c.cost = d.planner.plan(c.target, c.before).cost
	}
	return c
}

func (d *draft) isDeepest(id int, p testtree.Path) bool {
	return d.routes.Obstacle(d.routes.Decode(id, &d.route), p, &d.forecast) == prover.NoCheck
}

// grant enters the credit of a position in the forecast.
func (d *draft) grant(at int) {
	p := &d.positions[at]
	p.worth = d.worth(&p.credit, d.path.Word[at:], p.lookalikes)
	if p.seen != prover.NoCheck {
		d.forecast.Seen[p.seen] = true
		d.addPending(p.route, -1)
	}
	if p.probed != prover.NoCheck {
		p.after = d.candidatesAfter(&p.credit, d.path.Word[at:], p.lookalikes)
		d.forecast.Candidates[p.probed] = p.after
		if d.planner.sets.Size(p.after) == 1 {
			d.forecast.Candidates[p.probed] = prover.Identified
			d.addPending(p.route, -1)
		}
	}
}

// revoke takes back the credit of a position. Later positions must have none.
func (d *draft) revoke(at int) {
	p := &d.positions[at]
	if p.seen != prover.NoCheck {
		d.forecast.Seen[p.seen] = false
		d.addPending(p.route, 1)
	}
	if p.probed != prover.NoCheck {
		if d.forecast.Candidates[p.probed] == prover.Identified {
			d.addPending(p.route, 1)
		}
		d.forecast.Candidates[p.probed] = p.before
	}
	p.credit = noCredit
}

// candidatesAfter returns the candidates that remain if a check goes on with rest, which has lookalikes.
func (d *draft) candidatesAfter(c *credit, rest mealy.Word, lookalikes stateset.Set) stateset.Set {
	after := d.planner.sets.Intersect(c.before, lookalikes)
	if d.missesDeepest(c, rest) {
		return d.planner.sets.With(after, c.deepest)
	}
	return after
}

// missesDeepest reports whether rest cannot rule out the deepest state, because it
// begins with an edge of that state which a reduced suite never checks.
func (d *draft) missesDeepest(c *credit, rest mealy.Word) bool {
	if c.target == c.deepest || len(rest) == 0 || d.routes.Has(c.deepest, d.routes.Class[rest[0]], prover.Identify) {
		return false
	}
	return d.planner.sets.Has(c.before, c.deepest) &&
		!slices.ContainsFunc(d.identifiers[c.target], func(word mealy.Word) bool { return word[0] == rest[0] })
}

// worth returns the steps that a credit saves if its check goes on with rest, which has lookalikes.
func (d *draft) worth(c *credit, rest mealy.Word, lookalikes stateset.Set) (steps int32) {
	if c.seen != prover.NoCheck && c.seen != c.probed {
		steps = int32(d.routes.Extra + 2) // a step to the route, the route and the input
	}
	if c.probed != prover.NoCheck {
		steps += c.cost - d.planner.plan(c.target, d.candidatesAfter(c, rest, lookalikes)).cost
	}
	return steps
}
