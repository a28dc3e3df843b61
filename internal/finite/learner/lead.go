package learner

// Hidden states come in families: a flag is set in silence, is carried through
// several states, and shows in one place. Once two twins have been told apart
// there, the rest of the family is found by going there from everywhere else.

import (
	"slices"

	"sfsm/internal/finite/mealy"
)

// maxLeads limits the leads, each of which costs a search of the hypothesis.
const maxLeads = 48

// A lead is a state, and a word that told it from its twin.
type lead struct {
	state   mealy.State
	witness mealy.Word
	// distance says how far each state is from this one; -1 if it cannot get here.
	distance []int32
}

// leads returns the leads with the longest witnesses, and of those the latest.
func (b *basis) leads(m *mealy.Machine) []lead {
	var leads []lead
	for state, twin := range slices.Backward(b.twins) {
		if twin != noState {
			witness := b.witness(mealy.State(state), twin)
			leads = append(leads, lead{state: mealy.State(state), witness: witness}, lead{state: twin, witness: witness})
		}
	}
	slices.SortStableFunc(leads, func(a, b lead) int { return len(b.witness) - len(a.witness) })
	leads = leads[:min(len(leads), maxLeads)]

	sources := make([][]mealy.State, len(m.States))
	for state := range mealy.State(len(m.States)) {
		for _, edge := range m.Row(state) {
			if list := sources[edge.Target]; len(list) == 0 || list[len(list)-1] != state {
				sources[edge.Target] = append(list, state)
			}
		}
	}
	for i := range leads {
		leads[i].distance = distances(sources, leads[i].state)
	}
	return leads
}

func distances(sources [][]mealy.State, goal mealy.State) []int32 {
	distance := slices.Repeat([]int32{-1}, len(sources))
	distance[goal] = 0
	for queue := []mealy.State{goal}; len(queue) > 0; queue = queue[1:] {
		for _, source := range sources[queue[0]] {
			if distance[source] < 0 {
				distance[source], queue = distance[queue[0]]+1, append(queue, source)
			}
		}
	}
	return distance
}

// pursue takes a transition and follows a lead, once or more.
func (w *walker) pursue() {
	for {
		w.take(w.choose())
		for w.alive() && w.chance(detourChance) {
			w.take(w.choose())
		}
		l := w.nearbyLead()
		if l == nil {
			return
		}
		for w.state() != l.state {
			w.take(w.toward(l))
		}
		if w.take(l.witness...); !w.alive() || !w.chance(0.5) {
			return
		}
	}
}

// nearbyLead draws a lead that is at least a step away, or returns nil. Each
// further step makes one a quarter as likely.
func (w *walker) nearbyLead() *lead {
	var chosen *lead
	total := 0.0
	for i, l := range w.leads {
		if distance := l.distance[w.state()]; distance > 0 {
			weight := float64(len(l.witness)) / float64(int64(1)<<min(2*distance, 60))
			if total += weight; w.chance(weight / total) {
				chosen = &w.leads[i]
			}
		}
	}
	return chosen
}

// toward draws one of the inputs that bring a lead nearer.
func (w *walker) toward(l *lead) mealy.Input {
	var chosen mealy.Input
	count := 0
	for input, edge := range w.m.Row(w.state()) {
		if l.distance[edge.Target] == l.distance[w.state()]-1 {
			if count++; w.random.IntN(count) == 0 {
				chosen = mealy.Input(input)
			}
		}
	}
	return chosen
}
