package golang

import (
	"fmt"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/ir"
)

// A slice is a box that holds the address of its first element. Its tag has its
// shape, so lengths belong to the states of a model and not to its variables.

type shape struct {
	length, capacity int
	open             bool // the capacity may be greater
}

// A slice is one case of a slice, whose shape is known.
type slice struct {
	first ir.Operand
	shape
}

func (g *Program) sliceTag(s shape) *ir.Tag {
	return g.tag(tagKey{meaning: s}, func() *ir.Tag {
		return &ir.Tag{Name: fmt.Sprint("len", s.length), Slots: make([]ir.Slot, 1), Meaning: s}
	})
}

func shapeOf(v ir.Value) shape {
	box, ok := v.(ir.Box)
	if !ok {
		return shape{}
	}
	s, _ := box.Tag.Meaning.(shape)
	return s
}

func firstOf(v ir.Value) ir.Value {
	if box, ok := v.(ir.Box); ok {
		return box.Parts[0]
	}
	return null
}

// newSlice gives a slice, which is nil if first is.
func (e emitter) newSlice(first, length, capacity ir.Operand, open bool) ir.Operand {
	return e.Native("the length of a slice", func(args []ir.Value) ir.Value {
		if ir.IsNil(firstOf(args[0])) {
			return null
		}
		return ir.Box{Tag: e.sliceTag(shape{intOf(args[1]), intOf(args[2]), open}), Parts: args[0].(ir.Box).Parts}
	}, e.bundle(e.layouts.of(anyType), first), length, capacity)
}

// onSlices runs an operation for each shape that the slices can have. The name and the element must settle what body writes.
func (e emitter) onSlices(name string, element *layout, operands, args []ir.Operand, body func(e emitter, s []slice, args []ir.Operand) ir.Operand) ir.Operand {
	return e.Call(e.Native("a slice", func(values []ir.Value) ir.Value {
		shapes, firsts := make([]shape, len(values)), make(ir.Tuple, len(values))
		for i, v := range values {
			shapes[i], firsts[i] = shapeOf(v), firstOf(v)
		}
		return e.helper(helperKey{name, element, fmt.Sprint(shapes)}, len(args), firsts, func(e emitter, args, firsts []ir.Operand) ir.Operand {
			cases := make([]slice, len(shapes))
			for i := range cases {
				cases[i] = slice{firsts[i], shapes[i]}
			}
			return body(e, cases, args)
		})
	}, operands...), args...)
}

// onSlice is onSlices for one.
func (e emitter) onSlice(name string, element *layout, operand ir.Operand, body func(e emitter, s slice, args []ir.Operand) ir.Operand, args ...ir.Operand) ir.Operand {
	return e.onSlices(name, element, []ir.Operand{operand}, args, func(e emitter, s []slice, args []ir.Operand) ir.Operand { return body(e, s[0], args) })
}

// contents gives the cells of the first count elements.
func (e emitter) contents(s slice, element *layout, count int) ir.Operand {
	if count*len(element.slots) == 0 {
		return ir.Tuple{}
	}
	return e.Load(s.first, count*len(element.slots))
}

func (f *frame) asIndex(v ssa.Value) ir.Operand { return f.Convert(f.get(v), f.scalar(v), ir.Index) }

// checkWithin crashes unless 0 <= n <= last.
func (e emitter) checkWithin(n, last ir.Operand, what string) {
	e.crashIf(e.Binary(token.OR, e.less(n, integer(0)), e.less(last, n), ir.Flag), what)
}

const (
	badIndex  = "index out of range"
	badBounds = "slice bounds out of range"
)

func (e emitter) elementAt(first, index ir.Operand, length int, element *layout) ir.Operand {
	e.checkWithin(index, integer(length-1), badIndex)
	return e.Offset(first, index, len(element.slots))
}

func (f *frame) indexAddress(v *ssa.IndexAddr) ir.Operand {
	element := f.layouts.element(v.X.Type())
	if array, ok := pointee(v.X.Type()).Underlying().(*types.Array); ok {
		return f.elementAt(f.nonNil(v.X), f.asIndex(v.Index), int(array.Len()), element)
	}
	return f.onSlice("index", element, f.get(v.X), func(e emitter, s slice, args []ir.Operand) ir.Operand {
		return e.elementAt(s.first, args[0], s.length, element)
	}, f.asIndex(v.Index))
}

func (f *frame) index(v *ssa.Index) ir.Operand {
	array, ok := v.X.Type().Underlying().(*types.Array)
	if !ok {
		return f.byteAt(f.get(v.X), f.asIndex(v.Index))
	}
	copied := f.Allocate("", f.layout(v.X).storage(), integer(1))
	f.Store(copied, f.get(v.X))
	return f.Load(f.elementAt(copied, f.asIndex(v.Index), int(array.Len()), f.layout(v)), f.layout(v).count())
}

func (f *frame) slice(v *ssa.Slice) ir.Operand {
	bounds := []ir.Operand{integer(0), integer(0), integer(0)}
	for i, bound := range []ssa.Value{v.Low, v.High, v.Max} {
		if bound != nil {
			bounds[i] = f.asIndex(bound)
		}
	}
	hasHigh, hasMax := v.High != nil, v.Max != nil
	if f.scalar(v.X).Kind == ir.Textual {
		return f.substring(f.get(v.X), bounds[0], bounds[1], hasHigh)
	}
	element := f.layouts.element(v.X.Type())
	cut := func(e emitter, s slice, bounds []ir.Operand) ir.Operand {
		low, high, limit := bounds[0], bounds[1], bounds[2]
		if !hasHigh {
			high = integer(s.length)
		}
		if !hasMax {
			limit = integer(s.capacity)
		}
		if s.open {
			e.If(e.less(integer(s.capacity), e.Math("fmax", ir.Index, high, limit)), func() { e.Refuse(openCapacity()) })
		}
		e.checkWithin(limit, integer(s.capacity), badBounds)
		e.checkWithin(high, limit, badBounds)
		e.checkWithin(low, high, badBounds)
		return e.newSlice(e.Offset(s.first, low, len(element.slots)), e.Binary(token.SUB, high, low, ir.Index), e.Binary(token.SUB, limit, low, ir.Index), s.open && !hasMax)
	}
	if array, ok := pointee(v.X.Type()).Underlying().(*types.Array); ok {
		return cut(f.emitter, slice{f.nonNil(v.X), shape{length: int(array.Len()), capacity: int(array.Len())}}, bounds)
	}
	return f.onSlice(fmt.Sprint("slice ", hasHigh, hasMax), element, f.get(v.X), cut, bounds...)
}

func (f *frame) makeSlice(v *ssa.MakeSlice) ir.Operand {
	length, capacity, element := f.asIndex(v.Len), f.asIndex(v.Cap), f.layouts.element(v.Type())
	f.checkWithin(length, capacity, "make with a length out of range")
	return f.Call(f.Native("the size of a slice", func(args []ir.Value) ir.Value {
		size := max(intOf(args[0]), 0)
		return f.helper(helperKey{"make", element, fmt.Sprint(size)}, 1, nil, func(e emitter, args, _ []ir.Operand) ir.Operand {
			return e.newSlice(e.Allocate("", element.storage(), integer(max(size, 1))), args[0], integer(size), false)
		})
	}, capacity), length)
}

func (f *frame) arrayPointer(v *ssa.SliceToArrayPointer) ir.Operand {
	wanted := pointee(v.Type()).Underlying().(*types.Array).Len()
	f.crashIf(f.less(f.length(f.get(v.X), v.X.Type(), false), ir.Int{N: wanted}), "conversion of a slice to a longer array")
	return f.Native("a slice", func(args []ir.Value) ir.Value { return firstOf(args[0]) }, f.get(v.X))
}

func (f *frame) length(v ir.Operand, t types.Type, capacity bool) ir.Operand {
	switch u := pointee(t).Underlying().(type) {
	case *types.Basic:
		return f.textLength(v)
	case *types.Map:
		return f.countEntries(f.entries(v))
	case *types.Array:
		return ir.Int{N: u.Len()}
	case *types.Chan:
		f.Refuse(concurrent())
	}
	return f.Native("len", func(args []ir.Value) ir.Value {
		switch s := shapeOf(args[0]); {
		case !capacity:
			return integer(s.length)
		case s.open:
			return ir.Unknown{Why: openCapacity()}
		default:
			return integer(s.capacity)
		}
	}, v)
}

// asSlice gives the second argument of append or copy, which may be a string.
func (f *frame) asSlice(syntax ssa.Value, v ir.Operand) ir.Operand {
	if f.scalar(syntax).Kind == ir.Textual {
		return f.textToSlice(v, f.layouts.of(byteType))
	}
	return v
}

func (f *frame) copy(call *ssa.CallCommon, args []ir.Operand) ir.Operand {
	element := f.layouts.element(call.Args[0].Type())
	return f.onSlices("copy", element, []ir.Operand{args[0], f.asSlice(call.Args[1], args[1])}, nil, func(e emitter, s []slice, _ []ir.Operand) ir.Operand {
		count := min(s[0].length, s[1].length)
		if count > 0 {
			e.write(s[0].first, e.contents(s[1], element, count))
		}
		return integer(count)
	})
}

func (f *frame) clear(v ir.Operand, t types.Type) {
	if isMap(t) {
		f.If(f.Not(f.isNil(v)), func() { f.Store(v, noEntries) })
		return
	}
	element := f.layouts.element(t)
	f.onSlice("clear", element, v, func(e emitter, s slice, _ []ir.Operand) ir.Operand {
		if s.length > 0 {
			e.write(s.first, ir.Tuple(ir.NewObject("", element.slots, s.length).Cells))
		}
		return nil
	})
}
