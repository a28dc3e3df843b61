package suite

import (
	"context"
	"iter"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite/rivals"
)

// The prover reads off a tree of tests what they show about each check.
// Invariant: in a system that passes and has the shape of a route, a check of that
// route leads to a copy of one of its rivals, and has the right output if seen.
// Each deduction uses earlier ones only. Cost: checks × states × a probe's length.
type prover struct {
	tally
	*tree
	sets    *rivals.Table // nil if rivals are not tracked
	basis   []int32       // by state: the node of its word in the cover
	latest  []int32       // by check: the last node reached by it, or 0
	links   []link        // by node
	scratch path
	tire    func() // is called when the work outgrows the problem
}

type link struct {
	earlier int32 // the previous node reached by the same check, or 0
	// obstacle is why the node may not be the deepest state of the route that ends in it.
	obstacle check
}

const unexamined = never - 1

// Rivals that take long to part, as in a counter, make the prover slow. These
// bounds are a second or so, and as much again for a million nodes.
const (
	visitsAllowed = 100_000_000
	visitsPerNode = 100
)

func newProver(r *routes, t *tree) *prover {
	p := &prover{tally: newTally(r), tree: t, basis: make([]int32, len(r.machine.States))}
	p.latest, p.links = make([]int32, len(p.seen)), make([]link, 0, cap(t.nodes))
	for _, state := range r.cover.order[1:] {
		p.basis[state] = t.add(p.basis[r.cover.parent[state]], mealy.Word{r.cover.input[state]})
	}
	return p
}

// index lists the nodes that were added since the last call under their checks.
func (p *prover) index() {
	for at := int32(len(p.links)); int(at) < len(p.nodes); at++ {
		p.links = append(p.links, link{obstacle: unexamined})
		if parent := p.nodes[at].parent; at > 0 {
			if id := p.routeInto(parent, p.extra); id >= 0 {
				if c := p.check(id, p.nodes[parent].state, p.class[p.nodes[at].input]); c != never {
					p.links[at].earlier, p.latest[c] = p.latest[c], at
				}
			}
		}
	}
}

// routeInto returns the number of the walk of some length that ends in a node, or -1.
func (p *prover) routeInto(at int32, length int) int {
	if int(p.nodes[at].depth) < length {
		return -1
	}
	var inputs [longestRoute]mealy.Input
	for i := length - 1; i >= 0; i-- {
		inputs[i], at = p.nodes[at].input, p.nodes[at].parent
	}
	return p.number(p.nodes[at].state, inputs[:length])
}

// isDeepest reports whether a node at the end of the route is sure to be its deepest state.
func (p *prover) isDeepest(at *route, node int32) bool {
	obstacle := &p.links[node].obstacle
	if *obstacle == unexamined || *obstacle >= 0 && p.rivals[*obstacle] == identified {
		p.trace(node, &p.scratch)
		*obstacle = p.obstacle(at, p.scratch)
	}
	return *obstacle == noCheck
}

// occurrences yields the nodes that are sure to be reached by a check, or by
// another input of its class.
func (p *prover) occurrences(at *route, c check) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for node := p.latest[c]; node != 0; node = p.links[node].earlier {
			if p.isDeepest(at, p.nodes[node].parent) && !yield(node) {
				return
			}
		}
	}
}

// deduce brings the check of input up to date, and reports whether it advanced.
func (p *prover) deduce(at *route, input mealy.Input) bool {
	state := at.states[p.extra]
	c := p.check(at.id, state, input)
	if !p.pending(c, state, input) {
		return false
	}
	before, seen := p.rivals[c], p.seen[c]
	for node := range p.occurrences(at, p.check(at.id, state, p.class[input])) {
		p.seen[c] = p.seen[c] || p.nodes[node].input == input
		if p.rivals[c] != identified && p.sets != nil && p.nodes[node].first != 0 {
			p.rivals[c] = p.survivors(at, p.rivals[c], node)
		}
		if p.seen[c] && (p.rivals[c] == identified || p.sets == nil) {
			break
		}
	}
	return p.rivals[c] != before || p.seen[c] != seen
}

// deduceRoute deduces until nothing more follows, and reports whether anything did.
func (p *prover) deduceRoute(at *route) bool {
	inputs := p.checked[at.states[p.extra]]
	advanced := false
	for i, idle := 0, 0; idle < len(inputs); i = (i + 1) % len(inputs) {
		if idle++; p.deduce(at, inputs[i]) {
			advanced, idle = true, 0
		}
	}
	return advanced
}

// deduceAll reads everything off the tree that follows from it.
func (p *prover) deduceAll(ctx context.Context) {
	p.index()
	for again := true; again; {
		again = false
		for at := range p.all() {
			if ctx.Err() != nil {
				return
			}
			// Routes depend on each other only if there are no extra states.
			again = p.deduceRoute(at) && p.extra == 0 || again
		}
	}
}

// survivors returns the members of set that a node may be a copy of.
func (p *prover) survivors(at *route, set rivals.Set, node int32) rivals.Set {
	if p.visits > visitsAllowed+visitsPerNode*len(p.nodes) {
		p.tire()
	}
	state, deepest := p.nodes[node].state, at.states[p.extra]
	survives := func(rival mealy.State) bool { return rival == state || !p.rulesOut(at, rival, node) }
	// With extra states, only the deepest can give a wrong output at once.
	alike := set
	for child := p.nodes[node].first; child != 0 && p.extra > 0; child = p.nodes[child].sibling {
		alike = p.sets.Meet(alike, p.sets.Before(rivals.All, state, p.nodes[child].input))
	}
	dropped := p.sets.Has(set, deepest) && !p.sets.Has(alike, deepest)
	if set = p.sets.Filter(alike, survives); dropped && survives(deepest) {
		set = p.sets.With(set, deepest)
	}
	if p.sets.Size(set) == 1 {
		return identified
	}
	return set
}

// rulesOut reports whether the words after a node tell it from every copy of rival.
func (p *prover) rulesOut(at *route, rival mealy.State, node int32) bool {
	for depth := range p.extra + 1 {
		if depth > 0 && at.states[depth] != rival || p.contradicts(at, rival, 1<<depth, node) {
			continue
		}
		twin := p.basis[rival]
		if depth > 0 {
			twin, _ = p.follow(p.basis[at.states[0]], at.inputs[:depth])
		}
		if !p.apart(node, twin) {
			return false
		}
	}
	return true
}

// contradicts reports whether what is known of the copies of rival at some depths
// makes them all answer differently from a node.
func (p *prover) contradicts(at *route, rival mealy.State, where depths, node int32) bool {
	m, state := p.machine, p.nodes[node].state
	for child := p.nodes[node].first; child != 0 && rival != state; child = p.nodes[child].sibling {
		p.visits++
		input, from := p.nodes[child].input, where
		edge := m.Edge(rival, input)
		differs := edge.Output != m.Edge(state, input).Output
		if where&p.deepest() != 0 {
			id := p.deepRoute(at, rival)
			if differs {
				if c := p.check(id, rival, input); c == never || !p.seen[c] {
					continue
				}
			} else if c := p.check(id, rival, p.class[input]); c == never || p.rivals[c] != identified {
				if c == never || !p.apartFromCheck(at, c, child) {
					continue
				}
				from &^= p.deepest()
			}
		}
		if differs || from == 0 || p.contradicts(at, edge.Target, p.step(at, rival, from, input, edge.Target), child) {
			return true
		}
	}
	return false
}

func (p *prover) apartFromCheck(at *route, c check, node int32) bool {
	for other := range p.occurrences(at, c) {
		if p.apart(node, other) {
			return true
		}
	}
	return false
}
