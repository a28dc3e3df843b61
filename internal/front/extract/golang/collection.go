package golang

import (
	"go/types"
	"slices"
	"unicode/utf8"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/extract/symex"
)

// A tag marks the references that have no type or function to mark them.
type tag string

func (t tag) String() string { return string(t) }

const (
	sliceTag    tag = "slice" // the parts are the fields of a slice
	outgrownTag tag = "outgrown"
	opaquePanic tag = "panic" // what the runtime or a logger panics with
	plainError  tag = "error" // the parts are the message, an address that is its identity, and the errors that it wraps
)

type slice struct {
	first            symex.Pointer
	length, capacity int
	open             bool // the capacity may be greater
}

func (s slice) value() symex.Value {
	if s.first.Object == 0 {
		return symex.Pointer{}
	}
	return symex.Boxed{Tag: sliceTag, Parts: symex.Tuple{s.first, symex.Int{N: int64(s.length)}, symex.Int{N: int64(s.capacity)}, symex.Bool(s.open)}}
}

// sliceOf returns a slice, or a pointer to an array as one.
func (g *Program) sliceOf(v symex.Value, t types.Type) slice {
	if array, ok := pointee(t).Underlying().(*types.Array); ok {
		return slice{g.path.Address(v, 0), int(array.Len()), int(array.Len()), false}
	}
	boxed, ok := g.path.Known(v).(symex.Boxed)
	if !ok {
		return slice{}
	}
	return slice{boxed.Parts[0].(symex.Pointer), int(boxed.Parts[1].(symex.Int).N), int(boxed.Parts[2].(symex.Int).N), boxed.Parts[3].(symex.Int).N != 0}
}

// element returns the layout of the elements of a slice, an array or a pointer to one.
func (g *Program) element(t types.Type) *layout {
	return g.layouts.of(pointee(t).Underlying().(interface{ Elem() types.Type }).Elem())
}

// contents returns the cells of a slice's elements.
func (g *Program) contents(s slice, element *layout) symex.Tuple {
	if s.length == 0 {
		return nil
	}
	return g.read(s.first, s.length*len(element.slots))
}

func (f *frame) index(v ssa.Value, last int) int { return f.path.Index(f.get(v), f.scalar(v), last) }

func (g *Program) text(v symex.Value) string { return g.path.Concrete(v).(symex.Text).S }

func (f *frame) collection(v ssa.Value) symex.Value {
	switch v := v.(type) {
	case *ssa.IndexAddr:
		s := f.sliceOf(f.get(v.X), v.X.Type())
		return s.first.Plus(f.index(v.Index, s.length-1) * len(f.element(v.X.Type()).slots))
	case *ssa.Index:
		array, ok := v.X.Type().Underlying().(*types.Array)
		if !ok {
			text := f.text(f.get(v.X))
			return symex.Int{N: int64(text[f.index(v.Index, len(text)-1)])}
		}
		element := f.layouts.of(v.Type())
		size := len(element.slots)
		return element.value(f.layouts.of(array).cells(f.get(v.X))[f.index(v.Index, int(array.Len())-1)*size:][:size])
	case *ssa.Slice:
		return f.slice(v)
	case *ssa.MakeSlice:
		capacity := f.index(v.Cap, symex.MaxCells)
		return slice{f.path.Allocate("", f.element(v.Type()).slots, capacity), f.index(v.Len, capacity), capacity, false}.value()
	case *ssa.MakeMap:
		address := f.path.Allocate("map", []symex.Slot{{}}, 1)
		f.path.Store(address, symex.Tuple{})
		return address
	case *ssa.Lookup:
		return f.lookup(v)
	case *ssa.Range:
		if f.scalar(v.X).Kind != symex.Textual && !f.starting {
			f.path.Fail(f.path.Errorf("a loop over a map runs in a random order").Hintf("Loop over a slice of its keys."))
		}
		if isMap(v.X.Type()) {
			f.varies = true
		}
		position := f.path.Allocate("", []symex.Slot{{Type: symex.Type{Kind: symex.Integer}}}, 1)
		return symex.Tuple{f.get(v.X), position}
	case *ssa.Next:
		return f.next(v)
	}
	f.path.Refuse("the analysis does not follow this operation")
	return nil
}

func (f *frame) slice(v *ssa.Slice) symex.Value {
	bound := func(v ssa.Value, otherwise, last int) int {
		if v == nil {
			return otherwise
		}
		return f.index(v, last)
	}
	if f.scalar(v.X).Kind == symex.Textual {
		text := f.text(f.get(v.X))
		high := bound(v.High, len(text), len(text))
		return symex.Text{S: text[bound(v.Low, 0, high):high]}
	}
	s := f.sliceOf(f.get(v.X), v.X.Type())
	for _, end := range []ssa.Value{v.High, v.Max} {
		if s.open && end != nil {
			if n := f.path.Concrete(f.get(end)).(symex.Int).N; n > int64(s.capacity) {
				f.path.Fail(f.openCapacity())
			}
		}
	}
	capacity := bound(v.Max, s.capacity, s.capacity)
	high := bound(v.High, s.length, capacity)
	low := bound(v.Low, 0, high)
	return slice{s.first.Plus(low * len(f.element(v.X.Type()).slots)), high - low, capacity - low, s.open && v.Max == nil}.value()
}

func (f *frame) next(v *ssa.Next) symex.Value {
	iterator := f.get(v.Iter).(symex.Tuple)
	at := f.path.Load(iterator[1]).(symex.Int)
	if v.IsString {
		r, size := utf8.DecodeRuneInString(f.text(iterator[0])[at.N:])
		f.path.Store(iterator[1], symex.Int{N: at.N + int64(size)})
		return symex.Tuple{symex.Bool(size > 0), at, symex.Int{N: int64(r)}}
	}
	entries := f.entries(iterator[0])
	if int(at.N) >= len(entries) {
		return symex.Tuple{symex.Bool(false), nil, nil}
	}
	f.path.Store(iterator[1], symex.Int{N: at.N + 2})
	return symex.Tuple{symex.Bool(true), entries[at.N], entries[at.N+1]}
}

// entries returns the keys and values of a map, in turn. They are all in one cell.
func (g *Program) entries(m symex.Value) symex.Tuple {
	if symex.IsNil(m) {
		return nil
	}
	return g.path.Known(g.path.Load(m)).(symex.Tuple)
}

// find returns where key is among entries, or -1.
func (g *Program) find(entries symex.Tuple, key symex.Value, mapType types.Type) int {
	for i := 0; i < len(entries); i += 2 {
		if g.path.Tick(); g.path.Branch(g.equal(key, entries[i], mapType.Underlying().(*types.Map).Key())) {
			return i
		}
	}
	return -1
}

// isForgotten reports whether the entries of a map are not followed, as those of a tally need not be.
func (g *Program) isForgotten(m symex.Value) (symex.Unknown, bool) {
	if symex.IsNil(m) {
		return symex.Unknown{}, false
	}
	return symex.FirstUnknown(g.path.Load(m))
}

func (f *frame) lookup(v *ssa.Lookup) symex.Value {
	if unknown, ok := f.isForgotten(f.get(v.X)); ok {
		return unknown
	}
	entries, value := f.entries(f.get(v.X)), f.element(v.X.Type()).zero()
	at := f.find(entries, f.get(v.Index), v.X.Type())
	if at >= 0 {
		value = entries[at+1]
	}
	if v.CommaOk {
		return symex.Tuple{value, symex.Bool(at >= 0)}
	}
	return value
}

// update sets the value of a key, or deletes the key if value is nil.
func (g *Program) update(m, key, value symex.Value, mapType types.Type) {
	if _, forgotten := g.isForgotten(m); forgotten || symex.IsNil(m) && value == nil {
		return
	}
	if symex.IsNil(m) {
		g.path.Crash("assignment to entry in nil map")
	}
	entries := slices.Clone(g.entries(m))
	switch at := g.find(entries, key, mapType); {
	case at >= 0 && value == nil:
		entries = slices.Delete(entries, at, at+2)
	case at >= 0:
		entries[at+1] = value
	case value != nil:
		entries = append(entries, key, value)
	}
	g.path.Store(m, entries)
}

func (f *frame) length(v symex.Value, t types.Type, capacity bool) symex.Value {
	if unknown, ok := symex.FirstUnknown(v); ok {
		return unknown
	}
	var n int
	switch u := t.Underlying().(type) {
	case *types.Basic:
		n = len(f.text(v))
	case *types.Map:
		n = len(f.entries(v)) / 2
	case *types.Array:
		n = int(u.Len())
	case *types.Chan:
		f.concurrent()
	default:
		s := f.sliceOf(v, t)
		if capacity && s.open {
			return symex.Unknown{Why: f.openCapacity()}
		}
		if n = s.length; capacity {
			n = s.capacity
		}
	}
	return symex.Int{N: int64(n)}
}

// elements returns the cells of the second argument of append or copy, and how many elements they are.
func (f *frame) elements(v symex.Value, argument ssa.Value) (cells symex.Tuple, count int) {
	if f.scalar(argument).Kind == symex.Textual {
		for _, b := range []byte(f.text(v)) {
			cells = append(cells, symex.Int{N: int64(b)})
		}
		return cells, len(cells)
	}
	s := f.sliceOf(v, argument.Type())
	return f.contents(s, f.element(argument.Type())), s.length
}

func (f *frame) copy(args []symex.Value, call *ssa.CallCommon) symex.Value {
	to := f.sliceOf(args[0], call.Args[0].Type())
	cells, count := f.elements(args[1], call.Args[1])
	count = min(count, to.length)
	if count > 0 {
		f.write(to.first, cells[:count*len(f.element(call.Args[0].Type()).slots)]...)
	}
	return symex.Int{N: int64(count)}
}

func (f *frame) clear(v symex.Value, t types.Type) {
	if symex.IsNil(v) {
		return
	}
	if _, ok := t.Underlying().(*types.Map); ok {
		f.path.Store(v, symex.Tuple{})
		return
	}
	s, element := f.sliceOf(v, t), f.element(t)
	f.write(s.first, slices.Repeat(element.cells(element.zero()), s.length)...)
}
