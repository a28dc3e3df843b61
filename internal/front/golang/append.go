package golang

import (
	"fmt"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// How much room append leaves in a new array is up to the compiler. So such an
// array has just the elements that it must, and a slice of it has an open capacity.
// A further append may or may not move the elements. The analysis moves them and marks
// the old array as outgrown: it may be the new one, so it is neither read nor written any more.

// outgrownSlot is the mark, which is a cell before the elements.
var outgrownSlot = ir.Slot{Path: ".outgrown"}

var outgrown = ir.Box{Tag: &ir.Tag{Name: "outgrown"}}

func openCapacity() *diag.Error {
	return diag.Errorf(diag.Span{}, "this depends on the capacity that `append` gave a slice, which Go leaves open").
		Hintf("After an append, use only its result. To keep both slices, append to slices.Clone of the first.")
}

// grow gives a slice of a new array that holds the cells of count elements.
func (e emitter) grow(element *layout, count int, cells ir.Operand) ir.Operand {
	slots := []ir.Slot{outgrownSlot}
	for i := range count {
		slots = ir.Nest(slots, element.slots, fmt.Sprint("[", i, "]"))
	}
	first := e.Offset(e.Allocate("", slots, integer(1)), integer(1), 1)
	e.Store(first, cells)
	return e.Pack(e.sliceTag(shape{count, count, true}), first)
}

// grownArray returns the address of the mark of the array that a pointer is in, or nil if append has not made it.
func grownArray(args []ir.Value) ir.Value {
	if p, ok := args[0].(ir.Pointer); ok && p.Object != nil && p.Object.Slots[0] == outgrownSlot {
		return p.Object.Address()
	}
	return null
}

// outgrownCells returns what an array holds once it is outgrown.
func outgrownCells(size int) ir.Tuple {
	return append(ir.Tuple{outgrown}, slices.Repeat(ir.Tuple{ir.Unknown{Why: openCapacity()}}, size-1)...)
}

func (e emitter) checkArray(address ir.Operand) {
	mark := e.Native("an address", grownArray, address)
	e.If(e.Not(e.isNil(mark)), func() {
		e.If(e.Not(e.isNil(e.Load(mark, ir.Scalar))), func() { e.Refuse(openCapacity()) })
	})
}

// checkNotOutgrown refuses an address in an array that is outgrown.
func (f *frame) checkNotOutgrown(address ssa.Value) {
	switch base := baseOf(address).(type) {
	case *ssa.Alloc, *ssa.Global:
	case *ssa.IndexAddr: // of a slice, whose start has fewer cases than its element
		f.checkArray(f.Native("a slice", func(args []ir.Value) ir.Value { return firstOf(args[0]) }, f.get(base.X)))
	default:
		f.checkArray(f.get(base))
	}
}

// baseOf returns the address of the struct or array that an address is in.
func baseOf(address ssa.Value) ssa.Value {
	switch v := address.(type) {
	case *ssa.FieldAddr:
		return baseOf(v.X)
	case *ssa.IndexAddr:
		if isPointer(v.X.Type()) {
			return baseOf(v.X)
		}
	}
	return address
}

// write stores cells in the array of a slice.
func (e emitter) write(address, cells ir.Operand) {
	e.checkArray(address)
	e.Store(address, cells)
}

// maxGrownLength stops a buffer that has no limit long before the limit on states does. It leaves room for a line of text.
const maxGrownLength = 128

func (f *frame) append(call *ssa.CallCommon, args []ir.Operand) ir.Operand {
	element := f.layouts.element(call.Args[0].Type())
	exactly := func() ir.Operand {
		return f.onSlices("append", element, []ir.Operand{args[0], f.asSlice(call.Args[1], args[1])}, nil, func(e emitter, s []slice, _ []ir.Operand) ir.Operand {
			return e.appendSlice(s[0], s[1], element)
		})
	}
	kept := loadedFrom(origin(call.Args[0]))
	if f.uses.isLog(kept) {
		return f.choose(f.isStarting(), exactly, func() ir.Operand { return f.unknown(f.layout(call.Args[0]), forgotten(kept)) })
	}
	if kept != nil && f.isRead[kept.Pkg()] {
		f.Call(f.Native("a slice", func(args []ir.Value) ir.Value {
			if s := shapeOf(args[0]); s.open && s.length >= maxGrownLength && !f.starting {
				return f.refusal(diag.Errorf(diag.Span{}, "`%s` can grow to more than %d elements, and each length is a state", kept.Name(), maxGrownLength).
					Hintf("Let the driver start again when it gets long, or make it with the capacity that it needs."), 0)
			}
			return f.nothing()
		}, args[0]))
	}
	return exactly()
}

func (e emitter) appendSlice(s, more slice, element *layout) ir.Operand {
	length, added := s.length+more.length, e.contents(more, element, more.length)
	if length <= s.capacity {
		if more.length > 0 {
			e.write(e.Offset(s.first, integer(s.length), len(element.slots)), added)
		}
		return e.newSlice(s.first, integer(length), integer(s.capacity), s.open)
	}
	grown := e.grow(element, length, e.Pack(nil, e.contents(s, element, s.length), added))
	if s.open {
		e.checkArray(s.first)
		e.Call(e.Native("a slice", func(args []ir.Value) ir.Value {
			size := 0
			if array := grownArray(args).(ir.Pointer); array.Object != nil {
				size = array.End
			}
			return e.helper(helperKey{operation: "outgrow", variant: fmt.Sprint(size)}, 0, ir.Tuple{grownArray(args)}, func(e emitter, _, array []ir.Operand) ir.Operand {
				if size > 0 {
					e.Store(array[0], outgrownCells(size))
				}
				return nil
			})
		}, s.first))
	}
	return grown
}
