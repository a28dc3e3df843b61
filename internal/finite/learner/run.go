package learner

// A run goes in rounds. Each makes a hypothesis and then tries to refute it.
//
// Invariant: the tree holds only what the system answered, and a refuted hypothesis
// leaves the basis with a new state, a candidate fewer or an output more.

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"

	"sfsm/internal/finite/learner/algorithm"
	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/learner/search"
	"sfsm/internal/finite/learner/tuning"
	"sfsm/internal/finite/mealy"
)

// A run is one call of Learn.
type run struct {
	opts   Options
	random *rand.Rand

	oracle    *query.Oracle
	basis     *algorithm.Basis
	algorithm algorithm.Algorithm
	searcher  search.Searcher

	hypothesis *mealy.Machine // the latest, with the states of the basis and the outputs of the tree
	testsRun   int            // on that hypothesis
	progress   Progress
	result     Result
}

// These end a round, and not the run.
var errRefuted = errors.New("the tree contradicts the hypothesis")
var errMoreInputs = errors.New("the alphabet has grown")

// start puts the parts together, and gives them what is known from earlier runs.
func (r *run) start(ctx context.Context, instances []mealy.System) (err error) {
	r.random = rand.New(rand.NewPCG(r.opts.Seed, 0))
	r.searcher.Random, r.progress.Phase = r.random, Learning
	r.oracle = query.NewOracle(instances, r.opts.Settle, r.afterBatch)
	var class []mealy.Input
	if r.opts.Algorithm == Auto { // the published algorithms know nothing of classes
		class = r.opts.Class
	}
	r.basis = algorithm.NewBasis(r.oracle, r.opts.Inputs, class, r.opts.MaxStates)

	auto := algorithm.Auto{Random: r.random}
	if r.opts.From != nil {
		auto.Older = algorithm.NewOlderModel(r.opts.From)
	}
	switch {
	case r.opts.Algorithm == LStar:
		r.algorithm = &algorithm.LStar{}
	case r.opts.Algorithm == LSharp:
		r.algorithm = algorithm.LSharp{}
	case r.opts.Teacher != nil:
		r.algorithm = &algorithm.Guessing{Auto: auto}
	default:
		r.algorithm = &auto
	}

	if r.opts.Observed != nil {
		err = r.oracle.Import(ctx, r.opts.Observed)
	}
	if err == nil && auto.Older != nil {
		err = auto.Older.FindStates(ctx, r.basis) // every algorithm profits from that
	}
	return err
}

// learn runs rounds until one confirms its hypothesis, or an error ends the run.
func (r *run) learn(ctx context.Context, instances []mealy.System) error {
	err := r.start(ctx, instances)
	for {
		// One wrong vote could feign a broken assumption, so repeat them all before reporting it.
		if errors.As(err, new(*BoundError)) || errors.As(err, new(*ClassError)) || errors.As(err, new(*TeacherError)) {
			err = cmp.Or(r.oracle.RepeatVotes(ctx), err)
		}
		if err == query.ErrOverturned {
			r.basis = r.basis.Rebuilt()
		} else if err != nil && err != errRefuted && err != errMoreInputs {
			return err
		}
		err = r.round(ctx)
		if err == nil {
			return nil
		}
	}
}

// round returns nil if it confirms a hypothesis.
func (r *run) round(ctx context.Context) error {
	r.progress.Phase, r.result.Bound = Learning, 0
	if err := r.conjecture(ctx); err != nil {
		return err
	}
	// New inputs need a new hypothesis, before anything is spent on testing this one.
	if r.opts.MoreInputs != nil {
		names, err := r.opts.MoreInputs(ctx, r.oracle.Outputs.Export(r.hypothesis))
		if err != nil || len(names) > 0 {
			r.basis.AddInputs(names)
			return cmp.Or(err, errMoreInputs)
		}
	}
	r.result.Rounds++
	return r.check(ctx)
}

// conjecture makes the next hypothesis. Unless it rests on guesses, it agrees with the whole tree.
func (r *run) conjecture(ctx context.Context) error {
	for {
		guessed, err := r.algorithm.Complete(ctx, r.basis)
		if err == nil || guessed { // guesses are worth keeping even if they were cut short
			r.hypothesis = cmp.Or(r.basis.Hypothesis(), r.hypothesis)
		}
		if err != nil || guessed {
			return err
		}
		// Several counterexamples may have one cause, so one at a time costs the least.
		// But in a large basis each new hypothesis takes long, so there more are used at once.
		counterexamples := r.basis.Counterexamples(r.hypothesis, 1+r.basis.Size()/tuning.MaxGuessedStates)
		if len(counterexamples) == 0 {
			return nil
		}
		for _, word := range counterexamples {
			if err := r.algorithm.Refine(ctx, r.basis, r.hypothesis, word); err != nil {
				return err
			}
		}
	}
}

// afterBatch books the cost of a batch of queries, and reports progress.
func (r *run) afterBatch(cost mealy.Cost) {
	if r.progress.Phase == Learning {
		r.result.Learning = r.result.Learning.Plus(cost)
	} else {
		r.result.Testing = r.result.Testing.Plus(cost)
	}
	r.progress.States, r.progress.Cost = r.basis.Size(), r.oracle.Cost
	if r.opts.Progress != nil {
		r.opts.Progress(r.progress)
	}
}
