package learner

// A run alternates between making a hypothesis and trying to refute it.
//
// Invariant: the tree holds only what the system answered, and a refuted hypothesis
// leaves the basis with a new state, a candidate fewer or an output more.

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"sfsm/internal/finite/mealy"
)

type learner struct {
	opts      Options
	instances []mealy.System
	random    *rand.Rand
	class     []mealy.Input // the representative of each input

	outputs   *numbering
	tree      *tree
	settled   map[node]bool // nodes whose output a vote has confirmed
	reversals int           // how often a vote has overturned a confirmed output
	basis     *basis

	hint    *hint
	guesses *guesser
	columns []mealy.Word // the suffixes of L*'s table

	covered *coverage
	walked  int64 // what the latest walks cost
	hardest int64 // the most that walks have cost on a hypothesis that was wrong

	latest    *mealy.Machine // the latest hypothesis, whose states are those of the basis
	phase     Phase
	remaining mealy.Cost
	survived  int           // tests that the latest hypothesis has passed
	traversal []mealy.Input // for suites, where the classes are not otherwise used
	result    Result
}

func newLearner(instances []mealy.System, opts Options) *learner {
	// The published learners know nothing of classes. Only their suites use them, to traverse.
	var traversal []mealy.Input
	if opts.Algorithm == LStar || opts.Algorithm == LSharp {
		traversal, opts.Class = slices.Compact(slices.Sorted(slices.Values(opts.Class))), nil
	}
	l := &learner{
		opts:      opts,
		traversal: traversal,
		instances: instances,
		random:    rand.New(rand.NewPCG(opts.Seed, 0)),
		class:     opts.Class,
		outputs:   &numbering{},
		tree:      newTree(len(opts.Inputs)),
		hint:      newHint(opts.From),
		settled:   map[node]bool{},
	}
	for input := range mealy.Input(len(opts.Inputs)) {
		if opts.Class == nil {
			l.class = append(l.class, input)
		}
		if opts.Algorithm == LStar {
			l.columns = append(l.columns, mealy.Word{input})
		}
	}
	l.basis = newBasis(l.tree, l.class)
	l.result.Growth = []Point{{States: 1}}
	return l
}

// learn runs rounds until one confirms its hypothesis or ends the run.
func (l *learner) learn(ctx context.Context) error {
	l.phase = Learning
	var err error
	if l.hint != nil {
		err = l.recall(ctx)
	}
	if err == nil {
		err = l.round(ctx)
	}
	for {
		switch err = l.audit(ctx, err); err {
		case errRepaired:
			l.basis = l.basis.rebuilt()
		case errRefuted:
		default:
			return err
		}
		err = l.round(ctx)
	}
}

// These end a round, not the run.
var (
	errRefuted  = errors.New("the tree contradicts the hypothesis")
	errRepaired = errors.New("an output in the tree was overturned")
)

// round returns nil if it confirms a hypothesis.
func (l *learner) round(ctx context.Context) error {
	l.phase, l.result.Bound = Learning, 0
	if err := l.conjecture(ctx); err != nil {
		return err
	}
	l.result.Rounds++
	return l.challenge(ctx)
}

// conjecture makes the next hypothesis: a sketch, or one that agrees with the whole tree.
func (l *learner) conjecture(ctx context.Context) error {
	if l.sketches() {
		if err := l.sketch(ctx); err != nil || l.sketches() {
			l.latest = cmp.Or(l.hypothesis(), l.latest)
			return err
		}
	}
	for {
		if err := l.identify(ctx); err != nil {
			return err
		}
		l.latest = l.hypothesis()
		wrong := l.tree.disagreements(l.latest)
		if wrong == nil {
			return nil
		}
		// Several may have one cause, but in a large basis each new hypothesis takes long.
		for _, n := range wrong[:min(len(wrong), 1+l.basis.size()/maxGuessedStates)] {
			if err := l.analyse(ctx, l.tree.word(n)); err != nil {
				return err
			}
		}
	}
}

func (l *learner) cost() mealy.Cost { return l.result.Learning.Plus(l.result.Testing) }

func (l *learner) report() {
	if l.opts.Progress != nil {
		l.opts.Progress(Progress{l.phase, l.basis.size(), l.cost(), l.remaining})
	}
}
