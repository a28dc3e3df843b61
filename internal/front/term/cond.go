package term

import (
	"encoding/binary"
	"math"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// A Cond is a condition, as an ordered decision diagram. Each node cuts the
// values of one term into intervals, and has a child for each.
//
// Two conditions are one pointer if they are equal with their terms taken as
// independent. So x < 3 and x > 5 is False, but x < y and y < z and z < x is not.
type Cond struct {
	on       *dimension // nil for True and False
	cuts     []*cut
	children []*Cond // one more than cuts; neighbours differ
	opposite *Cond
	id       int32
}

// A dimension is a term that conditions test.
type dimension struct {
	term   *Term
	rank   int // diagrams test terms in the order in which the code first did
	domain interval.Interval
	cuts   map[string]*cut
	// spellings are the constants that the term was compared with, by their value.
	spellings map[string]*expr.Expr
	bounds    []exact.Rat // all that it was compared with, also outside its domain
}

type cut struct {
	interval.Cut
	id int32
}

func (c *Cond) rank() int {
	if c.on == nil {
		return math.MaxInt
	}
	return c.on.rank
}

// segment returns the values of its term for which a node has its i-th child.
func (c *Cond) segment(i int) interval.Interval {
	var low, high *interval.Cut
	if i > 0 {
		low = &c.cuts[i-1].Cut
	}
	if i < len(c.cuts) {
		high = &c.cuts[i].Cut
	}
	r := interval.Between(low, high).Intersect(c.on.domain)
	if c.on.term.Real {
		return r
	}
	return r.Whole()
}

// decision returns the one node with these children, which it may change.
func (s *Store) decision(on *dimension, cuts []*cut, children []*Cond) *Cond {
	kept := make([]*cut, 0, len(cuts))
	last := 0
	for i, child := range children[1:] {
		if child != children[last] {
			last++
			kept, children[last] = append(kept, cuts[i]), child
		}
	}
	if last == 0 {
		return children[0]
	}
	children = children[:last+1]
	var room [64]byte
	key := binary.AppendUvarint(room[:0], uint64(children[0].id))
	for i, at := range kept {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(at.id)), uint64(children[i+1].id))
	}
	c := s.nodes[string(key)]
	if c == nil {
		c = &Cond{on: on, cuts: kept, children: children, id: int32(len(s.nodes) + 2)}
		s.nodes[string(key)] = c
	}
	return c
}

// mapChildren returns a node like c with change applied to its children.
func (s *Store) mapChildren(c *Cond, change func(*Cond) *Cond) *Cond {
	children := make([]*Cond, len(c.children))
	for i, child := range c.children {
		children[i] = change(child)
	}
	return s.decision(c.on, c.cuts, children)
}

// Not returns the opposite of c.
func (s *Store) Not(c *Cond) *Cond {
	if c.opposite == nil {
		c.opposite = s.mapChildren(c, s.Not)
		c.opposite.opposite = c
	}
	return c.opposite
}

// And returns the condition that a and b hold.
func (s *Store) And(a, b *Cond) *Cond {
	switch {
	case a == b || b == s.True:
		return a
	case a == s.True:
		return b
	case a == s.False || b == s.False || a.opposite == b:
		return s.False
	case a.rank() > b.rank() || a.on == b.on && a.id > b.id:
		a, b = b, a
	}
	key := [2]*Cond{a, b}
	if known := s.ands[key]; known != nil {
		return known
	}
	var both *Cond
	if a.on != b.on {
		both = s.mapChildren(a, func(child *Cond) *Cond { return s.And(child, b) })
	} else {
		var children []*Cond
		cuts := overlay(a, b, func(i, j int) { children = append(children, s.And(a.children[i], b.children[j])) })
		both = s.decision(a.on, cuts, children)
	}
	s.ands[key] = both
	return both
}

// overlay returns the cuts of two nodes on one term, and visits each interval between them with its place in both.
func overlay(a, b *Cond, visit func(i, j int)) []*cut {
	cuts := make([]*cut, 0, len(a.cuts)+len(b.cuts))
	for i, j := 0, 0; ; {
		visit(i, j)
		switch endA, endB := i == len(a.cuts), j == len(b.cuts); {
		case endA && endB:
			return cuts
		case !endA && !endB && a.cuts[i] == b.cuts[j]:
			cuts, i, j = append(cuts, a.cuts[i]), i+1, j+1
		case endB || !endA && a.cuts[i].Compare(&b.cuts[j].Cut) < 0:
			cuts, i = append(cuts, a.cuts[i]), i+1
		default:
			cuts, j = append(cuts, b.cuts[j]), j+1
		}
	}
}

// Or returns the condition that a or b holds.
func (s *Store) Or(a, b *Cond) *Cond { return s.Not(s.And(s.Not(a), s.Not(b))) }

// Without returns the condition that a holds and b does not.
func (s *Store) Without(a, b *Cond) *Cond { return s.And(a, s.Not(b)) }

// Implies reports whether b is seen to hold wherever a does.
func (s *Store) Implies(a, b *Cond) bool { return s.Without(a, b) == s.False }

func (s *Store) union(conds []*Cond) *Cond {
	all := s.False
	for _, c := range conds {
		all = s.Or(all, c)
	}
	return all
}

// restrictWork is how many conjunctions one simplification may add to the store. Those of a controller need some hundreds.
const restrictWork = 20_000

// Restrict returns a simple condition that equals c wherever care holds.
func (s *Store) Restrict(c, care *Cond) *Cond {
	s.restrictUntil = len(s.ands) + restrictWork
	return s.simplify(c, care)
}

func (s *Store) simplify(c, care *Cond) *Cond {
	switch {
	case c.on == nil || care == s.True || len(s.ands) > s.restrictUntil:
		return c
	case s.And(c, care) == s.False:
		return s.False
	case s.Implies(care, c):
		return s.True
	}
	key := [2]*Cond{c, care}
	if s.restricted[key] == nil {
		s.restricted[key] = s.restrict(c, care)
	}
	return s.restricted[key]
}

func (s *Store) restrict(c, care *Cond) *Cond {
	if care.rank() < c.rank() {
		return s.simplify(c, s.union(care.children))
	}
	// What matters under each child.
	cares := slices.Repeat([]*Cond{care}, len(c.children))
	if care.on == c.on {
		cares = slices.Repeat([]*Cond{s.False}, len(c.children))
		overlay(c, care, func(i, j int) { cares[i] = s.Or(cares[i], care.children[j]) })
	}
	// The test is needless if one condition serves for all the children.
	holds, fails := s.False, s.False
	for i, child := range c.children {
		holds, fails = s.Or(holds, s.And(cares[i], child)), s.Or(fails, s.Without(cares[i], child))
	}
	if s.And(holds, fails) == s.False {
		return s.simplify(holds, s.Or(holds, fails))
	}
	// Equal children stay equal, so that their intervals are still written together.
	careOf := map[*Cond]*Cond{}
	for i, child := range c.children {
		if earlier := careOf[child]; earlier != nil {
			careOf[child] = s.Or(earlier, cares[i])
		} else {
			careOf[child] = cares[i]
		}
	}
	children := make([]*Cond, len(c.children))
	for i := range children {
		child := c.children[standIn(c, i, func(j int) bool { return cares[j] != s.False })]
		children[i] = s.simplify(child, careOf[child])
	}
	return s.decision(c.on, c.cuts, children)
}

// standIn returns i if that child matters, and otherwise the nearest that does.
// It spares single values, since x == 3 reads better than x <= 3.
func standIn(c *Cond, i int, matters func(int) bool) int {
	if matters(i) {
		return i
	}
	single := -1
	for distance := 1; distance < len(c.children); distance++ {
		for _, j := range []int{i - distance, i + distance} {
			switch {
			case j < 0 || j >= len(c.children) || !matters(j):
			case !c.segment(j).IsPoint():
				return j
			case single < 0:
				single = j
			}
		}
	}
	return single
}

// IsPlain reports whether c tests only symbols. They are independent, so it can hold unless it is False.
func (c *Cond) IsPlain() bool {
	seen := map[*Cond]bool{}
	var plain func(c *Cond) bool
	plain = func(c *Cond) bool {
		if c.on == nil || seen[c] {
			return true
		}
		seen[c] = true
		return c.on.term.Op == expr.OpVar && !slices.ContainsFunc(c.children, func(child *Cond) bool { return !plain(child) })
	}
	return plain(c)
}

// countNodes measures a condition.
func countNodes(c *Cond, seen map[*Cond]bool) int {
	if c.on == nil || seen[c] {
		return 0
	}
	seen[c] = true
	count := len(c.cuts)
	for _, child := range c.children {
		count += countNodes(child, seen)
	}
	return count
}
