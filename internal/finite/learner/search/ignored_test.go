package search

import (
	"testing"

	"sfsm/internal/finite/mealy"
)

func TestDeBruijnHoldsEveryRunOnce(t *testing.T) {
	inputs := []mealy.Input{1, 4, 5, 9, 11}
	for count := 1; count <= len(inputs); count++ {
		sequence, runs := deBruijn(inputs[:count]), map[[3]mealy.Input]bool{}
		for i := 0; i+3 <= len(sequence); i++ {
			runs[[3]mealy.Input(sequence[i:])] = true
		}
		if want := count * count * count; len(runs) != want || len(sequence) != want+2 {
			t.Errorf("%v holds %d runs of %d", sequence, len(runs), want)
		}
	}
}
