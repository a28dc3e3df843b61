package ltl

import (
	"cmp"
	"context"

	"sfsm/internal/intern"
)

// A product pairs the states of a machine with those of an automaton. Its nodes
// are numbered breadth first, so a lower one is no further from the start.
type product struct {
	graph
	steps     *steps
	automaton *automaton
	budget    *budget
	pairs     intern.Table[[2]int32]
	component []int32
}

func newProduct(s *steps, n *negation, b *budget) *product {
	return &product{steps: s, automaton: newAutomaton(n, s.letters.Values, b), budget: b}
}

// violation returns a run of the machine that the automaton accepts, or nil if there is none.
func (p *product) violation(ctx context.Context) (*lasso, error) {
	complete, err := p.build(ctx)
	if complete {
		return p.completedLasso(), nil
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	// A cycle in a product that a limit cut short is a violation all the same.
	if entries := p.acceptingNodes(); len(entries) > 0 {
		return p.shortLasso(entries), nil
	}
	return nil, err
}

// build explores the product, and stops early if an edge completes a violation.
func (p *product) build(ctx context.Context) (complete bool, err error) {
	p.pairs.Number([2]int32{0, initial})
	for len(p.graph) < len(p.pairs.Values) && !complete && err == nil {
		pair := p.pairs.Values[len(p.graph)]
		var edges []edge
		for _, step := range p.steps.graph[pair[0]] {
			for _, a := range p.automaton.arcs(pair[1], p.steps.labels[step.label].letter) {
				edges = append(edges, edge{p.pairs.Number([2]int32{step.to, a.to}), step.label, a.postponed})
				complete = complete || a.to == fulfilled
			}
		}
		p.graph = append(p.graph, edges)
		p.budget.productEdges += len(edges)
		err = cmp.Or(ctx.Err(), p.budget.err())
	}
	p.graph = append(p.graph, make(graph, len(p.pairs.Values)-len(p.graph))...)
	return complete, err
}

// completedLasso returns the shortest lasso that starts with a path to a complete violation.
func (p *product) completedLasso() (best *lasso) {
	for node, pair := range p.pairs.Values {
		if pair[1] != fulfilled {
			continue
		}
		if l := p.steps.closeLoop(p.project(p.pathTo(int32(node)))); best == nil || len(l.path) < len(best.path) {
			best = l
		}
	}
	return best
}

// project returns a path of the product as one of the machine.
func (p *product) project(path []edge) []edge {
	for i := range path {
		path[i].to = p.pairs.Values[path[i].to][0]
	}
	return path
}

func (p *product) staysInside(from int32, e edge) bool { return p.component[from] == p.component[e.to] }

func (p *product) postponedBy(e edge) bitset { return p.automaton.postponements.Values[e.postponed] }

// acceptingNodes returns the nodes on cycles that postpone nothing for ever.
func (p *product) acceptingNodes() (nodes []int32) {
	p.component = p.components()
	// For each component with a cycle, find the obligations that all its edges postpone.
	forEver := map[int32]bitset{}
	for from, edges := range p.graph {
		component := p.component[from]
		postponed, cyclic := forEver[component]
		for _, e := range edges {
			if !p.staysInside(int32(from), e) {
				continue
			}
			if !cyclic {
				postponed, cyclic = p.postponedBy(e), true
			}
			postponed = postponed.intersection(p.postponedBy(e))
		}
		if cyclic {
			forEver[component] = postponed
		}
	}
	for node, component := range p.component {
		if postponed, cyclic := forEver[component]; cyclic && postponed.isEmpty() {
			nodes = append(nodes, int32(node))
		}
	}
	return nodes
}

// shortLasso returns the shortest of the lassos through the nearest entries.
// Finding the shortest of all is NP-hard.
func (p *product) shortLasso(entries []int32) (best *lasso) {
	const edgesToSpend = 2_000_000
	for _, entry := range entries[:min(len(entries), 1+edgesToSpend/p.budget.productEdges)] {
		stem := p.pathTo(entry)
		if best != nil && len(stem)+1 >= len(best.path) {
			break
		}
		if cycle := p.cycle(entry); best == nil || len(stem)+len(cycle) < len(best.path) {
			best = &lasso{path: p.project(append(stem, cycle...)), loop: len(stem)}
		}
	}
	return best
}

// cycle goes from entry to the nearest edge that meets a postponed obligation, until none is left, and returns.
func (p *product) cycle(entry int32) (path []edge) {
	var pending bitset
	for obligation := range p.automaton.obligations.Values {
		pending = pending.with(obligation)
	}
	closes := func(_ int32, e edge) bool { return e.to == entry }
	helps := func(_ int32, e edge) bool { return !pending.without(p.postponedBy(e)).isEmpty() }
	// The shortest cycle of all often does.
	for at, wanted := entry, closes; at != entry || !pending.isEmpty(); {
		part := p.shortestPath(at, p.staysInside, wanted)
		for _, e := range part {
			pending, at = pending.intersection(p.postponedBy(e)), e.to
		}
		path, wanted = append(path, part...), helps
		if pending.isEmpty() {
			wanted = closes
		}
	}
	return path
}
