package c

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// A layout says how the values of a type lie in cells. A small union of
// integers is one cell, and its members are ranges of that cell's bits.
type layout struct {
	scalar         ir.Type
	aggregate      bool // a struct, a union or an array, whose value is a Tuple of its cells
	packed         bool // a union in one cell
	variableLength bool // an array whose cells are not listed here
	bytewise       bool // any other union, which has a cell for each byte
	slots          []ir.Slot
	positions      []int64 // of the slots, in bits
	members        map[string]member
	size           int64 // in bytes
}

// A member is a named part of a struct or a union, or of one without a name inside it.
type member struct {
	field    *cc.Field
	offset   int     // in cells
	position int64   // in bits
	inside   *layout // the nameless union that holds it, if one does
	shift    int     // in that union
}

// layouts knows the types of a program, and of its expressions.
type layouts struct {
	source        *source
	intType       ir.Type
	byteLayout    *layout
	byType        map[cc.Type]*layout
	bySlots       map[*ir.Slot]*layout // by the first of them
	byteStretches map[stretch]bool
	types         map[cc.ExpressionNode]ir.Type
	enums         map[*cc.Enumerator]*ir.Enum
}

func newLayouts(source *source) *layouts {
	bytes := scalarLayout(byteType)
	bytes.size = 1
	return &layouts{
		byteStretches: map[stretch]bool{},
		source:        source, byteLayout: bytes, intType: ir.Type{Kind: ir.Integer, Bits: 32, Signed: true},
		byType: map[cc.Type]*layout{}, bySlots: map[*ir.Slot]*layout{&bytes.slots[0]: bytes}, types: map[cc.ExpressionNode]ir.Type{}, enums: map[*cc.Enumerator]*ir.Enum{},
	}
}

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

// signatureOf returns the type of the function that a pointer of type t points to, or nil.
func signatureOf(t cc.Type) *cc.FunctionType {
	signature, _ := pointee(t).(*cc.FunctionType)
	return signature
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
	l := ls.byType[t]
	if l == nil {
		l = ls.lay(t)
		l.size, ls.byType[t] = max(t.Size(), 1), l
		if len(l.slots) > 0 {
			ls.bySlots[&l.slots[0]] = l
		}
	}
	return l
}

// position returns the bit of its object at which a cell starts. The cell may be the one after the last.
func (ls *layouts) position(cell ir.Cell) int64 {
	if len(cell.Object.Slots) == 0 {
		return 0
	}
	l := ls.bySlots[&cell.Object.Slots[0]]
	return 8*l.size*int64(cell.Offset/len(l.slots)) + l.positions[cell.Offset%len(l.slots)]
}

func (ls *layouts) lay(t cc.Type) *layout {
	l := &layout{aggregate: true}
	switch t := t.(type) {
	case *cc.ArrayType:
		element := ls.of(t.Elem())
		l.variableLength = t.IsVLA()
		for i := int64(0); i < t.Len() && len(element.slots) > 0 && len(l.slots) <= ir.MaxCells; i++ {
			l.nest(element, fmt.Sprint("[", i, "]"), 8*i*t.Elem().Size())
		}
	case *cc.StructType:
		ls.layMembers(l, t)
	case *cc.UnionType:
		ls.layMembers(l, t)
		l.packed = t.Size() <= 8 && !slices.ContainsFunc(l.slots, func(slot ir.Slot) bool { return slot.Type.Kind != ir.Integer && slot.Type.Kind != ir.Boolean })
		l.bytewise, l.slots, l.positions = !l.packed, nil, nil
		if l.packed {
			l.nest(scalarLayout(unsigned(8*int(t.Size()))), "", 0)
		}
		for i := int64(0); l.bytewise && i < min(t.Size(), ir.MaxCells+1); i++ {
			l.nest(ls.byteLayout, fmt.Sprint("[", i, "]"), 8*i)
		}
	default:
		l = scalarLayout(ls.scalarOf(t))
	}
	return l
}

func scalarLayout(t ir.Type) *layout {
	return &layout{scalar: t, slots: []ir.Slot{{Type: t}}, positions: []int64{0}}
}

func (l *layout) nest(part *layout, path string, position int64) {
	l.slots = ir.Nest(l.slots, part.slots, path)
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
				if part.packed || part.bytewise {
					m.offset, m.inside, m.shift = 0, part, int(m.position)
				}
				m.offset, m.position = m.offset+len(l.slots), m.position+positionOf(field)
				l.members[inner] = m
			}
		}
		l.nest(part, name, positionOf(field))
	}
}

func (ls *layouts) ofField(field *cc.Field) *layout {
	l := ls.of(field.Type())
	if field.IsBitfield() && l.scalar.Kind == ir.Integer {
		narrow := l.scalar
		narrow.Bits = int(field.ValueBits())
		return scalarLayout(narrow)
	}
	return l
}

func (ls *layouts) scalarOf(t cc.Type) ir.Type {
	switch {
	case t.Kind() == cc.Bool:
		return ir.Flag
	case t.Kind() == cc.Enum:
		enum := t.(*cc.EnumType)
		return ir.Type{Kind: ir.Integer, Bits: 8 * int(t.Size()), Signed: enum.Min() < 0, Enum: ls.enum(enum)}
	case cc.IsIntegerType(t) && t.Size() <= 8:
		return ir.Type{Kind: ir.Integer, Bits: 8 * int(t.Size()), Signed: cc.IsSignedInteger(t)}
	case t.Kind() == cc.Float, t.Kind() == cc.Double:
		return ir.Type{Kind: ir.Floating, Bits: 8 * int(t.Size())}
	}
	return ir.Type{}
}

// enum returns the enumerators of a type. They are all that it is meant to hold unless they are single bits.
func (ls *layouts) enum(t *cc.EnumType) *ir.Enum {
	enumerators := t.Enumerators()
	if len(enumerators) == 0 {
		return nil
	}
	if ls.enums[enumerators[0]] == nil {
		var members []ir.Member
		flags, greatest := true, int64(0)
		for _, e := range enumerators {
			n, _ := constantValue(e.Value()).(ir.Int)
			members = append(members, ir.Member{Name: e.Token.SrcStr(), Value: n})
			flags, greatest = flags && bits.OnesCount64(uint64(n.N)) <= 1, max(greatest, n.N)
		}
		ls.enums[enumerators[0]] = ir.NewEnum(members, !flags || greatest < 4, ls.source.text)
	}
	return ls.enums[enumerators[0]]
}
