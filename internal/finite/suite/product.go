package suite

import (
	"cmp"
	"context"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/splitting"
)

// The W, Wp and HSI methods (Vasilevskii and Chow; Fujiwara and others; Luo,
// Petrenko and Bochmann) are products: a state cover, up to extra traversal
// inputs, one check, an identifier. The tree of those words is walked and never
// stored, so memory does not grow with the suite.
//
// A node's level is the least number of extra states whose suite contains it.
// Invariant: a test goes on into the child of least level, so the tests that
// begin at nodes up to some level contain all nodes up to that level.

type product struct {
	*problem
	method Method
	inner  splitting.Identifiers // after the cover and each traversal input
	outer  splitting.Identifiers // after a check
	// identifyDeeper adds identifiers after one more traversal input.
	identifyDeeper bool
}

func newProduct(p *problem, method Method, effort int) *product {
	if method != W && method != Wp {
		identifiers := p.identifiers(effort)
		return &product{problem: p, method: HSI, inner: identifiers, outer: identifiers}
	}
	words, needed := p.separators.Characterization()
	all := slices.Repeat(splitting.Identifiers{words}, len(needed))
	if method == W {
		needed = all
	}
	return &product{problem: p, method: method, inner: all, outer: needed}
}

// estimate counts steps as if no word were a prefix of another, and as if the
// walks met all states equally often.
func (p *product) estimate() float64 {
	var starts, lengths, ends, endLengths, fanOut float64
	for _, state := range p.cover.order {
		for input, role := range p.rolesOf(state) {
			target := p.machine.Edge(state, mealy.Input(input)).Target
			if role&traverse != 0 {
				fanOut++
			}
			if role&traverse != 0 && !p.cover.has(state, mealy.Input(input), target) {
				starts++
				lengths += float64(p.cover.length[state])
			}
			if role&identify != 0 && len(p.outer[target]) > 0 {
				for _, word := range p.outer[target] {
					ends++
					endLengths += float64(len(word))
				}
			} else if role&observe != 0 {
				ends++
			}
		}
	}
	states, extra := float64(len(p.cover.order)), float64(p.extra)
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

func (p *product) suite(ctx context.Context) (*Suite, error) {
	s := &Suite{method: p.method, needed: make([]int64, p.extra+1)}
	p.walk(p.extra, func(test mealy.Word, level int) bool {
		s.needed[level]++
		s.cost = s.cost.Plus(mealy.Cost{Resets: 1, Steps: int64(len(test))})
		return s.cost.Resets%4096 != 0 || ctx.Err() == nil
	})
	for level := range p.extra {
		s.needed[level+1] += s.needed[level]
	}
	s.tests = func(yield func(mealy.Word) bool) {
		for wanted := range p.extra + 1 {
			if wanted > 0 && s.needed[wanted] == s.needed[wanted-1] {
				continue
			}
			if !p.walk(wanted, func(test mealy.Word, level int) bool { return level < wanted || yield(test) }) {
				return
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

// A demand is a reason for the tree to go on from a node with some input.
type demand struct {
	input mealy.Input
	level int
	rest  mealy.Word // of an identifier
	role  role       // of the input, if it is not part of an identifier
	depth int        // inputs since the cover, this one included
}

type productWalk struct {
	*product
	maxLevel int
	yield    func(test mealy.Word, level int) bool
	word     mealy.Word
	demands  []demand // a stack, with those of each node of word together
}

// walk yields the tests up to maxLevel, and reports whether it came to the end.
func (p *product) walk(maxLevel int, yield func(test mealy.Word, level int) bool) bool {
	w := &productWalk{product: p, maxLevel: maxLevel, yield: yield}
	return w.visit(p.machine.Initial, 0, 0, []demand{{role: traverse}})
}

// visit walks the subtree of a node, which the demands in met have led to.
func (w *productWalk) visit(state mealy.State, known int32, level int, met []demand) bool {
	start := len(w.demands)
	for _, d := range met {
		w.push(state, d)
	}
	demands := w.demands[start:]
	if len(demands) == 0 {
		return known >= 0 || w.yield(w.word, level)
	}
	heir := demands[0]
	if len(demands) > 1 {
		slices.SortFunc(demands, func(a, b demand) int { return cmp.Or(cmp.Compare(a.input, b.input), a.level-b.level) })
		heir = slices.MinFunc(demands, func(a, b demand) int { return a.level - b.level })
	}
	for len(demands) > 0 {
		first, count := demands[0], 1
		for count < len(demands) && demands[count].input == first.input {
			count++
		}
		if first.input == heir.input {
			first.level = level
		}
		if first.level <= w.maxLevel {
			w.word = append(w.word, first.input)
			if !w.visit(w.machine.Edge(state, first.input).Target, w.known.child(known, first.input), first.level, demands[:count]) {
				return false
			}
			w.word = w.word[:len(w.word)-1]
		}
		demands = demands[count:]
	}
	w.demands = w.demands[:start]
	return true
}

// push adds the demands that follow from having met d and arrived in state.
func (w *productWalk) push(state mealy.State, d demand) {
	switch {
	case d.role&traverse != 0:
		w.pushWords(d.level, w.inner[state]...)
		w.pushInputs(state, d.depth)
	case d.role&identify != 0:
		w.pushWords(d.level, w.outer[state]...)
	case len(d.rest) > 0:
		w.pushWords(d.level, d.rest)
	}
}

func (w *productWalk) pushWords(level int, words ...mealy.Word) {
	for _, word := range words {
		w.demands = append(w.demands, demand{input: word[0], level: level, rest: word[1:]})
	}
}

func (w *productWalk) pushInputs(state mealy.State, depth int) {
	for i, role := range w.rolesOf(state) {
		d := demand{input: mealy.Input(i), level: depth, role: role, depth: depth + 1}
		if depth == 0 && w.cover.has(state, d.input, w.machine.Edge(state, d.input).Target) {
			d.role, d.depth = traverse, 0
		} else if depth == w.extra {
			if d.role &^= traverse; w.identifyDeeper && role&traverse != 0 {
				d.role |= identify
			}
		} else if role == traverse {
			d.level++
		}
		if d.role != 0 {
			w.demands = append(w.demands, d)
		}
	}
}
