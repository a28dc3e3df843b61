package c

import (
	"go/token"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// A place is a variable or a part of one.
type place struct {
	address ir.Operand
	*layout
	// pointed says that it is reached through a pointer, and unchecked that
	// the pointer is to a number, and may have moved on to one of another type.
	pointed, unchecked bool
	union              *ir.Type   // the cell of which it is some bits, if it lies in a union
	shift              ir.Operand // in that cell, as an Index
	overlaid           *overlaid  // nil unless the address may be a view
}

func (f *frame) place(n cc.ExpressionNode) place {
	f.at(n)
	switch n := unbracket(n).(type) {
	case *cc.PrimaryExpression:
		if d, ok := n.ResolvedTo().(*cc.Declarator); ok {
			return place{address: f.variable(d), layout: f.layouts.of(f.declaredType(d))}
		}
	case *cc.UnaryExpression:
		if element := n.CastExpression; n.Case == cc.UnaryExpressionDeref {
			return f.pointedAt(f.usable(f.eval(element), pointee(element.Type())), pointee(element.Type()))
		}
	case *cc.PostfixExpression:
		switch n.Case {
		case cc.PostfixExpressionIndex:
			return f.element(n)
		case cc.PostfixExpressionSelect:
			return f.member(f.place(n.PostfixExpression), n)
		case cc.PostfixExpressionPSelect:
			return f.member(f.pointedAt(f.eval(n.PostfixExpression), pointee(n.PostfixExpression.Type())), n)
		case cc.PostfixExpressionComplit:
			l := f.layouts.of(n.TypeName.Type())
			address := f.b.Allocate("", l.slots, one)
			f.initialiseList(address, l, n.InitializerList, &extents{})
			return place{address: address, layout: l}
		}
	}
	v, l := f.eval(n), f.layouts.of(n.Type())
	temporary := place{address: f.b.Allocate("", l.slots, one), layout: l}
	f.store(temporary, v)
	return temporary
}

func (f *frame) pointedAt(address ir.Operand, t cc.Type) place {
	l := f.layouts.of(t)
	p := place{address: address, layout: l, pointed: true, unchecked: l.scalar.Kind != ir.Reference}
	if f.survey.reinterprets && !l.isByte() {
		p.overlaid = &overlaid{bytes: ir.Int{}}
	}
	return p
}

func (f *frame) declaredType(d *cc.Declarator) cc.Type {
	if s := f.resolve(f.symbol.unit, d); s != nil {
		return s.declarator.Type()
	}
	if d.IsParam() {
		return d.Type().Decay()
	}
	return d.Type()
}

// variable returns the address of a variable.
func (f *frame) variable(d *cc.Declarator) ir.Operand {
	switch s := f.resolve(f.symbol.unit, d); {
	case s == nil && f.locals[d] != nil:
		return f.locals[d]
	case s != nil && s.refusal != nil:
		return f.fail(s.refusal)
	case s != nil && s.object != nil:
		return s.object.Address()
	}
	return f.refuse("the analysis does not follow `%s` here", d.Name())
}

func (f *frame) member(whole place, n *cc.PostfixExpression) place {
	f.at(n)
	m, found := whole.members[n.Token2.SrcStr()]
	if !found {
		return place{address: ir.Unknown{Why: f.errorf("the analysis does not follow this member")}, layout: f.layouts.of(n.Type().Undecay())}
	}
	inBytes := whole.bytewise || m.inside != nil && m.inside.bytewise
	if inBytes {
		whole = f.asView(whole)
	}
	part := place{address: whole.address, layout: f.layouts.ofField(m.field), pointed: whole.pointed}
	part.overlaid = f.further(whole.overlaid, integer(m.position/8), m.position%8)
	switch {
	case inBytes:
	case whole.union != nil:
		part.union, part.shift = whole.union, f.b.Binary(token.ADD, whole.shift, integer(m.position), ir.Index)
	case whole.packed:
		part.union, part.shift = &whole.slots[0].Type, integer(m.position)
	case m.inside != nil:
		part.address, part.union, part.shift = f.plus(whole.address, m.offset), &m.inside.slots[0].Type, integer(m.shift)
	default:
		part.address = f.plus(whole.address, m.offset)
	}
	return part
}

// plus returns the address that is some cells further.
func (f *frame) plus(address ir.Operand, cells int) ir.Operand {
	if known, ok := address.(ir.Pointer); ok && known.Object != nil {
		return known.Plus(cells)
	}
	if cells == 0 {
		return address
	}
	return f.b.Offset(address, integer(cells), 1)
}

func (f *frame) element(n *cc.PostfixExpression) place {
	base, index := n.PostfixExpression, n.ExpressionList
	if pointee(base.Type()) == nil {
		base, index = index, base
	}
	element := pointee(base.Type())
	array, isArray := base.Type().Undecay().(*cc.ArrayType)
	isArray = isArray && !isPointerValue(base)
	var whole place
	var pointer, i ir.Operand
	f.inAnyOrder(n, f.hasEffects(n), func() {
		if isArray {
			whole = f.place(base)
		} else {
			pointer = f.eval(base)
		}
	}, func() { i = f.number(index, ir.Index) })
	f.at(n)
	if !isArray {
		return f.pointedAt(f.index(pointer, element, i), element)
	}
	part := whole
	part.layout = f.layouts.of(element)
	bytes := func() ir.Operand { return f.b.Binary(token.MUL, i, integer(element.Size()), ir.Index) }
	switch {
	case whole.union != nil:
		f.checkIndex(i, array.Len())
		part.shift = f.b.Binary(token.ADD, whole.shift, f.b.Binary(token.MUL, bytes(), integer(8), ir.Index), ir.Index)
		part.overlaid = f.further(whole.overlaid, bytes(), 0)
	case whole.overlaid != nil:
		if array.Len() > 0 {
			f.checkIndex(i, array.Len())
		}
		part.address, part.overlaid = f.b.Offset(f.decay(whole), i, max(len(part.slots), 1)), &overlaid{bytes: bytes()}
	default:
		part.address = f.b.Offset(f.decay(whole), i, max(len(part.slots), 1))
	}
	return part
}

func (f *frame) checkIndex(i ir.Operand, length int64) {
	outside := f.b.Binary(token.OR, f.b.Compare(token.LSS, i, ir.Int{}, ir.Index), f.b.Compare(token.GEQ, i, integer(length), ir.Index), ir.Flag)
	f.crashIf(outside, "index out of range")
}

// isPointerValue reports whether an expression whose type is an array's yields a pointer, as a parameter or a sum does.
func isPointerValue(n cc.ExpressionNode) bool {
	switch n := unbracket(n).(type) {
	case *cc.PrimaryExpression:
		d, ok := n.ResolvedTo().(*cc.Declarator)
		return !ok || d.IsParam()
	case *cc.PostfixExpression:
		return n.Case == cc.PostfixExpressionCall || n.Case == cc.PostfixExpressionInc || n.Case == cc.PostfixExpressionDec
	case *cc.UnaryExpression:
		return n.Case != cc.UnaryExpressionDeref
	}
	return true
}

// decay returns the pointer to the first element of an array, which is good for that array only.
func (f *frame) decay(array place) ir.Operand {
	if array.variableLength {
		return array.address
	}
	address := f.addressOf(array)
	narrowed := func() ir.Operand {
		if len(array.slots) == 0 {
			return ir.Unknown{Why: f.errorf("the analysis does not follow an array whose length is not declared")}
		}
		return f.b.Narrow(address, len(array.slots))
	}
	if array.overlaid == nil && array.union == nil {
		return narrowed()
	}
	return f.ifView(address, func() ir.Operand { return address }, narrowed)
}

func (f *frame) addressOf(p place) ir.Operand {
	plain := func() ir.Operand {
		if p.union == nil {
			return p.address
		}
		return f.b.Pack(viewTag, f.b.Narrow(p.address, 1), f.b.Binary(token.QUO, p.shift, integer(8), ir.Index))
	}
	if p.overlaid == nil {
		return plain()
	}
	return f.ifView(p.address, func() ir.Operand { return f.viewOf(p) }, plain)
}

// hasOtherSign returns a flag that says whether a number is kept with the other sign, as when a
// `char *` points into bytes. A number of yet another type, which the pointer has run into, is refused.
func (f *frame) hasOtherSign(p place) ir.Operand {
	const same, otherSign, otherType = 0, 1, 2
	match := f.apply("a pointer", func(v ir.Value) ir.Value {
		at, ok := v.(ir.Pointer)
		if !ok || at.Object == nil || at.Offset < at.Start || at.Offset >= at.End {
			return integer(same) // the access itself reports it
		}
		switch t := at.Slot().Type; {
		case t.Kind != p.scalar.Kind || t.Bits != p.scalar.Bits:
			return integer(otherType)
		case t.Signed != p.scalar.Signed:
			return integer(otherSign)
		}
		return integer(same)
	}, p.address)
	f.b.Narrow(p.address, 1) // so that an address that is not followed is reported as itself
	f.b.If(f.b.Compare(token.EQL, match, integer(otherType), ir.Index), func() {
		f.b.Refuse(f.errorf("this pointer has left what it pointed at, and has reached a value of another type"))
	})
	return f.b.Compare(token.EQL, match, integer(otherSign), ir.Index)
}

func withOtherSign(t ir.Type) ir.Type { return ir.Type{Kind: t.Kind, Bits: t.Bits, Signed: !t.Signed} }

func (f *frame) load(p place) ir.Operand {
	plain := p
	plain.overlaid = nil
	switch {
	case p.overlaid != nil:
		return f.ifView(p.address, func() ir.Operand { return f.loadOverlaid(p) }, func() ir.Operand { return f.load(plain) })
	case p.aggregate && p.union != nil:
		return f.loadOverlaid(place{address: f.addressOf(p), layout: p.layout, overlaid: &overlaid{bytes: ir.Int{}}})
	case p.aggregate:
		return f.b.Load(p.address, len(p.slots))
	case p.union != nil:
		return f.bitsOf(f.b.Load(p.address, ir.Scalar), *p.union, p.shift, p.scalar)
	case p.unchecked:
		return f.loadPointed(p)
	}
	return f.b.Load(p.address, ir.Scalar)
}

func (f *frame) loadPointed(p place) ir.Operand {
	plain := func() ir.Operand {
		other, v := f.hasOtherSign(p), f.b.Load(p.address, ir.Scalar)
		return f.choose(other, func() ir.Operand { return f.b.Convert(v, withOtherSign(p.scalar), p.scalar) }, func() ir.Operand { return v })
	}
	if !p.isByte() {
		return plain()
	}
	return f.ifView(p.address, func() ir.Operand { return f.loadViewed(p) }, plain)
}

func (f *frame) storePointed(p place, v ir.Operand) {
	viewed, plain, after := f.b.NewBlock(), f.b.NewBlock(), f.b.NewBlock()
	if p.isByte() {
		f.b.Branch(f.hasTag(p.address, viewTag), viewed, plain)
		f.b.Enter(viewed)
		f.storeViewed(p, v)
		f.b.Jump(after)
	}
	f.b.Enter(plain)
	f.b.Store(p.address, f.choose(f.hasOtherSign(p), func() ir.Operand { return f.b.Convert(v, p.scalar, withOtherSign(p.scalar)) }, func() ir.Operand { return v }))
	f.b.Enter(after)
}

func (f *frame) store(p place, v ir.Operand) {
	plain := p
	plain.overlaid = nil
	switch {
	case p.overlaid != nil:
		isView := f.hasTag(p.address, viewTag)
		f.b.If(isView, func() { f.storeOverlaid(p, v) })
		f.b.If(f.b.Not(isView), func() { f.store(plain, v) })
	case p.aggregate && p.union != nil:
		f.storeOverlaid(place{address: f.addressOf(p), layout: p.layout, overlaid: &overlaid{bytes: ir.Int{}}}, v)
	case p.aggregate:
		f.b.Store(p.address, v)
	case p.union != nil:
		f.b.Store(p.address, f.withBits(f.b.Load(p.address, ir.Scalar), *p.union, p.shift, v, p.scalar))
	case p.unchecked:
		f.storePointed(p, v)
	default:
		f.b.Store(p.address, v)
	}
}

// bitsOf returns the number of type t that starts at a bit of whole, which is unsigned.
func (f *frame) bitsOf(whole ir.Operand, wholeType ir.Type, shift ir.Operand, t ir.Type) ir.Operand {
	bits := unsigned(width(t))
	return f.convertNumber(f.convertNumber(f.b.Binary(token.SHR, whole, shift, wholeType), wholeType, bits), bits, t)
}

// withBits returns whole, which is unsigned, with a number of type t put in from a bit on.
func (f *frame) withBits(whole ir.Operand, wholeType ir.Type, shift, v ir.Operand, t ir.Type) ir.Operand {
	bits := unsigned(width(t))
	v = f.convertNumber(f.convertNumber(v, t, bits), bits, wholeType)
	if bits.Bits == wholeType.Bits {
		return v
	}
	mask := f.b.Binary(token.SHL, ir.Int{N: bits.Truncate(-1)}, shift, wholeType)
	return f.b.Binary(token.OR, f.b.Binary(token.AND_NOT, whole, mask, wholeType), f.b.Binary(token.SHL, v, shift, wholeType), wholeType)
}
