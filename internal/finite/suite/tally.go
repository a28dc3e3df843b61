package suite

import (
	"math/bits"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite/rivals"
)

// Under the assumption of a route, a word can be followed through the system, not
// exactly but as a set of depths. Invariant: the system is in the copy of the
// model's state at one of those depths. That holds until the word may leave the
// deepest state by an edge that is not yet identified. Cost: linear in the word.

// depths is a set of depths. With a state of the model, it lists the states of
// the system that a word may have reached. Depth 0 is the cover.
type depths uint32

const inCover depths = 1

func (r *routes) deepest() depths { return 1 << r.extra }

// depthsOf returns all the depths at which the system has a copy of state.
func (r *routes) depthsOf(at *route, state mealy.State) depths {
	set := inCover
	for depth := 1; depth <= r.extra; depth++ {
		if at.states[depth] == state {
			set |= 1 << depth
		}
	}
	return set
}

// step returns the copies of target that a right edge may lead to. Of the edges that go
// one step deeper, the route takes the first in order.
func (r *routes) step(at *route, state mealy.State, from depths, input mealy.Input, target mealy.State) depths {
	copies := r.depthsOf(at, target)
	if copies == inCover {
		return inCover
	}
	var to depths
	for class := r.class[input]; from != 0; from &= from - 1 {
		depth := bits.TrailingZeros32(uint32(from))
		switch {
		case depth < r.extra && state == at.states[depth] && class == at.inputs[depth]:
			to |= 2 << depth
		case depth == 0 && r.rank[r.edge(state, input)] < at.rank,
			depth > 0 && depth < r.extra && r.digit[input] >= 0 && r.digit[input] < r.digit[at.inputs[depth]]:
			to |= copies & (2<<depth - 1)
		default:
			to |= copies & (4<<depth - 1)
		}
	}
	return to
}

// A tally says how far each check has come.
type tally struct {
	*routes
	rivals []rivals.Set // the states that it may yet lead to, or identified
	seen   []bool       // whether its output is known
}

// identified marks a check that is known to lead to the right state.
const identified rivals.Set = -1

func newTally(r *routes) tally {
	t := tally{r, make([]rivals.Set, r.count()*r.width), make([]bool, r.count()*r.width)}
	for at := range r.all() {
		state := at.states[r.extra]
		for _, input := range r.checked[state] {
			if len(r.machine.States) == 1 || r.class[input] != input || r.extra == 0 && r.rank[r.edge(state, input)] < 0 {
				t.rivals[r.check(at.id, state, input)] = identified
			}
		}
	}
	return t
}

// pending reports whether the check of input in state needs more tests.
func (t *tally) pending(c check, state mealy.State, input mealy.Input) bool {
	return t.rivals[c] != identified || !t.seen[c] && t.roles[t.edge(state, input)]&observe != 0
}

// deepRoute returns the route that ends in the deepest copy of state.
func (t *tally) deepRoute(at *route, state mealy.State) int {
	if t.extra == 0 {
		return int(state)
	}
	return at.id
}

// A path is a word with the states of the model along it, the initial one first.
type path struct {
	word   mealy.Word
	states []mealy.State
}

func (p *path) push(m *mealy.Machine, word ...mealy.Input) {
	for _, input := range word {
		p.word, p.states = append(p.word, input), append(p.states, m.Edge(p.states[len(p.word)], input).Target)
	}
}

func (p path) prefix(length int) path { return path{p.word[:length], p.states[:length+1]} }

// obstacle returns noCheck if a path that ends along the route is sure to end in
// the deepest state. Otherwise it returns a check that has to be identified first.
func (t *tally) obstacle(at *route, p path) check {
	where, gate := inCover, at.states[1]
	for i := 0; i < len(p.word); i++ {
		if where == inCover && t.extra > 0 {
			skipped := slices.Index(p.states[i+1:], gate)
			if skipped < 0 {
				break
			}
			i += skipped
		}
		state, input := p.states[i], p.word[i]
		if where&t.deepest() != 0 {
			if c := t.check(t.deepRoute(at, state), state, t.class[input]); c == never || t.rivals[c] != identified {
				return c
			}
		}
		where = t.step(at, state, where, input, p.states[i+1])
	}
	if where != t.deepest() {
		return never
	}
	return noCheck
}
