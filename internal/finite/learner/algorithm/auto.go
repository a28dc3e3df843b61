package algorithm

import (
	"context"
	"math/rand/v2"

	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/trace/tree"
)

// Auto is L# with three additions.
//
// In a small basis it predicts the target of a transition, and checks that one first.
// It also sends a few random inputs after a new transition, so that a delayed output shows.
//
// In a large basis it first asks one common suffix after every transition. Plans made at
// different times ask different words, so among thousands of states most pairs would have no word in
// common, and a plan could exclude only a few. The common suffix leaves only a few to exclude.
type Auto struct {
	LSharp // for Refine
	Random *rand.Rand
	Older  *OlderModel // may be nil

	last *predictor // parts of it are used again
}

// Complete implements Algorithm.
func (a *Auto) Complete(ctx context.Context, b *Basis) (guessed bool, err error) {
	return false, b.identify(ctx, a)
}

func (a *Auto) ask(ctx context.Context, b *Basis, open []*transition) error {
	var p *predictor
	if b.predictable() {
		p = a.predictor(b)
	}
	var queries []query.Query
	for _, t := range open {
		switch {
		case a.lacksSuffix(b, t):
			queries = append(queries, query.Preset(b.word(t, b.commonSuffix...)))
		case b.ambiguous(t) || !t.asked:
			likeliest := noState
			if p != nil && b.ambiguous(t) {
				likeliest = p.target(t)
			}
			// Of very many inputs, only a sample gets the random tail.
			var tail mealy.Word
			if p != nil && !t.asked && a.Random.IntN(len(b.Inputs)) < tuning.ManyInputs {
				tail = b.RandomWord(a.Random, tuning.RandomTail)
			}
			queries = append(queries, b.plan(t, likeliest).query(b.word(t), tail))
		}
	}
	return b.oracle.Run(ctx, queries...)
}

// lacksSuffix also chooses the common suffix, the first time that the basis is large.
func (a *Auto) lacksSuffix(b *Basis, t *transition) bool {
	if b.commonSuffix == nil && b.Size() > tuning.MaxGuessedStates {
		b.commonSuffix = b.RandomWord(a.Random, commonSuffixLength(b.oracle))
	}
	if b.commonSuffix == nil || t.hasCommonSuffix || !b.represents(t) {
		return false
	}
	t.hasCommonSuffix = t.asked && b.tree.After(b.node(t), b.commonSuffix) != tree.Absent
	return !t.hasCommonSuffix
}

// commonSuffixLength returns how long a random word must be for two states to be unlikely to answer it alike.
func commonSuffixLength(o *query.Oracle) int {
	counts := make([]float64, o.Outputs.Count())
	for n := tree.Root + 1; int(n) < o.Tree.Len(); n++ {
		counts[o.Tree.Output(n)]++
	}
	// Take the chance that one step is answered alike to be that of two outputs drawn from the tree.
	alike, all := 0.0, float64(o.Tree.Len()-1)
	for _, count := range counts {
		alike += count * count / (all * all)
	}
	length := 1
	for chance := alike; chance > tuning.CommonSuffixCollision && length < tuning.MaxCommonSuffix; chance *= alike {
		length++
	}
	return length
}

// RandomWord returns a random word over the present alphabet.
func (b *Basis) RandomWord(random *rand.Rand, length int) mealy.Word {
	word := make(mealy.Word, length)
	for i := range word {
		word[i] = mealy.Input(random.IntN(len(b.Inputs)))
	}
	return word
}
