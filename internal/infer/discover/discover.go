// Package discover learns a system from the ranges of its inputs alone: its
// states, conditions and output formulas, and what it counts and stores.
// docs/how-it-works/discovery.md has the method and its limits.
//
// A location is a state of the hypothesis, with a route that reaches it and with
// registers for the stored values and counts on that route (location.go). Each of
// its samples is one step that was asked, whose target is found by comparing
// replies (identify.go). A decision tree extends the samples to all inputs
// (refine.go). Tests look for a run that the hypothesis gets wrong (test.go), and
// such a run yields a sample (counterexample.go). A sample without a target makes the
// hypothesis grow (grow.go): by a location, a stored value (memory.go), a counter
// (counter.go), a sum (sum.go), a countdown (countdown.go) or the age of a step (age.go).
package discover

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"sfsm/internal/infer/boundary"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// A System answers runs of inputs, each from a reset, with an output for every input.
type System interface {
	// Run may take the runs in any order, or several at once.
	Run(ctx context.Context, runs [][]expr.Point) ([][]expr.Point, error)
}

// A Critic proposes runs on which a hypothesis may be wrong.
type Critic func(ctx context.Context, hypothesis *spec.Machine) ([][]expr.Point, error)

// Options says how hypotheses are checked, and when to give up.
type Options struct {
	Seed uint64
	// Teacher, if set, replaces all tests. A hypothesis is right once it proposes no run.
	Teacher Critic
	// Adviser is asked before each round of tests, and Examiner when a hypothesis has passed them all.
	Adviser, Examiner Critic
	// Confirm, if set, gives the true outputs of a run to a system whose replies may be wrong now and then.
	Confirm func(ctx context.Context, run []expr.Point) ([]expr.Point, error)

	// Conditions and Formulas, by output, are tried before others are searched for.
	Conditions []*expr.Expr
	Formulas   []spec.Assignment

	// Clock is the signature's, if it has one. Its assumptions may then read that variable.
	Clock *Clock

	Hold    int   // the fewest steps for which inputs are held; 0 is DefaultHold
	Budget  int64 // the steps that the user allows, if stated; longer holds get a share of them
	MaxCost int64 // the resets and steps after which to give up; 0 is DefaultMaxCost

	Solver   solver.Options
	Progress func(Progress) // may be nil
}

const (
	// DefaultHold is a little over the 1,000 steps that make a second at one step a millisecond.
	DefaultHold = 1200
	// DefaultMaxCost keeps the answers within some hundreds of megabytes.
	DefaultMaxCost = 5_000_000
)

// Cost is what was asked of a system.
type Cost struct{ Resets, Steps int64 }

func (c Cost) total() int64 { return c.Resets + c.Steps }

// Progress is how far a run has come.
type Progress struct {
	States            int
	Testing           bool
	Learning, Checked Cost // of building hypotheses, and of testing them
}

// A Result is the end of a run, finished or not.
type Result struct {
	// Machine is the latest hypothesis, or nil. After a run without error it gives every answer that the system gave.
	Machine *spec.Machine
	Access  [][]expr.Point // by state, inputs that reach it; nil if those are not known
	Progress
	Growth   []Progress // at each hypothesis
	Sampling Sampling   // of a run without error or teacher

	answers *oracle
}

// Contradicts reports whether an answer of the run rules out a machine that was learned in another way.
func (r *Result) Contradicts(m *spec.Machine) bool { return r.answers.audit(m) != nil }

// A learner is one call of Learn.
type learner struct {
	Options
	*oracle
	signature *spec.Machine
	random    *rand.Rand

	locations []*location
	hints     []boundary.Atom // every atom found, in any location
	formulas  [][]*expr.Expr  // likewise, by output
	counters  int
	waiting   []*sample   // those for which room is being made
	summed    []*expr.Var // the inputs that some location adds up

	hypothesis  hypothesis    // the latest
	earlier     *spec.Machine // stands in for it after locations were dropped
	growth      []Progress
	stateAccess [][]expr.Point // for the machine that was last worded
}

// Learn finds the machine that a system implements. No input that it sends breaks
// an assumption of the signature. The result is never nil.
func Learn(ctx context.Context, signature *spec.Machine, system System, options Options) (*Result, error) {
	options.Hold, options.MaxCost = cmp.Or(options.Hold, DefaultHold), cmp.Or(options.MaxCost, max(DefaultMaxCost, 2*options.Budget))
	if options.Clock != nil {
		signature = options.Clock.withGaps(signature, 2*options.Hold)
	}
	l := &learner{Options: options, signature: signature, random: rand.New(rand.NewPCG(options.Seed, 0)), formulas: make([][]*expr.Expr, len(signature.Outputs))}
	l.oracle = newOracle(ctx, signature, system, options)
	l.takeHints()
	l.addLocation(l.beyond(nil))

	machine := l.learn()
	result := &Result{Machine: machine, Progress: l.progress, Growth: l.growth, answers: l.oracle}
	if l.err == errTooCostly {
		l.err = l.diagnoseCost()
	}
	if l.err == nil && l.Teacher == nil {
		result.Sampling = l.sampling()
	}
	if machine == nil {
		result.Machine = l.unconfirmed()
	}
	result.Access = l.stateAccess
	return result, l.err
}

// learn returns a machine that has passed every check, or nil after an error.
func (l *learner) learn() *spec.Machine {
	for l.close(); l.err == nil; {
		l.growth = append(l.growth, l.progress)
		l.progress.Testing = true
		counterexample, machine := l.check()
		l.progress.Testing = false
		if counterexample == nil && l.err == nil {
			return machine
		}
		l.learnFrom(counterexample)
	}
	return nil
}

// check returns a word that the hypothesis gets wrong, or else its machine. Cheap checks come first.
func (l *learner) check() (word, *spec.Machine) {
	var checks []func() word
	if l.Teacher != nil {
		checks = append(checks, l.contradiction, l.askTeacher)
	} else {
		checks = append(checks, l.askAdviser, l.test, l.contradiction)
	}
	for _, check := range checks {
		if counterexample := check(); counterexample != nil || l.err != nil {
			return counterexample, nil
		}
	}
	machine := l.worded(l.ctx)
	// The suite for a count that leaks by a clock takes minutes to make, and sampling has tried all its lines.
	if l.Examiner != nil && l.Teacher == nil && l.err == nil && !slices.ContainsFunc(l.locations, l.leaksByClock) {
		if counterexample := l.tryAll(l.propose(l.Examiner, machine)); counterexample != nil {
			return counterexample, nil
		}
	}
	if l.err != nil {
		return nil, machine
	}
	if wrong := l.audit(machine); wrong != nil {
		l.fail(l.stuck(wrong))
	}
	return nil, machine
}

func (l *learner) propose(critic Critic, machine *spec.Machine) []word {
	runs, err := critic(l.ctx, machine)
	l.fail(err)
	var words []word
	for _, run := range runs {
		if w := l.word(l.Clock.gaps(run)...); l.permits(w) {
			words = append(words, w)
		}
	}
	return words
}

func (l *learner) askAdviser() word {
	if l.Adviser == nil {
		return nil
	}
	return l.tryAll(l.propose(l.Adviser, l.plain()))
}

// A TeacherError is a run on which the teacher objects to the system's own outputs.
type TeacherError struct{ Inputs []expr.Point }

func (*TeacherError) Error() string { return "the teacher is not a model of this system" }

func (l *learner) askTeacher() word {
	words := l.propose(l.Teacher, l.plain())
	counterexample := l.tryAll(words)
	if counterexample == nil && len(words) > 0 {
		l.fail(&TeacherError{l.run(words[0])})
	}
	return counterexample
}

// takeHints starts from the caller's conditions and formulas, and from the signature's constants as thresholds.
func (l *learner) takeHints() {
	for _, atom := range expr.Atoms(l.Conditions...) {
		if _, constant := atom.Constant(); !constant {
			l.hints = append(l.hints, boundary.NewAtom(expr.Total(atom)))
		}
	}
	for _, assignment := range l.Formulas {
		for j, formula := range assignment {
			if formula != nil {
				l.formulas[j] = expr.Distinct(append(l.formulas[j], formula))
			}
		}
	}
	for _, definition := range l.signature.Definitions {
		value, constant := definition.Constant()
		if !constant || !value.Sort().IsNumber() {
			continue
		}
		for _, v := range l.signature.Inputs {
			if v.Admits(value) {
				l.hints = append(l.hints, boundary.NewAtom(expr.New(expr.OpGe, expr.Variable(v), definition)), boundary.NewAtom(expr.New(expr.OpGt, expr.Variable(v), definition)))
			}
		}
	}
}
