package execute

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
)

// An address at a varying index is a choice between one pointer for each value of the index. For a buffer of
// a thousand bytes that is dear, and mostly needless: few outputs depend on what it holds. So such an address
// stays whole for a load or a store, and the cells that it reaches may be skipped. Any other use makes the choice.

// Buffers says which cells of the state are not followed, and so hold an Unknown.
type Buffers interface {
	// Skip is asked before a store at a varying index. It reports whether the cell is among those, so that the store need not be made.
	Skip(cell ir.Cell, store diag.Span) bool
	// Skipped returns why a load from one of some cells of an object is Unknown, or nil if they are all followed.
	Skipped(cells ...ir.Cell) *diag.Error
}

const (
	// fewElements is the longest array that is always followed, as one of a few channels or samples should be.
	fewElements = 8
	// longCopy is the most cells of one store that are always followed, as those of a struct should be.
	longCopy = 32
	// maxElements is how many values an index may have: enough for a table by state and byte.
	maxElements = 8192
)

// An element is the address that lies index × stride cells after another.
type element struct {
	ir.Varying
	base   ir.Pointer
	index  *term.Term
	stride int
}

func isElement(a Alternative) bool {
	_, is := a.Value.(element)
	return is
}

// withPointers returns v with a choice of pointers for each element.
func (r *run) withPointers(v ir.Value) ir.Value {
	var expanded ir.Value
	switch v := v.(type) {
	case element:
		expanded = r.pointers(v)
	case Choice:
		if slices.ContainsFunc(v.Alternatives, isElement) {
			expanded = r.across(v.Alternatives, r.withPointers)
		}
	}
	if expanded == nil { // also if no run is left
		return v
	}
	return expanded
}

func (r *run) offset(address, index ir.Value, stride int) ir.Value {
	if e, ok := address.(element); ok {
		if n, known := index.(ir.Int); known && -ir.MaxCells <= n.N && n.N <= ir.MaxCells {
			e.base = e.base.Plus(int(n.N) * stride)
			return e
		}
		return r.eachKnown(r.pointers(e), func(address ir.Value) ir.Value { return r.offset(address, r.Prune(index, r.guard), stride) })
	}
	at, ok := address.(ir.Pointer)
	if !ok || at.Object == nil || stride == 0 {
		return address
	}
	varying, ok := index.(Number)
	if !ok {
		return r.eachConstant(index, "this index", func(index ir.Value) ir.Value { return moved(at, index.(ir.Int).N, stride) })
	}
	r.Indexes = append(r.Indexes, varying.Term)
	e := element{base: at, index: varying.Term, stride: stride}
	if stride > 0 && at.End-at.Start > fewElements*stride {
		return e
	}
	return r.pointers(e)
}

func moved(at ir.Pointer, index int64, stride int) ir.Value {
	if index < -ir.MaxCells || index > ir.MaxCells {
		return stray{}
	}
	return at.Plus(int(index) * stride)
}

// indexes returns the least and the greatest index at which count cells from e lie within its array.
func (e element) indexes(count int) (first, last exact.Rat) {
	first = exact.Frac(int64(e.base.Start-e.base.Offset), int64(e.stride))
	last = exact.Frac(int64(e.base.End-e.base.Offset-count), int64(e.stride))
	if e.stride < 0 {
		first, last = last, first
	}
	return first.Ceil(), last.Floor()
}

func (r *run) isBetween(index *term.Term, first, last exact.Rat) *term.Cond {
	return r.And(r.Compare(expr.OpGe, index, r.Number(first), r.guard), r.Compare(expr.OpLe, index, r.Number(last), r.guard))
}

// pointers returns e as a choice. Only the indexes within the array, and the one just after it, are told apart.
func (r *run) pointers(e element) ir.Value {
	first, last := e.indexes(0)
	inside := r.isBetween(e.index, first, last)
	return r.across([]Alternative{{inside, Integer(e.index)}, {r.Not(inside), ir.Int{N: ir.MaxCells + 1}}}, func(index ir.Value) ir.Value {
		return r.eachValue(index, "this index", maxElements, func(index ir.Value) ir.Value { return moved(e.base, index.(ir.Int).N, e.stride) })
	})
}

// reach ends the runs on which count cells from e leave its array, and returns the indexes that the others may have.
func (r *run) reach(e element, count int) (first, last int) {
	low, high := e.indexes(count)
	r.crash(r.Not(r.isBetween(e.index, low, high)), "index out of range")
	values := r.Range(e.index, r.guard)
	if values.IsEmpty() {
		return 0, -1
	}
	if values.IsBounded() {
		low, high = exact.Max(low, values.Low.Value), exact.Min(high, values.High.Value)
	}
	from, _ := low.Int64()
	to, _ := high.Int64()
	return int(from), int(to)
}

func (r *run) loadElement(e element, count int) ir.Value {
	width := max(count, -count)
	first, last := r.reach(e, width)
	var cells []ir.Cell
	for i := first; i <= last; i++ {
		for j := range width {
			cells = append(cells, e.base.Plus(i*e.stride+j).Cell)
		}
	}
	r.spend(len(cells) / 16)
	if r.buffers != nil {
		if why := r.buffers.Skipped(cells...); why != nil {
			return r.part(ir.Unknown{Why: why}, 0, count)
		}
	}
	if count == ir.Scalar && first == 0 {
		if entry := r.checksumEntry(cells, e.index); entry != nil {
			return entry
		}
	}
	return r.each(r.pointers(e), func(address ir.Value) ir.Value { return r.load(address, count) })
}

func (r *run) storeElement(e element, values ir.Tuple) {
	first, last := r.reach(e, len(values))
	r.spend(max(last-first, 0) * len(values) / 16)
	runs := r.guard
	maySkip := r.buffers != nil && r.born[e.base.Object] == nil
	for i := first; i <= last && runs != r.False && !r.stopped; i++ {
		var here *term.Cond // the runs with this index, once they are needed
		for j, v := range values {
			cell := e.base.Plus(i*e.stride + j).Cell
			if maySkip && r.skip(cell) {
				continue
			}
			if here == nil {
				here = r.And(runs, r.Equals(e.index, int64(i), runs))
			}
			if here != r.False {
				r.guard = here
				r.spend(1)
				r.write(cell, r.Prune(v, here))
				r.guard = runs
			}
		}
	}
}

// skip makes a cell Unknown in place of a store to it, if it is not followed.
func (r *run) skip(cell ir.Cell) bool {
	if !r.buffers.Skip(cell, r.place) {
		return false
	}
	// An earlier store of this step may have made it known.
	if _, known := r.changed[cell]; known {
		if r.trial != nil {
			r.trial.noteCell(cell, r.Load(cell))
		}
		r.record(cell, ir.Unknown{}, true)
		delete(r.changed, cell)
	}
	return true
}

// nativeOfOne calls a function of the front end with one argument. An element stays whole if
// the function gives the same for each of its pointers, as a test of their type does, or gives each back.
func (r *run) nativeOfOne(in *ir.Instruction, v ir.Value) ir.Value {
	e, ok := v.(element)
	if !ok {
		return r.native(in, []ir.Value{v}, 0)
	}
	var common ir.Value
	allSame, allBack := true, true
	first, last := r.reach(e, 0)
	r.spend(max(last-first, 0) / 4)
	for i := first; i <= last && (allSame || allBack); i++ {
		at := e.base.Plus(i * e.stride)
		result := in.Native([]ir.Value{at})
		if common == nil {
			common = result
		}
		back, _ := result.(ir.Pointer)
		_, isInt := result.(ir.Int)
		allSame, allBack = allSame && isInt && ir.Same(result, common), allBack && back == at
	}
	switch {
	case allBack:
		return e
	case allSame:
		return common
	}
	return r.native(in, []ir.Value{r.withPointers(e)}, 0)
}

func isInArray(cell ir.Cell) bool {
	return len(cell.Object.Cells) > len(cell.Object.Slots) || strings.HasSuffix(cell.Slot().Path, "]")
}
