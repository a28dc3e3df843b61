package suite

import (
	"iter"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/prover"
	"sfsm/internal/finite/testtree"
)

// This file finds what is near: states near a state, and ends of tests near a route.

// A hop is an edge, named by its input and the state at its far end.
type hop struct {
	state mealy.State
	input mealy.Input
}

// A visit is a state that a search has reached, with the edge that it came by.
type visit struct {
	hop
	previous, distance int32
}

// A search goes through nearby states breadth first. It keeps its memory for the next.
type search struct {
	hops    [][]hop // by state: the edges to follow
	queue   []visit
	visited []int // by state: the last round that came by
	round   int
	way     mealy.Word
}

// newSearch returns a search along the edges, or else against them. Between two
// states it takes one edge only, of a traversal input if there is one.
func newSearch(r *prover.Routes, backwards bool) *search {
	n := len(r.Machine.States)
	s := &search{hops: make([][]hop, n), visited: make([]int, n)}
	for state := range mealy.State(n) {
		taken := map[mealy.State]bool{state: true}
		for _, input := range r.Inputs {
			target := r.Machine.Edge(state, input).Target
			if !taken[target] && backwards {
				s.hops[target] = append(s.hops[target], hop{state, input})
			} else if !taken[target] {
				s.hops[state] = append(s.hops[state], hop{target, input})
			}
			taken[target] = true
		}
	}
	return s
}

// from yields start and then the states that hops lead to, start among them. If
// usable is not nil, it picks the hops.
func (s *search) from(start mealy.State, usable func(hop) bool) iter.Seq[visit] {
	return func(yield func(visit) bool) {
		s.round++
		s.queue = append(s.queue[:0], visit{hop: hop{state: start}})
		for i := 0; i < len(s.queue) && yield(s.queue[i]); i++ {
			for hops := s.hops[s.queue[i].state]; len(hops) > 0 && len(s.queue) < statesSearched; hops = hops[1:] {
				if h := hops[0]; s.visited[h.state] != s.round && (usable == nil || usable(h)) {
					s.visited[h.state] = s.round
					s.queue = append(s.queue, visit{h, int32(i), s.queue[i].distance + 1})
				}
			}
		}
	}
}

// wayBack returns the inputs from a visit back to the start. They are valid until the next call.
func (s *search) wayBack(at visit) mealy.Word {
	for s.way = s.way[:0]; at.distance > 0; at = s.queue[at.previous] {
		s.way = append(s.way, at.input)
	}
	return s.way
}

// testEnds finds tests that can go on to a route for less than a reset costs.
type testEnds struct {
	routes  *prover.Routes
	tree    *testtree.Tree
	prover  *prover.Prover
	byState [][]testEnd      // may hold nodes that no longer end a test
	next    []int            // by state: the place in byState where the last search stopped
	listed  int32            // nodes below this number have been listed
	spare   *testtree.Cursor // that of the test found last, which the next new end most likely continues
	search  *search          // backwards
}

// A testEnd keeps a cursor of its own, so that its path is not read from the tree each time.
type testEnd struct {
	node   int32
	cursor *testtree.Cursor // nil until it is needed
}

func newTestEnds(r *prover.Routes, t *testtree.Tree, p *prover.Prover) *testEnds {
	n := len(r.Machine.States)
	return &testEnds{routes: r, tree: t, prover: p, byState: make([][]testEnd, n), next: make([]int, n), search: newSearch(r, true)}
}

// longestTest returns the length at which tests stop growing.
func longestTest(r *prover.Routes) int {
	return longTest + longTestPerInput*r.Cover.Length[r.Cover.Order[len(r.Cover.Order)-1]]
}

// forget leaves all tests so far as they are.
func (e *testEnds) forget() {
	clear(e.byState)
	e.listed = e.tree.Len()
}

// nearest returns a way to the deepest state of a route that is cheaper than afterReset, or else that.
func (e *testEnds) nearest(route *prover.Route, afterReset placement) placement {
	for ; e.listed < e.tree.Len(); e.listed++ {
		if state := e.tree.State(e.listed); e.tree.EndsTest(e.listed) && int(e.tree.Length(e.listed)) < longestTest(e.routes) {
			e.byState[state], e.spare = append(e.byState[state], testEnd{e.listed, e.spare}), nil
		}
	}
	// Best is a test that happens to end with the route's first inputs.
	for begun := e.routes.Extra; begun > 0; begun-- {
		rest := afterReset.word[begun:]
		end := e.find(route, route.State(begun), begun, rest)
		if end > 0 {
			return placement{end, rest, int32(len(rest))}
		}
	}
	// Otherwise search backwards from the route's start, as far as is cheaper than a reset.
	for v := range e.search.from(route.State(0), e.isProved) {
		if v.distance+int32(e.routes.Extra) >= afterReset.price {
			break
		}
		if len(e.byState[v.state]) > 0 {
			word := slices.Concat(e.search.wayBack(v), afterReset.word)
			end := e.find(route, v.state, 0, word)
			if end > 0 {
				return placement{end, word, int32(len(word))}
			}
		}
	}
	return afterReset
}

// isProved reports whether a test can take an edge and still be sure where it is.
// With extra states that depends on the test, and find decides.
func (e *testEnds) isProved(h hop) bool {
	return e.routes.Extra > 0 || e.prover.IsIdentified(e.routes.CheckAt(int(h.state), h.state, e.routes.Class[h.input]))
}

// find returns a test that ends in state, having begun the route by some inputs,
// and that word takes to the deepest state. It returns 0 if it finds none.
func (e *testEnds) find(route *prover.Route, state mealy.State, begun int, word mealy.Word) int32 {
	walk := e.routes.Number(route.State(0), route.Word()[:begun])
	for tried := 0; tried < min(testsTried, len(e.byState[state])); {
		ends := e.byState[state]
		i := e.next[state] % len(ends)
		end := &ends[i]
		switch {
		case !e.tree.EndsTest(end.node):
			*end, e.byState[state] = ends[len(ends)-1], ends[:len(ends)-1]
			continue
		case e.routes.Extra == 0:
			// Word has only proved edges, so it is enough to be sure of the test.
			if e.prover.IsDeepest(route, end.node) {
				return end.node
			}
		case begun == 0 || e.routes.WalkInto(e.tree, end.node, begun) == walk:
			if end.cursor == nil {
				end.cursor = new(testtree.Cursor)
			}
			path := end.cursor.MoveTo(e.tree, end.node)
			path.Push(e.routes.Machine, word...)
			if e.prover.WouldBeDeepest(route, path) {
				// The prover is about to read this test, and so is the next search.
				e.tree.Cursor, e.spare = end.cursor, end.cursor
				return end.node
			}
		}
		e.next[state] = i + 1
		tried++
	}
	return 0
}
