package suite

import (
	"context"
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite/rivals"
)

// With no extra states, checks wait for each other: a short probe counts only once
// the edges that its rivals take are identified. So the schedule takes first the
// checks that cost no more now than they would later, and those that others wait
// for. Cost: checks².
type schedule struct {
	*builder
	agenda []task
	regret map[doubt]float64 // the steps that a doubt costs now, beyond what it would later
	demand []float64         // by check: its share of the regret of those that wait for it
	travel []int32           // by state: the price of getting there, or -1 if not yet known
	route  route
}

type task struct {
	state mealy.State
	input mealy.Input
	check check
}

// A doubt is the state that an edge should lead to, with its rivals.
type doubt struct {
	target mealy.State
	rivals rivals.Set
}

// reviews is about how often regret and demand are brought up to date.
const reviews = 30

// identifyInOrder identifies every edge of a problem with no extra states.
func (b *builder) identifyInOrder(ctx context.Context) {
	s := &schedule{builder: b, regret: map[doubt]float64{}, demand: make([]float64, len(b.rivals)), travel: make([]int32, len(b.basis))}
	for _, state := range b.cover.order {
		for _, input := range b.checked[state] {
			s.agenda = append(s.agenda, task{state, input, b.check(int(state), state, input)})
		}
	}
	period := 1 + len(s.agenda)/reviews
	for step := 0; ctx.Err() == nil; step++ {
		if step%period == 0 {
			s.review(ctx)
		}
		if s.strikeOff(); len(s.agenda) == 0 {
			return
		}
		next := s.choose()
		b.decode(int(next.state), &s.route)
		if b.deduce(&s.route, next.input); b.rivals[next.check] != identified {
			b.probe(&s.route, next.input)
		}
	}
}

func (s *schedule) strikeOff() {
	s.agenda = slices.DeleteFunc(s.agenda, func(t task) bool { return s.rivals[t.check] == identified })
}

func (s *schedule) doubtOf(t task) doubt {
	return doubt{s.machine.Edge(t.state, t.input).Target, s.rivals[t.check]}
}

func (s *schedule) choose() (best task) {
	for state := range s.travel {
		s.travel[state] = -1
	}
	least := math.Inf(1)
	for _, t := range s.agenda {
		score := s.patience * (s.regretOf(s.doubtOf(t)) - s.demand[t.check])
		if score >= least {
			continue
		}
		if s.travel[t.state] < 0 {
			s.decode(int(t.state), &s.route)
			s.travel[t.state] = s.approach(&s.route).price
		}
		if score += float64(s.travel[t.state]); score < least {
			best, least = t, score
		}
	}
	return best
}

func (s *schedule) regretOf(d doubt) float64 {
	regret, ok := s.regret[d]
	if !ok {
		now, cost := s.bestProbe(&s.route, d, func(word mealy.Word) placement {
			return placement{word: word, price: s.planner.Comeback() + int32(len(word))}
		})
		if regret = float64(s.planner.Comeback()); now.word != nil {
			regret = float64(cost - s.planner.Plan(d.target, d.rivals).Cost)
		}
		s.regret[d] = regret
	}
	return regret
}

func (s *schedule) review(ctx context.Context) {
	s.deduceAll(ctx)
	s.strikeOff()
	clear(s.regret)
	clear(s.demand)
	awaited := map[doubt][]check{}
	for _, t := range s.agenda {
		d := s.doubtOf(t)
		checks, ok := awaited[d]
		if !ok {
			checks = s.awaitedBy(d)
			awaited[d] = checks
		}
		for _, c := range checks {
			s.demand[c] += s.regretOf(d) / float64(len(checks))
		}
	}
}

// awaitedBy returns the pending edges that rivals take under the best probe for a doubt.
func (s *schedule) awaitedBy(d doubt) (checks []check) {
	probe := s.planner.Plan(d.target, d.rivals).First[0]
	left := s.survivorsOf(&s.route, d, probe.Word)
	if left == identified {
		return nil
	}
	for rival := range s.sets.States(left) {
		if s.sets.Has(probe.Lookalikes, rival) {
			continue
		}
		for i, state, same := 0, d.target, true; same; i++ {
			input := probe.Word[i]
			mine, theirs := s.machine.Edge(state, input), s.machine.Edge(rival, input)
			same = mine.Output == theirs.Output
			if c := s.check(int(rival), rival, s.class[input]); c != never && s.rivals[c] != identified && (same || !s.seen[c]) {
				checks = append(checks, c)
			}
			state, rival = mine.Target, theirs.Target
		}
	}
	return checks
}
