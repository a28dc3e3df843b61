package c

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/front/extract/symex"
)

// A layout says how the values of a type lie in cells. A small union of
// integers is one cell, and its members are ranges of that cell's bits.
type layout struct {
	scalar    symex.Type
	aggregate bool // a struct, a union or an array, whose value is a Tuple of its cells
	packed    bool // a union in one cell
	opaque    bool // any other union
	slots     []symex.Slot
	positions []int64 // of the slots, in bits
	members   map[string]member
}

// A member is a named part of a struct or a union, or of one without a name inside it.
type member struct {
	field    *cc.Field
	offset   int     // in cells
	position int64   // in bits
	inside   *layout // the nameless union that holds it, if one does
	shift    int     // in that union
}

type layouts struct {
	source *source
	byType map[cc.Type]*layout
	enums  map[*cc.Enumerator]*symex.Enum
}

func newLayouts(source *source) *layouts {
	return &layouts{source, map[cc.Type]*layout{}, map[*cc.Enumerator]*symex.Enum{}}
}

var (
	intType     = symex.Type{Kind: symex.Integer, Bits: 32, Signed: true}
	addressType = symex.Type{Kind: symex.Integer, Bits: 64, Signed: true}
	boolType    = symex.Type{Kind: symex.Boolean, Bits: 1}
)

func isFunction(t cc.Type) bool { return t.Kind() == cc.Function }

func isConst(t cc.Type) bool {
	if array, ok := t.(*cc.ArrayType); ok && isConst(array.Elem()) {
		return true
	}
	return t.Attributes().IsConst()
}

// pointee returns what a pointer points to, or nil for another type.
func pointee(t cc.Type) cc.Type {
	if pointer, ok := t.Decay().(*cc.PointerType); ok {
		return pointer.Elem()
	}
	return nil
}

// isString reports whether t is const char *, which as an input or output is taken for an enumeration.
func isString(t cc.Type) bool {
	element := pointee(t)
	return element != nil && t.Undecay().Kind() == cc.Ptr && element.Kind() == cc.Char && isConst(element)
}

type record interface {
	NumFields() int
	FieldByIndex(int) *cc.Field
}

// fieldsOf returns the members of a struct or a union, without padding.
func fieldsOf(t cc.Type) []*cc.Field {
	var fields []*cc.Field
	if r, ok := t.(record); ok {
		for i := range r.NumFields() {
			if field := r.FieldByIndex(i); field != nil && (field.Name() != "" || !field.IsBitfield()) {
				fields = append(fields, field)
			}
		}
	}
	return fields
}

func (ls *layouts) of(t cc.Type) *layout {
	if ls.byType[t] == nil {
		ls.byType[t] = ls.lay(t)
	}
	return ls.byType[t]
}

func (ls *layouts) lay(t cc.Type) *layout {
	l := &layout{aggregate: true}
	switch t := t.(type) {
	case *cc.ArrayType:
		element := ls.of(t.Elem())
		for i := int64(0); i < t.Len() && len(element.slots) > 0 && len(l.slots) <= symex.MaxCells; i++ {
			l.nest(element, fmt.Sprint("[", i, "]"), "", 8*i*t.Elem().Size())
		}
	case *cc.StructType:
		ls.layMembers(l, t)
	case *cc.UnionType:
		ls.layMembers(l, t)
		l.packed = t.Size() <= 8 && !slices.ContainsFunc(l.slots, func(slot symex.Slot) bool { return slot.Type.Kind != symex.Integer && slot.Type.Kind != symex.Boolean })
		l.opaque, l.slots, l.positions = !l.packed, []symex.Slot{{}}, []int64{0}
		if l.packed {
			l.slots[0].Type = symex.Type{Kind: symex.Integer, Bits: 8 * int(t.Size())}
		}
	default:
		l = scalarLayout(ls.scalarOf(t))
	}
	return l
}

func scalarLayout(t symex.Type) *layout {
	return &layout{scalar: t, slots: []symex.Slot{{Type: t}}, positions: []int64{0}}
}

func (l *layout) nest(part *layout, path, field string, position int64) {
	l.slots = symex.Nest(l.slots, part.slots, path, field)
	for _, inner := range part.positions {
		l.positions = append(l.positions, position+inner)
	}
}

func positionOf(field *cc.Field) int64 { return 8*field.Offset() + int64(field.OffsetBits()) }

func (ls *layouts) layMembers(l *layout, t cc.Type) {
	l.members = map[string]member{}
	for _, field := range fieldsOf(t) {
		part, name := ls.ofField(field), "."+field.Name()
		if l.members[field.Name()] = (member{field: field, offset: len(l.slots), position: positionOf(field)}); field.Name() == "" {
			name = ""
			for inner, m := range maps.All(part.members) {
				if part.packed || part.opaque {
					m.offset, m.inside, m.shift = 0, part, int(m.position)
				}
				m.offset, m.position = m.offset+len(l.slots), m.position+positionOf(field)
				l.members[inner] = m
			}
		}
		l.nest(part, name, name, positionOf(field))
	}
}

func (ls *layouts) ofField(field *cc.Field) *layout {
	l := ls.of(field.Type())
	if field.IsBitfield() && l.scalar.Kind == symex.Integer {
		narrow := l.scalar
		narrow.Bits = int(field.ValueBits())
		return scalarLayout(narrow)
	}
	return l
}

func (ls *layouts) scalarOf(t cc.Type) symex.Type {
	switch {
	case t.Kind() == cc.Bool:
		return boolType
	case t.Kind() == cc.Enum:
		enum := t.(*cc.EnumType)
		return symex.Type{Kind: symex.Integer, Bits: 8 * int(t.Size()), Signed: enum.Min() < 0, Enum: ls.enum(enum)}
	case cc.IsIntegerType(t) && t.Size() <= 8:
		return symex.Type{Kind: symex.Integer, Bits: 8 * int(t.Size()), Signed: cc.IsSignedInteger(t)}
	case t.Kind() == cc.Float, t.Kind() == cc.Double:
		return symex.Type{Kind: symex.Floating, Bits: 8 * int(t.Size())}
	}
	return symex.Type{}
}

// enum returns the enumerators of a type. They are all that it is meant to hold unless they are single bits.
func (ls *layouts) enum(t *cc.EnumType) *symex.Enum {
	enumerators := t.Enumerators()
	if len(enumerators) == 0 {
		return nil
	}
	if ls.enums[enumerators[0]] == nil {
		var members []symex.Member
		flags, greatest := true, int64(0)
		for _, e := range enumerators {
			n, _ := constantValue(e.Value()).(symex.Int)
			members = append(members, symex.Member{Name: e.Token.SrcStr(), Value: n})
			flags, greatest = flags && bits.OnesCount64(uint64(n.N)) <= 1, max(greatest, n.N)
		}
		ls.enums[enumerators[0]] = symex.NewEnum(members, !flags || greatest < 4, ls.source.text)
	}
	return ls.enums[enumerators[0]]
}

// promote applies the integer promotions.
func promote(t symex.Type) symex.Type {
	if t.Kind == symex.Boolean || t.Kind == symex.Integer && t.Bits < intType.Bits {
		return intType
	}
	t.Enum = nil
	return t
}

// common applies the usual arithmetic conversions.
func common(a, b symex.Type) symex.Type {
	switch a, b = promote(a), promote(b); {
	case a.Kind != b.Kind && a.Kind == symex.Floating, a.Kind == b.Kind && a.Bits > b.Bits:
		return a
	case a.Kind != b.Kind, b.Bits > a.Bits:
		return b
	}
	a.Signed = a.Signed && b.Signed
	return a
}
