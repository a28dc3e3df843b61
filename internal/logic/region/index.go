package region

import (
	"cmp"
	"slices"
	"sort"
)

// An Index finds which of many points may lie in a region, without trying them all.
type Index struct {
	points []*Point
	order  []int // of points, by their first coordinate that differs
}

// NewIndex indexes points of one space.
func NewIndex(points []*Point) *Index {
	index := &Index{points, make([]int, len(points))}
	for i := range points {
		index.order[i] = i
	}
	slices.SortStableFunc(index.order, func(a, b int) int {
		return slices.CompareFunc(points[a].coordinates, points[b].coordinates, func(x, y number) int { return x.compare(&y) })
	})
	return index
}

// Candidates returns, in order, the places of the points in r and of a few others.
func (x *Index) Candidates(r *Region) []int {
	found := x.collect(nil, r.node, 0, x.order)
	slices.Sort(found)
	return found
}

// collect adds the candidates among some points that agree on the variables before level.
func (x *Index) collect(found []int, n *node, level int32, some []int) []int {
	const few = 8
	if n == never {
		return found
	}
	if len(some) <= few || int(n.level) >= len(x.points[0].coordinates) {
		return append(found, some...)
	}
	edges := []edge{{next: n}}
	if n.level == level {
		edges = n.edges
	}
	// The points are sorted by this coordinate, so those on an edge are adjacent.
	// Descend once for each distinct value.
	coordinate := func(i int) *number { return &x.points[some[i]].coordinates[level] }
	start := 0
	for _, e := range edges {
		end := sort.Search(len(some), func(i int) bool { return e.upTo != nil && !e.upTo.follows(coordinate(i)) })
		for e.next != never && start < end {
			next := sort.Search(end, func(i int) bool { return coordinate(i).compare(coordinate(start)) > 0 })
			found, start = x.collect(found, e.next, level+1, some[start:next]), next
		}
		start = end
	}
	return found
}

// A Union gathers regions, to show at once that another one meets none of them.
// The zero Union is empty.
type Union struct{ node *node }

// Add adds r to u. A union that grows too large becomes everything.
func (s *Space) Add(u *Union, r *Region) {
	u.node = cmp.Or(s.combine(or, cmp.Or(u.node, never), r.node), always)
}

// Avoids reports whether the diagrams prove that no input of r is in u.
func (s *Space) Avoids(u Union, r *Region) bool {
	return u.node == nil || !s.possible(and, u.node, r.node)
}
