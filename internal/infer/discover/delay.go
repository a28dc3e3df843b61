package discover

import (
	"math"
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/exact"
)

// A word that leads to an age may end in a delay. It is no step, and the system never sees it.

// delay returns a word of no steps that lets time pass. Its symbols are negative.
func delay(time int) (w word) {
	for ; time > 0; time -= math.MaxInt32 {
		w = append(w, symbol(-min(time, math.MaxInt32)))
	}
	return w
}

func isDelay(s symbol) bool { return s < 0 }

// withoutDelays adds each delay of a prefix to the next step, which may be the first of the suffix.
func (o *oracle) withoutDelays(prefix, suffix word) (word, word) {
	if o.options.Clock == nil || !slices.ContainsFunc(prefix, isDelay) {
		return prefix, suffix
	}
	var steps word
	time := 0
	for _, s := range slices.Concat(prefix, suffix) {
		if isDelay(s) {
			time -= int(s)
			continue
		}
		if time > 0 {
			s, time = o.later(s, time), 0
		}
		steps = append(steps, s)
	}
	return steps[:len(steps)-len(suffix)], steps[len(steps)-len(suffix):]
}

// later returns a step with more time before it.
func (o *oracle) later(s symbol, time int) symbol {
	return o.symbol(boundary.Moved(o.inputs[s], o.options.Clock.now.Index, exact.Int(int64(time))))
}
