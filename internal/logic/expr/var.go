package expr

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/interval"
)

// A Var is a declared variable with its domain, which is never empty.
type Var struct {
	Name  string
	Index int // its place in a Point
	Sort  Sort
	// Min and Max bound a number; nil is unbounded. Those of an Int are whole and closed.
	Min, Max *Bound
	// Members lists an enumeration. It is nil for an output whose members are found while learning.
	Members []string
	Span    diag.Span
}

// A Bound is one end of the domain of a number. It is never infinite.
type Bound = interval.Bound

// Domain returns the interval that a number lies in. That of a Boolean is [0, 1].
func (v *Var) Domain() interval.Interval {
	if v.Sort == Bool {
		return truthRange(true, true)
	}
	return between(v.Min, v.Max)
}

func between(low, high *Bound) interval.Interval {
	i := interval.All()
	if low != nil {
		i.Low = *low
	}
	if high != nil {
		i.High = *high
	}
	return i
}

// Admits reports whether value lies in the domain of v.
func (v *Var) Admits(value Value) bool {
	switch sort := value.Sort(); {
	case sort != v.Sort && (sort != Int || v.Sort != Real):
		return false
	case sort == Enum:
		return v.Members == nil || slices.Contains(v.Members, value.member)
	}
	// This is Domain().Contains without the copies, since the solver checks every witness.
	inside := func(b *Bound, side int) bool {
		return b == nil || value.number.Cmp(b.Value) == side || !b.Open && value.number.Equal(b.Value)
	}
	return inside(v.Min, 1) && inside(v.Max, -1)
}

// InRange returns the condition that e, which has the sort of v, lies in the domain of v.
func (v *Var) InRange(e *Expr) *Expr {
	var parts []*Expr
	if v.Members != nil {
		for _, member := range v.Members {
			parts = append(parts, New(OpEq, e, Member(member)))
		}
		return Or(parts...)
	}
	if v.Min != nil {
		parts = append(parts, New(ifOpen(v.Min, OpLt, OpLe), Number(v.Min.Value), e))
	}
	if v.Max != nil {
		parts = append(parts, New(ifOpen(v.Max, OpLt, OpLe), e, Number(v.Max.Value)))
	}
	return And(parts...)
}

func ifOpen[T any](b *Bound, open, closed T) T {
	if b.Open {
		return open
	}
	return closed
}

// Values lists the domain of v, or returns nil if it has more than limit values.
func (v *Var) Values(limit int) []Value {
	var values []Value
	switch {
	case v.Sort == Bool:
		values = []Value{BoolValue(false), BoolValue(true)}
	case v.Sort == Enum:
		for _, member := range v.Members {
			values = append(values, MemberValue(member))
		}
	case v.Sort == Int && v.Min != nil && v.Max != nil && v.Max.Value.Sub(v.Min.Value).Cmp(exact.Int(int64(limit))) < 0:
		for n := v.Min.Value; n.Cmp(v.Max.Value) <= 0; n = n.Add(exact.Int(1)) {
			values = append(values, NumberValue(n))
		}
	}
	if len(values) > limit {
		return nil
	}
	return values
}

// Type returns the domain of v as a declaration writes it.
func (v *Var) Type() string {
	switch {
	case v.Sort == Bool:
		return "bool"
	case v.Sort == Enum && v.Members == nil:
		return "symbol"
	case v.Sort == Enum:
		names := make([]string, len(v.Members))
		for i, member := range v.Members {
			names[i] = QuoteName(member)
		}
		return "{" + strings.Join(names, ", ") + "}"
	}
	name, low, high := "real", "(-inf", "inf)"
	if v.Sort == Int {
		name = "int"
	}
	if v.Min == nil && v.Max == nil {
		return name
	}
	if v.Min != nil {
		low = ifOpen(v.Min, "(", "[") + v.Min.Value.String()
	}
	if v.Max != nil {
		high = v.Max.Value.String() + ifOpen(v.Max, ")", "]")
	}
	written := name + " in " + low + ", " + high
	if sized, ok := sizedNames[written]; ok {
		return sized
	}
	return written
}

var sizedNames = map[string]string{
	"int in [-128, 127]": "int8", "int in [0, 255]": "uint8",
	"int in [-32768, 32767]": "int16", "int in [0, 65535]": "uint16",
	"int in [-2147483648, 2147483647]": "int32", "int in [0, 4294967295]": "uint32",
	"int in [-9223372036854775808, 9223372036854775807]": "int64", "int in [0, 18446744073709551615]": "uint64",
}

// IntegerRange returns the bounds of a machine integer of this many bits.
func IntegerRange(bits int, signed bool) (low, high *Bound) {
	first, count := exact.Int(0), exact.PowerOfTwo(bits)
	if signed {
		first = exact.PowerOfTwo(bits - 1).Neg()
	}
	return &Bound{Value: first}, &Bound{Value: first.Add(count).Sub(exact.Int(1))}
}

// Describe shows the values that p gives to vars, as in "volts = 3000, led = red".
func Describe(vars []*Var, p Point) string {
	parts := make([]string, len(vars))
	for i, v := range vars {
		parts[i] = v.Name + " = " + Literal(p[v.Index]).String()
	}
	return strings.Join(parts, ", ")
}

// Narrow cuts the domain of a number down to what lies between low and high. Either may be nil.
func (v *Var) Narrow(low, high *Bound) {
	domain := v.Domain().Intersect(between(low, high))
	if v.Sort == Int {
		domain = domain.Whole()
	}
	if !domain.Low.Infinite {
		v.Min = &domain.Low
	}
	if !domain.High.Infinite {
		v.Max = &domain.High
	}
}

// IsEmpty reports whether Narrow has left a number with no value.
func (v *Var) IsEmpty() bool { return v.Domain().IsEmpty() }
