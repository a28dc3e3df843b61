package suite

import (
	"iter"
	"math/rand/v2"
	"slices"

	"sfsm/internal/finite/mealy"
)

// A system with k extra states that passes the HSI suite for k-1 and is still wrong
// has a rigid shape: its extra states form a chain, each one step further from
// the cover than the last, and only the edges that leave the deepest can be wrong.
// So a suite has to rule out each route by which the chain could hang from the
// cover. It may assume the route while doing so, and then most nodes of most
// tests are known to lead to the cover's states. With no extra states, a route
// is a state of the cover itself. docs/suites.md has the proof.

// longestRoute bounds the extra states of the methods that reason about routes.
const longestRoute = 15

// A route is a state of the cover and a walk of extra traversal inputs from there.
type route struct {
	id     int
	rank   int32                         // of the first edge
	states [longestRoute + 1]mealy.State // in the model, by depth
	inputs [longestRoute]mealy.Input
}

// A check is an input at the end of a route: a number that indexes a tally.
type check int32

const (
	noCheck check = -1 - iota
	never         // a check that is never done
)

// routes numbers the routes and their checks.
type routes struct {
	*problem
	alphabet  []mealy.Input   // the traversal inputs
	preferred []mealy.Input   // all inputs, beginning with alphabet
	digit     []int           // by input: the place of its class in alphabet, or -1
	span      int             // routes from one state, counting those along the cover
	checked   [][]mealy.Input // by state
	slot      []int32         // by state and input: its place in checked, or -1
	width     int             // the longest of checked
	rank      []int32         // by state and input; negative for the cover's edges
}

// newRoutes lists the checks of each state in an order that depends on seed.
func newRoutes(p *problem, seed uint64) *routes {
	m := p.machine
	r := &routes{problem: p, span: 1, checked: make([][]mealy.Input, len(m.States))}
	inputs := inputsByMerging(m)
	for _, input := range inputs {
		if p.rolesOf(m.Initial)[input]&traverse != 0 {
			r.alphabet = append(r.alphabet, input)
		}
	}
	for _, representative := range p.class {
		r.digit = append(r.digit, slices.Index(r.alphabet, representative))
	}
	for range p.extra {
		r.span *= len(r.alphabet)
	}
	r.preferred = slices.Concat(r.alphabet, slices.DeleteFunc(slices.Clone(inputs), func(i mealy.Input) bool { return slices.Contains(r.alphabet, i) }))
	if seed != 0 {
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(inputs), func(i, j int) { inputs[i], inputs[j] = inputs[j], inputs[i] })
	}
	r.slot, r.rank = slices.Repeat([]int32{-1}, len(p.roles)), make([]int32, len(p.roles))
	for state := range mealy.State(len(m.States)) {
		for _, input := range inputs {
			edge := r.edge(state, input)
			r.rank[edge] = r.rankOf(state, input)
			// With no extra states, the cover's edges count as checks that are done.
			if p.roles[edge]&(observe|identify) != 0 || p.extra == 0 && r.rank[edge] < 0 {
				r.slot[edge], r.checked[state] = int32(len(r.checked[state])), append(r.checked[state], input)
			}
		}
		r.width = max(r.width, len(r.checked[state]))
	}
	return r
}

// inputsByMerging puts first the inputs that merge fewest states. A test can go on
// after an early loop, and these do least harm to the probes of its earlier checks.
func inputsByMerging(m *mealy.Machine) []mealy.Input {
	inputs, distinct := allInputs(m), make([]int, len(m.Inputs))
	for _, input := range inputs {
		edges := map[mealy.Edge]bool{}
		for state := range mealy.State(len(m.States)) {
			edges[m.Edge(state, input)] = true
		}
		distinct[input] = len(edges)
	}
	slices.SortStableFunc(inputs, func(a, b mealy.Input) int { return distinct[b] - distinct[a] })
	return inputs
}

// rankOf orders the edges into a state. Any order is sound. Loops come last, so
// that a test that has just entered a state is known to be in the cover.
func (r *routes) rankOf(state mealy.State, input mealy.Input) int32 {
	target := r.machine.Edge(state, input).Target
	if r.cover.parent[target] == state && r.class[r.cover.input[target]] == r.class[input] {
		return -1
	}
	digit := r.digit[input]
	if digit < 0 {
		// The input goes where some traversal input goes, and we do not know which.
		for i, other := range r.alphabet {
			if r.machine.Edge(state, other).Target == target {
				digit = i
			}
		}
	}
	if target == state {
		state = mealy.State(len(r.machine.States))
	}
	return int32(int(state+1)*len(r.alphabet) + digit)
}

// exits returns, for each state, the most preferred edge to each other state.
func (r *routes) exits() [][]hop {
	exits := make([][]hop, len(r.machine.States))
	for state := range mealy.State(len(exits)) {
		for _, input := range r.preferred {
			target := r.machine.Edge(state, input).Target
			if target != state && !slices.ContainsFunc(exits[state], func(h hop) bool { return h.state == target }) {
				exits[state] = append(exits[state], hop{state: target, input: input})
			}
		}
	}
	return exits
}

// longestTest is the length at which tests stop growing: by then the next reset is
// a small part of the cost, and a longer test takes longer to reason about.
func (r *routes) longestTest() int {
	return 100 + 8*r.cover.length[r.cover.order[len(r.cover.order)-1]]
}

func (r *routes) count() int { return len(r.machine.States) * r.span }

func (r *routes) edge(state mealy.State, input mealy.Input) int {
	return int(state)*len(r.machine.Inputs) + int(input)
}

// decode fills in the route with a number, and reports whether it leaves the cover.
func (r *routes) decode(id int, to *route) bool {
	to.id = id
	for i := r.extra - 1; i >= 0; i-- {
		to.inputs[i], id = r.alphabet[id%len(r.alphabet)], id/len(r.alphabet)
	}
	to.states[0] = mealy.State(id)
	for i := range r.extra {
		to.states[i+1] = r.machine.Edge(to.states[i], to.inputs[i]).Target
	}
	if r.extra == 0 {
		return true
	}
	to.rank = r.rank[r.edge(to.states[0], to.inputs[0])]
	return to.rank >= 0
}

// all yields every route, in the same memory.
func (r *routes) all() iter.Seq[*route] {
	return func(yield func(*route) bool) {
		var at route
		for id := range r.count() {
			if r.decode(id, &at) && !yield(&at) {
				return
			}
		}
	}
}

// number returns the number of the walk from state along word among the walks of
// that length, or -1 if it has an input that does not traverse.
func (r *routes) number(state mealy.State, word mealy.Word) int {
	id := int(state)
	for _, input := range word {
		if r.digit[input] < 0 {
			return -1
		}
		id = id*len(r.alphabet) + r.digit[input]
	}
	return id
}

// check returns the check of input at the end of a route, which is in state, or never.
func (r *routes) check(id int, state mealy.State, input mealy.Input) check {
	slot := r.slot[r.edge(state, input)]
	if slot < 0 {
		return never
	}
	return check(id*r.width) + check(slot)
}
