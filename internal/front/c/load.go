// Package c lowers a C step function to the small form of package ir, and
// builds the harness that runs it for real.
package c

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
)

// Options says which C code to read.
type Options struct {
	Path string // a file or a folder
	Func string
	// Init is the name of an initialiser, or a call of one in which _ is the state.
	Init              string
	Includes, Defines []string
	// Target is one of Targets, or nothing for this machine.
	Target string
}

// A Program is a step function with the files that it needs, after its initialisation.
type Program struct {
	options Options
	ctx     context.Context // of Load
	toolchain
	linker
	*layouts

	step   *symbol
	setup  *setup // nil without --init
	survey *survey

	face         ir.Interface // without the ports that running the code finds
	arguments    []*argument  // one for each parameter, then the parts of a Simulink model
	result       *argument    // nil if there is none
	stateIndex   int          // of the parameter, or -1
	writeOnly    []ir.Port    // the global variables that the step sets and does not read
	hasTextInput bool
	initialising bool

	effects   map[cc.Node]effects
	cleanups  map[*cc.Declarator]*symbol // the functions that the attribute `cleanup` names
	functions map[*ir.Function]*symbol
	strings   map[string]*ir.Object
	externals []*external
	callbacks []callback
	registers []*register
	madePorts map[*ir.Object]bool // the variables of the stubs
}

// A toolchain is the compiler with its options.
type toolchain struct {
	compiler      []string
	flags         []string // for every file
	database      *database
	target        *target
	headers       string     // the folder of the target's, while the code is loaded or built
	building      sync.Mutex // for that folder
	shortEnums    bool
	systemFolders []string
	configs       map[string]*cc.Config // by the options that they stand for
	answers       map[string]bool       // what the compiler has said to a question or a pragma
}

// A linker knows the files of the program.
type linker struct {
	spare    []string          // files that are read only if they define something that is missing
	appendix map[string]string // what is read after a file
	parsing  *unit
	parsed   map[string]*unit
	units    []*unit               // the first has the step function
	linked   map[string]*symbol    // by name
	unread   map[string]unreadFile // for a name that nothing defines, a file that mentions it and cannot be read
	symbols  map[*cc.Declarator]*symbol
}

// Load reads the file that defines the step function and, like a linker, the files
// that define what that function needs. Then it runs the initialisation.
func Load(ctx context.Context, options Options) (*Program, error) {
	c, err := load(ctx, options, true)
	// Simulink's code checks the sizes of its types, and most of it is for a 32-bit processor.
	if err != nil && options.Target == "" && strings.Contains(err.Error(), "compiler with different sized ulong/long") {
		options.Target = "arm32"
		if c, err = load(ctx, options, true); err == nil {
			c.note(c.face.Span, "the code was generated for a 32-bit `long`, so it is read as with --target arm32")
		}
	}
	if err == nil && options.Init == "" {
		c.suggestInit()
	}
	return c, err
}

// load is Load without its guesses. Only if asked does it run the compiled initialisation.
func load(ctx context.Context, options Options, compiled bool) (*Program, error) {
	c := &Program{
		options: options, ctx: ctx, initialising: true,
		toolchain: toolchain{configs: map[string]*cc.Config{}, answers: map[string]bool{}},
		linker:    linker{appendix: map[string]string{}, parsed: map[string]*unit{}, unread: map[string]unreadFile{}},
		effects:   map[cc.Node]effects{}, cleanups: map[*cc.Declarator]*symbol{}, functions: map[*ir.Function]*symbol{}, strings: map[string]*ir.Object{},
		madePorts: map[*ir.Object]bool{},
	}
	defer c.removeHeaders()
	if err := c.readFiles(); err != nil {
		return nil, err
	}
	c.face.Span, c.face.Constants = c.source.name(c.step.declarator), c.constantsOf(c.units[0])
	if err := c.surveyProgram(); err != nil {
		return nil, err
	}
	c.makeVariables()
	if err := c.bindParameters(); err != nil {
		return nil, err
	}
	c.findGlobals()
	if err := c.initialise(); err != nil {
		return nil, err
	}
	if compiled {
		if err := c.adoptInitialState(); err != nil {
			return nil, err
		}
	}
	c.initialising = false
	c.offerState()
	c.fillCallbacks()
	return c, nil
}

// readFiles finds the step function and the initialiser.
func (c *Program) readFiles() error {
	path, err := filepath.Abs(c.options.Path)
	if err != nil {
		return err
	}
	folder, shown, candidates := filepath.Dir(path), filepath.Dir(c.options.Path), []string{path}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		folder, shown, candidates = path, c.options.Path, filesIn(path)
	}
	source := newSource(folder, shown)
	c.layouts, c.spare = newLayouts(source), filesIn(folder)
	if mentioning := c.mentions(candidates, c.options.Func); len(mentioning) > 0 {
		candidates = mentioning
	}
	if len(candidates) == 0 {
		return fmt.Errorf("%s has no .c file", c.options.Path)
	}
	if err := c.configure(candidates[0]); err != nil {
		return err
	}
	c.intType.Bits = c.target.intBits()
	if err := c.findFunctions(candidates); err != nil || c.setup == nil {
		return err
	}
	// The constants in --init are read as part of the initialiser's file, where they may name its macros.
	owner := c.setup.function.unit.path
	if c.appendix[owner], err = c.settings(); err != nil || c.appendix[owner] == "" {
		return err
	}
	delete(c.parsed, owner)
	return c.findFunctions(candidates)
}

func (c *Program) findFunctions(candidates []string) error {
	c.step, c.units, c.linked, c.symbols = nil, nil, map[string]*symbol{}, map[*cc.Declarator]*symbol{}
	if err := c.findStep(candidates); err != nil {
		return err
	}
	if strong := c.definition(c.step); strong != c.step {
		return diag.Errorf(c.source.name(c.step.declarator), "`%s` is weak, and %s overrides it", c.step, c.source.file(strong.unit.path).Name).
			Hintf("Name that file instead.")
	}
	return c.findSetup()
}

// surveyProgram surveys all that runs. A file that joins the program on the way may bring
// constructors, or replace a function that was met before, so then the survey starts again.
func (c *Program) surveyProgram() error {
	for linked := 0; linked < len(c.units); {
		linked = len(c.units)
		clear(c.symbols)
		c.survey = c.surveyFrom(slices.Concat(c.constructors(), c.setup.roots(), []*symbol{c.step})...)
	}
	var refusals diag.List
	for _, u := range c.units {
		if u.refusal != nil {
			refusals = append(refusals, u.refusal)
		}
	}
	if c.step.refusal != nil {
		refusals = append(refusals, c.step.refusal)
	}
	return refusals.Err()
}

// makeVariables makes the lasting variables that the program uses, with the values of their initialisers.
func (c *Program) makeVariables() {
	variables := slices.DeleteFunc(slices.Clone(c.survey.order), func(s *symbol) bool { return isFunction(s.declarator.Type()) })
	for _, s := range variables {
		s.object = ir.NewObject(s.String(), c.layouts.of(s.declarator.Type()).slots, 1)
	}
	for _, s := range variables {
		if s.initializer == nil {
			continue
		}
		_, err := c.run(s, func(f *frame) { f.initialise(s.object.Address(), c.layouts.of(s.declarator.Type()), s.initializer) })
		if err != nil { // which matters only if a step depends on the variable
			s.object.Cells = unknowns(len(s.object.Cells), firstError(err))
		}
	}
}

// run executes, on the variables as they are, what lower writes on behalf of a symbol.
func (c *Program) run(s *symbol, lower func(*frame)) (ir.Value, error) {
	return execute.Initialise(c.ctx, &ir.Function{Name: s.String(), Lower: func(b *ir.Builder) {
		b.Span = c.source.name(s.declarator)
		lower(c.frame(b, s))
	}})
}

func firstError(err error) *diag.Error {
	switch err := err.(type) {
	case diag.List:
		return err[0]
	case *diag.Error:
		return err
	}
	return &diag.Error{Message: err.Error()}
}

func (c *Program) note(span diag.Span, format string, args ...any) *diag.Error {
	note := diag.Errorf(span, format, args...)
	c.face.Notes = append(c.face.Notes, note)
	return note
}
