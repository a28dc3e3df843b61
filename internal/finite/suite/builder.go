package suite

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/prover"
	"sfsm/internal/finite/splitting"
	"sfsm/internal/finite/testtree"
)

// An attempt is one way to build a suite in memory.
type attempt struct {
	method      Method
	identifiers splitting.Identifiers
	weights     weights
	seed        uint64 // for the order of checks
}

// A builder takes one check after another, and adds tests until the prover says that
// it is done. Two choices give three methods, and Weave fills its gaps as SPYH does:
//
//	          probe                              place
//	H         the best for the candidates left   after the cover
//	S         the state's identifier             at the end of the nearest test
//	SPYH      the best for the candidates left   at the end of the nearest test
//
// The ideas are from Dorofeeva, El-Fakih and Yevtushenko (H), and Soucha and
// Bogdanov (SPYH, S). Cost: linear in the suite for S, and times the states otherwise.
type builder struct {
	attempt
	routes  *prover.Routes
	tree    *testtree.Tree
	prover  *prover.Prover
	planner *planner  // nil to probe with identifiers only
	ends    *testEnds // nil to place after the cover only
	cover   []int32   // by state: the node of its word in the cover
	stopped func() bool
}

// errWorkLimit ends an attempt that has turned out to be too much work.
var errWorkLimit = errors.New("the prover's work is past its bound")

// build makes a suite in memory, by one of the methods that ask the prover.
func (g *generator) build(parent context.Context, a attempt) (*Suite, error) {
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	// Room for the whole estimate, since a large tree that has to move needs twice its size.
	b := &builder{attempt: a, routes: prover.NewRoutes(g.problem, a.seed), tree: g.product.known.Clone(int(g.estimate))}
	b.stopped = func() bool {
		if b.tree.Work > workAllowed+workPerNode*int(b.tree.Len()) {
			cancel(errWorkLimit)
		}
		return ctx.Err() != nil
	}
	opts := prover.Options{Identifiers: a.identifiers, Stopped: b.stopped}
	if a.method != S {
		b.planner = newPlanner(b.routes, a, b.stopped)
		opts.Identifiers, opts.Sets = nil, b.planner.sets
	}
	bases := b.addBase(ctx, g.product.known)
	if b.stopped() {
		return nil, cmp.Or(parent.Err(), context.Cause(ctx))
	}
	b.prover = prover.New(b.routes, b.tree, opts)
	if a.method != H {
		b.ends = newTestEnds(b.routes, b.tree, b.prover)
	}

	switch {
	case a.method == Weave && b.routes.Extra > 0:
		b.prover.DeduceAll()
		weave(b)
	case a.method == Weave:
		identifyInOrder(b)
	case a.method != S && b.routes.Extra == 0:
		b.prover.DeduceAll()
	}
	b.complete()
	// The prover has the last word, whatever the search did.
	if err := cmp.Or(parent.Err(), context.Cause(ctx), b.prover.FirstOpen()); err != nil {
		return nil, err
	}
	return listTests(b.tree, a.method, bases), nil
}

// addBase adds the words that the prover takes for granted. For each number of extra
// states below the bound, it returns the nodes that complete the proof for so many.
func (b *builder) addBase(ctx context.Context, known *testtree.Tree) [][]int32 {
	r := b.routes
	b.cover = make([]int32, len(r.Machine.States))
	for _, state := range r.Cover.Order[1:] {
		b.cover[state] = b.tree.Add(b.cover[r.Cover.Parent[state]], mealy.Word{r.Cover.Input[state]})
	}
	if r.Extra > 0 {
		// The HSI suite for one state less, with identifiers after one more traversal input.
		bases := make([][]int32, r.Extra)
		base := product{problem: r.Problem, known: known, extra: r.Extra - 1, inner: b.identifiers, outer: b.identifiers, identifyDeeper: true}
		base.walk(ctx, base.extra, func(word mealy.Word, level int) bool {
			bases[level] = append(bases[level], b.tree.Add(0, word))
			return true
		})
		return bases
	}
	// The words of the cover only have to be apart, which the known words may show already.
	for _, state := range r.Cover.Order {
		confusable := func(other int32) bool { return other != b.cover[state] && !b.tree.Apart(b.cover[state], other) }
		if ctx.Err() == nil && (b.planner == nil || slices.ContainsFunc(b.cover, confusable)) {
			b.identifyCover(state)
		}
	}
	return nil
}

func (b *builder) identifyCover(state mealy.State) {
	for _, word := range b.identifiers[state] {
		b.tree.Add(b.cover[state], word)
	}
}

// complete adds tests until every check is done.
func (b *builder) complete() {
	r := b.routes
	// A run that is cut short should have got past the tests that hold the base,
	// so only the first half of the routes may make those longer.
	lengthensBase, half := r.Extra > 0 && (b.method == S || b.method == SPYH), int(r.Walks(r.Extra))/2
	for route := range r.All() {
		if lengthensBase && route.ID() >= half {
			b.ends.forget()
			lengthensBase = false
		}
		// First come the checks whose output is not yet seen, since others may depend on it.
		deduced := int32(0) // the size of the tree at the last deduction
		for _, all := range []bool{false, true} {
			for _, input := range r.Checked[route.End()] {
				if b.stopped() {
					return
				}
				if b.planner != nil && deduced < b.tree.Len() {
					b.prover.DeduceRoute(route)
					deduced = b.tree.Len()
				}
				if all || !b.prover.Seen(b.routes.Check(route, input)) {
					b.completeCheck(route, input)
				}
			}
		}
	}
}

// completeCheck adds tests until the check of input at the end of a route is done.
func (b *builder) completeCheck(route *prover.Route, input mealy.Input) {
	// Identify the successor.
	c := b.routes.Check(route, input)
	if b.planner == nil && !b.prover.IsIdentified(c) {
		for _, word := range b.identifiers[b.routes.Machine.Edge(route.End(), input).Target] {
			p := b.place(route, input, b.approach(route), word)
			b.tree.Add(p.node, p.word)
		}
	}
	for b.planner != nil && !b.prover.IsIdentified(c) && !b.stopped() {
		b.addProbe(route, input)
	}
	// See the output, unless that has happened on the way.
	b.prover.Deduce(route, input)
	if b.prover.Pending(route, input) {
		way := b.approach(route)
		b.tree.Add(way.node, append(way.word, input))
		b.prover.Deduce(route, input)
	}
}

// A placement is a word to add after a node.
type placement struct {
	node  int32
	word  mealy.Word
	price int32 // in resets and steps
}

// approach returns the cheapest way found to be in the deepest state of a route once more.
func (b *builder) approach(route *prover.Route) placement {
	start := route.State(0)
	afterReset := placement{b.cover[start], slices.Clone(route.Word()), int32(1 + b.routes.Cover.Length[start] + b.routes.Extra)}
	if b.ends != nil {
		return b.ends.nearest(route, afterReset)
	}
	return afterReset
}

// place returns the cheapest way to follow a check with word: after way, or where the tests have the check already.
func (b *builder) place(route *prover.Route, input mealy.Input, way placement, word mealy.Word) placement {
	best := placement{node: way.node, word: slices.Concat(way.word, mealy.Word{input}, word)}
	best.price = b.tree.Price(best.node, best.word)
	for node := range b.prover.Occurrences(b.routes.Check(route, input)) {
		if price := b.tree.Price(node, word); price < best.price && b.prover.IsDeepest(route, b.tree.Parent(node)) {
			best = placement{node, word, price}
		}
	}
	return best
}

// addProbe adds one probe for a check, which rules out at least one candidate or leads to one that does.
func (b *builder) addProbe(route *prover.Route, input mealy.Input) {
	g := goal{b.routes.Machine.Edge(route.End(), input).Target, b.prover.Candidates(b.routes.Check(route, input))}
	way, size := b.approach(route), b.tree.Len()
	best, _ := b.bestProbe(route, g, func(word mealy.Word) placement { return b.place(route, input, way, word) })
	if best.word == nil {
		// An identifier always helps if the candidates have theirs. They can lack
		// them only where known words had shown the cover to be apart.
		for state := range b.planner.sets.States(g.candidates) {
			b.identifyCover(state)
		}
	}
	b.tree.Add(best.node, best.word)
	advanced := b.prover.Deduce(route, input)
	if !advanced && b.tree.Len() == size && !b.stopped() {
		panic("suite: an identifier failed to rule out a candidate")
	}
}

// bestProbe places the probe that does most for a goal for its price, and returns
// the cost of reaching the goal so. The word is nil if no probe helps.
func (b *builder) bestProbe(route *prover.Route, g goal, place func(mealy.Word) placement) (best placement, least int32) {
	sets, least := b.planner.sets, math.MaxInt32
	for _, probe := range b.planner.probes[g.target] {
		// The model says what the probe leaves at best. Skip it if even that is no gain.
		ideal := sets.Intersect(g.candidates, probe.lookalikes)
		if ideal == g.candidates || b.stopped() {
			continue
		}
		p := place(probe.word)
		cost := p.price + b.planner.ending[probe.end]
		if p.price == 0 || cost+b.planner.plan(g.target, ideal).cost >= least {
			continue
		}
		// The prover says what it really leaves, since a candidate's edges may not be proved yet.
		left := b.prover.WouldRemain(route, g.target, g.candidates, probe.word)
		if left != prover.Identified && left != g.candidates {
			cost += b.planner.plan(g.target, left).cost + survivorCost*int32(sets.Size(left)-sets.Size(ideal))
		}
		if left != g.candidates && cost < least {
			best, least = p, cost
		}
	}
	return best, least
}

// listTests returns the tests of a tree as a suite. The nodes in bases[k] complete the proof
// for k extra states, so the tests that hold them come first; all tests prove one more.
func listTests(t *testtree.Tree, method Method, bases [][]int32) *Suite {
	s, listed := &Suite{method: method}, make([]bool, t.Len())
	var ends []int32
	for _, nodes := range append(bases, t.TestEnds()) {
		start := len(ends)
		for _, node := range nodes {
			if end := t.LeafBelow(node); !listed[end] {
				listed[end], ends = true, append(ends, end)
				s.cost = s.cost.Plus(mealy.Cost{Resets: 1, Steps: int64(t.Length(end))})
			}
		}
		slices.SortStableFunc(ends[start:], func(a, b int32) int { return int(t.Length(a) - t.Length(b)) })
		s.needed = append(s.needed, s.cost.Resets)
	}
	s.tests = func(yield func(mealy.Word) bool) {
		var cursor testtree.Cursor
		for i := 0; i < len(ends) && yield(cursor.MoveTo(t, ends[i]).Word); i++ {
		}
	}
	return s
}
