package passive

// A cost is the negative logarithm of a probability, so the cheapest machine is the
// likeliest. Each probability is a count, smoothed towards a coarser estimate.
// The weights were chosen on the logs that docs/reference/logs.md marks as used for tuning.

import (
	"math"

	"sfsm/internal/trace/tree"
)

const (
	// Each of these is how many observations the coarser estimate is worth.
	contextSmoothing = 5.0 // an output after a step, towards the output anywhere
	outputSmoothing  = 1.0 // an output of a state, towards any output
	targetSmoothing  = 2.0 // a target after an input and output, towards a target after that input, and that towards any
	// newStateWeight is how many edges an unknown state is taken to attract. Each state found adds to that.
	newStateWeight = 2.0
)

func smoothed(count, total, smoothing, coarser float64) float64 {
	return (count + smoothing*coarser) / (total + smoothing)
}

// priceOutputs gives each edge the cost of its output, as all other edges predict it from its input and the step before.
func (s *sample) priceOutputs() {
	type after struct{ previous, next int32 }
	byInput, byPair := make([]float64, s.inputs), map[int32]float64{}
	inputAfter, pairAfter := map[after]float64{}, map[after]float64{}
	for e := tree.Root + 1; int(e) < len(s.labels); e++ {
		l, previous := s.labels[e], s.labels[s.runs.Parent(e)].pair
		byInput[l.input]++
		byPair[l.pair]++
		inputAfter[after{previous, int32(l.input)}]++
		pairAfter[after{previous, l.pair}]++
	}
	for e := tree.Root + 1; int(e) < len(s.labels); e++ {
		l, previous := &s.labels[e], s.labels[s.runs.Parent(e)].pair
		p := smoothed(byPair[l.pair]-1, byInput[l.input]-1, outputSmoothing, 1/float64(s.outputs))
		p = smoothed(pairAfter[after{previous, l.pair}]-1, inputAfter[after{previous, int32(l.input)}]-1, contextSmoothing, p)
		l.cost = float32(-math.Log(p))
	}
}

// A forecast prices the possible targets of one edge by the edges that have been decided.
// Real machines have many loops, and an input with a given output often leads to one state from everywhere.
type forecast struct {
	g      *graph
	source int
	// Where the decided edges with the same input lead, and those with the same output too.
	sameInput, samePair tally
	decided             float64
}

type tally struct {
	to           []float64 // by state, from another
	loops, total float64
}

func (t *tally) reset(states int) {
	t.to, t.loops, t.total = append(t.to[:0], make([]float64, states)...), 0, 0
}

func (t *tally) add(source, target int) {
	t.total++
	if source == target {
		t.loops++
	} else {
		t.to[target]++
	}
}

// prepare counts for the edge at a place in g.rows.
func (f *forecast) prepare(g *graph, place int) {
	f.g, f.source, f.decided = g, place/g.inputs, float64(g.loops)
	f.sameInput.reset(len(g.states))
	f.samePair.reset(len(g.states))
	for state := range g.states {
		f.decided += float64(g.entries[state])
		other := state*g.inputs + place%g.inputs
		if !g.decided[other] {
			continue
		}
		target := int(g.nodes[g.target(g.rows[other])].state)
		f.sameInput.add(state, target)
		if g.labels[g.rows[other]].pair == g.labels[g.rows[place]].pair {
			f.samePair.add(state, target)
		}
	}
}

// outputCost returns the cost of the edge's output as part of the machine.
func (f *forecast) outputCost() float64 {
	return -math.Log(smoothed(f.samePair.total, f.sameInput.total, outputSmoothing, 1/float64(f.g.outputs)))
}

// targetCost returns the cost of leading the edge to a state, or to a new one for the next free number.
func (f *forecast) targetCost(target int) float64 {
	states := len(f.g.states)
	novelty := newStateWeight + float64(states)
	count, sameInput, samePair := novelty, 0.0, 0.0
	if target < states {
		count, sameInput, samePair = 1+float64(f.g.entries[target]), f.sameInput.to[target], f.samePair.to[target]
	}
	if target == f.source {
		count, sameInput, samePair = count+1+float64(f.g.loops), sameInput+f.sameInput.loops, samePair+f.samePair.loops
	}
	p := count / (f.decided + float64(states) + 1 + novelty)
	p = smoothed(sameInput, f.sameInput.total, targetSmoothing, p)
	return -math.Log(smoothed(samePair, f.samePair.total, targetSmoothing, p))
}

// startCost returns the cost of starting in a state, or in a new one.
func startCost(g *graph, target int) float64 {
	if target == len(g.states) {
		return 0
	}
	return -math.Log(newStateWeight / (newStateWeight + float64(len(g.states))))
}
