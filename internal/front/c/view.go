package c

import (
	"go/token"

	"sfsm/internal/front/ir"
)

// A pointer to bytes may run over a variable of any type, as in `(uint8_t *)&packet`.
// It is then a view: a box of a pointer to a cell, and a number of bytes from there.
var viewTag = &ir.Tag{Name: "bytes", Slots: []ir.Slot{{}, {Path: "_offset", Type: ir.Index}}}

func (l *layout) isByte() bool {
	return !l.aggregate && l.scalar.Kind == ir.Integer && l.scalar.Bits == 8
}

// hasTag returns a flag that says whether a pointer is a box with a tag.
func (f *frame) hasTag(pointer ir.Operand, tag *ir.Tag) ir.Operand {
	return f.apply("a pointer", func(v ir.Value) ir.Value {
		box, ok := v.(ir.Box)
		return ir.Bool(ok && box.Tag == tag)
	}, pointer)
}

// ifView evaluates one of two values, by whether a pointer is a view.
func (f *frame) ifView(pointer ir.Operand, view, plain func() ir.Operand) ir.Operand {
	return f.choose(f.hasTag(pointer, viewTag), view, plain)
}

// unview returns any pointer as one to a cell, and a number of bytes.
func (f *frame) unview(pointer ir.Operand) (cell, offset ir.Operand) {
	if _, known := pointer.(ir.Value); known {
		return pointer, ir.Int{}
	}
	both := f.ifView(pointer, func() ir.Operand { return f.b.Part(pointer, 0, 2) }, func() ir.Operand { return f.b.Pack(nil, pointer, ir.Int{}) })
	return f.b.Part(both, 0, ir.Scalar), f.b.Part(both, 1, ir.Scalar)
}

// asBytes returns a pointer through which the bytes at an address can be read and set.
func (f *frame) asBytes(pointer ir.Operand) ir.Operand {
	return f.apply("a pointer", func(v ir.Value) ir.Value {
		if at, ok := v.(ir.Pointer); ok && at.Object != nil && !f.areBytes(at) {
			return ir.Box{Tag: viewTag, Parts: ir.Tuple{at, ir.Int{}}}
		}
		return v
	}, pointer)
}

// A stretch is the cells between two offsets of any object with these slots.
type stretch struct {
	slots      *ir.Slot
	start, end int
}

// areBytes reports whether all the cells that a pointer may be used for are bytes.
func (ls *layouts) areBytes(at ir.Pointer) bool {
	if at.Start == at.End {
		return true
	}
	key := stretch{&at.Object.Slots[0], at.Start, at.End}
	all, known := ls.byteStretches[key]
	if !known {
		all = true
		for i := at.Start; i < at.End; i++ {
			t := ir.Cell{Object: at.Object, Offset: i}.Slot().Type
			all = all && t.Kind == ir.Integer && t.Bits == 8
		}
		ls.byteStretches[key] = all
	}
	return all
}

// moveView adds an Index to a view.
func (f *frame) moveView(view, count ir.Operand) ir.Operand {
	return f.b.Pack(viewTag, f.b.Part(view, 0, ir.Scalar), f.b.Binary(token.ADD, f.b.Part(view, 1, ir.Scalar), count, ir.Index))
}

// cellAt returns the last cell that starts at or before some bytes from an address, and how many bits before.
func (ls *layouts) cellAt(at ir.Pointer, offset int64) (cell ir.Pointer, before int64) {
	if offset == 0 || at.Object == nil || at.Offset < at.Start || at.Offset > at.End {
		return at, 0
	}
	wanted := ls.position(at.Cell) + 8*offset
	for at.Offset > at.Start && ls.position(at.Cell) > wanted {
		at = at.Plus(-1)
	}
	for at.Offset < at.End && ls.position(at.Plus(1).Cell) <= wanted {
		at = at.Plus(1)
	}
	return at, wanted - ls.position(at.Cell)
}

// bytesBetween returns how many bytes x is after y.
func (f *frame) bytesBetween(x, y ir.Operand) ir.Operand {
	unknown := ir.Unknown{Why: f.errorf("these pointers are not into the same array")}
	cellX, offsetX := f.unview(x)
	cellY, offsetY := f.unview(y)
	between := f.b.Native("a pointer", func(args []ir.Value) ir.Value {
		x, okX := args[0].(ir.Pointer)
		y, okY := args[1].(ir.Pointer)
		if !okX || !okY || x.Object != y.Object || x.Object == nil || min(x.Offset, y.Offset) < 0 {
			return unknown
		}
		return integer((f.position(x.Cell) - f.position(y.Cell)) / 8)
	}, cellX, cellY)
	return f.b.Binary(token.ADD, between, f.b.Binary(token.SUB, offsetX, offsetY, ir.Index), ir.Index)
}

// loadViewed and storeViewed reach a byte of a view by way of a variable of its own.
func (f *frame) loadViewed(p place) ir.Operand {
	single := f.b.Allocate("", f.byteLayout.slots, one)
	f.copyBytes(single, p.address, one)
	return f.convertNumber(f.b.Load(single, ir.Scalar), byteType, p.scalar)
}

func (f *frame) storeViewed(p place, v ir.Operand) {
	single := f.b.Allocate("", f.byteLayout.slots, one)
	f.b.Store(single, f.convertNumber(v, p.scalar, byteType))
	f.copyBytes(p.address, single, one)
}
