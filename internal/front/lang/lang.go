// Package lang reads and writes the .sfsm language.
//
// Reading has three stages: the lexer cuts the text into statements, the parser
// makes a syntax tree of each, and the builder resolves names and checks types.
// A mistake abandons its statement only, so one run reports several.
package lang

import (
	"cmp"
	"regexp"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/spec"
)

// MaxFileSize limits a .sfsm file.
const MaxFileSize = 16 << 20

// Limits on what is small as text but expands.
const (
	maxNesting    = 500
	maxTerms      = 100_000 // of one statement, and of one expression with its definitions written out
	maxDegree     = 4096    // of a polynomial
	maxStates     = 100_000
	maxExpansion  = 2_000_000  // terms that `assign` lines copy
	maxChainPairs = 20_000_000 // earlier lines that all `else` lines together exclude
)

// Read returns the model or signature in a file. Its names and types are right; what it means is not checked here.
func Read(file *diag.File) (*spec.Machine, error) {
	// Where a number is called `state`, a line `state *` may be the first half of a product.
	if declaresState.MatchString(file.Text) {
		if m, err := read(lexer{file: file, stateIsNumber: true}); err == nil {
			return m, nil
		}
	}
	return read(lexer{file: file})
}

var declaresState = regexp.MustCompile(`\bstate\s*[:,=]`)

func read(l lexer) (*spec.Machine, error) {
	var found mistakes
	syntax := parseFile(l, &found)
	if syntax == nil || len(found.list) > diag.MaxErrors {
		return nil, found.err()
	}
	b := &builder{scope: newScope(&found, syntax.broken), syntax: syntax, machine: &spec.Machine{}}
	b.build()
	if err := found.err(); err != nil {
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
