// Package sfsm tests and learns stateful systems whose inputs are numbers, flags
// and enumerations.
//
// [Test] asks whether a system does exactly what a state machine says, for every
// input. [Learn] finds the state machine that a system implements. [Diff] and
// [Verify] answer questions about models alone. Package sfsmtest wraps Test for
// `go test`.
package sfsm

import (
	"context"

	"sfsm/internal/abstract/unfold"
	"sfsm/internal/engine/model"
	"sfsm/internal/front/format"
	"sfsm/internal/front/lang"
	"sfsm/internal/logic/solver"
	"sfsm/internal/text"
)

// A Model is a state machine that has been checked or, if it has no states, a
// signature for [Learn]. It may be used from several goroutines.
type Model struct{ model *model.Model }

// Load reads a model in the .sfsm language, or a finite machine in DOT, CSV,
// KISS2 or the Bremen format.
func Load(path string) (*Model, error) {
	return wrap(model.Load(context.Background(), path, model.Options{}))
}

// Parse reads a model from source in the .sfsm language. Errors call it name.
func Parse(name, source string) (*Model, error) {
	file, err := text.Decode(name, []byte(source))
	if err != nil {
		return nil, err
	}
	return wrap(model.Parse(context.Background(), file, solver.Options{}))
}

func wrap(m *model.Model, err error) (*Model, error) {
	if err != nil {
		return nil, err
	}
	return &Model{m}, nil
}

// States returns the number of states. Where the only variables are counters, each combination of their values counts.
func (m *Model) States() int {
	states, _ := m.model.Counted(context.Background(), solver.Options{}).Size()
	return states
}

// String returns the model in the .sfsm language.
func (m *Model) String() string { return lang.Write(m.model.Written(), lang.Style{}) }

// Save writes the model atomically, in the format that the extension of path picks.
func (m *Model) Save(path string) error {
	saved := m.model
	if format.CanWrite(path) { // a finite format has no variables
		var err error
		if saved, err = saved.Unfold(context.Background(), unfold.Options{}); err != nil {
			return err
		}
	}
	return saved.Write(path, "", format.Options{})
}
