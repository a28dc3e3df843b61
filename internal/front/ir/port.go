package ir

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/expr"
)

// A Program is a step function in one language, loaded and initialised.
type Program interface {
	// Step takes no arguments. It calls the step function once, from and to the cells of the ports.
	Step() *Function
	// Interface lists the ports. Lowering and running the code may find more,
	// so it is asked again afterwards; the analysis then starts again with those.
	Interface() Interface
	// Build compiles the harness in folder and returns its path. An input without a wire is zero.
	Build(ctx context.Context, folder string, inputs, outputs []*Wire) (string, error)
}

// An Interface is what a front end offers of a step function.
type Interface struct {
	Span            diag.Span // of the function's name
	Inputs, Outputs []Port
	// Fields are the parts of the state that a model may name as further inputs or outputs.
	Fields []Port
	// Written are the fields that serve as outputs if there are no others.
	Written []Port
	// Constants are what the members of a model's enumeration may stand for.
	Constants []Member
	Notes     []*diag.Error
	// Caveats say for what the analysis does not hold, as in "two calls of `millis` in one step that differ".
	Caveats []string
	// Uninitialised, if set, points at an initialiser that was not named, and is
	// among the Notes. It becomes an error if the code turns out to do nothing without it.
	Uninitialised *diag.Error
	// Restart says that the harness cannot reset all of the state.
	Restart bool
}

// A Port is a cell through which the harness can pass a value in or out.
// That of an input is set before each step, and that of an output is read after it.
type Port struct {
	// Names lead to the cell from its variable, which comes first.
	Names []string
	Type  Type
	Cell  Cell
	Span  diag.Span
	Place string // how the harness of its language finds it
	// Made, for a port that stands for something without source, says for what: "what `millis()` returns".
	// The result lists these. Such an input is left out if nothing depends on it.
	Made string
}

// MaxFieldElements is the length up to which the elements of an array are among the Fields.
const MaxFieldElements = 16

// Part returns the port of a member. Its place and its offset are relative to those of the whole.
func (p Port) Part(name, place string, offset int) Port {
	p.Names, p.Place = append(slices.Clip(p.Names), name), p.Place+place
	p.Cell.Offset += offset
	return p
}

// Element is like Part for an array, whose elements are named by their number.
func (p Port) Element(index int, place string, offset int) Port {
	last := len(p.Names) - 1
	name := p.Names[last] + strconv.Itoa(index)
	p.Names = p.Names[:last]
	return p.Part(name, place, offset)
}

// A Wire joins a port to a variable of the model.
type Wire struct {
	Port
	Var *expr.Var
	// Members gives the code's value for each member, if Var is an enumeration.
	Members []Member
}

// NotPlain says that an input or output has a type that a model does not.
func NotPlain(port Port, typeName string) *diag.Error {
	return diag.Errorf(port.Span, "`%s` has the type %s, and a model has only numbers, flags and enumerations", strings.Join(port.Names, "."), typeName).
		Hintf("Write a small function with plain inputs and outputs that calls this one, and name it with --func.")
}

// UnusedInit points at a function that looks like the initialiser, when none was named.
// The call is what to give to --init.
func UnusedInit(span diag.Span, name, call string) *diag.Error {
	return diag.Errorf(span, "`%s` is not called, so the state starts from its zero or initial values", name).
		Hintf("If the program calls it first, add --init %s.", call)
}
