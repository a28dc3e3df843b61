package prover

import (
	"math/bits"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/testtree"
)

// A route does not say where every edge of the system leads, so a word is followed
// through the system as a set of depths. Invariant: the system is in the copy of the
// model's state at one of those depths. Cost: linear in the word.

// depths is a set of depths, with bit d for depth d.
type depths uint32

func only(depth int) depths { return 1 << depth }
func upTo(depth int) depths { return 2<<depth - 1 }

// step returns the depths that an edge may lead to from some depths of state. The
// edge must be known to lead to a copy of target.
func (r *Routes) step(route *Route, state mealy.State, from depths, input mealy.Input, target mealy.State) depths {
	// By rule 3, target has one copy in the cover, and others only where the route has it.
	copies := only(0)
	for depth := 1; depth <= r.Extra; depth++ {
		if route.states[depth] == target {
			copies |= only(depth)
		}
	}
	if copies == only(0) {
		return copies
	}
	// Rule 4. An edge goes at most one step deeper, and the route's edge is the first that does.
	var to depths
	for ; from != 0; from &= from - 1 {
		depth := bits.TrailingZeros32(uint32(from))
		switch {
		case depth < r.Extra && state == route.states[depth] && r.Class[input] == route.inputs[depth]:
			// The route's own edge goes one step deeper.
			to |= only(depth + 1)
		case depth == 0 && r.rank[r.edge(state, input)] < route.rank,
			depth > 0 && depth < r.Extra && r.Digit[input] >= 0 && r.Digit[input] < r.Digit[route.inputs[depth]]:
			// An edge of the cover, or one that comes before the route's, goes no deeper.
			to |= copies & upTo(depth)
		default:
			// Any other edge may or may not.
			to |= copies & upTo(depth+1)
		}
	}
	return to
}

// Obstacle returns NoCheck if a path that ends along a route is sure to end in the
// deepest state, given a tally. Otherwise it returns the first check that would have
// to be identified, or Never if none would help.
func (r *Routes) Obstacle(route *Route, path testtree.Path, tally *Tally) Check {
	where, deepest := only(0), only(r.Extra)
	for i := 0; i < len(path.Word); i++ {
		// The path stays at depth 0 until it enters the state that has a copy at depth 1.
		if where == only(0) && r.Extra > 0 {
			skipped := slices.Index(path.States[i+1:], route.states[1])
			if skipped < 0 {
				break
			}
			i += skipped
		}
		// Rule 5. An edge of a shallower state is right, by rule 2. An edge of the deepest
		// state may lead anywhere, unless its check is identified already.
		state, input := path.States[i], path.Word[i]
		if where&deepest != 0 {
			if c := r.deepestCheck(route, state, r.Class[input]); !tally.identified(c) {
				return c
			}
		}
		where = r.step(route, state, where, input, path.States[i+1])
	}
	if where != deepest {
		return Never
	}
	return NoCheck
}
