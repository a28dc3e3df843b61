package rivals

import (
	"cmp"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/splitting"
)

// The planner grows words backwards, for all states at once: the lookalikes of
// input·word follow from those of word. Invariant: a state keeps a word only if no
// word of its own is as short, leaves no other lookalikes and ends as well. Cost:
// transitions × (words kept for a state)². Nothing here bears on completeness.

// A Probe is a word to apply in one state.
type Probe struct {
	Word       mealy.Word
	Lookalikes Set // the states that answer it alike
	End        mealy.State
}

// A Plan says how to rule out a set of states.
type Plan struct {
	Cost  int32   // in steps, roughly
	First []Probe // good ways to begin, the best one first
}

// Options weighs and bounds the planner's search.
type Options struct {
	Inputs   []mealy.Input // all of them, the preferred ones first
	Comeback int32         // the steps that it takes to come back for another probe
	Ending   []int32       // by state: the steps lost by ending there
}

// A Planner chooses probes. It is used by one goroutine at a time.
type Planner struct {
	*Table
	opts    Options
	probes  [][]Probe
	plans   []Plan
	planned memo // from a set and a state to its place in plans
}

// NewPlanner searches for probes. The identifiers are among them, so every plan exists.
func NewPlanner(m *mealy.Machine, identifiers splitting.Identifiers, opts Options) *Planner {
	p := &Planner{NewTable(m), opts, make([][]Probe, len(m.States)), make([]Plan, 1), newMemo()}
	newest := make([][]Probe, len(m.States))
	for state := range newest {
		newest[state] = []Probe{{End: mealy.State(state)}}
	}
	for length := 1; length <= longestProbe; length++ {
		longer := make([][]Probe, len(m.States))
		for state := range mealy.State(len(m.States)) {
			longer[state] = p.lengthen(state, newest)
		}
		newest = longer
	}
	for state := range mealy.State(len(m.States)) {
		for _, word := range identifiers[state] {
			p.probes[state] = append(p.probes[state], Probe{word, p.lookalikes(state, word), m.After(state, word)})
		}
	}
	return p
}

const (
	longestProbe = 14
	probesKept   = 12 // of one length, for one state
	firstProbes  = 4  // in a plan
)

// lengthen keeps and returns the best words for state that go on with one of newest.
func (p *Planner) lengthen(state mealy.State, newest [][]Probe) []Probe {
	type candidate struct {
		input mealy.Input
		Probe
	}
	var candidates []candidate
	for _, input := range p.opts.Inputs {
		for _, rest := range newest[p.machine.Edge(state, input).Target] {
			rest.Lookalikes = p.Before(rest.Lookalikes, state, input)
			if rest.Lookalikes != All {
				candidates = append(candidates, candidate{input, rest})
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		return cmp.Or(p.Size(a.Lookalikes)-p.Size(b.Lookalikes), int(p.opts.Ending[a.End]-p.opts.Ending[b.End]))
	})
	old := len(p.probes[state])
	for _, c := range candidates {
		dominated := slices.ContainsFunc(p.probes[state], func(kept Probe) bool {
			return p.opts.Ending[kept.End] <= p.opts.Ending[c.End] && p.common(kept.Lookalikes, c.Lookalikes) == p.Size(kept.Lookalikes)
		})
		if !dominated {
			c.Word = slices.Concat(mealy.Word{c.input}, c.Word)
			if p.probes[state] = append(p.probes[state], c.Probe); len(p.probes[state])-old == probesKept {
				break
			}
		}
	}
	return p.probes[state][old:]
}

// Comeback returns the price of coming back for a further probe.
func (p *Planner) Comeback() int32 { return p.opts.Comeback }

// Probes returns every probe for state.
func (p *Planner) Probes(state mealy.State) []Probe { return p.probes[state] }

// Price returns the steps that a probe costs, apart from getting there.
func (p *Planner) Price(probe Probe) int32 { return int32(len(probe.Word)) + p.opts.Ending[probe.End] }

// Plan returns a cheap way to tell state from the other members of s.
func (p *Planner) Plan(state mealy.State, s Set) *Plan {
	if p.Size(s) == 1 {
		return &p.plans[0]
	}
	i, ok := p.planned.get(int32(s), int32(state))
	if !ok {
		plan := p.plan(state, s)
		i, p.plans = int32(len(p.plans)), append(p.plans, plan)
		p.planned.add(int32(s), int32(state), i)
	}
	return &p.plans[i]
}

func (p *Planner) plan(state mealy.State, s Set) Plan {
	type option struct {
		probe *Probe
		left  int
		cost  int32
	}
	var options []option
	for i, probe := range p.probes[state] {
		if left := p.common(s, probe.Lookalikes); left < p.Size(s) {
			options = append(options, option{&p.probes[state][i], left, p.opts.Comeback + p.Price(probe)})
		}
	}
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Or(a.left-b.left, int(a.cost-b.cost)) })
	// Only large steps are followed up, which keeps the number of sets small.
	breadth := 2 * firstProbes
	if options[0].left > 1 && p.Size(s) > 16 && s != All {
		breadth = firstProbes
	}
	options = options[:min(len(options), breadth)]
	for i, o := range options {
		options[i].cost += p.Plan(state, p.Meet(s, o.probe.Lookalikes)).Cost
	}
	slices.SortStableFunc(options, func(a, b option) int { return int(a.cost - b.cost) })
	plan := Plan{Cost: options[0].cost}
	for _, o := range options[:min(len(options), firstProbes)] {
		if o.cost < plan.Cost+p.opts.Comeback {
			plan.First = append(plan.First, *o.probe)
		}
	}
	return plan
}
