// Package learner infers the Mealy machine of a running system. It leads a run
// from hypothesis to hypothesis, and leaves the work to these packages:
//
//   - query asks the system, and keeps every answer in one observation tree.
//   - algorithm builds hypotheses from the tree.
//   - search looks for states that a hypothesis lacks, and proves nothing.
//   - suite, beside this package, proves that there are none within a bound.
//   - tuning holds the fitted constants.
//
// docs/how-it-works/learning.md describes the algorithms and has the proofs.
package learner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"sfsm/internal/finite/learner/algorithm"
	"sfsm/internal/finite/learner/query"
	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/suite"
	"sfsm/internal/trace/tree"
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
	// MoreInputs, if set, is shown each hypothesis before it is checked, with the system's
	// output numbers. It may name inputs to add. They take the next numbers, which the
	// instances must then accept, and each is a class of its own. No answer is lost.
	MoreInputs func(ctx context.Context, hypothesis *mealy.Machine) ([]string, error)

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
	// Observed holds earlier answers over Inputs, with the system's output numbers, or is
	// nil. The run starts from a copy. Unlike From it is trusted: its words are not asked
	// again and count toward the proof, so it must come from this very system.
	Observed *tree.Tree[mealy.Input, mealy.Output]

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

// These types are documented where they are made. The errors each show a broken assumption.
type (
	Point         = algorithm.Point        // how many states were known at some cost
	ConflictError = query.ConflictError    // the system is not deterministic
	BoundError    = algorithm.BoundError   // it has more than MaxStates states
	ClassError    = algorithm.ClassError   // two inputs of one class lead to different states
	TeacherError  = algorithm.TeacherError // the teacher knows another system
)

// A Result is the end of a run, finished or not.
type Result struct {
	// Machine is the latest hypothesis, or nil if there is none. It is minimal and has
	// the system's output numbers, under names that mean nothing. If the run was cut
	// short, it may lack the inputs that MoreInputs added last.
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
	r := &run{opts: opts}
	err := r.learn(ctx, instances)

	result, m := r.result, r.hypothesis
	result.Confirmed, result.Growth = err == nil, r.basis.Growth
	// A run that was cut short may have found states since its latest hypothesis.
	if partial := r.basis.Hypothesis(); partial != nil && (m == nil || len(partial.States) > len(m.States)) {
		m, result.Bound = partial, 0
	}
	if m != nil {
		minimal, _ := m.Minimize()
		result.Machine = r.oracle.Outputs.Export(minimal)
		result.Machine.States = mealy.Numbered("s", len(minimal.States))
	}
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
	for n := tree.Root + 1; o.Observed != nil && int(n) < o.Observed.Len(); n++ {
		if int(o.Observed.Input(n)) >= len(o.Inputs) || o.Observed.Output(n) < 0 {
			return errors.New("the earlier observations have an unknown input or output")
		}
	}
	return nil
}
