package suite

import (
	"cmp"
	"context"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/prover"
	"sfsm/internal/finite/splitting"
	"sfsm/internal/finite/testtree"
)

// The W, Wp and HSI methods (Vasilevskii and Chow; Fujiwara and others; Luo,
// Petrenko and Bochmann) are products: a state cover, up to extra traversal
// inputs, one check, an identifier. The tree of those words is walked and never
// stored, so memory does not grow with the suite.
//
// A node's level is the least number of extra states whose suite contains it.
// Invariant: a test goes on into the child of least level, so the tests that
// begin at nodes up to some level contain all nodes up to that level.

// A product is such a suite. With identifyDeeper, it is the base of the other methods.
type product struct {
	problem *prover.Problem
	known   *testtree.Tree
	extra   int
	inner   splitting.Identifiers // after the cover and each traversal input
	outer   splitting.Identifiers // after a check
	// identifyDeeper adds identifiers after one more traversal input.
	identifyDeeper bool
}

// inCover reports whether an edge is the last of a word of the cover.
func (p *product) inCover(state mealy.State, input mealy.Input) bool {
	target := p.problem.Machine.Edge(state, input).Target
	return p.problem.Cover.Parent[target] == state && p.problem.Cover.Input[target] == input
}

// estimate counts steps as if no word were a prefix of another, and as if the
// walks met all states equally often.
func (p *product) estimate() float64 {
	// A start is an edge that leaves the cover, and an end is a check with one word of its identifier.
	var starts, lengths, ends, endLengths, fanOut float64
	for _, state := range p.problem.Cover.Order {
		for input, role := range p.problem.Roles(state) {
			target := p.problem.Machine.Edge(state, mealy.Input(input)).Target
			if role&prover.Traverse != 0 {
				fanOut++
			}
			if role&prover.Traverse != 0 && !p.inCover(state, mealy.Input(input)) {
				starts++
				lengths += float64(p.problem.Cover.Length[state])
			}
			if role&prover.Identify != 0 && len(p.outer[target]) > 0 {
				for _, word := range p.outer[target] {
					ends++
					endLengths += float64(len(word))
				}
			} else if role&prover.Observe != 0 {
				ends++
			}
		}
	}
	states, extra := float64(len(p.problem.Cover.Order)), float64(p.extra)
	fanOut /= states
	walks := states
	if p.extra > 0 && fanOut > 1 {
		walks += starts * (math.Pow(fanOut, extra) - 1) / (fanOut - 1)
	} else {
		walks += starts * extra
	}
	length := lengths/max(starts, 1) + extra + 1 + endLengths/ends
	return min(walks*ends/states*length, math.MaxFloat64)
}

func (p *product) suite(ctx context.Context, method Method) (*Suite, error) {
	s := &Suite{method: method, needed: make([]int64, p.extra+1)}
	p.walk(ctx, p.extra, func(test mealy.Word, level int) bool {
		s.needed[level]++
		s.cost = s.cost.Plus(mealy.Cost{Resets: 1, Steps: int64(len(test))})
		return true
	})
	for level := range p.extra {
		s.needed[level+1] += s.needed[level]
	}
	s.tests = func(yield func(mealy.Word) bool) {
		for wanted := range p.extra + 1 {
			// One walk for each level that has tests. They outlive the context of their generation.
			empty := wanted > 0 && s.needed[wanted] == s.needed[wanted-1]
			finished := empty || p.walk(context.Background(), wanted, func(test mealy.Word, level int) bool { return level < wanted || yield(test) })
			if !finished {
				return
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

// A need is a reason for the tree to go on from a node with some input.
type need struct {
	input mealy.Input
	level int
	rest  mealy.Word  // of an identifier
	role  prover.Role // of the input, if it is not part of an identifier
	depth int         // inputs since the cover, this one included
}

// A productWalk is the state of one depth-first walk.
type productWalk struct {
	*product
	maxLevel int
	yield    func(test mealy.Word, level int) bool
	word     mealy.Word
	needs    []need // a stack, with those of each node of word together
}

// walk yields the tests up to maxLevel, and reports whether it came to the end.
func (p *product) walk(ctx context.Context, maxLevel int, yield func(test mealy.Word, level int) bool) bool {
	w := &productWalk{product: p, maxLevel: maxLevel, yield: yield}
	return w.visit(ctx, p.problem.Machine.Initial, 0, 0, []need{{role: prover.Traverse}})
}

// visit walks the subtree of a node, which the needs in met have led to.
func (w *productWalk) visit(ctx context.Context, state mealy.State, known int32, level int, met []need) bool {
	start := len(w.needs)
	for _, d := range met {
		w.push(state, d)
	}
	needs := w.needs[start:]
	if len(needs) == 0 {
		// A leaf is a test, unless the system has answered it already.
		return known >= 0 || w.yield(w.word, level)
	}
	// The test that came here goes on into the child of least level. The others begin new tests.
	continued := needs[0]
	if len(needs) > 1 {
		slices.SortFunc(needs, func(a, b need) int { return cmp.Or(cmp.Compare(a.input, b.input), a.level-b.level) })
		continued = slices.MinFunc(needs, func(a, b need) int { return a.level - b.level })
	}
	for len(needs) > 0 {
		first, count := needs[0], 1
		for count < len(needs) && needs[count].input == first.input {
			count++
		}
		if first.input == continued.input {
			first.level = level
		}
		if first.level <= w.maxLevel {
			w.word = append(w.word, first.input)
			finished := ctx.Err() == nil && w.visit(ctx, w.problem.Machine.Edge(state, first.input).Target, w.known.Child(known, first.input), first.level, needs[:count])
			if !finished {
				return false
			}
			w.word = w.word[:len(w.word)-1]
		}
		needs = needs[count:]
	}
	w.needs = w.needs[:start]
	return true
}

// push adds the needs that follow from having met d and arrived in state.
func (w *productWalk) push(state mealy.State, d need) {
	switch {
	case d.role&prover.Traverse != 0:
		w.pushWords(d.level, w.inner[state]...)
		w.pushInputs(state, d.depth)
	case d.role&prover.Identify != 0:
		w.pushWords(d.level, w.outer[state]...)
	case len(d.rest) > 0:
		w.pushWords(d.level, d.rest)
	}
}

func (w *productWalk) pushWords(level int, words ...mealy.Word) {
	for _, word := range words {
		w.needs = append(w.needs, need{input: word[0], level: level, rest: word[1:]})
	}
}

func (w *productWalk) pushInputs(state mealy.State, depth int) {
	for i, role := range w.problem.Roles(state) {
		d := need{input: mealy.Input(i), level: depth, role: role, depth: depth + 1}
		if depth == 0 && w.inCover(state, d.input) {
			d.role, d.depth = prover.Traverse, 0
		} else if depth == w.extra {
			// There is no extra state left to look for.
			d.role &^= prover.Traverse
			if w.identifyDeeper && role&prover.Traverse != 0 {
				d.role |= prover.Identify
			}
		} else if role == prover.Traverse {
			// With one state less, nothing would be checked after this input.
			d.level++
		}
		if d.role != 0 {
			w.needs = append(w.needs, d)
		}
	}
}
