package discover

import (
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/infer/fit"
	"sfsm/internal/logic/expr"
)

// Tests come in rounds of growing effort, so that most mistakes are found cheaply.
// A location whose lines have not changed does not repeat a round.
var rounds = []round{{telling: 30, hold: 10}, {telling: 150, even: 30, hold: 75}, {telling: 400, even: 300, last: true}}

// A round says what each location gets.
type round struct {
	telling, even int  // single steps of either kind, each followed by a check of its target
	hold          int  // the longest hold
	last          bool // small ranges are swept, and holds have their full length
}

const (
	// longestWalk is how many steps a test takes after reaching its location, unless that took longer.
	longestWalk = 40
	// mostCostOfRound bounds the single steps of a location that is slow to reach, as one behind a timer is.
	mostCostOfRound = 60_000
)

// coverage is what a location has been tested with since it last changed.
type coverage struct {
	lines       string // identifies the behaviour that was tested
	steps, held int    // the rounds passed with single steps, and with holds
	even        int    // the evenly drawn inputs among those steps
	swept       bool   // the sweep of small ranges was finished
	longestHold int

	byLeaf [][]*sample     // the samples of each leaf of the tree
	hints  []boundary.Atom // the edges to aim at
}

func (c *coverage) forgetSteps() { c.steps, c.even, c.swept = 0, 0, false }

// renew brings the coverage of a location up to date with a new tree.
func (c *coverage) renew(q *location) {
	var lines []byte
	var byLeaf [][]*sample
	q.tree.Leaves(func(leaf *fit.Tree, path []*expr.Expr) {
		o, key := q.outcomes[leaf.Label], expr.And(path...).Key()
		lines = append(append(lines, key[:]...), o.outputs.Key()+o.values.Key()+string(rune(o.target.number))...)
		byLeaf = append(byLeaf, slices.DeleteFunc(slices.Clone(q.samples), func(s *sample) bool { return q.tree.Leaf(s.point) != leaf }))
	})
	if string(lines) != c.lines {
		*c = coverage{lines: string(lines)}
	}
	c.byLeaf = byLeaf
}

// test returns a word that the hypothesis gets wrong, or nil if it passes every round.
func (l *learner) test() word {
	for _, q := range l.locations {
		q.tested.hints = l.hintsFor(q)
	}
	for i, r := range rounds {
		// New locations are the likeliest to be wrong.
		for _, q := range slices.Backward(l.locations) {
			if q.tested.steps > i {
				continue
			}
			if counterexample := l.testSteps(q, r); counterexample != nil || l.err != nil {
				return counterexample
			}
			q.tested.steps++
		}
		if i == len(rounds)-2 {
			r.hold = max(r.hold, l.longestKnownWait()) // a timer is often found in one state and runs in others too
		}
		if r.last {
			r.hold = l.longestHold()
			if counterexample := l.contradiction(); counterexample != nil {
				return counterexample
			}
		}
		for _, q := range slices.Backward(l.locations) {
			if q.tested.held > i {
				continue
			}
			if counterexample := l.testHolds(q, r.hold); counterexample != nil || l.err != nil {
				return counterexample
			}
			q.tested.held++
		}
	}
	return nil
}

// A trial is a planned step, and the one after it.
type trial struct {
	input expr.Point // nil stands for a telling input, which is drawn when the run so far is known
	then  expr.Point // may be nil
}

// testSteps tries single steps from a location, and checks where each leads.
func (l *learner) testSteps(q *location, r round) word {
	if r.last {
		if counterexample := l.tryAll(l.updateTests(q)); counterexample != nil || l.err != nil {
			return counterexample
		}
	}
	var planned []trial
	even := 0
	if r.last {
		var swept []expr.Point
		swept, even = l.sweep(q)
		for _, then := range l.followers(swept) {
			for _, input := range swept {
				planned = append(planned, trial{input, then})
			}
		}
	}
	for ; even < r.even; even++ {
		input := l.evenInput()
		if input == nil {
			break
		}
		planned = append(planned, trial{input: input})
	}
	// Each edge and each line is one more thing to get wrong.
	telling := r.telling * (4 + len(q.atoms) + len(q.tested.byLeaf)) / 10
	planned = append(planned, make([]trial, telling)...)
	l.random.Shuffle(len(planned), func(i, j int) { planned[i], planned[j] = planned[j], planned[i] })

	done, cost := 0, 0
	for size := 1; done < len(planned) && cost < mostCostOfRound*r.telling/rounds[len(rounds)-1].telling; size *= 2 {
		var tests []word
		for ; len(tests) < size && done < len(planned) && cost < mostCostOfRound; cost += len(tests[len(tests)-1]) {
			w := l.enter(q)
			done += w.takePlanned(q, planned[done:])
			tests = append(tests, w.inputs)
		}
		if counterexample := l.tryAll(tests); counterexample != nil || l.err != nil {
			return counterexample
		}
	}
	q.tested.even += even * done / len(planned)
	q.tested.swept = r.last && done == len(planned)
	return nil
}

// takePlanned takes planned steps from q for as long as it easily gets back there, and returns their number.
// It may reorder them.
func (w *walk) takePlanned(q *location, planned []trial) (done int) {
	entered := len(w.inputs)
	for ok := true; ok && done < len(planned); done++ {
		// After a long way here, take the steps that stay before one that leaves.
		if entered > longestWalk && len(w.inputs) < entered+longestWalk {
			if i := slices.IndexFunc(planned[done:], func(t trial) bool { return t.input != nil && w.stays(t.input) }); i >= 0 {
				planned[done], planned[done+i] = planned[done+i], planned[done]
			}
		}
		switch t := planned[done]; {
		case t.then != nil:
			w.take(w.word(t.input, t.then)...)
		case t.input != nil:
			w.take(w.symbol(t.input))
		default:
			// A state that nothing is known of yet may show only after some more steps.
			for range pick(w.learner, []int{1, 1, 1, 1, 1, 2, 3, 4}) {
				w.wander()
			}
		}
		w.confirm()
		ok = len(w.inputs) < entered+max(longestWalk, entered) && w.returnTo(q)
	}
	for range w.random.IntN(longestWalk/8) + min(entered/4, longestWalk) {
		w.wander()
	}
	return done
}
