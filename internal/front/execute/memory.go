package execute

import (
	"slices"
	"strings"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/expr"
)

func (r *run) allocate(name string, slots []ir.Slot, count int64) ir.Value {
	if count < 0 || count > ir.MaxCells || int64(len(slots))*count > ir.MaxCells {
		r.refuse(r.errorf("this needs room for more than %d values, which is the limit", ir.MaxCells))
		return nil
	}
	object := ir.NewObject(name, slots, int(count))
	r.spend(len(object.Cells) / 16)
	if !r.initialising {
		r.born[object] = r.guard
	}
	return object.Address()
}

// cannotUse ends the runs that use v as an address, a function or a box, which it is not.
func (r *run) cannotUse(v ir.Value) {
	unknown, isUnknown := v.(ir.Unknown)
	switch {
	case isUnknown:
		r.refuse(unknown.Why)
	case ir.IsNil(v):
		r.crash(r.True, "nil pointer dereference")
	case isStray(v):
		r.crash(r.True, "index out of range")
	default:
		r.refuse(r.errorf("the analysis cannot follow this address"))
	}
}

// address returns the pointer that v is. Unless that has count cells to point at, the runs end.
func (r *run) address(v ir.Value, count int) (at ir.Pointer, ok bool) {
	at, ok = v.(ir.Pointer)
	switch {
	case !ok || at.Object == nil:
		r.cannotUse(v)
	case at.Offset < at.Start || at.Offset+count > at.End:
		r.cannotUse(stray{})
	default:
		return at, true
	}
	return at, false
}

func (r *run) load(address ir.Value, count int) ir.Value {
	if e, ok := address.(element); ok {
		return r.loadElement(e, count)
	}
	at, ok := r.address(address, max(count, -count))
	switch {
	case !ok:
		return nil
	case count == ir.Scalar:
		return r.read(at.Cell)
	}
	r.spend(count / 16)
	values := make(ir.Tuple, count)
	for i := range values {
		values[i] = r.read(at.Plus(i).Cell)
	}
	return values
}

func (r *run) read(cell ir.Cell) ir.Value {
	v := r.Prune(r.Load(cell), r.guard)
	unknown, isUnknown := v.(ir.Unknown)
	if isUnknown && unknown.Partly == nil { // it stands for any value, also the one that another order would give
		return ir.Unknown{Why: r.placed(unknown.Why)}
	}
	r.record(cell, v, false)
	if choice, ok := v.(Choice); ok && slices.ContainsFunc(choice.Alternatives, lacksPlace) {
		alternatives := slices.Clone(choice.Alternatives)
		for i, a := range alternatives {
			if unknown, ok := a.Value.(ir.Unknown); ok {
				unknown.Why = r.placed(unknown.Why)
				alternatives[i].Value = unknown
			}
		}
		return Choice{Alternatives: alternatives}
	}
	return v
}

// lacksPlace reports whether an alternative is unknown for a cause that gets its place where it is read.
func lacksPlace(a Alternative) bool {
	unknown, ok := a.Value.(ir.Unknown)
	return ok && unknown.Why.Span.File == nil
}

func (r *run) store(address, v ir.Value) ir.Value {
	values, isTuple := v.(ir.Tuple)
	if !isTuple {
		values = ir.Tuple{v}
	}
	if e, ok := address.(element); ok {
		r.storeElement(e, values)
	} else if at, ok := r.address(address, len(values)); ok {
		r.spend(len(values) / 16)
		// A loop that fills a buffer, or a copy of a whole one, is much like a store at a varying index.
		maySkip := (r.longLoops > 0 || len(values) > longCopy) && at.End-at.Start > fewElements && r.buffers != nil && r.born[at.Object] == nil
		for i, v := range values {
			if cell := at.Plus(i).Cell; !maySkip || !isInArray(cell) || !r.skip(cell) {
				r.write(cell, v)
			}
		}
	}
	return nil
}

func (r *run) write(cell ir.Cell, v ir.Value) {
	r.record(cell, v, true)
	if r.trial != nil {
		r.trial.noteCell(cell, r.Load(cell))
	}
	born := r.born[cell.Object]
	if n, ok := v.(Number); ok && born != nil && len(cell.Object.Cells) == 1 && cell.Object.Name != "" {
		r.Labels = append(r.Labels, Label{cell.Object.Name, n.Term})
	}
	if born == nil && !r.initialising {
		r.noteStore(cell, v)
	}
	if born != r.guard {
		v = r.Choose(r.guard, v, r.Load(cell))
	}
	switch {
	case r.initialising:
		cell.Object.Cells[cell.Offset] = v
		if unknown, _ := v.(ir.Unknown); r.Size() > 0 || isStray(v) || unknown.Partly != nil {
			r.touched = append(r.touched, cell)
		}
	case born != nil:
		cell.Object.Cells[cell.Offset] = v
	default:
		r.changed[cell] = v
	}
}

func (r *run) noteStore(cell ir.Cell, v ir.Value) {
	i, seen := r.stored[cell]
	if !seen {
		i = len(r.Stored)
		r.stored[cell], r.Stored = i, append(r.Stored, Stored{Cell: cell, Span: r.place, When: r.False})
	}
	stored := &r.Stored[i]
	stored.When = r.Or(stored.When, r.guard)
	var note func(t *term.Term)
	note = func(t *term.Term) {
		for ; t.Op == expr.OpIf; t = t.Args[1] {
			if t.Args[0].IsConstant() {
				note(t.Args[0])
			}
		}
		if t.Source != nil && t.Source.Op == expr.OpNamed {
			stored.Named = append(stored.Named, Integer(t).(ir.Int))
		}
	}
	if t := r.untyped(v); t != nil {
		note(t)
	}
}

func (r *run) narrow(address ir.Value, count int) ir.Value {
	if e, ok := address.(element); ok { // the result is not used
		r.reach(e, count)
		return e
	}
	at, ok := r.address(address, count)
	if !ok {
		return nil
	}
	at.Start, at.End = at.Offset, at.Offset+count
	return at
}

func (r *run) distance(a, b ir.Value) ir.Value {
	p, isPointer := a.(ir.Pointer)
	if q, ok := b.(ir.Pointer); ok && isPointer && p.Object == q.Object {
		return ir.Int{N: int64(p.Offset - q.Offset)}
	}
	return r.unknown("these pointers do not point into one array")
}

// A language may leave open in which order the operands of an expression are
// evaluated. The analysis takes one order, which is as good as any other unless
// one operand changes a cell that another uses. A journal of accesses shows that.

// An access is the reading or writing of a value.
type access struct {
	cell    ir.Cell
	value   ir.Value
	guard   *term.Cond
	written bool
}

func (r *run) record(cell ir.Cell, v ir.Value, written bool) {
	// A scratch object without a name is the front end's own.
	if r.watchers > 0 && (!cell.Object.Scratch || cell.Object.Name != "") {
		r.journal = append(r.journal, access{cell, v, r.guard, written})
	}
}

func (r *run) stopWatching() {
	r.watchers--
	if r.watchers == 0 {
		r.journal = r.journal[:0]
	}
}

// checkOrder refuses the runs on which the stretches of the journal from each start to the next disturb each other.
func (r *run) checkOrder(starts []int, why *diag.Error) {
	earlier := map[ir.Cell][]access{}
	ends := append(slices.Clone(starts[1:]), len(r.journal))
	for i, start := range starts {
		own := r.journal[min(start, ends[i]):ends[i]]
		for _, a := range own {
			for _, b := range earlier[a.cell] {
				unknown, isUnknown := a.value.(ir.Unknown)
				if !a.written && !b.written || a.written && b.written && (isUnknown && unknown.Partly == nil || ir.Same(a.value, b.value)) {
					continue
				}
				if both := r.And(r.guard, r.And(a.guard, b.guard)); both != r.False {
					named := *r.placed(why)
					named.Message = strings.Replace(why.Message, "%s", a.cell.Object.Name+a.cell.Slot().Path, 1)
					r.Obstacles, r.guard = append(r.Obstacles, Obstacle{both, &named, &a.cell}), r.Without(r.guard, both)
				}
			}
		}
		for _, a := range own {
			earlier[a.cell] = append(earlier[a.cell], a)
		}
	}
}

func isStray(v ir.Value) bool {
	_, is := v.(stray)
	return is
}
