package cache

// A change to a system is as likely in rare behaviour as in common, so a sample
// should take every transition once. States are not known here; the step before
// stands in for one. The sample is a greedy cover of pairs of consecutive steps,
// made in a few passes over the words with a falling threshold.

import (
	"math/rand/v2"

	"sfsm/internal/trace/tree"
)

type storedWord struct{ inputs, replies []string }

type step struct{ input, reply lineID }

// A behaviour is a step, alone or with the one before it.
type behaviour struct {
	before, step step
	alone        bool
}

// sample picks the words to ask again. They are a fortieth of the steps, so that
// several resumptions together still cost little, or a tenth after a complete run.
func (j *journal) sample(seed uint64) (words []storedWord) {
	const leastWords, mostSteps, mostCandidates = 2, 5000, 20_000
	budget := min(j.steps()/40, mostSteps)
	if j.complete {
		budget = min(j.steps()/10, mostSteps)
	}
	leaves := j.Leaves()
	random := rand.New(rand.NewPCG(seed, uint64(len(leaves)))) // another sample for each resumption
	random.Shuffle(len(leaves), func(a, b int) { leaves[a], leaves[b] = leaves[b], leaves[a] })
	leaves = leaves[:min(len(leaves), mostCandidates)]

	covered, taken := map[behaviour]bool{}, make([]bool, len(leaves))
	for _, threshold := range []float64{4, 2, 1, 0.75, 0.5, 0.25, 0.1, 0} {
		for i, leaf := range leaves {
			if taken[i] {
				continue
			}
			uncovered, length := j.uncovered(leaf, covered)
			if score(uncovered) < threshold*float64(length) || length > budget && (len(words) >= leastWords || threshold > 0) {
				continue
			}
			for b := range uncovered {
				covered[b] = true
			}
			inputs, replies := j.word(leaf)
			words, taken[i], budget = append(words, storedWord{inputs, replies}), true, budget-length
		}
	}
	return words
}

// uncovered returns the behaviours of a word that are not yet covered, and its length.
func (j *journal) uncovered(leaf tree.Node, covered map[behaviour]bool) (uncovered map[behaviour]bool, length int) {
	uncovered = map[behaviour]bool{}
	stepAt := func(n tree.Node) step { return step{j.Input(n), j.Output(n)} }
	for n := leaf; n != tree.Root; n, length = j.Parent(n), length+1 {
		for _, b := range [...]behaviour{{step: stepAt(n), alone: true}, {before: stepAt(j.Parent(n)), step: stepAt(n)}} {
			if !covered[b] {
				uncovered[b] = true
			}
		}
	}
	return uncovered, length
}

// score counts a step never seen before as many times a new pair of known steps.
func score(uncovered map[behaviour]bool) (total float64) {
	for b := range uncovered {
		total++
		if b.alone {
			total += 10
		}
	}
	return total
}
