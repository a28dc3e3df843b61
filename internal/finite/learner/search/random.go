package search

import (
	"math"
	"math/rand/v2"

	"sfsm/internal/finite/mealy"
)

func (s *Searcher) chance(p float64) bool { return s.Random.Float64() < p }

// recent draws an index below count. The greater the weight, the likelier are the last ones,
// since the others have had their turn on earlier hypotheses.
func (s *Searcher) recent(count int, weight float64) int {
	return count - 1 - int(float64(count)*math.Pow(s.Random.Float64(), weight))
}

// draw returns a random element.
func draw[T mealy.State | mealy.Input | []mealy.Input | ending](random *rand.Rand, from []T) T {
	return from[random.IntN(len(from))]
}
