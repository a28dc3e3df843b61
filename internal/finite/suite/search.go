package suite

import (
	"iter"

	"sfsm/internal/finite/mealy"
)

// A hop is an edge, named by its input and the state at its far end.
type hop struct {
	state mealy.State
	input mealy.Input
}

// A stop is a state that a search has reached.
type stop struct {
	hop
	previous, distance int32
}

// statesSearched bounds one search, so that a suite's time is linear in its size.
const statesSearched = 100

// A search goes through nearby states breadth first. It keeps its memory for the next.
type search struct {
	queue   []stop
	visited []int // by state: the last round that came by
	round   int
	way     mealy.Word
}

// from yields start and then the states that hops lead to, start among them. If
// usable is not nil, it picks the hops.
func (s *search) from(start mealy.State, hops [][]hop, usable func(hop) bool) iter.Seq[stop] {
	return func(yield func(stop) bool) {
		if s.visited == nil {
			s.visited = make([]int, len(hops))
		}
		s.round++
		s.queue = append(s.queue[:0], stop{hop: hop{state: start}})
		for i := 0; i < len(s.queue) && yield(s.queue[i]); i++ {
			for _, h := range hops[s.queue[i].state] {
				if len(s.queue) == statesSearched {
					break
				}
				if s.visited[h.state] != s.round && (usable == nil || usable(h)) {
					s.visited[h.state] = s.round
					s.queue = append(s.queue, stop{h, int32(i), s.queue[i].distance + 1})
				}
			}
		}
	}
}

// wayBack returns the inputs from a stop back to the start. They are valid until the next call.
func (s *search) wayBack(at stop) mealy.Word {
	for s.way = s.way[:0]; at.distance > 0; at = s.queue[at.previous] {
		s.way = append(s.way, at.input)
	}
	return s.way
}
