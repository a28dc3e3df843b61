package suite

import (
	"cmp"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/prover"
	"sfsm/internal/finite/stateset"
)

// The planner grows words backwards, for all states at once: the lookalikes of
// input·word follow from those of word. Invariant: a state keeps a word only if no
// word of its own is as short, leaves no other lookalikes and ends as well. Cost:
// transitions × (words kept for a state)². Nothing here bears on completeness.

// A probe is a word to apply after a check, to rule out candidates for the state there.
type probe struct {
	word       mealy.Word
	lookalikes stateset.Set // the states that answer it as the right one does
	end        mealy.State
}

// A goal is the state that a check should lead to, and the candidates to tell it from.
type goal struct {
	target     mealy.State
	candidates stateset.Set
}

// A plan says how to reach a goal.
type plan struct {
	cost  int32   // in steps, roughly
	first []probe // good ways to begin, the best one first
}

// A planner chooses probes. It is used by one goroutine at a time.
type planner struct {
	sets    *stateset.Table
	stopped func() bool
	revisit int32     // the steps that it takes to come back to a check for another probe
	ending  []int32   // by state: the steps lost by ending there, since some states are out of reach
	probes  [][]probe // by state
	plans   map[goal]*plan
	recent  stateset.Cache[*plan] // a quicker way to most of plans
}

// newPlanner searches for probes. The identifiers are among them, so every goal has a
// plan. The planner is unfit for use if stopped has reported true.
func newPlanner(r *prover.Routes, a attempt, stopped func() bool) *planner {
	m, n, access := r.Machine, mealy.State(len(r.Machine.States)), accessCost(r.Problem)
	p := &planner{sets: stateset.NewTable(m), stopped: stopped, probes: make([][]probe, n), plans: map[goal]*plan{}, recent: stateset.NewCache[*plan](m)}
	p.revisit = int32(r.Extra+1) + int32(math.Round(access*a.weights.revisit))
	newest := make([][]probe, n)
	for from := *m; len(p.ending) < int(n) && !stopped(); {
		from.Initial = mealy.State(len(p.ending))
		outOfReach := 1 - float64(len(from.ShortestPaths().Order))/float64(n)
		p.ending = append(p.ending, int32(math.Round(outOfReach*access*a.weights.deadEnd)))
		newest[from.Initial] = []probe{{end: from.Initial}}
	}
	for range longestProbe {
		longer := make([][]probe, n)
		for state := mealy.State(0); state < n && !stopped(); state++ {
			longer[state] = p.lengthen(r, state, newest)
		}
		newest = longer
	}
	for state := mealy.State(0); state < n && !stopped(); state++ {
		for _, word := range a.identifiers[state] {
			p.probes[state] = append(p.probes[state], probe{word, p.sets.Lookalikes(state, word), m.After(state, word)})
		}
	}
	return p
}

// lengthen keeps and returns the best words for state that go on with one of newest.
func (p *planner) lengthen(r *prover.Routes, state mealy.State, newest [][]probe) []probe {
	type option struct {
		input mealy.Input
		probe // without that input in its word
	}
	var options []option
	for _, input := range r.Inputs {
		for _, rest := range newest[r.Machine.Edge(state, input).Target] {
			rest.lookalikes = p.sets.Before(rest.lookalikes, state, input)
			if rest.lookalikes != stateset.All {
				options = append(options, option{input, rest})
			}
		}
	}
	slices.SortStableFunc(options, func(a, b option) int {
		return cmp.Or(p.sets.Size(a.lookalikes)-p.sets.Size(b.lookalikes), int(p.ending[a.end]-p.ending[b.end]))
	})
	old := len(p.probes[state])
	for _, o := range options {
		asGood := func(kept probe) bool {
			return p.ending[kept.end] <= p.ending[o.end] && p.sets.Common(kept.lookalikes, o.lookalikes) == p.sets.Size(kept.lookalikes)
		}
		if len(p.probes[state])-old < probesKept && !slices.ContainsFunc(p.probes[state], asGood) {
			o.word = slices.Concat(mealy.Word{o.input}, o.word)
			p.probes[state] = append(p.probes[state], o.probe)
		}
	}
	return p.probes[state][old:]
}

// price returns the steps that a probe costs, apart from getting there.
func (p *planner) price(probe probe) int32 { return int32(len(probe.word)) + p.ending[probe.end] }

// plan returns a cheap way to tell target from the other candidates.
func (p *planner) plan(target mealy.State, candidates stateset.Set) *plan {
	if recent, ok := p.recent.Get(candidates, 1+int64(target)); ok {
		return recent
	}
	if p.plans[goal{target, candidates}] == nil {
		p.plans[goal{target, candidates}] = p.findPlan(target, candidates)
	}
	return p.recent.Put(candidates, 1+int64(target), p.plans[goal{target, candidates}])
}

func (p *planner) findPlan(target mealy.State, candidates stateset.Set) *plan {
	if p.sets.Size(candidates) == 1 {
		return &plan{}
	}
	type option struct {
		probe *probe
		left  int // candidates
		cost  int32
	}
	var options []option
	for i, probe := range p.probes[target] {
		if left := p.sets.Common(candidates, probe.lookalikes); left < p.sets.Size(candidates) {
			options = append(options, option{&p.probes[target][i], left, p.revisit + p.price(probe)})
		}
	}
	// Only the probes that leave fewest candidates are followed up, which keeps the number of sets small.
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Or(a.left-b.left, int(a.cost-b.cost)) })
	breadth := 2 * firstProbes
	if options[0].left > 1 && p.sets.Size(candidates) > manyCandidates && candidates != stateset.All {
		breadth = firstProbes
	}
	options = options[:min(len(options), breadth)]
	for i := 0; i < len(options) && !p.stopped(); i++ {
		options[i].cost += p.plan(target, p.sets.Intersect(candidates, options[i].probe.lookalikes)).cost
	}
	// Keep the cheapest, and those that cost less than one more visit on top of it.
	slices.SortStableFunc(options, func(a, b option) int { return int(a.cost - b.cost) })
	found := &plan{cost: options[0].cost}
	for _, o := range options[:min(len(options), firstProbes)] {
		if o.cost < found.cost+p.revisit {
			found.first = append(found.first, *o.probe)
		}
	}
	return found
}
