package region

import (
	"cmp"
	"math"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/interval"
)

// A condition is kept as an ordered decision diagram whose nodes split the values
// of a term into intervals, much as in Chaki, Gurfinkel and Strichman's linear
// decision diagrams.
//
// Invariant: levels rise along every path, no interval is empty within its term's
// domain, and every node but never has a path to always. Equal nodes are shared
// while the tables last; nothing but speed depends on that.
// Cost: an operation visits each pair of nodes once, and at most stepLimit pairs.

const (
	stepLimit  = 20_000
	tableLimit = 200_000 // edges
	cacheBits  = 12
	leafLevel  = math.MaxInt32
)

// A number is an exact value with its rounding, which settles most comparisons.
type number struct {
	rounded float64
	value   exact.Rat
}

func newNumber(value exact.Rat) number { return number{value.Float64(), value} }

func (a *number) compare(b *number) int {
	switch {
	case a.rounded < b.rounded:
		return -1
	case a.rounded > b.rounded:
		return 1
	}
	return a.value.Cmp(b.value)
}

// A cut is shared by all the edges that end at it.
type cut struct {
	interval.Cut
	rounded float64
	id      uint64
	place   float64 // on a scale that gives unbounded intervals a finite length
}

// follows is Follows, by the roundings where they differ.
func (c *cut) follows(n *number) bool {
	return n.rounded < c.rounded || n.rounded == c.rounded && c.Follows(n.value)
}

// position returns nil for the nil cut.
func (c *cut) position() *interval.Cut {
	if c == nil {
		return nil
	}
	return &c.Cut
}

type cutKey struct {
	at    string
	above bool
}

// cut returns the shared cut of t just below or just above a value.
func (s *Space) cut(t *term, value exact.Rat, above bool) *cut {
	position := interval.Cut{At: value, Above: above}
	if t.whole {
		position = position.Whole()
	}
	key := cutKey{position.At.String(), position.Above}
	c := s.cuts[key]
	if c == nil {
		c = &cut{Cut: position, rounded: position.At.Float64(), id: uint64(len(s.cuts))}
		c.place = max(-farthest, min(math.Asinh(c.rounded), farthest))
		s.cuts[key] = c
	}
	return c
}

// farthest is the place of infinity.
const farthest = 50

// An edge takes the values after the previous edge's, up to a cut; nil is no limit.
type edge struct {
	upTo    *cut
	next    *node
	rounded float64 // of upTo, kept here because most comparisons need no more
}

func newEdge(upTo *cut, next *node) edge {
	if upTo == nil {
		return edge{nil, next, math.Inf(1)}
	}
	return edge{upTo, next, upTo.rounded}
}

type node struct {
	level  int32
	edges  []edge
	id     uint64
	linked uint64  // the variables, modulo 64, that compound terms read from here on
	volume float64 // roughly the share of all inputs that lead to always
}

var (
	never  = &node{level: leafLevel}
	always = &node{level: leafLevel, id: 1, volume: 1}
)

func leaf(truth bool) *node {
	if truth {
		return always
	}
	return never
}

// appendEdge adds an edge, or widens the last one if it leads to the same node.
func appendEdge(edges []edge, e edge) []edge {
	if last := len(edges) - 1; last >= 0 && edges[last].next == e.next {
		edges[last] = e
		return edges
	}
	return append(edges, e)
}

// node returns the shared node with these edges, which it copies.
func (s *Space) node(level int32, edges []edge) *node {
	if len(edges) == 1 {
		return edges[0].next
	}
	hash := uint64(level)
	for _, e := range edges {
		hash = (hash ^ e.next.id) * 0x9E3779B97F4A7C15
		if e.upTo != nil {
			hash = (hash ^ hash>>29 ^ e.upTo.id) * 0xBF58476D1CE4E5B9
		}
	}
	if n := s.nodes[hash]; n != nil && n.level == level && slices.Equal(n.edges, edges) {
		return n
	}
	s.made, s.edges = s.made+1, s.edges+len(edges)
	term := s.terms[level]
	n := &node{level: level, edges: slices.Clone(edges), id: s.made + 1, linked: term.reads}
	// The volume is the mean of those below, weighted by the lengths of the edges.
	start, end := term.extent()
	from := start
	for _, e := range edges {
		to := end
		if e.upTo != nil {
			to = e.upTo.place
		}
		const thinnest = 1e-9
		n.volume += max((to-from)/max(end-start, thinnest), thinnest) * e.next.volume
		n.linked |= e.next.linked
		from = to
	}
	s.nodes[hash] = n
	return n
}

// An operator is a truth table: bit 2a+b is the result for a and b.
type operator uint8

const (
	and    operator = 0b1000
	or     operator = 0b1110
	differ operator = 0b0110
	butNot operator = 0b0100
)

// shortcut returns the result of op if it needs no descent, and otherwise nil.
func (op operator) shortcut(a, b *node) *node {
	// If one side is a leaf, or both are the same, the result is a function of one
	// diagram: the lowest bits of whenFalse and whenTrue.
	var whenFalse, whenTrue operator
	other := a
	switch {
	case a.level == leafLevel:
		whenFalse, whenTrue, other = op>>(2*a.id), op>>(2*a.id+1), b
	case b.level == leafLevel:
		whenFalse, whenTrue = op>>b.id, op>>(2+b.id)
	case a == b:
		whenFalse, whenTrue = op, op>>3
	default:
		return nil
	}
	switch {
	case whenFalse&1 == whenTrue&1:
		return leaf(whenTrue&1 == 1)
	case whenTrue&1 == 1:
		return other
	case other.level == leafLevel:
		return leaf(other == never)
	}
	return nil
}

// A sweep walks the edges of two nodes in step.
type sweep struct {
	a, b  *node
	level int32
	i, j  int
	done  bool
}

func newSweep(a, b *node) sweep { return sweep{a: a, b: b, level: min(a.level, b.level)} }

// next returns where the next interval ends and what the two nodes lead to on it.
func (w *sweep) next() (upTo *cut, a, b *node) {
	left, right := newEdge(nil, w.a), newEdge(nil, w.b)
	if w.a.level == w.level {
		left = w.a.edges[w.i]
	}
	if w.b.level == w.level {
		right = w.b.edges[w.j]
	}
	order := 0
	switch {
	case left.rounded < right.rounded:
		order = -1
	case left.rounded > right.rounded:
		order = 1
	case left.upTo == right.upTo:
		w.done = left.upTo == nil
	case left.upTo == nil:
		order = 1
	case right.upTo == nil:
		order = -1
	default:
		order = left.upTo.Compare(&right.upTo.Cut)
	}
	if order <= 0 {
		w.i, upTo = w.i+1, left.upTo
	}
	if order >= 0 {
		w.j, upTo = w.j+1, right.upTo
	}
	return upTo, left.next, right.next
}

// A result is an entry of a cache, which the next one with the same hash replaces.
type result struct {
	op   operator
	a, b uint64
	node *node
}

// combine applies op to two diagrams. It returns nil if either is nil or the result is too large.
func (s *Space) combine(op operator, a, b *node) *node {
	if a == nil || b == nil {
		return nil
	}
	if s.edges > tableLimit {
		s.edges = 0
		clear(s.nodes)
	}
	s.steps = stepLimit
	return s.apply(op, a, b)
}

func (s *Space) apply(op operator, a, b *node) *node {
	if n := op.shortcut(a, b); n != nil {
		return n
	}
	cached := &s.results[(a.id*0x9E3779B97F4A7C15+b.id+uint64(op))*0xBF58476D1CE4E5B9>>(64-cacheBits)]
	if cached.op == op && cached.a == a.id && cached.b == b.id {
		return cached.node
	}
	s.steps--
	if s.steps < 0 {
		return nil
	}
	edges := make([]edge, 0, 8)
	w := newSweep(a, b)
	for !w.done {
		upTo, left, right := w.next()
		next := s.apply(op, left, right)
		if next == nil {
			return nil
		}
		edges = appendEdge(edges, newEdge(upTo, next))
	}
	n := s.node(w.level, edges)
	*cached = result{op, a.id, b.id, n}
	return n
}

// possible reports whether op on a and b might be true anywhere, without building it.
func (s *Space) possible(op operator, a, b *node) bool {
	const plainSteps = 200 // past these, only the cache of results keeps the search small
	s.steps = plainSteps
	found := s.search(op, a, b)
	if s.steps < 0 {
		return cmp.Or(s.combine(op, a, b), always) != never
	}
	return found
}

func (s *Space) search(op operator, a, b *node) bool {
	if n := op.shortcut(a, b); n != nil {
		return n != never
	}
	s.steps--
	if s.steps < 0 {
		return true
	}
	for w := newSweep(a, b); !w.done; {
		if _, left, right := w.next(); left != never && s.search(op, left, right) {
			return true
		}
	}
	return false
}
