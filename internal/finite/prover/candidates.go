package prover

import (
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/stateset"
)

// WouldRemain returns the candidates that would be left, or Identified, if word followed
// a check that should lead to target. It concludes nothing.
func (p *Prover) WouldRemain(route *Route, target mealy.State, candidates stateset.Set, word mealy.Word) stateset.Set {
	p.index()
	p.tree.Suppose(target, word, func(node int32) { candidates = p.remaining(route, candidates, node) })
	return candidates
}

// remaining returns the candidates that a node may be a copy of, given the words
// after it, or Identified if only the node's own state is left.
func (p *Prover) remaining(route *Route, candidates stateset.Set, node int32) stateset.Set {
	sets, state, end := p.opts.Sets, p.tree.State(node), route.End()
	stays := func(other mealy.State) bool { return other == state || !p.rulesOut(route, other, node) }

	// With extra states, only a copy of the route's end can give a wrong output. So
	// rule 9 removes all others that differ in a first output, without a look at each.
	alike := candidates
	if p.routes.Extra > 0 {
		for child := range p.tree.Children(node) {
			alike = sets.Intersect(alike, sets.Before(stateset.All, state, p.tree.Input(child)))
		}
	}
	left := sets.Filter(alike, stays)
	if sets.Has(candidates, end) && !sets.Has(alike, end) && stays(end) {
		left = sets.With(left, end)
	}
	if sets.Size(left) == 1 {
		return Identified
	}
	return left
}

// rulesOut reports whether the words after a node tell it from every copy of other.
func (p *Prover) rulesOut(route *Route, other mealy.State, node int32) bool {
	for depth := range p.routes.Extra + 1 {
		// By rule 3, other has one copy in the cover, and more only where the route has it.
		if depth > 0 && route.states[depth] != other || p.answersDifferently(route, other, only(depth), node) {
			continue
		}
		// Rule 8. The base has a word that reaches this copy. A node that is apart from
		// that word's node is another state.
		reached := p.cover[other]
		if depth > 0 {
			reached, _ = p.tree.Follow(p.cover[route.states[0]], route.inputs[:depth])
		}
		if !p.tree.Apart(node, reached) {
			return false
		}
	}
	return true
}

// answersDifferently reports whether the copies of other at some depths would all fail
// the tests that go on from a node. It runs those tests on what is proved of the copies.
func (p *Prover) answersDifferently(route *Route, other mealy.State, where depths, node int32) bool {
	r, state, deepest := p.routes, p.tree.State(node), only(p.routes.Extra)
	if other == state {
		return false
	}
	for child := range p.tree.Children(node) {
		p.tree.Work++
		input, from := p.tree.Input(child), where
		edge := r.Machine.Edge(other, input)

		// Rule 9. A copy gives the model's output if it is not the deepest state (rule 2),
		// or if that output has been seen (rule 6). It fails a test that expects another.
		if edge.Output != r.Machine.Edge(state, input).Output {
			if c := r.deepestCheck(route, other, input); where&deepest == 0 || c != Never && p.tally.Seen[c] {
				return true
			}
			continue
		}
		if where&deepest != 0 {
			c := r.deepestCheck(route, other, r.Class[input])
			identified := p.tally.identified(c)
			if c != Never && (!identified || p.opts.thorough) && p.apartFromSuccessor(route, c, child) {
				// Rule 10. Wherever this edge of the deepest state leads, the child is
				// not that state. So the node is not the deepest state.
				from &^= deepest
			} else if !identified {
				continue
			}
		}
		// Rule 11. The copies that are left move to copies of the model's successor, as in
		// rules 4 and 5. If those fail the tests after the child, these fail too.
		if from == 0 || p.answersDifferently(route, edge.Target, r.step(route, other, from, input, edge.Target), child) {
			return true
		}
	}
	return false
}

// apartFromSuccessor reports whether a node is apart from one that is sure to be the successor of a check.
func (p *Prover) apartFromSuccessor(route *Route, c Check, node int32) bool {
	for successor := range p.occurrences(c) {
		if p.IsDeepest(route, p.tree.Parent(successor)) && p.tree.Apart(node, successor) {
			return true
		}
	}
	return false
}
