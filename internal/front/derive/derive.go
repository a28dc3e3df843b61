// Package derive finds the machine that a step function implements, as a person would write it.
//
// The references in the program's memory, and one state variable, make the states (shape.go). Every other
// number that a step changes is a variable, with a range in each state. The step is executed from each state until
// those ranges hold after it too (explore.go). What can reach an output (matter.go) is then written as lines (lines.go).
package derive

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/solver"
	"sfsm/internal/spec"
)

// DefaultMaxStates is the limit on states where Options gives none.
const DefaultMaxStates = 10_000

// Options says how the code becomes a machine.
type Options struct {
	Func string // the step function, as the user has named it
	// Ranges narrow inputs from the ranges of their types, as in "temp=-40..125".
	Ranges []string
	// Like, if set, supplies the inputs and outputs, which are matched to the code's by name, and what is assumed of the inputs alone.
	Like   *spec.Machine
	Solver solver.Options
	// MaxStates limits the states explored. Zero means DefaultMaxStates.
	MaxStates int
}

// A Result is an analysed step function.
type Result struct {
	// Machine is what the code does. Where the code crashes, it stays as it is. With
	// Options.Like, its outputs leave their declared ranges if those of the code do.
	Machine *spec.Machine
	// Inputs and Outputs are for Program.Build.
	Inputs, Outputs []*ir.Wire
	Program         ir.Program
	Crashes         []Crash
	// Notes are what the user must know about how the code was read.
	Notes []*diag.Error
	// Caveats name the inputs for which the analysis does not hold. Each has a note too.
	Caveats []string
	// Narrowed are the inputs that were analysed for fewer values than Options.Like declares, with those values.
	Narrowed []*expr.Var
	// Restart says that only a new process is sure to be in the initial state.
	Restart bool
}

// A Crash is a run from reset whose last input is expected to end the program.
type Crash struct {
	Run  spec.Run
	Span diag.Span
	What string
}

// An analysis holds what the passes over the code have found so far. A pass takes some things
// for granted, such as that a cell never changes. If it finds one to be false, another follows.
type analysis struct {
	ctx      context.Context
	options  Options
	program  ir.Program
	executor *execute.Executor

	face            ir.Interface
	inputs, outputs []*wire
	unwired         []unwired
	wiringNotes     []*diag.Error
	wiringErr       error // reported only once the code has shown all of its ports
	// withoutLast has the inputs whose last member is taken only to count the others.
	withoutLast []ir.Cell

	cells     []*cell // those that steps change
	cellAt    map[ir.Cell]*cell
	forgotten map[string]func() // makes cells followed, by the message that says they are not
	buffers   map[*ir.Object]*buffer
	disputed  map[ir.Cell]ir.Value
	variables map[string]*variable
	// control is the state variable, and notControl has those that have turned out to be none.
	control    *variable
	notControl map[*variable]bool
	// listed are the further variables whose values make states, and mayList says that more may be tried.
	listed  map[*variable]bool
	mayList bool
	numbers map[any]int // of objects, functions and tags, for keys

	pass, work  int  // how many passes there have been, and what they have cost
	doesNothing bool // the code has turned out to need its initialiser
	again       bool // the present pass has taken something for granted that is false
	unreachable bool // no run comes to a crash or an obstacle
	start       map[*variable]ir.Value
	met         []meeting
	nodes       []*node
}

// Machine analyses a program. Code that cannot be followed gives an error that lists every obstacle.
func Machine(ctx context.Context, program ir.Program, options Options) (*Result, error) {
	options.MaxStates = cmp.Or(options.MaxStates, DefaultMaxStates)
	a := newAnalysis(ctx, program, options, nil)
	result, err := a.run()
	if (err != nil || len(result.Crashes) > 0) && !diag.IsInconclusive(err) {
		if other := a.withoutCounts(); other != nil && (err != nil || len(other.Crashes) < len(result.Crashes)) {
			return other, nil
		}
	}
	// A note may be the cause. Of a missing input or output, only an initialiser that is not called can be.
	for _, note := range a.face.Notes {
		isInit := note == a.face.Uninitialised
		if err != nil && (isInit && !a.doesNothing || !isInit && a.wiringErr == nil) {
			err = fmt.Errorf("%w\n%s", err, AsNote(note))
		}
	}
	return result, err
}

// AsNote returns one of a result's Notes, marked so that nobody takes it for an error.
func AsNote(note *diag.Error) *diag.Error {
	marked := *note
	marked.Message = "note: " + marked.Message
	return &marked
}

func newAnalysis(ctx context.Context, program ir.Program, options Options, withoutLast []ir.Cell) *analysis {
	return &analysis{
		ctx: ctx, options: options, program: program, executor: execute.New(), withoutLast: withoutLast,
		cellAt: map[ir.Cell]*cell{}, buffers: map[*ir.Object]*buffer{}, forgotten: map[string]func(){}, variables: map[string]*variable{},
		listed: map[*variable]bool{}, mayList: true, notControl: map[*variable]bool{}, numbers: map[any]int{}, disputed: map[ir.Cell]ir.Value{},
	}
}

// run makes passes until one has nothing to add. Each only adds to finite sets: of ports, cells, members and ranges tried.
func (a *analysis) run() (*Result, error) {
	a.connect(a.program.Interface())
	for {
		a.again, a.pass = false, a.pass+1
		err := a.explore()
		face := a.program.Interface()
		switch {
		case diag.IsInconclusive(err):
			return nil, err
		case !samePorts(face, a.face):
			a.connect(face)
			continue
		case a.again:
			continue
		}
		a.face = face
		if err != nil {
			return nil, cmp.Or(a.wiringErr, err)
		}
		m := a.findWhatMatters()
		if !a.again {
			a.chooseControl(m)
		}
		if !a.again {
			a.adjustRanges(m)
		}
		switch {
		case a.again:
		case a.wiringErr != nil && len(a.inputs) == 0 && len(m.obstacles()) > 0:
			return nil, m.obstacles() // the ports may lie behind them
		case a.wiringErr != nil:
			return nil, a.wiringErr
		default:
			return a.finish(m)
		}
	}
}

func samePorts(a, b ir.Interface) bool {
	same := func(p, q ir.Port) bool { return p.Cell == q.Cell && slices.Equal(p.Names, q.Names) }
	return slices.EqualFunc(a.Inputs, b.Inputs, same) && slices.EqualFunc(a.Outputs, b.Outputs, same) &&
		slices.EqualFunc(a.Fields, b.Fields, same) && slices.EqualFunc(a.Written, b.Written, same)
}

// connect declares the inputs and outputs. If that fails, the code still runs, since it may have more ports to show.
func (a *analysis) connect(face ir.Interface) {
	a.face = face
	a.inputs, a.outputs, a.unwired, a.wiringNotes = nil, nil, nil, nil
	if a.options.Like == nil {
		a.wiringErr = a.wireAll(face, a.options)
	} else {
		a.wiringErr = a.wireLike(face, a.options)
	}
	if a.options.Like != nil && a.wiringErr != nil {
		a.inputs, a.outputs, a.unwired = nil, nil, nil
		_ = a.wireAll(face, Options{}) // the first error stands
	}
	for _, in := range a.inputs {
		if slices.Contains(a.withoutLast, in.Cell) {
			last := len(in.Members) - 1
			in.counts, in.Members, in.Var.Members = in.Members[last].Name, in.Members[:last], in.Var.Members[:last]
		}
	}
	for _, out := range a.outputs {
		out.declared = len(out.Members)
	}
	// What was a part of the state may now be an input.
	a.cells, a.cellAt = nil, map[ir.Cell]*cell{}
}

// The last member of an enumeration may only count the others, like MODE_COUNT,
// and never be passed. A name cannot prove that. So the member is an input like
// any other, unless the code cannot take it: it crashes, or leaves a result unset.

// withoutCounts analyses the code without such members, and puts back each that does no harm. It returns nil if that fails.
func (a *analysis) withoutCounts() *Result {
	var counted []ir.Cell
	for _, in := range a.inputs {
		if a.options.Like == nil && in.Var.Sort == expr.Enum && in.Type.Enum != nil && in.Type.Enum.Counted {
			counted = append(counted, in.Cell)
		}
	}
	if len(counted) == 0 {
		return nil
	}
	best, _ := newAnalysis(a.ctx, a.program, a.options, counted).run()
	for i := len(counted) - 1; i >= 0 && len(counted) > 1 && best != nil; i-- {
		fewer := slices.Delete(slices.Clone(counted), i, i+1)
		if result, err := newAnalysis(a.ctx, a.program, a.options, fewer).run(); err == nil && len(result.Crashes) == len(best.Crashes) {
			best, counted = result, fewer
		}
	}
	return best
}
