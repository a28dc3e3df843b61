package layout

// Network simplex (Gansner and others, section 2.3).
//
// Invariant: every gap is at least as wide as it must be, and the gaps of a
// spanning tree are exactly so. A pivot costs O(points + gaps).

import "slices"

// A gap asks that point high be at least least past point low. Each unit of distance costs weight.
type gap struct{ low, high, least, weight int }

// simplexWork bounds the points and gaps that all pivots together look at.
const simplexWork = 60_000_000

type simplex struct {
	gaps  []gap
	at    []int
	pull  []int   // what moving a point forward by one costs
	tree  [][]int // the gaps of the tree at each point
	root  int
	up    []int // the gap to a point's parent
	first []int // a subtree is order[first[point]:][:size[point]]
	size  []int
	total []int // the pull of a subtree
	order []int
}

// tighten returns places, from 0, for points on a line that keep all gaps at the least cost. The gaps form no cycle.
func tighten(points int, gaps []gap) []int {
	s := newSimplex(points, gaps)
	for range simplexWork / (points + len(s.gaps) + 1) {
		if !s.pivot() {
			break
		}
	}
	places := s.at[:points]
	if points > 0 {
		lowest := slices.Min(places)
		for i := range places {
			places[i] -= lowest
		}
	}
	return places
}

// newSimplex packs the points against a root of its own, which costs nothing and makes the graph connected.
func newSimplex(points int, gaps []gap) *simplex {
	column := func() []int { return make([]int, points+1) }
	s := &simplex{
		gaps: slices.Clone(gaps), root: points, tree: make([][]int, points+1),
		at: column(), pull: column(), up: column(), first: column(), size: column(), total: column(),
	}
	before := make([][]int, points)
	for i, g := range gaps {
		before[g.high] = append(before[g.high], i)
		s.pull[g.high] += g.weight
		s.pull[g.low] -= g.weight
	}
	packed := make([]bool, points)
	var pack func(int)
	pack = func(point int) {
		if packed[point] {
			return
		}
		packed[point] = true
		if len(before[point]) == 0 {
			s.gaps = append(s.gaps, gap{low: s.root, high: point})
			s.link(len(s.gaps) - 1)
			return
		}
		tightest := -1
		for _, i := range before[point] {
			pack(gaps[i].low)
			if at := s.at[gaps[i].low] + gaps[i].least; tightest < 0 || at > s.at[point] {
				tightest, s.at[point] = i, at
			}
		}
		s.link(tightest)
	}
	for point := range points {
		pack(point)
	}
	return s
}

func (s *simplex) link(i int) {
	for _, point := range []int{s.gaps[i].low, s.gaps[i].high} {
		s.tree[point] = append(s.tree[point], i)
	}
}

func (s *simplex) unlink(i int) {
	for _, point := range []int{s.gaps[i].low, s.gaps[i].high} {
		s.tree[point] = slices.DeleteFunc(s.tree[point], func(other int) bool { return other == i })
	}
}

func (s *simplex) survey(point, up int) {
	s.up[point], s.first[point], s.total[point] = up, len(s.order), s.pull[point]
	s.order = append(s.order, point)
	for _, i := range s.tree[point] {
		if i != up {
			child := s.gaps[i].low + s.gaps[i].high - point
			s.survey(child, i)
			s.total[point] += s.total[child]
		}
	}
	s.size[point] = len(s.order) - s.first[point]
}

// pivot moves the subtree that gains most by leaving its parent, until another gap stops it.
func (s *simplex) pivot() bool {
	s.order = s.order[:0]
	s.survey(s.root, -1)
	top, direction, gain := -1, 0, 0
	for _, point := range s.order[1:] {
		away := 1
		if s.gaps[s.up[point]].low == point {
			away = -1
		}
		if -away*s.total[point] > gain {
			top, direction, gain = point, away, -away*s.total[point]
		}
	}
	if top < 0 {
		return false
	}
	moves := func(point int) bool { return uint(s.first[point]-s.first[top]) < uint(s.size[top]) }
	stop, room := -1, 0
	for i, g := range s.gaps {
		if moves(g.low) == (direction > 0) && moves(g.high) == (direction < 0) {
			if slack := s.at[g.high] - s.at[g.low] - g.least; stop < 0 || slack < room {
				stop, room = i, slack
			}
		}
	}
	for _, point := range s.order[s.first[top]:][:s.size[top]] {
		s.at[point] += direction * room
	}
	s.unlink(s.up[top])
	s.link(stop)
	return true
}
