package c

import (
	"go/token"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// Protocol code lays a struct over the bytes that it has received, by a cast or by a union. The pointer to that
// struct is then a view (view.go), and each of its members is read and set by copying bytes.

// An overlaid says where a place lies if its address turns out to be a view. Moving from cell to cell leaves a view as it is.
type overlaid struct {
	bytes ir.Operand // an Index
	bit   int64      // after those, of a bit-field
}

func (f *frame) further(o *overlaid, bytes ir.Operand, bit int64) *overlaid {
	if o == nil {
		return nil
	}
	return &overlaid{f.b.Binary(token.ADD, o.bytes, bytes, ir.Index), bit}
}

// mayReinterpret reports whether a node can make a pointer to something else than bytes a view.
func (s *survey) mayReinterpret(n cc.Node) bool {
	isUnion := func(t cc.Type) bool { return t != nil && t.Kind() == cc.Union }
	switch n := n.(type) {
	case *cc.CastExpression:
		if n.Case != cc.CastExpressionCast || pointee(n.Type()) == nil || pointee(n.CastExpression.Type()) == nil {
			return false
		}
		return s.isBytePointer(n.CastExpression.Type()) && !s.isBytePointer(n.Type())
	case *cc.PostfixExpression:
		field := n.Field()
		return field != nil && (isUnion(field.ParentType()) || isUnion(n.PostfixExpression.Type()) || isUnion(pointee(n.PostfixExpression.Type())))
	}
	return false
}

func (s *survey) isBytePointer(t cc.Type) bool {
	element := pointee(t)
	return element.Kind() != cc.Void && !element.IsIncomplete() && !isFunction(element) && s.layouts.of(element).isByte()
}

// asView returns a place that is reached through a view in any case, as one in a large union is.
func (f *frame) asView(p place) place {
	address := p.address
	newView := func() ir.Operand { return f.b.Pack(viewTag, f.b.Narrow(address, len(p.slots)), ir.Int{}) }
	if p.overlaid == nil {
		p.address = newView()
	} else {
		p.address = f.ifView(address, func() ir.Operand { return f.moveView(address, p.overlaid.bytes) }, newView)
	}
	p.overlaid = &overlaid{bytes: ir.Int{}}
	return p
}

// viewOf returns the address of an overlaid place. That is a plain pointer again if the cells there are of the place's type.
func (f *frame) viewOf(p place) ir.Operand {
	view := f.moveView(p.address, p.overlaid.bytes)
	return f.b.Native("a pointer", func(args []ir.Value) ir.Value {
		if at, ok := args[0].(ir.Pointer); ok && len(p.slots) > 0 {
			if at, before := f.cellAt(at, args[1].(ir.Int).N); before == 0 && at.Offset < at.End && f.describes(p.layout, at) {
				return at
			}
		}
		return ir.Box{Tag: viewTag, Parts: ir.Tuple{args[0], args[1]}}
	}, f.b.Part(view, 0, ir.Scalar), f.b.Part(view, 1, ir.Scalar))
}

// standIn returns a variable that has room for the bytes of an overlaid place, the place within it, and how many bytes those are.
func (f *frame) standIn(p place) (variable ir.Operand, within place, size ir.Operand) {
	if p.size > 0 || p.scalar.Kind != ir.Integer && p.scalar.Kind != ir.Boolean {
		l := p.layout
		if l.size == 0 { // a member of a port that is no integer, of which nothing will be known
			l = f.byteLayout
		}
		variable = f.b.Allocate("", l.slots, one)
		return variable, place{address: variable, layout: l}, integer(l.size)
	}
	wide := f.layouts.of(f.symbol.unit.ast.ULongLong)
	variable = f.b.Allocate("", wide.slots, one)
	return variable, place{address: variable, layout: p.layout, union: &wide.slots[0].Type, shift: integer(p.overlaid.bit)}, integer((p.overlaid.bit + int64(width(p.scalar)) + 7) / 8)
}

func (f *frame) loadOverlaid(p place) ir.Operand {
	variable, within, size := f.standIn(p)
	if within.layout != p.layout {
		return f.notBytes()
	}
	f.copyBytes(variable, f.moveView(p.address, p.overlaid.bytes), size)
	return f.load(within)
}

func (f *frame) storeOverlaid(p place, v ir.Operand) {
	variable, within, size := f.standIn(p)
	view := f.moveView(p.address, p.overlaid.bytes)
	switch {
	case within.layout != p.layout:
		f.b.Refuse(f.notBytes().Why)
		return
	case within.union != nil: // the other bits of its bytes stay
		f.copyBytes(variable, view, size)
	}
	f.store(within, v)
	f.copyBytes(view, variable, size)
}
