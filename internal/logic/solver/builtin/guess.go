package builtin

import (
	"math/rand/v2"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// guessWork is how many nodes of expressions one round of guessing may evaluate.
const guessWork = 25_000

// guess looks for a witness by evaluation alone. Conditions that are hard to
// reason about, such as several remainders of one input, are often true of many
// points. From where the search left off, it changes one input at a time and
// keeps what does no harm.
func (s *Solver) guess() bool {
	inputs, random := s.translator.inputs, rand.New(rand.NewPCG(0, 0))
	defer s.search.undo(0)
	// Narrow the domains by all that needs no decision.
	if !s.search.begin(s.roots) || !s.search.propagate(0) || len(inputs) == 0 {
		return false
	}
	size := 1
	for _, condition := range slices.Concat(s.conjuncts, s.query.Soft) {
		size += condition.Size()
	}
	// Start from the last values of the search, where they lie in the domains.
	for _, v := range inputs {
		v.resetInput()
	}
	for i, value := range s.search.lastValues {
		if _, inside := inputs[i].alone.domain.locate(value); inside && (value.IsInt() || !inputs[i].whole) {
			inputs[i].value = value
		}
	}
	if s.accept() {
		return true
	}
	// Climb: keep a change unless fewer conditions hold. Later changes reach further.
	best := s.countHolding(s.witness)
	for attempt := range guessWork / size {
		v := inputs[random.IntN(len(inputs))]
		before := v.value
		v.value = v.randomValue(random, min(2+attempt/8, 40))
		if s.accept() {
			return true
		}
		if score := s.countHolding(s.witness); score >= best {
			best = score
		} else {
			v.value = before
		}
	}
	return false
}

func (s *Solver) countHolding(p expr.Point) int {
	count := min(s.query.Score(p), s.query.Need)
	for _, condition := range s.conjuncts {
		if condition.Holds(p) {
			count++
		}
	}
	return count
}

// randomValue returns a value of v's domain that is at most 2^bits from its simplest, if it finds one.
func (v *variable) randomValue(random *rand.Rand, bits int) exact.Rat {
	simplest, _ := v.alone.domain.simplest(interval.All(), v.whole)
	for range 8 {
		reach := int64(1) << random.IntN(bits+1)
		step := exact.Int(random.Int64N(2*reach+1) - reach)
		if !v.whole {
			step = step.Quo(exact.Int(10).Pow(random.IntN(3)))
		}
		if _, inside := v.alone.domain.locate(simplest.Add(step)); inside {
			return simplest.Add(step)
		}
	}
	return simplest
}
