package symex

import (
	"fmt"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// Limits on one run of the step function.
const (
	maxOperations = 1_000_000
	maxCallDepth  = 200
	maxForks      = 600
	maxGuesses    = 12
)

// A Subject is a program as its front end runs it.
type Subject interface {
	// Step calls the step function once, from and to the cells of the ports.
	Step(p *Path)
	// Position returns the code that is being executed.
	Position() diag.Span
}

// A Path is one run of the code. Where inputs decide, it takes the turns that
// the explorer prescribes; the other turns are taken by running the code again.
//
// Crash, Refuse and any method that calls them end the run by panicking.
type Path struct {
	*explorer
	subject Subject
	objects []*object
	dirty   []int // the objects that this run has copied
	run     int

	operations, depth, guesses int
	prescribed                 []bool
	forks                      []fork
	facts                      []fact

	journal   []access
	watching  int         // how many calls of InAnyOrder are under way
	roundings []diag.Span // where rounding may decide, and is not followed
}

// A fork is a decision that can go either way.
type fork struct {
	atom  *atom
	guess Unknown // if atom is nil
	span  diag.Span
	taken bool
}

// A Crash ends the program under analysis. It is the value with which a Path panics.
type Crash struct {
	What string
	Span diag.Span
}

// A refusal says that the code is outside the theory, unless a guess led here that cannot come true.
type refusal struct{ *diag.Error }

// An abort ends the whole analysis.
type abort struct{ error }

// A restart says that what is known about the program has changed, and the states found so far are void.
type restart struct{}

// Start runs the initialisation of a program, in which nothing depends on inputs.
func Start(subject Subject, initialise func(*Path)) (_ *Path, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = Bug(r, subject.Position())
		}
	}()
	p := &Path{subject: subject, objects: []*object{nil}}
	if err := p.Try(func() { initialise(p) }); err != nil {
		return nil, err
	}
	return p, nil
}

// Try runs a part of the initialisation and returns why it could not be finished.
func (p *Path) Try(action func()) (err *diag.Error) {
	depth := p.depth
	defer func() {
		p.depth = depth
		switch r := recover().(type) {
		case nil:
		case Crash:
			err = diag.Errorf(r.Span, "the code crashes before the first step: %s", r.What)
		case refusal:
			err = r.Error
		default:
			panic(r)
		}
	}()
	action()
	return nil
}

// Bug turns a panic of the analysis, while it read the code at span, into an error.
func Bug(reason any, span diag.Span) error {
	return diag.Inconclusive(diag.Errorf(span, "internal error in the analysis: %v", reason).
		Hintf("This is a bug in sfsm, not in your code. Please report it, with the code that was being read."))
}

// Crash ends the run as the program would end.
func (p *Path) Crash(format string, args ...any) {
	panic(Crash{fmt.Sprintf(format, args...), p.subject.Position()})
}

// Errorf returns an error at the code that is being executed.
func (p *Path) Errorf(format string, args ...any) *diag.Error {
	return diag.Errorf(p.subject.Position(), format, args...)
}

// Fail ends the run because the code is outside the theory.
func (p *Path) Fail(why *diag.Error) { panic(refusal{why}) }

// Refuse is Fail for a construct that the analysis does not follow.
func (p *Path) Refuse(format string, args ...any) {
	p.Fail(p.Errorf(format, args...).Hintf("Write this part in a plainer way, or move it out of the step function."))
}

// UnknownCall explains why a call to a function without source cannot be followed.
func (p *Path) UnknownCall(name string) *diag.Error {
	return p.Errorf("the analysis cannot see what `%s` does", name).
		Hintf("If it reads a clock, a sensor or a file, call it outside the step function and pass the value in.\n  If it acts on the world, return what is to be done as an output.")
}

// Tick counts one operation, so that an endless loop ends.
func (p *Path) Tick() { p.spend(1) }

func (p *Path) spend(operations int) {
	if p.operations += operations; p.operations > maxOperations {
		p.Fail(p.Errorf("the code is still running here after %d operations, which is the limit", maxOperations).
			Hintf("A step must return. Instead of waiting in a loop, stay in a state until the next step."))
	}
}

// Enter counts a call, which Leave ends.
func (p *Path) Enter() {
	if p.depth++; p.depth > maxCallDepth {
		p.Refuse("calls are nested more than %d deep here, which is the limit", maxCallDepth)
	}
}

// Leave ends what Enter began.
func (p *Path) Leave() { p.depth-- }

// Known returns v, unless it is an Unknown: that ends the run.
func (p *Path) Known(v Value) Value {
	if unknown, ok := v.(Unknown); ok {
		p.Fail(p.need(unknown, p.subject.Position()))
	}
	return v
}

// need starts the analysis again to follow a value that matters, or returns why that cannot be done.
func (p *Path) need(unknown Unknown, use diag.Span) *diag.Error {
	if unknown.origin != nil {
		p.follow(unknown.origin)
		panic(restart{})
	}
	why := *unknown.Why
	if use.File != nil && use.Line() != why.Span.Line() && use.File == why.Span.File {
		why.Related = []diag.Span{use}
	}
	return &why
}

// Branch decides a truth value for this path.
func (p *Path) Branch(truth Value) bool {
	switch truth := truth.(type) {
	case Int:
		return truth.N != 0
	case Unknown:
		return p.guess(truth)
	}
	return p.decide(truth.(Symbolic).expr)
}

// guess tries both ways. If they end alike, as when a statistic is kept, the value is not needed.
func (p *Path) guess(unknown Unknown) bool {
	if p.guesses++; p.explorer == nil || p.guesses > maxGuesses {
		p.Known(unknown)
	}
	return p.fork(fork{guess: unknown, span: p.subject.Position()})
}

func (p *Path) fork(f fork) bool {
	if len(p.forks) >= maxForks {
		panic(abort{p.Errorf("the inputs decide more than %d times in one step, which is the limit", maxForks).
			Hintf("If an input says how often a loop runs, narrow its range.")})
	}
	f.taken = len(p.forks) >= len(p.prescribed) || p.prescribed[len(p.forks)]
	p.forks = append(p.forks, f)
	return f.taken
}

// decide takes a condition apart, so that forks are on atoms only.
func (p *Path) decide(e *expr.Expr) bool {
	if truth, constant := e.Constant(); constant {
		return truth.Bool()
	}
	switch e.Op {
	case expr.OpNot:
		return !p.decide(e.Args[0])
	case expr.OpAnd, expr.OpOr:
		for _, arg := range e.Args {
			if p.decide(arg) == (e.Op == expr.OpOr) {
				return e.Op == expr.OpOr
			}
		}
		return e.Op == expr.OpAnd
	}
	if p.reads(e)&storedBit != 0 {
		return p.recall(e)
	}
	f := p.atomOf(e)
	if f.atom == nil {
		return f.holds
	}
	truth, forced, err := p.forced(p.facts, f.atom)
	if err != nil {
		panic(abort{err})
	}
	if !forced {
		truth = p.fork(fork{atom: f.atom})
		p.facts = append(p.facts, fact{f.atom, truth})
	}
	return truth == f.holds
}

// Catch runs action and returns the crash that ends it, if one does.
func (p *Path) Catch(action func()) (crash *Crash) {
	depth := p.depth
	defer func() {
		switch r := recover().(type) {
		case nil:
		case Crash:
			crash, p.depth = &r, depth
		default:
			panic(r)
		}
	}()
	action()
	return nil
}
