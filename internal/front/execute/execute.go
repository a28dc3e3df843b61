// Package execute runs functions of the small form on values that may depend on inputs and on the state.
//
// All paths run together. Each block has a guard, the condition under which a run
// comes there, and there is one memory: a store under a guard leaves a choice
// between the new value and the old. So paths merge wherever they meet.
package execute

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
)

// Limits, each far above what a controller needs and reached within seconds.
const (
	maxOperations     = 2_000_000
	maxInitOperations = 100_000_000
	maxDepth          = 200
	maxStoreSize      = 3_000_000 // about 400 MB
	// maxUncertainTurns is how often a loop may run while some runs leave it and others stay.
	maxUncertainTurns = term.MaxValues + 1
)

// An Executor runs steps. It remembers only what it has worked out about functions.
type Executor struct {
	plans map[*ir.Function]*plan
	scans map[string]scanned
}

// New returns an executor.
func New() *Executor { return &Executor{plans: map[*ir.Function]*plan{}, scans: map[string]scanned{}} }

// An Outcome is what a step does. Each run either returns, or meets one crash or obstacle.
type Outcome struct {
	Returns   *term.Cond
	Crashes   []Crash
	Obstacles []Obstacle
	// Stored lists the cells that were there before the step and were stored to, with the first place that does.
	Stored []Stored
	// Wraps are the results that do not always fit their types.
	Wraps []Wrap
	// Singles are the results that are rounded to 32-bit floats.
	Singles []Single
	// Roundings are the places where the rounding of floats may give the program another result than the outcome has.
	Roundings []diag.Span
	// Labels are the local variables of the code, by what was put in them.
	Labels []Label
	// Indexes are the varying indexes into arrays.
	Indexes []*term.Term
	// LongestLoop is the end of the loop that took the most turns, which are MostTurns.
	LongestLoop diag.Span
	MostTurns   int
	// TooLarge says that the step was given up at the limit on its store.
	TooLarge bool

	*Values
	operations int     // that are left
	buffers    Buffers // nil if all cells are followed
	changed    map[ir.Cell]ir.Value
	born       map[*ir.Object]*term.Cond // the objects that the step has made, with the guard at that time
}

// A Crash ends the runs for which a condition holds.
type Crash struct {
	When *term.Cond
	ir.Crash
}

// An Obstacle keeps the analysis from following the runs for which a condition holds.
type Obstacle struct {
	When *term.Cond
	Why  *diag.Error
	// Disputed, if set, is a cell whose value depends on an order that the language leaves open.
	Disputed *ir.Cell
}

// Stored is a cell and a place in the code that sets it.
type Stored struct {
	ir.Cell
	Span  diag.Span
	When  *term.Cond // the runs that set it anywhere
	Named []ir.Int   // the named constants that are put in it
}

// A Wrap is a whole number that is cut down to a type.
type Wrap struct {
	Exact   *term.Term
	Wrapped *term.Term // nil if it is converted to or from a float, which does not wrap
	Type    ir.Type
	Span    diag.Span
	// Accidental says that it is the result of arithmetic, and not of a conversion or a shift.
	Accidental bool
}

// A Single is a number that a 32-bit float holds.
type Single struct {
	Term *term.Term
	Span diag.Span
}

// A Label is the name that the code has for a value.
type Label struct {
	Name string
	Term *term.Term
}

// Load returns what a cell holds after the step.
func (o *Outcome) Load(cell ir.Cell) ir.Value {
	if v, ok := o.changed[cell]; ok {
		return v
	}
	if o.buffers != nil && o.born[cell.Object] == nil {
		if why := o.buffers.Skipped(cell); why != nil {
			return ir.Unknown{Why: why}
		}
	}
	return cell.Object.Cells[cell.Offset]
}

// Work measures the time that the step took, in operations.
func (o *Outcome) Work() int {
	const storeCost = 4
	return maxOperations - o.operations + storeCost*o.Size()
}

// IsNew reports whether the step has made an object.
func (o *Outcome) IsNew(object *ir.Object) bool { return o.born[object] != nil }

// A run is the execution of one step, or of an initialisation.
type run struct {
	*Executor
	*Outcome
	ctx       context.Context
	depth     int
	trial     *trial // nil unless one is being run
	longLoops int    // those being run that have had many turns
	maxSize   int
	stopped   bool // at a limit, or because ctx is done
	// guard and place belong to the instruction that is being executed.
	guard *term.Cond
	place diag.Span
	// raised are the crashes of that instruction, which no handler has seen yet.
	raised []Alternative

	initialising bool
	touched      []ir.Cell       // while initialising: cells that may hold what depends on an Unknown
	stored       map[ir.Cell]int // places in Stored
	journal      []access
	watchers     int // frames that need the journal
}

func (e *Executor) newRun(ctx context.Context, store *term.Store, before map[ir.Cell]ir.Value) *run {
	outcome := &Outcome{Values: &Values{store}, operations: maxOperations, changed: before, born: map[*ir.Object]*term.Cond{}}
	return &run{
		Executor: e, Outcome: outcome, ctx: ctx, maxSize: maxStoreSize, guard: store.True,
		stored: map[ir.Cell]int{},
	}
}

func (r *run) finish(f *ir.Function, args []ir.Value) ir.Value {
	result := r.withPointers(r.call(f, args))
	r.Returns = r.guard
	for _, raised := range r.raised {
		r.Crashes = append(r.Crashes, Crash{raised.When, *crashOf(raised.Value)})
	}
	return result
}

// A Start is the state in which a step is run.
type Start struct {
	Store *term.Store
	// Memory has the cells that hold other values than their objects say. The step takes it over.
	Memory map[ir.Cell]ir.Value
	// Given is what is known of those values.
	Given   *term.Cond
	Buffers Buffers // may be nil
	// MaxSize, if set, limits the store to less than it may otherwise hold.
	MaxSize int
}

// Step runs a function without arguments. The error is that of ctx: what is wrong with the code is in the outcome.
func (e *Executor) Step(ctx context.Context, step *ir.Function, from Start) (*Outcome, error) {
	r := e.newRun(ctx, from.Store, from.Memory)
	r.guard, r.buffers, r.maxSize = from.Given, from.Buffers, cmp.Or(from.MaxSize, r.maxSize)
	r.finish(step, nil)
	// A run that got lost would leave a gap, which the machine would fill with whatever reads best.
	lost := r.Without(from.Given, r.Or(r.Returns, r.Impossible))
	for _, crash := range r.Crashes {
		lost = r.Without(lost, crash.When)
	}
	for _, obstacle := range r.Obstacles {
		lost = r.Without(lost, obstacle.When)
	}
	if lost != r.False && ctx.Err() == nil {
		return nil, diag.Inconclusive(errors.New("the analysis has lost track of some runs. This is a bug in sfsm, not in your code: please report it"))
	}
	return r.Outcome, diag.Inconclusive(context.Cause(ctx))
}

// Initialise runs a function on known values, and leaves what it stores in the objects.
// What depends on an Unknown becomes one. After an error, what was stored until then stays.
func Initialise(ctx context.Context, f *ir.Function, args ...ir.Value) (ir.Value, error) {
	r := New().newRun(ctx, term.NewStore(), nil)
	r.initialising, r.operations = true, maxInitOperations
	result := r.finish(f, args)
	for _, cell := range r.touched {
		cell.Object.Cells[cell.Offset] = r.settled(cell.Object.Cells[cell.Offset])
	}
	var errs diag.List
	for _, obstacle := range r.Obstacles {
		if !slices.ContainsFunc(errs, func(e *diag.Error) bool { return KeyOf(e) == KeyOf(obstacle.Why) }) {
			errs = append(errs, obstacle.Why)
		}
	}
	switch {
	case ctx.Err() != nil:
		return nil, diag.Inconclusive(context.Cause(ctx))
	case len(errs) == 1:
		return nil, errs[0]
	case len(errs) > 1:
		return nil, errs
	case r.Returns != r.False:
		return r.settled(result), nil
	case len(r.Crashes) > 0:
		return nil, diag.Errorf(r.Crashes[0].Span, "the initialisation crashes here: %s", r.Crashes[0].What)
	}
	return nil, errors.New("the initialisation does not return")
}

// settled returns a value of the initialisation with an Unknown for each part that depends on one.
func (r *run) settled(v ir.Value) ir.Value {
	v = r.Prune(v, r.Returns)
	var cause *diag.Error
	note := func(symbol *term.Symbol) { cause = symbol.Meaning.(*diag.Error) }
	switch v := v.(type) {
	case ir.Tuple:
		parts := make(ir.Tuple, len(v))
		for i, part := range v {
			parts[i] = r.settled(part)
		}
		return parts
	case ir.Box:
		return ir.Box{Tag: v.Tag, Parts: r.settled(v.Parts).(ir.Tuple)}
	case Number:
		v.Term.Symbols(note)
	case Real:
		v.Term.Symbols(note)
	case Choice:
		for _, a := range v.Alternatives {
			a.When.Symbols(note)
		}
	case ir.Unknown:
		cause = v.Why
	case stray:
		cause = r.errorf("this points outside its array")
	default:
		return v
	}
	return ir.Unknown{Why: cause}
}

// An ErrorKey is equal for errors that say the same of one place.
type ErrorKey struct {
	span    diag.Span
	message string
}

// KeyOf returns the key of an error.
func KeyOf(err *diag.Error) ErrorKey { return ErrorKey{err.Span, err.Message} }

func (r *run) errorf(format string, args ...any) *diag.Error {
	return diag.Errorf(r.place, format, args...)
}

func (r *run) unknown(format string, args ...any) ir.Value {
	return ir.Unknown{Why: r.errorf(format, args...)}
}

// placed gives an error that has no place that of the instruction.
func (r *run) placed(why *diag.Error) *diag.Error {
	if why.Span.File != nil || r.place.File == nil {
		return why
	}
	moved := *why
	moved.Span = r.place
	return &moved
}

// refuse gives up the runs that come to this instruction.
func (r *run) refuse(why *diag.Error) {
	r.Obstacles = append(r.Obstacles, Obstacle{When: r.guard, Why: r.placed(why)})
	r.guard = r.False
}

// crash ends the runs that come to this instruction, if a condition holds for them.
func (r *run) crash(when *term.Cond, what string) {
	if when = r.And(when, r.guard); when != r.False {
		r.raise(when, &ir.Crash{What: what, Span: r.place}, ir.Pointer{})
	}
}

func (r *run) raise(when *term.Cond, crash *ir.Crash, value ir.Value) {
	r.guard = r.Without(r.guard, when)
	if crash.Fatal {
		r.Crashes = append(r.Crashes, Crash{when, *crash})
		return
	}
	tag := &ir.Tag{Name: "crash", Slots: []ir.Slot{{}}, Meaning: crash}
	r.raised = append(r.raised, Alternative{when, ir.Box{Tag: tag, Parts: ir.Tuple{value}}})
}

func crashOf(caught ir.Value) *ir.Crash { return caught.(ir.Box).Tag.Meaning.(*ir.Crash) }

// spend counts operations, so that an endless loop ends.
func (r *run) spend(operations int) {
	const checkEvery = 64
	r.operations -= operations
	switch {
	case r.operations < 0:
		r.stop(r.errorf("the code is still running here after millions of operations").
			Hintf("A step must end by itself. If it waits for something, let it return and try again in the next step."))
	case r.operations%checkEvery != 0 && operations == 1:
	case r.Size() > r.maxSize:
		r.TooLarge = true
		r.stop(r.tooLarge())
	case r.ctx.Err() != nil:
		r.stopped = true
	}
}

func (r *run) tooLarge() *diag.Error {
	if r.longLoops > 0 {
		return r.errorf("this is in a loop with so many turns that its conditions have grown too large to follow").
			Hintf("Narrow the inputs on which the number of turns depends, or make the buffers smaller.")
	}
	return r.errorf("the conditions of this step have grown too large to follow").Hintf("Narrow the ranges of the inputs, or make the buffers smaller.")
}

// stop gives up all runs, also those that wait elsewhere.
func (r *run) stop(why *diag.Error) {
	if !r.stopped {
		r.Obstacles = append(r.Obstacles, Obstacle{When: r.True, Why: why})
	}
	r.stopped = true
}
