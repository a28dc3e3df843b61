package learner

// Real machines repeat themselves. A transition tends to do what its input does in
// a similar state, and what a similar input does in its state. So the transitions
// that have been asked vote on the others. A guess only ever chooses the next query.
//
// Cost: about states for a guess, and states × inputs for each state or input
// whose likeness to the others is needed.

import (
	"slices"

	"sfsm/internal/finite/mealy"
)

// Past these sizes guessing takes more time than the queries that it saves.
const (
	maxGuessedStates      = 128
	maxGuessedTransitions = 32 << 10
	maxRowVoters          = 48 // those asked last
)

// The weights of the votes, where the same input in an identical state has 1.
const (
	rowVote   = 2    // an identical input in the same state
	strayVote = 0.05 // added to every vote, however unlike the voter
	loopVote  = 0.1  // for staying in the state
	hintVote  = 1000 // for what the older model says
	loyalty   = 2    // the factor for the present guess, which nothing has refuted
)

// A guesser predicts the transitions of a basis.
type guesser struct {
	*basis
	hint *hint
	// How much each state or input resembles each other one, from 0 to 1.
	states map[mealy.State][]float64
	inputs map[mealy.Input][]float64
	age    int // renewals since inputs was emptied
}

func (l *learner) guessing() bool {
	return l.opts.Algorithm == Auto && l.basis.size() <= maxGuessedStates && len(l.basis.transitions) <= maxGuessedTransitions
}

// guesser returns a guesser that is up to date.
func (l *learner) guesser() *guesser {
	b, g := l.basis, l.guesses
	// The likeness of many inputs is dear, and changes slowly.
	if g == nil || g.basis != b || g.age >= len(b.class)*len(b.class)/4096 {
		g = &guesser{basis: b, hint: l.hint, inputs: map[mealy.Input][]float64{}}
	}
	g.states, g.age, l.guesses = map[mealy.State][]float64{}, g.age+1, g
	return g
}

// voters calls vote for each asked transition that has the source or the input of s.
func (g *guesser) voters(s slot, vote func(voter *transition, source mealy.State, weight float64)) {
	source, input := g.source(s), g.input(s)
	for other, likeness := range g.likeStates(source) {
		if t := &g.transitions[g.slot(mealy.State(other), input)]; t.asked && other != int(source) {
			vote(t, mealy.State(other), strayVote+likeness)
		}
	}
	row, likeness, asked := g.row(source), g.likeInputs(input), g.asked[source]
	for _, other := range asked[max(0, len(asked)-maxRowVoters):] {
		if other != input {
			vote(&row[other], source, strayVote+rowVote*likeness[other])
		}
	}
}

// likeStates compares states by the outputs that they are known to give.
func (g *guesser) likeStates(state mealy.State) []float64 {
	if g.states[state] == nil {
		row := g.row(state)
		for other := range mealy.State(g.size()) {
			var l likeness
			for input, t := range g.row(other) {
				if t.asked && row[input].asked {
					l.count(t.output == row[input].output)
				}
			}
			g.states[state] = append(g.states[state], l.weight())
		}
	}
	return g.states[state]
}

// likeInputs compares inputs by what the hypothesis says that they do.
func (g *guesser) likeInputs(input mealy.Input) []float64 {
	if g.inputs[input] == nil {
		counts := make([]likeness, len(g.class))
		for state := range mealy.State(g.size()) {
			row := g.row(state)
			for other := range row {
				if x, y := &row[input], &row[other]; x.output != unseen && y.output != unseen {
					counts[other].count(x.output == y.output && (x.target == y.target || min(x.target, y.target) == noState))
				}
			}
		}
		weights := make([]float64, len(counts))
		for other, l := range counts {
			weights[other] = l.weight()
		}
		g.inputs[input] = weights
	}
	return g.inputs[input]
}

type likeness struct{ same, compared int32 }

func (l *likeness) count(same bool) {
	if l.compared++; same {
		l.same++
	}
}

// weight falls steeply with the share of differences.
func (l likeness) weight() float64 {
	share := float64(l.same+1) / float64(l.compared+1)
	return share * share * share * share
}

// output returns the likeliest output of a transition.
func (g *guesser) output(s slot) mealy.Output {
	if output := g.hint.output(g.basis, s); output != unseen {
		return output
	}
	// Few outputs get a vote, and a list of them is much faster than a map.
	outputs, votes, best := make([]mealy.Output, 0, 16), make([]float64, 0, 16), 0
	g.voters(s, func(voter *transition, _ mealy.State, weight float64) {
		i := slices.Index(outputs, voter.output)
		if i < 0 {
			i, outputs, votes = len(outputs), append(outputs, voter.output), append(votes, 0)
		}
		if voter.output == g.transitions[s].output {
			weight *= loyalty
		}
		if votes[i] += weight; votes[i] > votes[best] {
			best = i
		}
	})
	if len(outputs) == 0 {
		return 0
	}
	return outputs[best]
}

// odds returns, for each state, a weight in proportion to the chance that s leads
// there if it has the given output; for unseen, whatever its output.
func (g *guesser) odds(s slot, output mealy.Output) []float64 {
	odds := make([]float64, g.size())
	for state := range odds {
		odds[state] = loopVote / float64(len(odds))
		if g.hint.leads(g.basis, s, mealy.State(state)) {
			odds[state] += hintVote
		}
	}
	odds[g.source(s)] += loopVote
	g.voters(s, func(voter *transition, source mealy.State, weight float64) {
		if voter.target == noState || voter.output != output && output != unseen {
			return
		}
		odds[voter.target] += weight
		// A loop elsewhere also speaks for a loop here.
		if voter.target == source && source != g.source(s) {
			odds[g.source(s)] += weight
		}
	})
	if target := g.transitions[s].target; target != noState {
		odds[target] *= loyalty
	}
	return odds
}

// target returns the likeliest candidate of a transition, or noState if it has none.
func (g *guesser) target(s slot) mealy.State {
	odds, best := g.odds(s, g.transitions[s].output), noState
	for _, candidate := range g.candidates(s) {
		if best == noState || odds[candidate] > odds[best] {
			best = candidate
		}
	}
	return best
}

// mostTelling returns the input that best tells states with the given odds apart,
// and the chance that it separates two of them drawn at random.
func (g *guesser) mostTelling(odds []float64) (best mealy.Input, chance float64) {
	all := 0.0
	for _, weight := range odds {
		all += weight
	}
	weights := map[mealy.Output]float64{}
	for input := range mealy.Input(len(g.class)) {
		clear(weights)
		pairs, total := 0.0, 0.0
		for state, weight := range odds {
			if t := &g.transitions[g.slot(mealy.State(state), input)]; t.asked {
				pairs += 2 * weight * (total - weights[t.output])
				total, weights[t.output] = total+weight, weights[t.output]+weight
			}
		}
		if pairs/(all*all) > chance {
			best, chance = input, pairs/(all*all)
		}
	}
	return best, chance
}
