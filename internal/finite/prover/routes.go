package prover

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"sfsm/internal/finite/mealy"
)

// Rule 3. A wrong system that passes the base has exactly one state at each depth from
// 1 to k. Fix any order of the edges. The system's route is the first edge from depth 0
// to depth 1, then the first traversal input from there to depth 2, and so on. That is
// a state of the model and k traversal inputs, the first of which leaves the cover.
// This file lists those routes, and fixes the order.

// LongestRoute is the most extra states that the prover handles. With two inputs that
// is 32,768 routes from each state; a fixed limit lets a Route do without the heap.
const LongestRoute = 15

// A Route is a state of the cover and k traversal inputs from there. [Routes.Decode] fills it in.
type Route struct {
	id, length int
	rank       int32                         // of its first edge
	states     [LongestRoute + 1]mealy.State // by depth: what the system's state there is a copy of
	inputs     [LongestRoute]mealy.Input
}

// ID returns the route's number. With no extra states, that is the number of its state.
func (r *Route) ID() int { return r.id }

// State returns the model's state after some of the route's inputs.
func (r *Route) State(depth int) mealy.State { return r.states[depth] }

// End returns the model's state after all of them.
func (r *Route) End() mealy.State { return r.states[r.length] }

// Word returns the route's inputs, in its own memory.
func (r *Route) Word() mealy.Word { return r.inputs[:r.length:r.length] }

// A Check is the number of an input at the end of a route.
type Check int32

// Values that are not the number of a check.
const (
	NoCheck    Check = -1 - iota
	Never            // stands for a check that is not listed, and so is never done
	unexamined       // see nodeInfo
)

// Routes numbers the routes of a problem, and their checks. It does not change.
//
// A walk is a state and some traversal inputs. Its number has the state as its leading
// digit, and one more digit for each input. A route is a walk of k inputs.
type Routes struct {
	*Problem
	Inputs    []mealy.Input   // all inputs, beginning with Traversal
	Traversal []mealy.Input   // the traversal inputs, in the order of rule 3
	Digit     []int           // by input: the place of its class in Traversal, or -1
	Checked   [][]mealy.Input // by state: the inputs to check in a route that ends there

	slot  []int32 // by edge: its place in Checked, or -1
	width int     // the longest of Checked
	rank  []int32 // by edge: its place in the order of rule 3; negative in the cover
}

// NewRoutes lists the routes. A seed other than 0 shuffles Checked, which changes only
// the order of work.
func NewRoutes(p *Problem, seed uint64) *Routes {
	m := p.Machine
	r := &Routes{Problem: p, Checked: make([][]mealy.Input, len(m.States))}
	inputs := inputsByMerging(m)
	traverses := func(input mealy.Input) bool { return p.Has(m.Initial, input, Traverse) }
	r.Traversal = slices.DeleteFunc(slices.Clone(inputs), func(input mealy.Input) bool { return !traverses(input) })
	r.Inputs = slices.Concat(r.Traversal, slices.DeleteFunc(slices.Clone(inputs), traverses))
	for _, representative := range p.Class {
		r.Digit = append(r.Digit, slices.Index(r.Traversal, representative))
	}
	if seed != 0 {
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(inputs), func(i, j int) { inputs[i], inputs[j] = inputs[j], inputs[i] })
	}
	r.slot, r.rank = slices.Repeat([]int32{-1}, len(p.roles)), make([]int32, len(p.roles))
	for state := range mealy.State(len(m.States)) {
		for _, input := range inputs {
			edge := p.edge(state, input)
			r.rank[edge] = r.rankOf(state, input)
			// With no extra states the cover's edges are listed too, as checks that are done.
			if p.roles[edge]&(Observe|Identify) != 0 || p.Extra == 0 && r.rank[edge] < 0 {
				r.slot[edge], r.Checked[state] = int32(len(r.Checked[state])), append(r.Checked[state], input)
			}
		}
		r.width = max(r.width, len(r.Checked[state]))
	}
	return r
}

// inputsByMerging sorts the inputs by how many states each one merges, fewest first.
// Any order is sound. By rule 4, a test that has taken a loop can still take the later
// loops of that state as routes; in this order, it has lost least by the earlier ones.
func inputsByMerging(m *mealy.Machine) []mealy.Input {
	inputs, distinct := mealy.Range[mealy.Input](len(m.Inputs)), make([]int, len(m.Inputs))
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

// rankOf orders the edges into one state: by their source, and then by their input.
func (r *Routes) rankOf(state mealy.State, input mealy.Input) int32 {
	target := r.Machine.Edge(state, input).Target
	if r.Cover.Parent[target] == state && r.Class[r.Cover.Input[target]] == r.Class[input] {
		return -1
	}
	// An input that is not traversed shares its transition with one that is. We do not
	// know which, so it ranks with the last that has the same target in the model.
	digit := r.Digit[input]
	for i := len(r.Traversal) - 1; i >= 0 && digit < 0; i-- {
		if r.Machine.Edge(state, r.Traversal[i]).Target == target {
			digit = i
		}
	}
	// Loops come last. A test that has just entered a state is then known to be at
	// depth 0, under every route that begins with a loop there.
	if target == state {
		state = mealy.State(len(r.Machine.States))
	}
	return int32(int(state+1)*len(r.Traversal) + digit)
}

// Walks returns how many walks have the given length. It may be too many for an int.
func (r *Routes) Walks(length int) float64 {
	return float64(len(r.Machine.States)) * math.Pow(float64(len(r.Traversal)), float64(length))
}

// Checks returns a bound on the numbers of the checks.
func (r *Routes) Checks() float64 { return r.Walks(r.Extra) * float64(r.width) }

// Number returns the number of the walk from state along word, or -1 if word has an
// input that is not traversed.
func (r *Routes) Number(state mealy.State, word mealy.Word) int {
	id := int(state)
	for _, input := range word {
		if r.Digit[input] < 0 {
			return -1
		}
		id = id*len(r.Traversal) + r.Digit[input]
	}
	return id
}

// Decode fills in the walk of k inputs that has a number, and returns it.
func (r *Routes) Decode(id int, to *Route) *Route {
	to.id, to.length = id, r.Extra
	for i := r.Extra - 1; i >= 0; i-- {
		to.inputs[i], id = r.Traversal[id%len(r.Traversal)], id/len(r.Traversal)
	}
	to.states[0] = mealy.State(id)
	for i := range r.Extra {
		to.states[i+1] = r.Machine.Edge(to.states[i], to.inputs[i]).Target
	}
	to.rank = r.rank[r.edge(to.states[0], to.inputs[0])]
	return to
}

// All yields every route, in the same memory.
func (r *Routes) All() iter.Seq[*Route] {
	return func(yield func(*Route) bool) {
		var route Route
		for id := range int(r.Walks(r.Extra)) {
			r.Decode(id, &route)
			// A walk that begins along the cover does not get to depth 1.
			if (r.Extra == 0 || route.rank >= 0) && !yield(&route) {
				return
			}
		}
	}
}

// Check returns the check of input at the end of a route, or Never.
func (r *Routes) Check(route *Route, input mealy.Input) Check {
	return r.CheckAt(route.id, route.End(), input)
}

// CheckAt is Check for a route that is given by its number and its end.
func (r *Routes) CheckAt(id int, end mealy.State, input mealy.Input) Check {
	slot := r.slot[r.edge(end, input)]
	if slot < 0 {
		return Never
	}
	return Check(id*r.width) + Check(slot)
}

// deepestCheck returns the check of input in the deepest copy of state, which must have one.
func (r *Routes) deepestCheck(route *Route, state mealy.State, input mealy.Input) Check {
	if r.Extra == 0 {
		return r.CheckAt(int(state), state, input) // every state is the deepest of its own route
	}
	return r.CheckAt(route.id, state, input)
}
