// Package symex executes a step function with concrete state and symbolic
// inputs, and explores the states that it can reach.
//
// A front end walks its own language and leaves arithmetic, memory and every
// decision to a Path. Whatever cannot be followed exactly is an Unknown, which
// stops the analysis as soon as it could influence an output.
package symex

import (
	"fmt"
	"math/big"
	"strconv"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Kind is a family of types that fit one cell of memory.
type Kind uint8

// Reference stands for pointers, functions, slices and all else that cannot be an input or output.
const (
	Reference Kind = iota
	Boolean
	Integer
	Floating
	Textual
)

// A Type is the type of one cell.
type Type struct {
	Kind   Kind
	Bits   int
	Signed bool
	Enum   *Enum // nil unless the type has constants of its own
}

// An Enum lists the constants of a type.
type Enum struct {
	Members []Member
	// Closed says that a variable is meant to hold one of them, unlike a set of flags or a unit.
	Closed bool
	// Counted says that the last member looks as if it only counted the others, like MODE_COUNT.
	Counted bool
}

// A Member is a named Int or Text.
type Member struct {
	Name  string
	Value Value
}

// NameOf returns the name of the first member that has the value v, or nothing.
func NameOf(members []Member, v Value) string {
	for _, member := range members {
		if Same(member.Value, v) {
			return member.Name
		}
	}
	return ""
}

// Range returns the least and the greatest value of a Boolean or Integer type.
func (t Type) Range() (low, high exact.Rat) {
	least, greatest := expr.IntegerRange(max(t.Bits, 1), t.Signed)
	return least.Value, greatest.Value
}

// Zero returns the value with which a static variable starts.
func (t Type) Zero() Value {
	return [...]Value{Reference: Pointer{}, Boolean: Int{}, Integer: Int{}, Floating: Float{}, Textual: Text{}}[t.Kind]
}

// truncate keeps the bits of n that t has.
func (t Type) truncate(n int64) int64 {
	unused := 64 - max(t.Bits, 1)
	if t.Signed {
		return n << unused >> unused
	}
	return int64(uint64(n) << unused >> unused)
}

func (t Type) round(f float64) float64 {
	if t.Bits == 32 {
		return float64(float32(f))
	}
	return f
}

// Exact returns the number that the bits n stand for in t.
func (t Type) Exact(n int64) exact.Rat {
	if n < 0 && !t.Signed {
		return exact.FromBigInt(new(big.Int).SetUint64(uint64(n)))
	}
	return exact.Int(n)
}

// Decimal returns the shortest decimal that t rounds to f, if f is finite.
func (t Type) Decimal(f float64) (exact.Rat, bool) {
	if t.Bits == 32 {
		f, _ = strconv.ParseFloat(strconv.FormatFloat(f, 'g', -1, 32), 64)
	}
	return exact.FromFloat(f)
}

// A Value is the content of a cell, or a Tuple of them. Values are immutable.
type Value interface{ value() }

// An Int is a known integer, or a truth value as 0 or 1. A uint64 keeps its bits.
type Int struct {
	N      int64
	Source *expr.Expr // how and where the code wrote it, if it is a constant there
}

// A Float is a known floating-point number.
type Float struct {
	F      float64
	Source *expr.Expr
}

// A Text is a known string.
type Text struct {
	S string
	// Label is what a model calls it, if not S.
	Label string
}

// A Symbolic is a value that depends on inputs.
type Symbolic struct {
	expr   *expr.Expr   // of any sort; a truth value counts as 0 or 1
	choice *Wire        // says what the members stand for, if expr is of an enumeration
	bits   []*expr.Expr // the condition for each bit, lowest first, where that is simpler than expr
	float  *computation // how the program rounds it, unless it is an input
}

// A Pointer is the address of a cell. The zero Pointer is nil, of any reference type.
type Pointer struct {
	Cell
	Start, End int // the offsets within which it may be used
}

// A Tuple is the cells of a struct or an array, or the results of a call.
type Tuple []Value

// A Boxed is a reference whose meaning only its front end knows: a function, a slice, an interface.
type Boxed struct {
	Tag   fmt.Stringer // compared with ==
	Parts Tuple
}

// An Unknown is a value that the analysis does not follow.
type Unknown struct {
	Why    *diag.Error // what to tell the user if the value matters
	origin *field      // instead of Why: the part of the state to follow from then on
}

func (Int) value()      {}
func (Float) value()    {}
func (Text) value()     {}
func (Symbolic) value() {}
func (Pointer) value()  {}
func (Tuple) value()    {}
func (Boxed) value()    {}
func (Unknown) value()  {}

// Bool returns b as a Value.
func Bool(b bool) Value {
	if b {
		return Int{N: 1}
	}
	return Int{}
}

// IsNil reports whether v is the nil reference.
func IsNil(v Value) bool {
	pointer, ok := v.(Pointer)
	return ok && pointer.Object == 0
}

// Same reports whether a and b are known to be one and the same scalar.
func Same(a, b Value) bool {
	switch a := a.(type) {
	case Int:
		b, ok := b.(Int)
		return ok && a.N == b.N
	case Float:
		b, ok := b.(Float)
		return ok && a.F == b.F
	case Text:
		b, ok := b.(Text)
		return ok && a.S == b.S
	case Pointer:
		b, ok := b.(Pointer)
		return ok && a.Cell == b.Cell
	}
	return false
}

// FirstUnknown returns an Unknown among values, preferring one that following more state cannot mend.
func FirstUnknown(values ...Value) (first Unknown, found bool) {
	for _, v := range values {
		if unknown, ok := v.(Unknown); ok && (!found || unknown.Why != nil && first.Why == nil) {
			first, found = unknown, true
		}
	}
	return first, found
}

// condition returns a truth value that depends on inputs unless e is constant.
func condition(e *expr.Expr) Value {
	if truth, constant := e.Constant(); constant {
		return Bool(truth.Bool())
	}
	return Symbolic{expr: e}
}
