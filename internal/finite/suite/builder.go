package suite

import (
	"context"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite/rivals"
)

// The builder takes one check after another and adds tests until the prover is
// satisfied. Two choices give the three methods, and Weave mends as SPYH does:
//
//	          probe                          place
//	H         the best for the rivals left   after the cover
//	S         the state's identifier         at the end of the nearest test
//	SPYH      the best for the rivals left   at the end of the nearest test
//
// The ideas are from Dorofeeva, El-Fakih and Yevtushenko (H), and Soucha and
// Bogdanov (SPYH, S). Cost: linear in the suite for S, and times the states otherwise.
type builder struct {
	*prover
	attempt
	planner *rivals.Planner // nil to probe with identifiers only
	ends    *testEnds       // nil to place after the cover only
	proofs  [][]int32       // by extra states: nodes that complete the proof for so many
}

// layBase adds the words that give a faulty system the shape of a route.
func (b *builder) layBase() {
	if b.extra > 0 {
		b.proofs = make([][]int32, b.extra)
		less := *b.problem
		less.extra--
		base := &product{problem: &less, inner: b.identifiers, outer: b.identifiers, identifyDeeper: true}
		base.walk(less.extra, func(word mealy.Word, level int) bool {
			b.proofs[level] = append(b.proofs[level], b.add(0, word))
			return true
		})
		return
	}
	for _, state := range b.cover.order {
		confusable := func(other int32) bool { return other != b.basis[state] && !b.apart(b.basis[state], other) }
		if b.planner == nil || slices.ContainsFunc(b.basis, confusable) {
			b.identifyCover(state)
		}
	}
}

func (b *builder) identifyCover(state mealy.State) {
	for _, word := range b.identifiers[state] {
		b.add(b.basis[state], word)
	}
}

// complete settles every check.
func (b *builder) complete(ctx context.Context) {
	b.index()
	// A run that is cut short should have got past the tests that hold the base.
	sparesBase := b.extra > 0 && (b.method == S || b.method == SPYH)
	for at := range b.all() {
		if ctx.Err() != nil {
			return
		}
		if sparesBase && at.id >= b.count()/2 {
			b.ends.forget()
			sparesBase = false
		}
		b.completeRoute(at)
	}
}

// completeRoute takes first the checks that no test is sure to reach, since others may wait for their outputs.
func (b *builder) completeRoute(at *route) {
	state, deduced := at.states[b.extra], 0 // the size of the tree at the last deduction
	for _, all := range []bool{false, true} {
		for _, input := range b.checked[state] {
			if b.planner != nil && deduced < len(b.nodes) {
				b.deduceRoute(at)
				deduced = len(b.nodes)
			}
			if all || !b.seen[b.check(at.id, state, input)] {
				b.settle(at, input)
			}
		}
	}
}

// settle adds tests until a check is done.
func (b *builder) settle(at *route, input mealy.Input) {
	state := at.states[b.extra]
	c, target := b.check(at.id, state, input), b.machine.Edge(state, input).Target
	if b.planner == nil && b.rivals[c] != identified {
		for _, word := range b.identifiers[target] {
			p := b.place(at, input, b.approach(at), word)
			b.put(p)
			// A word longer than the identifier has the input in it, which spares deducing that from the tree.
			b.seen[c] = b.seen[c] || len(p.word) > len(word)
		}
		b.rivals[c] = identified
	}
	for b.rivals[c] != identified {
		b.probe(at, input)
	}
	if b.deduce(at, input); b.pending(c, state, input) {
		way := b.approach(at)
		b.put(placement{node: way.node, word: append(way.word, input)})
		b.seen[c] = true
	}
}

// A placement is a word to add after a node.
type placement struct {
	node  int32
	word  mealy.Word
	price int32
}

func (b *builder) put(p placement) {
	b.add(p.node, p.word)
	b.index()
}

// approach returns the cheapest way found to be at the end of a route once more.
func (b *builder) approach(at *route) placement {
	way := placement{b.basis[at.states[0]], slices.Clone(at.inputs[:b.extra]), int32(1 + b.cover.length[at.states[0]] + b.extra)}
	if b.ends != nil {
		return b.ends.nearest(at, way)
	}
	return way
}

// place returns the cheapest way to follow a check with probe.
func (b *builder) place(at *route, input mealy.Input, way placement, probe mealy.Word) placement {
	best := placement{node: way.node, word: slices.Concat(way.word, mealy.Word{input}, probe)}
	best.price = b.price(best.node, best.word)
	for node := b.latest[b.check(at.id, at.states[b.extra], input)]; node != 0 && best.price > 0; node = b.links[node].earlier {
		if price := b.price(node, probe); price < best.price && b.isDeepest(at, b.nodes[node].parent) {
			best = placement{node, probe, price}
		}
	}
	return best
}

// probe adds one probe for a check.
func (b *builder) probe(at *route, input mealy.Input) {
	state, way := at.states[b.extra], b.approach(at)
	set, size := b.rivals[b.check(at.id, state, input)], len(b.nodes)
	best, _ := b.bestProbe(at, doubt{b.machine.Edge(state, input).Target, set}, func(word mealy.Word) placement {
		return b.place(at, input, way, word)
	})
	if best.word == nil {
		// Only a cover that was known to be distinct can lack its identifiers.
		for rival := range b.sets.States(set) {
			b.identifyCover(rival)
		}
	}
	if b.put(best); !b.deduce(at, input) && len(b.nodes) == size {
		panic("suite: an identifier failed to rule out a rival")
	}
}

// bestProbe places the probe that does most against a doubt for its price, and
// returns the cost of ending the doubt so. The word is nil if no probe helps.
func (b *builder) bestProbe(at *route, d doubt, place func(mealy.Word) placement) (best placement, least int32) {
	least = math.MaxInt32
	for _, probe := range b.planner.Probes(d.target) {
		hope := b.sets.Meet(d.rivals, probe.Lookalikes)
		if hope == d.rivals {
			continue
		}
		p := place(probe.Word)
		cost := p.price + b.planner.Price(probe) - int32(len(probe.Word))
		if p.price == 0 || cost+b.planner.Plan(d.target, hope).Cost >= least {
			continue
		}
		left := b.survivorsOf(at, d, probe.Word)
		if left == d.rivals {
			continue
		}
		if left != identified {
			// A rival that should have fallen may well survive the next probe too.
			cost += b.planner.Plan(d.target, left).Cost + 2*int32(b.sets.Size(left)-b.sets.Size(hope))
		}
		if cost < least {
			best, least = p, cost
		}
	}
	return best, least
}

// survivorsOf returns the rivals that word would leave.
func (b *builder) survivorsOf(at *route, d doubt, word mealy.Word) rivals.Set {
	root := int32(len(b.nodes))
	b.nodes = append(b.nodes, node{state: d.target})
	defer func() { b.nodes = b.nodes[:root] }()
	b.add(root, word)
	return b.survivors(at, d.rivals, root)
}
