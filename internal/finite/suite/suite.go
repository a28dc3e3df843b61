// Package suite generates complete test suites for Mealy machines: a system with
// a bounded number of states passes one only if it is equivalent to the machine.
// docs/suites.md has the methods and their proofs.
package suite

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"sfsm/internal/finite/mealy"
)

// A Method is a way to build a suite. The empty Method means Auto.
type Method string

// The methods. Auto takes the cheapest that the size of the problem allows, which is mostly Weave.
const (
	Auto  Method = "auto"
	W     Method = "w"
	Wp    Method = "wp"
	HSI   Method = "hsi"
	H     Method = "h"
	SPYH  Method = "spyh"
	S     Method = "s"
	Weave Method = "weave"
)

// Methods lists every method.
var Methods = []Method{Auto, W, Wp, HSI, H, SPYH, S, Weave}

// DefaultMaxSteps is the limit on a suite's estimated size where Options sets none.
const DefaultMaxSteps = 1_000_000_000

// Options says which systems a suite must be complete for, and how to build it.
type Options struct {
	Method Method
	// Extra is how many more states than the model the system may have.
	Extra int

	// Traversal and Checks reduce the suite of a symbolic model; nil means all
	// inputs. Traversal must take every transition of every state of the system.
	// Checks[q] must hold, for any input and any state of the system, one that takes
	// the same transitions there and in q, and shows a wrong output if that input does.
	Traversal []mealy.Input
	Checks    [][]mealy.Input

	// Class gives the representative of each input's class. In the model and in the
	// system, inputs of one class must lead to the same state; outputs may differ.
	Class []mealy.Input

	// Known holds words that the system is known to answer as the model does. The
	// suite then holds only what they do not prove.
	Known Known

	// MaxSteps limits the estimated size; 0 means DefaultMaxSteps.
	MaxSteps int64
}

// Known is a tree of words. It must not lose words while a suite is in use; it may gain some.
type Known interface {
	// Child returns the node after input, or a negative number if there is none. Node 0 is the root.
	Child(node int32, input mealy.Input) int32
}

// A TooLargeError refuses a suite whose estimated steps are past the limit.
type TooLargeError struct {
	Estimate float64
	Limit    int64
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("the suite would have about %.2g steps, and the limit is %d", e.Estimate, e.Limit)
}

// A Suite is a list of tests, each to be run after a reset.
type Suite struct {
	method Method
	tests  iter.Seq[mealy.Word]
	cost   mealy.Cost
	needed []int64 // how many tests prove each number of extra states
}

// Tests yields the tests, shallow ones first. A word is valid until the next one.
func (s *Suite) Tests() iter.Seq[mealy.Word] { return s.tests }

// Cost returns the number of tests and the sum of their lengths.
func (s *Suite) Cost() mealy.Cost { return s.cost }

// Method returns the method that built the suite.
func (s *Suite) Method() Method { return s.method }

// Proves returns the most extra states for which the first passed tests, with
// what was known, are complete. It reports false if they are not even for none.
func (s *Suite) Proves(passed int64) (extra int, ok bool) {
	for extra := len(s.needed) - 1; extra >= 0; extra-- {
		if passed >= s.needed[extra] {
			return extra, true
		}
	}
	return 0, false
}

// Estimate returns roughly how many steps the suite has, without building it and
// without regard to opts.Known. It is 0 for arguments that Generate finds invalid.
func Estimate(m *mealy.Machine, opts Options) float64 {
	p, err := newProblem(m, opts)
	if err != nil {
		return 0
	}
	return newProduct(p, opts.Method, 0).estimate()
}

// Generate returns a complete suite for a minimal machine. If the machine is too
// large for opts.Method, the nearest simpler method takes its place.
func Generate(ctx context.Context, m *mealy.Machine, opts Options) (*Suite, error) {
	p, err := newProblem(m, opts)
	if err != nil {
		return nil, err
	}
	estimate, limit := newProduct(p, opts.Method, 0).estimate(), cmp.Or(opts.MaxSteps, DefaultMaxSteps)
	if estimate > float64(limit) {
		return nil, &TooLargeError{estimate, limit}
	}
	if cmp.Or(opts.Method, Auto) == Auto {
		return p.cheapest(ctx, estimate)
	}
	return p.generate(ctx, p.affordable(opts.Method, estimate), estimate)
}
