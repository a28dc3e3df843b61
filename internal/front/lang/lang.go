// Package lang reads and writes the .sfsm language.
//
// Reading has three stages: the lexer cuts the text into statements, the parser
// makes a syntax tree of each, and the builder resolves names, checks types and
// expands counters into states. A mistake abandons its statement only, so one
// run reports several.
package lang

import (
	"cmp"
	"context"
	"slices"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/logic/solver"
	"sfsm/internal/text"
)

// MaxFileSize limits a .sfsm file.
const MaxFileSize = 16 << 20

// Limits on what is small as text but expands.
const (
	maxNesting    = 500
	maxTerms      = 100_000    // of one statement, and of one expression with its definitions written out
	maxDegree     = 4096       // of a polynomial
	maxStates     = 100_000    // as written, and after expanding counters
	maxExpansion  = 2_000_000  // terms that counters and `assign` lines copy
	maxChainPairs = 20_000_000 // earlier lines that all `else` lines together exclude
)

// Load reads the model or signature at path. It does not run machine.Check.
func Load(ctx context.Context, path string, solving solver.Options) (*machine.Machine, error) {
	file, err := text.ReadFile(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return Parse(ctx, file, solving)
}

// Parse is Load for text in memory. A solver is needed only to find which
// values of counters are reachable.
func Parse(ctx context.Context, file *diag.File, solving solver.Options) (*machine.Machine, error) {
	var found mistakes
	syntax := parseFile(file, &found)
	if syntax == nil || len(found.list) > diag.MaxErrors {
		return nil, found.err()
	}
	b := &builder{scope: newScope(&found, syntax.broken), syntax: syntax, machine: &machine.Machine{}}
	if err := b.build(ctx, solving); err != nil {
		return nil, err
	}
	return b.machine, nil
}

// mistakes collects errors, at most one for each place.
type mistakes struct{ list diag.List }

// abandon unwinds to the nearest attempt. A nil err means that the cause has been reported already.
type abandon struct{ err *diag.Error }

func fail(err *diag.Error) { panic(abandon{err}) }

// attempt runs work and reports whether it got through without calling fail.
func (m *mistakes) attempt(work func()) (ok bool) {
	if len(m.list) > diag.MaxErrors {
		return false
	}
	defer func() {
		if r := recover(); r != nil {
			failure, expected := r.(abandon)
			if !expected {
				panic(r)
			}
			m.add(failure.err)
		}
	}()
	work()
	return true
}

func (m *mistakes) add(err *diag.Error) {
	if err != nil && !slices.ContainsFunc(m.list, func(e *diag.Error) bool { return e.Span == err.Span }) {
		m.list = append(m.list, err)
	}
}

func (m *mistakes) err() error {
	slices.SortStableFunc(m.list, func(a, b *diag.Error) int { return cmp.Compare(a.Span.Start, b.Span.Start) })
	return m.list.Err()
}
