package c

import (
	"slices"

	"modernc.org/cc/v4"

	"sfsm/internal/front/ir"
)

// initialise gives a variable the value of its initialiser, and zero where that says nothing.
func (f *frame) initialise(address ir.Operand, l *layout, initializer *cc.Initializer) {
	if initializer.Case == cc.InitializerInitList || l.aggregate {
		f.b.Store(address, ir.Tuple(ir.NewObject("", l.slots, 1).Cells))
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

func (f *frame) initialiseList(address ir.Operand, l *layout, all *cc.InitializerList, set *extents) {
	var operands []func()
	for list := all; list != nil; list = list.InitializerList {
		if d := list.Designation; d != nil && d.DesignatorList.Designator.ConstantExpression2 != nil {
			f.at(d)
			f.refuse("the analysis does not follow a range of indexes in an initialiser")
			return
		}
		operands = append(operands, func() { f.initialisePart(address, l, list.Initializer, set) })
	}
	f.inAnyOrder(all, f.symbol.function != nil && all != nil && f.hasEffects(all), operands...)
}

func (f *frame) initialisePart(address ir.Operand, whole *layout, initializer *cc.Initializer, set *extents) {
	position, size, part := 8*initializer.Offset(), 8*initializer.Type().Size(), f.layouts.of(initializer.Type())
	if field := initializer.Field(); field != nil && field.IsBitfield() {
		position, size, part = position+int64(field.OffsetBits()), field.ValueBits(), f.layouts.ofField(field)
	}
	if set.overlap(position, position+size) { // which may undo more than it sets
		f.at(initializer)
		f.refuse("the analysis does not follow an initialiser that sets a part twice")
		return
	}
	if initializer.Case == cc.InitializerInitList {
		f.initialiseList(address, whole, initializer.InitializerList, set)
		return
	}
	set.ranges, set.end = append(set.ranges, [2]int64{position, position + size}), max(set.end, position+size)
	n := initializer.AssignmentExpression
	v := f.eval(n)
	offset, exact := slices.BinarySearch(whole.positions, position)
	if !exact {
		offset--
	}
	if offset < 0 || len(part.slots) == 0 {
		f.refuse("the analysis does not follow the initialiser of an array whose length is not declared")
		return
	}
	p, cell := place{address: f.plus(address, offset), layout: part}, &whole.slots[offset].Type
	if text, ok := v.(ir.Text); ok && part.aggregate {
		var chars ir.Tuple
		for i := range min(len(text.S), len(part.slots)) {
			chars = append(chars, ir.Int{N: part.slots[0].Type.Truncate(int64(text.S[i]))})
		}
		v = chars
	} else {
		v = f.convert(v, f.typed(n), typed{initializer.Type(), part.scalar})
	}
	switch cells := whole.slots[offset:min(offset+len(part.slots), len(whole.slots))]; {
	case exact && slices.EqualFunc(cells, part.slots, sameSlot):
		f.store(p, v)
	case !part.aggregate && part.scalar.Kind != ir.Floating && part.scalar.Kind != ir.Reference && position+size <= whole.positions[offset]+int64(cell.Bits):
		p.union, p.shift = cell, integer(position-whole.positions[offset])
		f.store(p, v)
	default: // several bytes of a union
		p.address, p.overlaid = f.asView(place{address: address, layout: whole}).address, &overlaid{integer(position / 8), position % 8}
		f.storeOverlaid(p, v)
	}
}
