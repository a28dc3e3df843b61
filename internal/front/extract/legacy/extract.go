// Package legacy reads a step function in Go or C and finds what a learner and
// a test need to know of it: its inputs and outputs, its conditions and
// assignments, and how many states it has. It also builds the program through
// which the compiled function is run.
package legacy

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sfsm/internal/abstract/machine"
	"sfsm/internal/diag"
	"sfsm/internal/front/extract/c"
	"sfsm/internal/front/extract/golang"
	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/text"
)

// Options says which code to analyse.
type Options struct {
	Path string // a folder or a file
	Func string // "step" or "Burner.Step"
	Init string // an initialiser or constructor, or nothing
	// Includes and Defines are the arguments of -I and -D, for C.
	Includes, Defines []string
	// Ranges narrow inputs from the ranges of their types, as in "temp=-40..125".
	Ranges []string
	// Like, if set, supplies the variables, which are matched to the code's by name.
	Like   *machine.Machine
	Solver solver.Options
	// MaxStates limits the states explored. Zero means symex.DefaultMaxStates.
	MaxStates int
}

// A Program is an analysed step function.
type Program struct {
	// Signature has the variables, every condition and assignment, and a true bound on the states.
	Signature *machine.Machine
	// Predicted is the minimised machine that the code should turn out to be. Where
	// the code crashes it stays in its state. With Options.Like, its outputs
	// leave their declared ranges if those of the code do.
	Predicted *machine.Machine
	Crashes   []Crash
	// Notes are what the user must know about how the code was read.
	Notes []*diag.Error
	// Caveats name the inputs for which the analysis does not hold. Each has a note too.
	Caveats []string

	code            frontEnd
	path            *symex.Path
	inputs, outputs []*symex.Wire
	restart         bool
	unwired         []symex.Unwired
}

// A Crash is a run from reset whose last input is expected to end the program.
type Crash struct {
	Inputs []expr.Point
	Span   diag.Span
	What   string
}

// A frontEnd is code in one language.
type frontEnd interface {
	// Start runs the initialisation and says how the step function is called.
	Start() (*symex.Path, symex.Interface, error)
	// Build compiles the harness in folder and returns its path.
	Build(ctx context.Context, folder string, inputs, outputs []*symex.Wire) (string, error)
}

// Analyze explores every state that the code can reach, with all inputs.
// Code whose behaviour is not a symbolic finite state machine is an error.
func Analyze(ctx context.Context, options Options) (p *Program, err error) {
	defer func() {
		if r := recover(); r != nil {
			p, err = nil, symex.Bug(r, diag.Span{})
		}
	}()
	return analyzeCounting(ctx, options)
}

// prepare reads the code, runs its initialisation and declares the variables.
func prepare(ctx context.Context, options Options) (*Program, error) {
	code, err := load(ctx, options)
	if err != nil {
		return nil, err
	}
	path, face, err := code.Start()
	if err != nil {
		return nil, err
	}
	p := &Program{code: code, path: path, Notes: face.Notes, restart: face.Restart}
	if options.Like != nil {
		err = p.wireLike(face, options)
	} else {
		err = p.wire(face, options)
	}
	return p, err
}

func (p *Program) explore(ctx context.Context, options Options) error {
	graph, err := p.path.Explore(ctx, symex.Options{
		Inputs: p.inputs, Outputs: p.outputs, Unwired: p.unwired, Declared: options.Like != nil, Solver: options.Solver, MaxStates: options.MaxStates,
	})
	if err != nil {
		for _, remark := range p.Notes { // one may be the cause, such as an initialiser that is not called
			err = fmt.Errorf("%w\n%s", err, AsNote(remark))
		}
		return err
	}
	p.Notes = append(p.Notes, graph.Notes...)
	for _, span := range graph.Roundings {
		p.Notes = append(p.Notes, diag.Errorf(span, "floats are rounded here, and a model computes exactly").
			Hintf("The result does not hold for inputs at which rounding tips a comparison or a conversion to an integer."))
		p.Caveats = append(p.Caveats, fmt.Sprintf("inputs for which the rounding of floats changes the result at %s", span))
	}
	for _, failure := range graph.Failures {
		p.Crashes = append(p.Crashes, Crash{failure.Inputs, failure.Span, failure.What})
	}
	return p.predict(ctx, graph, options)
}

// Narrowed returns the inputs that were analysed for fewer values than Options.Like declares, with those values.
func (p *Program) Narrowed() []*expr.Var {
	var narrowed []*expr.Var
	for _, in := range p.inputs {
		if in.Domain().Type() != in.Var.Type() {
			narrowed = append(narrowed, in.Domain())
		}
	}
	return narrowed
}

// AsNote returns one of a program's Notes, marked so that nobody takes it for an error.
func AsNote(note *diag.Error) *diag.Error {
	marked := *note
	marked.Message = "note: " + marked.Message
	return &marked
}

func load(ctx context.Context, options Options) (frontEnd, error) {
	if options.Func == "" {
		return nil, errors.New("name the step function with --func, as in --func door_step or --func Burner.Step")
	}
	language, err := languageOf(options.Path)
	switch {
	case err != nil:
		return nil, err
	case language == ".c":
		return c.Load(ctx, c.Options{Path: options.Path, Func: options.Func, Init: options.Init, Includes: options.Includes, Defines: options.Defines})
	case len(options.Includes)+len(options.Defines) > 0:
		return nil, fmt.Errorf("-I and -D are for C, and %s is Go", options.Path)
	}
	return golang.Load(ctx, golang.Options{Path: options.Path, Func: options.Func, Init: options.Init})
}

// languageOf returns the extension of the code at path.
func languageOf(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", text.CannotRead(path, err)
	}
	names := []string{path}
	if info.IsDir() {
		entries, err := os.ReadDir(path)
		if err != nil {
			return "", text.CannotRead(path, err)
		}
		names = nil
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
	}
	for _, extension := range []string{".go", ".c"} {
		if slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, extension) }) {
			return extension, nil
		}
	}
	return "", diag.Errorf(diag.Span{}, "%s is not Go or C source", filepath.Clean(path)).
		Hintf("Name a .go or .c file, or the folder that holds it.")
}
