package search

// A random walk starts in each state in turn, and differs from plain chance in three ways.
// It avoids fatal inputs, so that it gets deep. It prefers an input that has not
// yet followed the last two transitions, since a hidden state is some such
// sequence away. And now and then it checks which state it is in.

import (
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// coverage counts, by hash, how often the walks have taken each short sequence from each state.
type coverage [1 << 20]uint8

func (c *coverage) of(state mealy.State, inputs ...mealy.Input) *uint8 {
	return &c[hashOf(state, inputs...)>>44]
}

const hashMultiplier = 0x9e3779b97f4a7c15 // Fibonacci hashing, whose top bits are the best

func hashOf(state mealy.State, inputs ...mealy.Input) uint64 {
	return extendHash(uint64(state+1)*hashMultiplier, inputs...)
}

func extendHash(hash uint64, inputs ...mealy.Input) uint64 {
	for _, input := range inputs {
		hash = (hash ^ hash>>32 + uint64(input) + 1) * hashMultiplier
	}
	return hash
}

// A walker makes the walks on one hypothesis.
type walker struct {
	*Hypothesis
	*Searcher
	targets []target

	shares  int   // the sum of the states' shares
	steps   int   // taken by wander
	stepsIn []int // the same, for each state

	walk    mealy.Word    // so far
	visited []mealy.State // before each input of walk, and after the last
}

// randomWalks is a search without end.
func (s *Searcher) randomWalks(h *Hypothesis, yield func(mealy.Word) bool) {
	w := &walker{Hypothesis: h, Searcher: s, targets: targets(h), stepsIn: make([]int, len(h.States))}
	for state := range mealy.State(len(h.States)) {
		w.shares += w.share(state)
	}
	for {
		for _, start := range w.Random.Perm(len(h.States)) {
			w.walk, w.visited = w.walk[:0], append(w.visited[:0], h.Initial)
			w.take(h.Access[start]...)
			switch {
			// The longer it took to tell two states apart, the less likely chance is to find their like.
			case !w.inSink() && w.targets != nil && w.chance(tuning.TargetChance*float64(min(4, len(w.targets[0].witness)))):
				w.visitTargets()
			case w.pastShare():
				continue
			default:
				w.wander()
			}
			if !yield(w.walk) {
				return
			}
		}
	}
}

func (w *walker) state() mealy.State { return w.visited[len(w.visited)-1] }
func (w *walker) inSink() bool       { return w.isSink(w.state()) }

// share is in proportion to the steps that a state is due: one for each safe input
// and, outside sinks, one for each pair of them.
func (w *walker) share(state mealy.State) int {
	safe := len(w.states[state].safe)
	if w.isSink(state) {
		return safe
	}
	return safe * (safe + 1)
}

// pastShare reports whether the present state has had well over its share of the steps.
func (w *walker) pastShare() bool {
	return float64(w.stepsIn[w.state()])*float64(w.shares) > tuning.ShareMargin*float64(w.steps)*float64(w.share(w.state()))
}

// wander goes on for long enough to be worth the way here, or until it falls into a sink.
func (w *walker) wander() {
	end := len(w.walk) + 2 + w.Random.IntN(16+4*len(w.walk))
	startedInSink := w.inSink()
	for len(w.walk) < end && w.inSink() == startedInSink && !(w.pastShare() && w.chance(tuning.LeaveChance)) {
		w.stepsIn[w.state()]++
		w.steps++
		switch {
		case w.chance(tuning.CheckChance):
			w.checkState()
		case w.chance(tuning.RepeatChance):
			input := w.choose()
			for left := 1 + w.Random.IntN(tuning.Turns); left > 0 && w.inSink() == startedInSink; left-- {
				w.take(input)
			}
		default:
			w.take(w.choose())
		}
	}
	// See whether the walk ended where it should. In a sink, any few inputs do for that.
	if !w.inSink() {
		w.checkState()
		return
	}
	for range 1 + w.Random.IntN(3) {
		w.take(w.choose())
	}
}

// take lengthens the walk, and counts the sequences of two and three inputs that this makes.
func (w *walker) take(inputs ...mealy.Input) {
	for _, input := range inputs {
		for length := 2; length <= min(3, len(w.walk)+1); length++ {
			if uses := w.uses(length, input); *uses < 255 {
				*uses++
			}
		}
		w.walk, w.visited = append(w.walk, input), append(w.visited, w.Edge(w.state(), input).Target)
	}
}

// uses returns the counter for the last length inputs of the walk, were input next.
func (w *walker) uses(length int, input mealy.Input) *uint8 {
	start := len(w.walk) + 1 - length
	return w.covered.of(w.visited[start], append(w.walk[start:], input)...)
}

// choose draws a few inputs, and returns the one that has least often come next.
func (w *walker) choose() mealy.Input {
	facts := &w.states[w.state()]
	inputs := facts.safe
	if len(facts.fatal) > 0 && w.chance(tuning.FatalChance) {
		inputs = facts.fatal
	} else if w.chance(tuning.KindChance) {
		inputs = facts.kinds[w.Random.IntN(len(facts.kinds))]
	}
	best, least := inputs[0], 1<<30
	for range tuning.InputsDrawn {
		input, uses := inputs[w.Random.IntN(len(inputs))], 0
		if len(w.walk) >= 2 { // sequences of three decide, and those of two break ties
			uses = 4*int(*w.uses(3, input)) + min(3, int(*w.uses(2, input)))
		}
		if uses < least {
			best, least = input, uses
		}
	}
	return best
}

// checkState takes a word that tells the present state from a random other one.
func (w *walker) checkState() {
	other := mealy.State(w.Random.IntN(len(w.States)))
	if other != w.state() {
		w.take(w.Witness(w.state(), other)...)
	}
}
