// Package learner infers the Mealy machine of a running system. Every answer
// goes into one observation tree, which serves the learner, the search for hidden
// states and the complete suites. docs/learning.md has the algorithms and proofs.
package learner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
)

// An Algorithm is a way to build hypotheses. The empty Algorithm means Auto.
type Algorithm string

// The algorithms. Auto is the cheapest.
const (
	Auto   Algorithm = "auto"
	LStar  Algorithm = "lstar"
	LSharp Algorithm = "lsharp"
)

// Algorithms lists every algorithm.
var Algorithms = []Algorithm{Auto, LStar, LSharp}

// Options says how to learn, and when to stop.
type Options struct {
	Algorithm Algorithm
	// Method builds the complete suites.
	Method suite.Method
	// Inputs names the inputs.
	Inputs []string

	// Extra is how many more states than it has the last hypothesis is confirmed
	// for. MaxStates overrides it.
	Extra int
	// MaxStates is a stated bound on the system's states, or 0. It is approached
	// one extra state at a time, and a system with more is a *BoundError.
	MaxStates int
	// MaxSteps limits the estimated size of a suite; 0 means suite.DefaultMaxSteps.
	MaxSteps int64

	// Class gives the representative of each input's class, or is nil. Inputs of one
	// class must share a successor in every state, or the result may be a *ClassError.
	// LStar and LSharp learn every input, and only traverse with the representatives.
	Class []mealy.Input

	// Teacher, if set, replaces the search and the suites. It returns a word on which
	// the hypothesis is wrong, or nil. The hypothesis has the system's output numbers.
	Teacher func(hypothesis *mealy.Machine) mealy.Word
	// From is an older model over the same inputs. It saves queries and is never trusted.
	From *mealy.Machine

	// Probe is how many random steps follow the last suite, or the teacher's yes.
	Probe int
	Seed  uint64

	// Settle asks the system a word several times and returns the majority. It is
	// never called while an instance is in use, and what it costs is not counted.
	// Without it, a system that contradicts itself is a *ConflictError.
	Settle func(ctx context.Context, word mealy.Word) ([]mealy.Output, error)
	// Progress is called often, on the goroutine that called Learn.
	Progress func(Progress)
}

// A Phase is what the learner is busy with.
type Phase string

// The phases. All but Learning count as testing.
const (
	Learning  Phase = "learning"
	Searching Phase = "searching"
	Testing   Phase = "testing"
	Probing   Phase = "probing"
)

// Progress describes a run under way.
type Progress struct {
	Phase  Phase
	States int
	Cost   mealy.Cost
	// Remaining is what the rest of the current suite costs, or zero outside one.
	Remaining mealy.Cost
}

// A Point says that States states were known after Cost resets and steps.
type Point struct {
	States int
	Cost   int64
}

// A Result is the end of a run, finished or not.
type Result struct {
	// Machine is the latest hypothesis, or nil if there is none. It is minimal and has
	// the system's output numbers, under names that mean nothing.
	Machine *mealy.Machine
	// Confirmed says that Machine passed every check that the options ask for.
	Confirmed bool
	// Bound says that Machine is exact if the system has at most this many states.
	// It is 0 if nothing was proved, or a teacher answered.
	Bound int

	Learning, Testing mealy.Cost
	// Rounds counts the hypotheses that were put to the teacher or to the test.
	Rounds int
	Growth []Point
}

// Learn infers the machine that the instances run. The queries depend on the
// options and the answers alone, not on the number of instances or their speed.
// The result is never nil: with an error it holds what was learned until then.
func Learn(ctx context.Context, instances []mealy.System, opts Options) (*Result, error) {
	opts.Algorithm = cmp.Or(opts.Algorithm, Auto)
	if err := opts.validate(len(instances)); err != nil {
		return &Result{}, err
	}
	l := newLearner(instances, opts)
	err := l.learn(ctx)
	if partial := l.hypothesis(); partial != nil && (l.latest == nil || len(partial.States) > len(l.latest.States)) {
		l.latest, l.result.Bound = partial, 0
	}
	if l.latest != nil {
		minimal, _ := l.latest.Minimize()
		l.result.Machine = l.outputs.export(minimal)
		l.result.Machine.States = mealy.Numbered("s", len(minimal.States))
	}
	l.result.Confirmed = err == nil
	result := l.result
	return &result, err
}

func (o *Options) validate(instances int) error {
	switch {
	case instances == 0:
		return errors.New("there is no system to learn")
	case len(o.Inputs) == 0:
		return errors.New("there are no inputs to learn with")
	case !slices.Contains(Algorithms, o.Algorithm):
		return fmt.Errorf("unknown algorithm %q; choose one of %v", o.Algorithm, Algorithms)
	case o.Method != "" && !slices.Contains(suite.Methods, o.Method):
		return fmt.Errorf("unknown method %q; choose one of %v", o.Method, suite.Methods)
	case o.Extra < 0 || o.MaxStates < 0 || o.MaxSteps < 0 || o.Probe < 0:
		return errors.New("a number of states or steps is negative")
	case o.From != nil && len(o.From.Inputs) != len(o.Inputs):
		return fmt.Errorf("the older model has %d inputs, and the system %d", len(o.From.Inputs), len(o.Inputs))
	case o.Class != nil && len(o.Class) != len(o.Inputs):
		return fmt.Errorf("%d inputs have a class, of %d", len(o.Class), len(o.Inputs))
	}
	for input, representative := range o.Class {
		if representative < 0 || int(representative) >= len(o.Class) || o.Class[representative] != representative {
			return fmt.Errorf("the class of input %s has no representative", o.Inputs[input])
		}
	}
	return nil
}
