// Package ir is the small form to which Go and C are lowered: functions of
// blocks over registers, machine numbers, and a memory of cells that each hold
// one scalar. It also says what a front end offers of a step function.
package ir

import (
	"math/big"
	"strconv"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// A Kind is a family of types that fit one cell of memory.
type Kind uint8

// Reference stands for pointers, functions, boxes and all else that cannot be an input or output.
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

// Flag is the type of a comparison, and Index that of an offset or a count of cells.
var (
	Flag  = Type{Kind: Boolean}
	Index = Type{Kind: Integer, Bits: 64, Signed: true}
)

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

// Truncate keeps the bits of n that t has.
func (t Type) Truncate(n int64) int64 {
	unused := 64 - max(t.Bits, 1)
	if t.Signed {
		return n << unused >> unused
	}
	return int64(uint64(n) << unused >> unused)
}

// Round returns the float of type t that is nearest to f.
func (t Type) Round(f float64) float64 {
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

// A Value is what a register or a cell holds. Values are immutable.
type Value interface {
	Operand
	value()
}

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

// A Pointer is the address of a cell. The zero Pointer is nil, of any reference type.
type Pointer struct {
	Cell
	Start, End int // the offsets within which it may be used
}

// A Tuple is the cells of a struct or an array, or the results of a call. No cell holds one.
type Tuple []Value

// A Box is several values in one cell: a slice, an interface value, a closure.
type Box struct {
	Tag   *Tag
	Parts Tuple // one for each of the tag's slots
}

// A Tag says what a Box is. Tags are compared by address.
type Tag struct {
	Name  string
	Slots []Slot
	// Function, if set, makes the box a closure. A call passes the parts after the arguments.
	Function *Function
	// Meaning belongs to the front end, which may keep the dynamic type of an interface value here.
	Meaning any
}

// An Unknown is a value that is not followed. It is an obstacle only if it can
// influence an output, or is used as an address or a function.
type Unknown struct {
	Why *diag.Error // what to tell the user then
	// Partly is set by the executor for an integer of which some bits are known.
	Partly *Partly
}

// Partly is what is known of an Unknown.
type Partly struct {
	Known   Value // unsigned, with 0 for each bit that is missing
	Missing int64
}

// Varying is embedded by the executor's values that depend on inputs or on the
// state. A front end meets them only as parts of a Box, and passes them on.
type Varying struct{}

func (Int) value()       {}
func (Float) value()     {}
func (Text) value()      {}
func (Pointer) value()   {}
func (Tuple) value()     {}
func (Box) value()       {}
func (Unknown) value()   {}
func (*Function) value() {}
func (Varying) value()   {}

func (Int) operand()       {}
func (Float) operand()     {}
func (Text) operand()      {}
func (Pointer) operand()   {}
func (Tuple) operand()     {}
func (Box) operand()       {}
func (Unknown) operand()   {}
func (*Function) operand() {}
func (Varying) operand()   {}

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
	return ok && pointer.Object == nil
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
	case *Function:
		b, ok := b.(*Function)
		return ok && a == b
	}
	return false
}
