package c

import (
	"go/token"
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// convertPointer lets a pointer change its type only to one that describes the cells that it points at.
func (f *frame) convertPointer(v ir.Operand, from, to cc.Type) ir.Operand {
	if known, ok := v.(ir.Pointer); ok && known.Object == nil || to.Kind() == cc.Void || to.IsIncomplete() || isFunction(to) {
		return v
	}
	l := f.layouts.of(to)
	if from.Kind() != cc.Void && !from.IsIncomplete() && (from.Kind() != cc.Char || to.Kind() == cc.Char) &&
		slices.EqualFunc(f.layouts.of(from).slots, l.slots, sameSlot) && slices.Equal(f.layouts.of(from).positions, l.positions) {
		return v
	}
	if from.Kind() == cc.Void && f.survey.allocates {
		v = f.claim(v, to)
	}
	if l.isByte() {
		if to.Kind() != cc.Char {
			v = f.apply("a string", f.spelledOut, v)
		}
		return f.asBytes(v)
	}
	unknown := ir.Unknown{Why: f.errorf("the analysis does not follow a pointer to one type that is used as a pointer to %s", typeText(to)).
		Hintf("Take the value apart with shifts and masks, or copy it with memcpy.")}
	cell, offset := f.unview(v)
	return f.b.Native("a pointer", func(args []ir.Value) ir.Value {
		if at, ok := args[0].(ir.Pointer); ok {
			if at, before := f.cellAt(at, args[1].(ir.Int).N); at.Object == nil || before == 0 && f.describes(l, at) {
				return at
			}
			if f.survey.reinterprets {
				return ir.Box{Tag: viewTag, Parts: ir.Tuple{at, args[1]}}
			}
		}
		return unknown
	}, cell, offset)
}

// describes reports whether what a pointer points at has a layout. A number may differ in its sign.
func (ls *layouts) describes(l *layout, at ir.Pointer) bool {
	if at.Offset < at.Start || at.Offset+len(l.slots) > at.End {
		return !l.aggregate && at.Offset == at.End // as the end of an array
	}
	if !l.aggregate {
		return at.Slot().Type.Kind == l.scalar.Kind && at.Slot().Type.Bits == l.scalar.Bits
	}
	for i, slot := range l.slots {
		if cell := at.Plus(i).Cell; !sameSlot(cell.Slot(), slot) || ls.position(cell)-ls.position(at.Cell) != l.positions[i] {
			return false
		}
	}
	return true
}

// spelledOut returns the address of a string's characters, and any other value as it is. A string
// constant is a Text until the code looks into it, so that it can be an input or an output.
func (c *Program) spelledOut(v ir.Value) ir.Value {
	text, ok := v.(ir.Text)
	if !ok {
		return v
	}
	if c.strings[text.S] == nil {
		char := c.layouts.of(c.units[0].ast.Char)
		o := ir.NewObject(quote(text.S), char.slots, len(text.S)+1)
		for i, b := range []byte(text.S) {
			o.Cells[i] = ir.Int{N: char.scalar.Truncate(int64(b))}
		}
		c.strings[text.S] = o
	}
	return c.strings[text.S].Address()
}

// usable returns a pointer to elements of a type as an address.
func (f *frame) usable(pointer ir.Operand, element cc.Type) ir.Operand {
	if element.Kind() != cc.Char {
		return pointer
	}
	return f.apply("a string", f.spelledOut, pointer)
}

// advance adds a number of elements to a pointer, or subtracts it.
func (f *frame) advance(pointer ir.Operand, element cc.Type, op token.Token, count ir.Operand, t ir.Type) ir.Operand {
	if element.Kind() == cc.Void || isFunction(element) || t.Kind == ir.Reference {
		return ir.Unknown{Why: f.errorf("the analysis does not follow arithmetic on this pointer")}
	}
	count = f.convertNumber(count, t, ir.Index)
	if op == token.SUB {
		count = f.b.Negate(count, ir.Index)
	}
	return f.move(pointer, element, func(at ir.Operand, stride int) ir.Operand { return f.b.Offset(at, count, stride) }, count)
}

// index returns the address of pointer[i], and crashes if that is outside the array.
func (f *frame) index(pointer ir.Operand, element cc.Type, i ir.Operand) ir.Operand {
	return f.move(pointer, element, func(at ir.Operand, stride int) ir.Operand {
		moved := f.b.Offset(at, i, stride)
		if !f.survey.hasRegisters { // of which the next is made when it is reached
			f.b.Narrow(moved, 0)
		}
		return moved
	}, i)
}

// move applies offset to a pointer to cells, and adds count to a view.
func (f *frame) move(pointer ir.Operand, element cc.Type, offset func(at ir.Operand, stride int) ir.Operand, count ir.Operand) ir.Operand {
	l, pointer := f.layouts.of(element), f.usable(pointer, element)
	inCells := func() ir.Operand {
		moved := offset(pointer, max(len(l.slots), 1))
		if f.survey.hasRegisters {
			return f.apply("a pointer", func(v ir.Value) ir.Value { return f.nextRegister(v, element) }, moved)
		}
		return moved
	}
	if !l.isByte() && !f.survey.reinterprets {
		return inCells()
	}
	return f.ifView(pointer, func() ir.Operand { return f.moveView(pointer, f.b.Binary(token.MUL, count, integer(l.size), ir.Index)) }, inCells)
}

// distance returns how many elements x is after y.
func (f *frame) distance(x, y ir.Operand, element cc.Type) ir.Operand {
	l := f.layouts.of(element)
	unknown := ir.Unknown{Why: f.errorf("these pointers are not into the same array")}
	inCells := func() ir.Operand { return f.cellsBetween(x, y, l, unknown) }
	if !l.isByte() {
		return inCells()
	}
	return f.choose(f.eitherIsView(x, y), func() ir.Operand { return f.bytesBetween(x, y) }, inCells)
}

func (f *frame) eitherIsView(x, y ir.Operand) ir.Operand {
	return f.b.Binary(token.OR, f.hasTag(x, viewTag), f.hasTag(y, viewTag), ir.Flag)
}

func (f *frame) cellsBetween(x, y ir.Operand, l *layout, unknown ir.Unknown) ir.Operand {
	return f.b.Native("a pointer", func(args []ir.Value) ir.Value {
		x, okX := f.spelledOut(args[0]).(ir.Pointer)
		y, okY := f.spelledOut(args[1]).(ir.Pointer)
		if !okX || !okY || x.Object != y.Object || len(l.slots) == 0 || min(x.Offset, y.Offset) < 0 {
			return unknown
		}
		for i := min(x.Offset, y.Offset); i < max(x.Offset, y.Offset); i += len(l.slots) {
			if x.Object == nil || !f.describes(l, ir.Pointer{Cell: ir.Cell{Object: x.Object, Offset: i}, Start: i, End: i + len(l.slots)}) {
				return unknown
			}
		}
		return integer((x.Offset - y.Offset) / len(l.slots))
	}, x, y)
}

func (f *frame) comparePointers(op token.Token, x, y ir.Operand, left, right cc.ExpressionNode) ir.Operand {
	switch {
	case isZero(left):
		return f.b.Compare(op, ir.Pointer{}, y, ir.Type{})
	case isZero(right):
		return f.b.Compare(op, x, ir.Pointer{}, ir.Type{})
	case pointee(left.Type()) == nil || pointee(right.Type()) == nil:
		return ir.Unknown{Why: f.errorf("the analysis does not follow an address that is used as a number")}
	case pointee(left.Type()).Kind() == cc.Char || pointee(right.Type()).Kind() == cc.Char:
		// Whether two equal constants are one array is up to the compiler.
		unknown := ir.Unknown{Why: f.errorf("this compares the addresses of strings").Hintf("Compare them with strcmp.")}
		x = f.b.Native("a string", func(args []ir.Value) ir.Value {
			if _, isText := args[0].(ir.Text); isText && ir.Same(args[0], args[1]) {
				return unknown
			}
			return f.spelledOut(args[0])
		}, x, y)
		y = f.apply("a string", f.spelledOut, y)
	}
	return f.choose(f.eitherIsView(x, y),
		func() ir.Operand { return f.b.Compare(op, f.bytesBetween(x, y), ir.Int{}, ir.Index) },
		func() ir.Operand { return f.b.Compare(op, x, y, ir.Type{}) })
}
