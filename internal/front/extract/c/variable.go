package c

import (
	"go/token"
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// An lvalue is a variable or a part of one.
type lvalue struct {
	address symex.Value
	*layout
	union *symex.Type // the cell of which it is some bits, if it lies in a union
	shift int
}

func (f *frame) lvalue(n cc.ExpressionNode) lvalue {
	f.at(n)
	switch n := n.(type) {
	case *cc.PrimaryExpression:
		if d, ok := n.ResolvedTo().(*cc.Declarator); ok {
			return lvalue{address: f.variable(d), layout: f.layouts.of(f.declaredType(d))}
		}
		if n.Case == cc.PrimaryExpressionExpr {
			return f.lvalue(n.ExpressionList)
		}
	case *cc.UnaryExpression:
		if n.Case == cc.UnaryExpressionDeref {
			return lvalue{address: f.eval(n.CastExpression), layout: f.layouts.of(pointee(n.CastExpression.Type()))}
		}
	case *cc.PostfixExpression:
		switch n.Case {
		case cc.PostfixExpressionIndex:
			return f.element(n)
		case cc.PostfixExpressionSelect:
			return f.member(f.lvalue(n.PostfixExpression), n)
		case cc.PostfixExpressionPSelect:
			return f.member(lvalue{address: f.eval(n.PostfixExpression), layout: f.layouts.of(pointee(n.PostfixExpression.Type()))}, n)
		case cc.PostfixExpressionComplit:
			l := f.layouts.of(n.TypeName.Type())
			address := f.path.Allocate("", l.slots, 1)
			f.initialiseList(address, l, n.InitializerList, &extents{})
			return lvalue{address: address, layout: l}
		}
	}
	return f.temporary(f.eval(n), f.layouts.of(n.Type()))
}

func (f *frame) temporary(v symex.Value, l *layout) lvalue {
	place := lvalue{address: f.path.Allocate("", l.slots, 1), layout: l}
	f.store(place, v)
	return place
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

// variable returns the address of a variable. A local one holds nothing until it is set.
func (f *frame) variable(d *cc.Declarator) symex.Pointer {
	if s := f.resolve(f.symbol.unit, d); s != nil {
		if s.refusal != nil {
			f.path.Fail(s.refusal)
		}
		return s.address
	}
	address, seen := f.locals[d]
	if !seen {
		if array, ok := d.Type().(*cc.ArrayType); ok && array.IsVLA() && !d.IsParam() {
			f.path.Refuse("the analysis does not follow arrays of variable length")
		}
		address = f.path.Allocate(d.Name(), f.layouts.of(f.declaredType(d)).slots, 1)
		f.locals[d] = address
		f.unset(address, d)
	}
	return address
}

func (f *frame) unset(address symex.Pointer, d *cc.Declarator) {
	if f.unsetErrors[d] == nil {
		f.unsetErrors[d] = symex.Unknown{Why: diag.Errorf(f.source.name(d), "`%s` can be used before it is set", d.Name()).Hintf("Give it a value on every path.")}
	}
	f.fill(address, f.unsetErrors[d])
}

// gone returns what a local variable holds once its function has returned.
func (f *frame) gone(d *cc.Declarator) symex.Value {
	return symex.Unknown{Why: diag.Errorf(f.source.name(d), "`%s` can be used after its function has returned", d.Name()).Hintf("Make it static, or copy its value.")}
}

// fill puts one value in every cell of a variable.
func (c *Program) fill(variable symex.Pointer, v symex.Value) {
	c.path.Store(variable, slices.Repeat([]symex.Value{v}, variable.End)...)
}

func (f *frame) member(whole lvalue, n *cc.PostfixExpression) lvalue {
	f.at(n)
	m, found := whole.members[n.Token2.SrcStr()]
	if !found || whole.opaque || m.inside != nil && m.inside.opaque {
		f.path.Refuse("the analysis follows a union only if it has at most 8 bytes of integers")
	}
	part := lvalue{address: f.path.Address(whole.address, 0), layout: f.layouts.ofField(m.field), union: whole.union, shift: whole.shift + int(m.position)}
	switch {
	case whole.union != nil:
	case whole.packed:
		part.union = &whole.slots[0].Type
	case m.inside != nil:
		part.address, part.union, part.shift = part.address.(symex.Pointer).Plus(m.offset), &m.inside.slots[0].Type, m.shift
	default:
		part.address, part.shift = part.address.(symex.Pointer).Plus(m.offset), 0
	}
	return part
}

func (f *frame) element(n *cc.PostfixExpression) lvalue {
	base, index := n.PostfixExpression, n.ExpressionList
	if pointee(base.Type()) == nil {
		base, index = index, base
	}
	element := pointee(base.Type())
	l := f.layouts.of(element)
	array, isArray := base.Type().Undecay().(*cc.ArrayType)
	var whole lvalue
	var address, i symex.Value
	f.inAnyOrder(n, f.hasEffects(n), func() {
		if isArray && !f.isPointerValue(base) {
			whole = f.lvalue(base)
		} else {
			address = f.eval(base)
		}
	}, func() { i = f.eval(index) })
	f.at(n)
	if whole.union != nil {
		whole.layout, whole.shift = l, whole.shift+8*int(element.Size())*f.path.Index(i, f.scalar(index), int(array.Len())-1)
		return whole
	}
	if address == nil {
		address = f.decay(whole)
	}
	switch address.(type) {
	case symex.Text, symex.Symbolic:
		text := f.path.Concrete(address).(symex.Text).S + "\x00"
		char := symex.Int{N: int64(text[f.path.Index(i, f.scalar(index), len(text)-1)])}
		return f.temporary(f.path.Convert(char, intType, l.scalar), l)
	}
	at, size := f.path.Address(address, 0), max(len(l.slots), 1)
	if at.Offset == at.Start {
		i = symex.Int{N: int64(f.path.Index(i, f.scalar(index), (at.End-at.Start)/size-1))}
	}
	return lvalue{address: f.advance(at, i, size), layout: l}
}

// isPointerValue reports whether an expression whose type is an array's yields a pointer, as a parameter or a sum does.
func (f *frame) isPointerValue(n cc.ExpressionNode) bool {
	switch n := n.(type) {
	case *cc.PrimaryExpression:
		if n.Case == cc.PrimaryExpressionExpr {
			return f.isPointerValue(n.ExpressionList)
		}
		d, ok := n.ResolvedTo().(*cc.Declarator)
		return !ok || d.IsParam()
	case *cc.PostfixExpression:
		return n.Case == cc.PostfixExpressionCall || n.Case == cc.PostfixExpressionInc || n.Case == cc.PostfixExpressionDec
	case *cc.UnaryExpression:
		return n.Case != cc.UnaryExpressionDeref
	}
	return true
}

// advance moves a pointer by a number of elements of the given size.
func (f *frame) advance(pointer, count symex.Value, size int) symex.Value {
	at, ok := f.path.Known(pointer).(symex.Pointer)
	if !ok {
		f.path.Refuse("the analysis does not follow arithmetic on this pointer")
	}
	return at.Plus(size * int(max(min(f.path.Concrete(count).(symex.Int).N, 2*symex.MaxCells), -2*symex.MaxCells)))
}

// decay returns the pointer to the first element of an array, which is good for that array only.
func (f *frame) decay(array lvalue) symex.Value {
	at := f.path.Address(f.addressOf(array), len(array.slots))
	at.Start, at.End = at.Offset, at.Offset+len(array.slots)
	return at
}

func (f *frame) addressOf(place lvalue) symex.Value {
	if place.union != nil {
		f.path.Refuse("the analysis does not follow a pointer into a union")
	}
	return place.address
}

// checkType refuses a number that is reached through a pointer to another type, as by running on from one member to the next.
func (f *frame) checkType(place lvalue) {
	if place.scalar.Kind != symex.Reference && !sameSlot(f.path.SlotAt(f.path.Address(place.address, 1)), place.slots[0]) {
		f.path.Refuse("this pointer has left what it pointed at, and has reached a value of another type")
	}
}

func (f *frame) load(place lvalue) symex.Value {
	switch {
	case place.aggregate:
		return f.path.LoadAll(f.addressOf(place), len(place.slots))
	case place.union == nil:
		if _, ok := place.address.(symex.Text); ok {
			f.path.Refuse("the analysis follows a string only through indexes and strcmp")
		}
		f.checkType(place)
		return f.path.Load(place.address)
	}
	bits := f.path.Shift(token.SHR, f.path.Load(place.address), place.shift, *place.union)
	unsigned := symex.Type{Kind: symex.Integer, Bits: place.scalar.Bits}
	if unsigned.Bits < place.union.Bits {
		bits = f.path.Binary(token.AND, bits, symex.Int{N: 1<<unsigned.Bits - 1}, *place.union)
	}
	return f.path.Convert(f.path.Convert(bits, *place.union, unsigned), unsigned, place.scalar)
}

func (f *frame) store(place lvalue, v symex.Value) {
	if cells, ok := v.(symex.Tuple); ok {
		f.path.Store(f.addressOf(place), cells...)
		return
	}
	if place.union != nil {
		t, unsigned := *place.union, symex.Type{Kind: symex.Integer, Bits: place.scalar.Bits}
		mask := f.path.Shift(token.SHL, f.path.Convert(symex.Int{N: -1}, addressType, unsigned), place.shift, t)
		v = f.path.Shift(token.SHL, f.path.Convert(f.path.Convert(v, place.scalar, unsigned), unsigned, t), place.shift, t)
		if unsigned.Bits < t.Bits {
			v = f.path.Binary(token.OR, f.path.Binary(token.AND, f.path.Load(place.address), f.path.Complement(mask, t), t), v, t)
		}
		f.path.Store(place.address, v)
		return
	}
	f.checkType(place)
	f.path.Store(place.address, slices.Repeat([]symex.Value{v}, len(place.slots))...)
}

// initialise gives a variable the value of its initialiser, and zero where that says nothing.
func (f *frame) initialise(address symex.Pointer, l *layout, initializer *cc.Initializer) {
	if initializer.Case == cc.InitializerInitList || l.aggregate {
		zeros := make([]symex.Value, len(l.slots))
		for i, slot := range l.slots {
			zeros[i] = slot.Type.Zero()
		}
		f.path.Store(address, zeros...)
	}
	f.initialisePart(address, l, initializer, &extents{})
}

// extents are the ranges of bits that an initialiser has set so far.
type extents struct {
	ranges [][2]int64
	end    int64
}

func (e *extents) overlap(start, end int64) bool {
	return start < e.end && slices.ContainsFunc(e.ranges, func(r [2]int64) bool { return r[0] < end && start < r[1] })
}

func (f *frame) initialiseList(address symex.Pointer, l *layout, all *cc.InitializerList, set *extents) {
	var operands []func()
	for list := all; list != nil; list = list.InitializerList {
		if d := list.Designation; d != nil && d.DesignatorList.Designator.ConstantExpression2 != nil {
			f.path.Refuse("the analysis does not follow a range of indexes in an initialiser")
		}
		operands = append(operands, func() { f.initialisePart(address, l, list.Initializer, set) })
	}
	f.inAnyOrder(all, f.hasEffects(all), operands...)
}

func (f *frame) initialisePart(address symex.Pointer, whole *layout, initializer *cc.Initializer, set *extents) {
	position, size, part := 8*initializer.Offset(), 8*initializer.Type().Size(), f.layouts.of(initializer.Type())
	if field := initializer.Field(); field != nil && field.IsBitfield() {
		position, size, part = position+int64(field.OffsetBits()), field.ValueBits(), f.layouts.ofField(field)
	}
	if set.overlap(position, position+size) { // which may undo more than it sets
		f.at(initializer)
		f.path.Refuse("the analysis does not follow an initialiser that sets a part twice")
	}
	if initializer.Case == cc.InitializerInitList {
		f.initialiseList(address, whole, initializer.InitializerList, set)
		return
	}
	set.ranges, set.end = append(set.ranges, [2]int64{position, position + size}), max(set.end, position+size)
	offset, exact := slices.BinarySearch(whole.positions, position)
	if !exact {
		offset--
	}
	place, cell := lvalue{address: address.Plus(offset), layout: part}, &whole.slots[offset].Type
	if !part.aggregate && cell.Kind == symex.Integer && !sameSlot(whole.slots[offset], part.slots[0]) {
		place.union, place.shift = cell, int(position-whole.positions[offset])
	}
	if cells := whole.slots[offset:min(offset+len(part.slots), len(whole.slots))]; part.aggregate && !slices.EqualFunc(cells, part.slots, sameSlot) {
		f.path.Refuse("the analysis follows the initialiser of a union only if it is made of numbers")
	}
	v := f.convertTo(initializer.AssignmentExpression, initializer.Type(), part.scalar)
	if text, ok := v.(symex.Text); ok && part.aggregate {
		var chars symex.Tuple
		for i := range min(len(text.S), len(part.slots)) {
			chars = append(chars, f.path.Convert(symex.Int{N: int64(text.S[i])}, intType, part.slots[0].Type))
		}
		v = chars
	}
	f.store(place, v)
}
