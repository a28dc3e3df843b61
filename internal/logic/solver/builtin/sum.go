package builtin

import (
	"encoding/binary"
	"slices"

	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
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

// An addend is a multiple of a variable.
type addend struct {
	v      *variable
	factor exact.Rat
}

// A sum is a linear expression. As products are variables, it is also the
// normal form of a polynomial. Its addends are sorted, and none is zero.
type sum struct {
	addends  []addend
	constant exact.Rat
}

func constant(n exact.Rat) sum { return sum{constant: n} }

func (v *variable) sum() sum { return sum{addends: v.alone.addends} }

func (s sum) isConstant() bool { return len(s.addends) == 0 }

// isWhole reports whether s plainly takes only whole values.
func (s sum) isWhole() bool {
	return s.constant.IsInt() && !slices.ContainsFunc(s.addends, func(a addend) bool { return !a.v.whole || !a.factor.IsInt() })
}

// plusTimes returns s + factor × t.
func (s sum) plusTimes(factor exact.Rat, t sum) sum {
	if factor.Sign() == 0 {
		return s
	}
	result := sum{s.addends, s.constant.Add(factor.Mul(t.constant))}
	if t.isConstant() {
		return result
	}
	rest := s.addends
	result.addends = make([]addend, 0, len(rest)+len(t.addends))
	for _, next := range t.addends {
		for len(rest) > 0 && rest[0].v.id < next.v.id {
			result.addends, rest = append(result.addends, rest[0]), rest[1:]
		}
		next.factor = next.factor.Mul(factor)
		if len(rest) > 0 && rest[0].v == next.v {
			next.factor, rest = next.factor.Add(rest[0].factor), rest[1:]
		}
		if next.factor.Sign() != 0 {
			result.addends = append(result.addends, next)
		}
	}
	result.addends = append(result.addends, rest...)
	return result
}

func (s sum) plus(t sum) sum             { return s.plusTimes(one, t) }
func (s sum) minus(t sum) sum            { return s.plusTimes(one.Neg(), t) }
func (s sum) times(factor exact.Rat) sum { return sum{}.plusTimes(factor, s) }
func (s sum) negated() sum               { return s.times(one.Neg()) }

// appendKey appends bytes that only an equal sum gives, and that show where they end.
func (s sum) appendKey(key []byte) []byte {
	key = appendNumber(binary.AppendUvarint(key, uint64(len(s.addends))), s.constant)
	for _, a := range s.addends {
		key = appendNumber(binary.AppendUvarint(key, uint64(a.v.id)), a.factor)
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
	addends []addend
	whole   bool

	// domain holds the values that are still possible, and is never empty.
	// Between searches it is a fact about every input.
	domain   set
	why      levels
	narrowed bool // by the search, and listed in its coupled forms
}

func (f *form) sum() sum { return sum{addends: f.addends} }

// factorOf returns zero if v is not in f.
func (f *form) factorOf(v *variable) exact.Rat {
	for i := range f.addends {
		if f.addends[i].v == v {
			return f.addends[i].factor
		}
	}
	return zero
}

func (f *form) value() (total exact.Rat) {
	for _, a := range f.addends {
		total = total.Add(a.factor.Mul(a.v.value))
	}
	return total
}

func (f *form) hull() interval {
	span := f.domain.hull(f.whole)
	span.low.why, span.high.why = f.why, f.why
	return span
}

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
	v.alone = &form{addends: []addend{{v, one}}, whole: whole, domain: everything}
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
		t.key = part.appendKey(t.key)
	}
	if v = t.auxiliaries[string(t.key)]; v != nil {
		return v, false
	}
	v = t.newVariable(whole)
	t.auxiliaries[string(t.key)] = v
	return v, true
}

// formOf returns the form and the scale whose product is s, less its constant.
func (t *tables) formOf(s sum) (f *form, scale exact.Rat) {
	scale = s.addends[0].factor
	if len(s.addends) == 1 {
		return s.addends[0].v.alone, scale
	}
	whole := !slices.ContainsFunc(s.addends, func(a addend) bool { return !a.v.whole })
	if whole {
		for _, a := range s.addends[1:] {
			scale = scale.Quo(a.factor.Quo(scale).Den())
		}
	}
	scaled := sum{addends: s.addends}.times(one.Quo(scale))
	t.key = scaled.appendKey(t.key[:0])
	if f = t.forms[string(t.key)]; f == nil {
		f = &form{addends: scaled.addends, whole: whole, domain: everything}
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
	allowed := compared(op, s.constant.Neg().Quo(scale))
	if f.whole {
		allowed = allowed.whole()
	}
	return f, allowed
}

// rowOf says that s, which is not constant, lies in span.
func (t *tables) rowOf(s sum, span interval) row {
	f, scale := t.formOf(s)
	return row{f, span.plus(point(s.constant.Neg(), 0)).times(one.Quo(scale))}
}
