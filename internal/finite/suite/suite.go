// Package suite generates complete test suites for Mealy machines: a system with
// a bounded number of states passes one only if it is equivalent to the machine.
// This package searches for cheap tests, and package prover says what they prove.
// docs/how-it-works/suites.md describes the methods.
package suite

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"sort"

	"sfsm/internal/finite/mealy"
	"sfsm/internal/finite/testtree"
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

	// Traversal, Checks and Class say which inputs are enough for what; nil means that all
	// are needed. Each is a promise about the system, which prover.Bounds spells out.
	Traversal []mealy.Input
	Checks    [][]mealy.Input
	Class     []mealy.Input

	// Known holds words that the system is known to answer as the model does. The
	// suite then holds only what they do not prove.
	Known Known

	// MaxSteps limits the estimated size; 0 means DefaultMaxSteps.
	MaxSteps int64
}

// Known is a tree of words, with node 0 as its root.
type Known = testtree.Known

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
	proved := sort.Search(len(s.needed), func(extra int) bool { return passed < s.needed[extra] })
	return max(proved-1, 0), proved > 0
}

// Estimate returns roughly how many steps the suite has, without building it and without regard to opts.Known.
func Estimate(ctx context.Context, m *mealy.Machine, opts Options) (float64, error) {
	g, err := newGenerator(ctx, m, opts)
	if err != nil {
		return 0, err
	}
	return g.estimate, nil
}

// Generate returns a complete suite for a minimal machine. If the machine is too
// large for opts.Method, the nearest simpler method takes its place.
func Generate(ctx context.Context, m *mealy.Machine, opts Options) (*Suite, error) {
	g, err := newGenerator(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	if limit := cmp.Or(opts.MaxSteps, DefaultMaxSteps); g.estimate > float64(limit) {
		return nil, &TooLargeError{g.estimate, limit}
	}
	return g.generate(ctx, cmp.Or(opts.Method, Auto), opts.Known)
}
