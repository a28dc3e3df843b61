package suite

import (
	"math"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/prover"
)

// With no extra states, checks depend on each other: a short probe counts only once
// the edges that the candidates take under it are identified. So a schedule takes first
// the checks that cost no more now than they would later, and those that others depend on.
// Cost: checks².
type schedule struct {
	builder *builder
	tasks   []task           // the checks that are not yet identified
	surplus map[goal]float64 // the steps that a goal costs now, beyond what it would with all edges proved
	benefit []float64        // by check: its share of the surplus of those that depend on it
	route   prover.Route
}

type task struct {
	state mealy.State
	input mealy.Input
	check prover.Check
}

// identifyInOrder identifies every edge of a problem with no extra states.
func identifyInOrder(b *builder) {
	r := b.routes
	s := &schedule{builder: b, surplus: map[goal]float64{}, benefit: make([]float64, int(r.Checks()))}
	for _, state := range r.Cover.Order {
		for _, input := range r.Checked[state] {
			s.tasks = append(s.tasks, task{state, input, r.CheckAt(int(state), state, input)})
		}
	}
	period := 1 + len(s.tasks)/scheduleUpdates
	for step := 0; !b.stopped(); step++ {
		if step%period == 0 {
			s.update()
		}
		s.tasks = slices.DeleteFunc(s.tasks, s.isDone)
		if len(s.tasks) == 0 {
			return
		}
		next := s.choose()
		route := r.Decode(int(next.state), &s.route)
		b.prover.Deduce(route, next.input)
		if !s.isDone(next) {
			b.addProbe(route, next.input)
		}
	}
}

func (s *schedule) isDone(t task) bool { return s.builder.prover.IsIdentified(t.check) }

func (s *schedule) goalOf(t task) goal {
	return goal{s.builder.routes.Machine.Edge(t.state, t.input).Target, s.builder.prover.Candidates(t.check)}
}

// choose returns the task that loses least by being done now, counting the way to it.
func (s *schedule) choose() (best task) {
	b, least := s.builder, math.Inf(1)
	travel := slices.Repeat([]int32{-1}, len(b.cover)) // by state: the price of getting there, once it is needed
	for _, t := range s.tasks {
		score := b.weights.delay * (s.surplusOf(s.goalOf(t)) - s.benefit[t.check])
		if score < least && travel[t.state] < 0 {
			travel[t.state] = b.approach(b.routes.Decode(int(t.state), &s.route)).price
		}
		if score < least && score+float64(travel[t.state]) < least {
			best, least = t, score+float64(travel[t.state])
		}
	}
	return best
}

func (s *schedule) surplusOf(g goal) float64 {
	surplus, ok := s.surplus[g]
	if !ok {
		p := s.builder.planner
		now, cost := s.builder.bestProbe(&s.route, g, func(word mealy.Word) placement {
			return placement{word: word, price: p.revisit + int32(len(word))}
		})
		surplus = float64(p.revisit) // if no probe helps yet
		if now.word != nil {
			surplus = float64(cost - p.plan(g.target, g.candidates).cost)
		}
		s.surplus[g] = surplus
	}
	return surplus
}

// update brings the prover, the surpluses and the benefits up to date.
func (s *schedule) update() {
	s.builder.prover.DeduceAll()
	s.tasks = slices.DeleteFunc(s.tasks, s.isDone)
	clear(s.surplus)
	clear(s.benefit)
	dependencies := map[goal][]prover.Check{}
	for i := 0; i < len(s.tasks) && !s.builder.stopped(); i++ {
		g := s.goalOf(s.tasks[i])
		checks, ok := dependencies[g]
		if !ok {
			checks = s.dependenciesOf(g)
			dependencies[g] = checks
		}
		for _, c := range checks {
			s.benefit[c] += s.surplusOf(g) / float64(len(checks))
		}
	}
}

// dependenciesOf returns the pending edges that keep the best probe for a goal from ruling candidates out.
func (s *schedule) dependenciesOf(g goal) (checks []prover.Check) {
	b, r := s.builder, s.builder.routes
	probe := b.planner.plan(g.target, g.candidates).first[0]
	left := b.prover.WouldRemain(&s.route, g.target, g.candidates, probe.word)
	if left == prover.Identified {
		return nil
	}
	for other := range b.planner.sets.States(left) {
		// Follow a candidate that should have been ruled out, up to its first output that differs.
		same := !b.planner.sets.Has(probe.lookalikes, other)
		for i, state := 0, g.target; same; i++ {
			input := probe.word[i]
			right, wrong := r.Machine.Edge(state, input), r.Machine.Edge(other, input)
			same = right.Output == wrong.Output
			if c := r.CheckAt(int(other), other, r.Class[input]); c != prover.Never && !b.prover.IsIdentified(c) && (same || !b.prover.Seen(c)) {
				checks = append(checks, c)
			}
			state, other = right.Target, wrong.Target
		}
	}
	return checks
}
