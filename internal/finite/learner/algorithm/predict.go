package algorithm

// Real machines repeat themselves. A transition tends to do what its input does in
// a similar state, and what a similar input does in its state. So the transitions
// that have been asked vote on the others. A wrong prediction only costs queries.
//
// Cost: about states for a prediction, and states × inputs for each state or input
// whose likeness to the others is needed.

import (
	"slices"

	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// A predictor predicts the transitions of a basis, until the next query or new state.
type predictor struct {
	*Basis
	older *OlderModel // may be nil
	// How much each state or input resembles each other one, from 0 to 1. Rows are made on demand.
	stateLikeness, inputLikeness [][]float64
	uses                         int // of inputLikeness
}

// predictable reports whether b is small enough for predictions to be worth their time.
func (b *Basis) predictable() bool {
	return b.Size() <= tuning.MaxGuessedStates && b.transitions() <= tuning.MaxGuessedTransitions
}

// predictor returns a predictor that is up to date with b.
func (a *Auto) predictor(b *Basis) *predictor {
	// The likeness of many inputs is dear and changes slowly, so it is kept for a while.
	p, inputs := a.last, len(b.Inputs)
	if p == nil || p.Basis != b || len(p.inputLikeness) != inputs || p.uses >= inputs*inputs/tuning.InputPairsPerReuse {
		p = &predictor{Basis: b, older: a.Older, inputLikeness: make([][]float64, inputs)}
	}
	p.stateLikeness, p.uses, a.last = make([][]float64, b.Size()), p.uses+1, p
	return p
}

// output returns the likeliest output of t. With no voter, that is the first.
func (p *predictor) output(t *transition) (likeliest mealy.Output) {
	if output := p.older.output(p.Basis, t); output != query.Unseen {
		return output
	}
	// Few outputs get a vote, and a list of them is much faster than a map.
	outputs, votes, best := make([]mealy.Output, 0, 16), make([]float64, 0, 16), 0
	p.voters(t, func(voter *transition, weight float64) {
		i := slices.Index(outputs, voter.output)
		if i < 0 {
			i, outputs, votes = len(outputs), append(outputs, voter.output), append(votes, 0)
		}
		if voter.output == t.output {
			weight *= tuning.KeptGuessFactor
		}
		votes[i] += weight
		if votes[i] > votes[best] {
			best = i
		}
		likeliest = outputs[best]
	})
	return likeliest
}

// target returns the likeliest candidate of t, or noState if it has none.
func (p *predictor) target(t *transition) mealy.State {
	odds, best := p.odds(t, t.output), noState
	for _, candidate := range p.candidates(t) {
		if best == noState || odds[candidate] > odds[best] {
			best = candidate
		}
	}
	return best
}

// odds returns, for each state, a weight in proportion to the chance that t leads
// there if it has the given output. With query.Unseen, its output may be any.
func (p *predictor) odds(t *transition, output mealy.Output) []float64 {
	// Before any vote, a loop is about as likely as all other targets together.
	odds := make([]float64, p.Size())
	for state := range odds {
		odds[state] = tuning.LoopVote / float64(len(odds))
		if p.older.leadsTo(p.Basis, t, mealy.State(state)) {
			odds[state] += tuning.OlderModelVote
		}
	}
	odds[t.source] += tuning.LoopVote
	p.voters(t, func(voter *transition, weight float64) {
		if voter.target == noState || voter.output != output && output != query.Unseen {
			return
		}
		odds[voter.target] += weight
		// A loop elsewhere also speaks for a loop here.
		if voter.target == voter.source && voter.source != t.source {
			odds[t.source] += weight
		}
	})
	if t.target != noState {
		odds[t.target] *= tuning.KeptGuessFactor
	}
	return odds
}

// voters calls vote for the other asked transitions that have the input or the source of t.
func (p *predictor) voters(t *transition, vote func(voter *transition, weight float64)) {
	for state, likeness := range p.likeStates(t.source) {
		if voter := &p.rows[state][t.input]; voter.asked && voter != t {
			vote(voter, tuning.BaseVote+likeness)
		}
	}
	likeness, asked := p.likeInputs(t.input), p.asked[t.source]
	for _, input := range asked[max(0, len(asked)-tuning.MaxSameStateVoters):] {
		if input != t.input {
			vote(&p.rows[t.source][input], tuning.BaseVote+tuning.SameStateVote*likeness[input])
		}
	}
}

// likeStates compares state with each state, by the outputs that both are known to give.
func (p *predictor) likeStates(state mealy.State) []float64 {
	if p.stateLikeness[state] == nil {
		row := p.rows[state]
		for _, other := range p.rows {
			var a agreement
			for input := range row {
				if x, y := &row[input], &other[input]; x.asked && y.asked {
					a.count(x.output == y.output)
				}
			}
			p.stateLikeness[state] = append(p.stateLikeness[state], a.likeness())
		}
	}
	return p.stateLikeness[state]
}

// likeInputs compares input with each input, by the outputs and targets that they are known or guessed to have.
func (p *predictor) likeInputs(input mealy.Input) []float64 {
	if p.inputLikeness[input] == nil {
		agreements := make([]agreement, len(p.Inputs))
		for _, row := range p.rows {
			for other := range row {
				if x, y := &row[input], &row[other]; x.output != query.Unseen && y.output != query.Unseen {
					agreements[other].count(x.output == y.output && (x.target == y.target || x.target == noState || y.target == noState))
				}
			}
		}
		p.inputLikeness[input] = make([]float64, len(agreements))
		for other, a := range agreements {
			p.inputLikeness[input][other] = a.likeness()
		}
	}
	return p.inputLikeness[input]
}

// An agreement counts how often two things did the same.
type agreement struct{ same, compared int32 }

func (a *agreement) count(same bool) {
	a.compared++
	if same {
		a.same++
	}
}

// likeness is 1 if they never differed, and falls steeply with the share of differences.
func (a agreement) likeness() float64 {
	share := float64(a.same+1) / float64(a.compared+1)
	return share * share * share * share
}

// bestSeparator returns the input that is likeliest to tell apart two states drawn
// with the given odds, and the chance that it does.
func (p *predictor) bestSeparator(odds []float64) (best mealy.Input, chance float64) {
	all := 0.0
	for _, weight := range odds {
		all += weight
	}
	byOutput := map[mealy.Output]float64{}
	for input := range mealy.Input(len(p.Inputs)) {
		// Each state makes a separated pair, in both orders, with every earlier one of another output.
		clear(byOutput)
		separated, earlier := 0.0, 0.0
		for state, weight := range odds {
			if t := &p.rows[state][input]; t.asked {
				separated += 2 * weight * (earlier - byOutput[t.output])
				earlier, byOutput[t.output] = earlier+weight, byOutput[t.output]+weight
			}
		}
		if separated/(all*all) > chance {
			best, chance = input, separated/(all*all)
		}
	}
	return best, chance
}
