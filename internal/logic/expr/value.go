package expr

import (
	"slices"
	"strconv"

	"sfsm/internal/logic/exact"
)

// A Sort is the kind of value that an expression has.
type Sort uint8

// Int and Real mix freely: an Int is a number that is known to be whole.
const (
	Bool Sort = iota + 1
	Int
	Real
	Enum
)

// IsNumber reports whether s is Int or Real.
func (s Sort) IsNumber() bool { return s == Int || s == Real }

// A Value is a truth value, a number or a member of an enumeration. The zero
// Value is undefined, the result of dividing by zero; it equals only itself.
type Value struct {
	sort   Sort // Real for every number
	truth  bool
	number exact.Rat
	member string
}

// BoolValue returns b as a Value.
func BoolValue(b bool) Value { return Value{sort: Bool, truth: b} }

// NumberValue returns n as a Value.
func NumberValue(n exact.Rat) Value { return Value{sort: Real, number: n} }

// IntValue returns n as a Value.
func IntValue(n int64) Value { return NumberValue(exact.Int(n)) }

// MemberValue returns the member of an enumeration with this name.
func MemberValue(name string) Value { return Value{sort: Enum, member: name} }

// Defined reports whether v is a value at all.
func (v Value) Defined() bool { return v.sort != 0 }

// Sort returns the narrowest sort that holds v, or 0 if it is undefined.
func (v Value) Sort() Sort {
	if v.sort == Real && v.number.IsInt() {
		return Int
	}
	return v.sort
}

// Bool reports whether v is true.
func (v Value) Bool() bool { return v.truth }

// Number returns the number that v is.
func (v Value) Number() exact.Rat { return v.number }

// Member returns the name of the member that v is.
func (v Value) Member() string { return v.member }

// Equal reports whether v and w are the same value.
func (v Value) Equal(w Value) bool {
	return v.sort == w.sort && v.truth == w.truth && v.member == w.member && v.number.Equal(w.number)
}

// String shows v exactly, a member by its bare name.
func (v Value) String() string {
	switch v.sort {
	case Bool:
		return strconv.FormatBool(v.truth)
	case Real:
		return v.number.String()
	case Enum:
		return v.member
	}
	return "undefined"
}

// A Point gives each variable a value, at the variable's Index.
type Point []Value

// Equal reports whether p and q hold the same values.
func (p Point) Equal(q Point) bool { return slices.EqualFunc(p, q, Value.Equal) }

// Key returns text that is the same only for equal points, for use in maps.
func (p Point) Key() string {
	var key []byte
	for _, v := range p {
		text := v.String()
		key = append(strconv.AppendInt(append(key, byte(v.sort)), int64(len(text)), 10), ':')
		key = append(key, text...)
	}
	return string(key)
}
