package symex

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Port is a cell through which the harness can pass a value in or out.
type Port struct {
	// Names lead to the cell from its variable, which comes first.
	Names []string
	Type  Type
	Cell  Cell
	Span  diag.Span
	Place string // how the harness of its language finds it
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

// NotPlain says that an input or output has a type that a model does not.
func NotPlain(port Port, typeName string) *diag.Error {
	return diag.Errorf(port.Span, "`%s` has the type %s, and a model has only numbers, flags and enumerations", strings.Join(port.Names, "."), typeName).
		Hintf("Write a small function with plain inputs and outputs that calls this one, and name it with --func.")
}

// InitTakesArguments says that an initialiser cannot be called.
func InitTakesArguments(span diag.Span, name string) *diag.Error {
	return diag.Errorf(span, "`%s` needs arguments besides the state", name).
		Hintf("Write a small function that calls it with the values to use, and name that with --init.")
}

// UnusedInit points at a function that looks like the initialiser, when none was named.
func UnusedInit(span diag.Span, name string) *diag.Error {
	return diag.Errorf(span, "`%s` is not called, so the state starts from its zero or initial values", name).
		Hintf("If the program calls it first, add --init %s.", name)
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
	// Restart says that the harness cannot reset all of the state.
	Restart bool
}

// A Wire joins a port to a variable of the model.
type Wire struct {
	Port
	Var *expr.Var
	// Members gives the code's value for each member, if Var is an enumeration.
	// The analysis adds those that it finds.
	Members []Member
	// Open marks a string input whose members are found in the code. The first stands for every other string.
	Open bool
	// Capacity, if set, is the part of Var's range that the code can be given.
	Capacity *expr.Var
	// Narrowable lets the analysis narrow the range of an input.
	Narrowable bool
	// Label names a value of an output that is not among Members.
	Label func(Value) string
	// Within is set by the analysis for an output that is computed in 32-bit floats.
	Within *exact.Rat

	narrowed      *expr.Var
	digits, least int  // the power of ten that it is narrowed to, and the lowest that the code's tests allow
	elastic       bool // may be widened step by step
	cause         diag.Span
	reason        string
}

// Domain returns the variable with the range for which the analysis holds.
func (w *Wire) Domain() *expr.Var { return cmp.Or(w.narrowed, w.Capacity, w.Var) }

func (w *Wire) is(member Member) *expr.Expr {
	return expr.New(expr.OpEq, expr.Variable(w.Var), expr.Member(member.Name))
}

// FreeName returns name, with as many underscores after it as it takes not to be taken.
func FreeName(name string, taken func(string) bool) string {
	for taken(name) {
		name += "_"
	}
	return name
}

// add makes v a member under a name like the given one, and returns that.
func (w *Wire) add(name string, v Value) string {
	name = FreeName(name, func(name string) bool {
		return slices.ContainsFunc(w.Members, func(m Member) bool { return m.Name == name })
	})
	w.Members = append(w.Members, Member{name, v})
	return name
}

// admit makes text a member of an open input. If it is new, the analysis starts again.
func (p *Path) admit(w *Wire, text Text) {
	if NameOf(w.Members[1:], text) != "" {
		return
	}
	others := w.Members[1:]
	w.Members = w.Members[1:]
	w.add(w.Label(text), text)
	other := FreeName("other", func(name string) bool {
		return name == text.S || NameOf(others, Text{S: name}) != ""
	})
	w.Members = slices.Insert(w.Members, 0, Member{other, Text{S: other}})
	w.Var.Members = nil
	for _, member := range w.Members {
		w.Var.Members = append(w.Var.Members, member.Name)
	}
	p.forgetDomains()
	panic(restart{})
}

func (p *Path) openText(w *Wire) *diag.Error {
	return p.Errorf("the string `%s` is used here in another way than by comparing it with constants", w.Var.Name).
		Hintf("List its values in a signature, as in `input %s: {open, close}`, or parse it outside the step function.", w.Var.Name)
}

// input returns the value that the code finds in an input port.
func (w *Wire) input() Value {
	s := Symbolic{expr: expr.Variable(w.Var)}
	if w.Var.Sort == expr.Enum {
		s.choice = w
	}
	return s
}

// output returns what the code has left in an output port.
func (p *Path) output(w *Wire) *expr.Expr {
	if p.initial[w.Cell.Object].scratch && p.setIn[w.Cell] != p.run {
		p.skipped[w.Cell] = true
	}
	v := p.Known(p.get(w.Cell))
	e := p.outputOf(w, v)
	if n, ok := v.(Int); ok && n.Source != nil {
		return e.At(n.Source.Span)
	}
	if e.Span.File == nil {
		return e.At(p.subject.Position())
	}
	return e
}

func (p *Path) outputOf(w *Wire, v Value) *expr.Expr {
	switch w.Var.Sort {
	case expr.Bool:
		return truthOf(p.Branch(p.Compare(expr.OpNe, v, w.Type.Zero(), w.Type)))
	case expr.Enum:
		known, ok := p.split(v, maxChoices)
		if !ok {
			p.Fail(diag.Errorf(v.(Symbolic).expr.Span, "the output `%s` is an enumeration, but can have more than %d values here", w.Var.Name, maxChoices).
				Hintf("Narrow the ranges of the inputs, or declare the output as a number in a signature."))
		}
		name := NameOf(w.Members, p.Known(known))
		if name == "" {
			name = w.add(w.Label(known), known)
		}
		return expr.Member(name)
	}
	if s, ok := v.(Symbolic); ok && p.reads(s.expr)&storedBit != 0 {
		v, _ = p.split(v, maxChoices) // which starts again unless a few stored bits are all that it needs
	}
	return p.number(p.Plain(v), w.Type)
}
