package builtin

import (
	"encoding/binary"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
	"sfsm/internal/logic/linear"
)

// A variable is an input, or an auxiliary that stands for something that a sum
// cannot say. Booleans and members of enumerations are whole numbers.
type variable struct {
	id    int
	whole bool
	alone *form // the form that is just this variable, and holds its domain

	// An auxiliary has one of these meanings, which counts while it is active.
	definition *node       // a condition that some value of it meets at every input
	factors    []*variable // it is their product; they are sorted and are no products
	division   *division
	active     bool

	value exact.Rat // at the point that the search is trying
	tally tally
}

// Compare puts variables in the order in which they were made.
func (v *variable) Compare(w *variable) int { return v.id - w.id }

// As products are variables, a sum is also the normal form of a polynomial.
type (
	sum    = linear.Sum[*variable]
	addend = linear.Term[*variable]
)

func constant(n exact.Rat) sum { return sum{Constant: n} }

func (v *variable) sum() sum { return sum{Terms: v.alone.Terms} }

// isWhole reports whether s plainly takes only whole values.
func isWhole(s sum) bool {
	return s.Constant.IsInt() && !slices.ContainsFunc(s.Terms, func(a addend) bool { return !a.Unknown.whole || !a.Factor.IsInt() })
}

// appendKey appends bytes that only an equal sum gives, and that show where they end.
func appendKey(key []byte, s sum) []byte {
	key = appendNumber(binary.AppendUvarint(key, uint64(len(s.Terms))), s.Constant)
	for _, a := range s.Terms {
		key = appendNumber(binary.AppendUvarint(key, uint64(a.Unknown.id)), a.Factor)
	}
	return key
}

func appendNumber(key []byte, n exact.Rat) []byte {
	num, fits := n.Num().Int64()
	if den, alsoFits := n.Den().Int64(); fits && alsoFits {
		return binary.AppendVarint(binary.AppendUvarint(key, uint64(den)), num)
	}
	return append(append(append(key, 0), n.Big().String()...), 0)
}

// A form is what conditions constrain: a sum without a constant, scaled so that
// all its multiples share one form. Over whole variables its factors are whole
// and coprime, the first positive; otherwise the first is 1.
type form struct {
	Terms []addend
	whole bool

	// domain holds the values that are still possible, and is never empty.
	// Between searches it is a fact about every input.
	domain   set
	why      levels
	narrowed bool // by the search, and listed in its coupled forms
}

func (f *form) sum() sum { return sum{Terms: f.Terms} }

// factorOf returns zero if v is not in f.
func (f *form) factorOf(v *variable) exact.Rat {
	for i := range f.Terms {
		if f.Terms[i].Unknown == v {
			return f.Terms[i].Factor
		}
	}
	return zero
}

func (f *form) value() (total exact.Rat) {
	for _, a := range f.Terms {
		total = total.Add(a.Factor.Mul(a.Unknown.value))
	}
	return total
}

// hull returns the least interval around the domain of f.
func (f *form) hull() interval.Interval { return because(f.domain.hull(f.whole), f.why) }

// tables make each form and auxiliary once, so that equal ones are the same pointer.
type tables struct {
	variables    int
	forms        map[string]*form
	auxiliaries  map[string]*variable
	quotients    map[string][]*variable // by their dividend
	combinations map[pairing]combination
	key          []byte
}

func (t *tables) newVariable(whole bool) *variable {
	v := &variable{id: t.variables, whole: whole}
	v.alone = &form{Terms: []addend{{Unknown: v, Factor: one}}, whole: whole, domain: everything}
	t.variables++
	return v
}

// A role says what an auxiliary is to the sums that identify it.
type role byte

const (
	productRole role = iota
	floorRole
	ratioRole
	quotientRole
	aliasRole
	basisRole
)

// auxiliary returns the variable with this role for parts. If it is new, the caller gives it its meaning.
func (t *tables) auxiliary(r role, whole bool, parts ...sum) (v *variable, isNew bool) {
	t.key = append(t.key[:0], byte(r))
	for _, part := range parts {
		t.key = appendKey(t.key, part)
	}
	v = t.auxiliaries[string(t.key)]
	if v != nil {
		return v, false
	}
	v = t.newVariable(whole)
	t.auxiliaries[string(t.key)] = v
	return v, true
}

// formOf returns the form and the scale whose product is s, less its constant.
func (t *tables) formOf(s sum) (f *form, scale exact.Rat) {
	scale = s.Terms[0].Factor
	if len(s.Terms) == 1 {
		return s.Terms[0].Unknown.alone, scale
	}
	whole := !slices.ContainsFunc(s.Terms, func(a addend) bool { return !a.Unknown.whole })
	// Over whole variables, scale by the greatest common divisor of the factors.
	if whole {
		for _, a := range s.Terms[1:] {
			scale = scale.Quo(a.Factor.Quo(scale).Den())
		}
	}
	scaled := sum{Terms: s.Terms}.Times(one.Quo(scale))
	t.key = appendKey(t.key[:0], scaled)
	f = t.forms[string(t.key)]
	if f == nil {
		f = &form{Terms: scaled.Terms, whole: whole, domain: everything}
		t.forms[string(t.key)] = f
	}
	return f, scale
}

// constraint returns `s op 0`, for an s that is not constant, as a form and the values that it allows.
func (t *tables) constraint(s sum, op expr.Op) (*form, set) {
	f, scale := t.formOf(s)
	if scale.Sign() < 0 {
		op = op.Mirrored()
	}
	allowed := compared(op, s.Constant.Neg().Quo(scale))
	if f.whole {
		allowed = allowed.whole()
	}
	return f, allowed
}

// rowOf says that s, which is not constant, lies in span.
func (t *tables) rowOf(s sum, span interval.Interval) row {
	f, scale := t.formOf(s)
	return row{f, span.Plus(interval.Point(s.Constant.Neg())).Times(one.Quo(scale))}
}
