package golang

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/execute"
	"sfsm/internal/front/ir"
)

// A map is the address of one cell. That holds a box with the cells of each key and its value in turn.

// An entryCount is the meaning of such a box's tag.
type entryCount int

var noEntries = ir.Box{Tag: &ir.Tag{Name: "empty", Meaning: entryCount(0)}}

// A mapLayout has the layouts of the keys and values of a map.
type mapLayout struct{ key, value, entry *layout }

func (g *Program) mapLayout(t types.Type) mapLayout {
	m := t.Underlying().(*types.Map)
	entry := types.NewTuple(types.NewParam(0, nil, "key", m.Key()), types.NewParam(0, nil, "value", m.Elem()))
	return mapLayout{g.layouts.of(m.Key()), g.layouts.of(m.Elem()), g.layouts.of(entry)}
}

// split returns the entries of a box.
func (m mapLayout) split(box ir.Value) []ir.Tuple {
	entries := make([]ir.Tuple, countOf(box))
	for i := range entries {
		entries[i] = box.(ir.Box).Parts[i*len(m.entry.slots):][:len(m.entry.slots)]
	}
	return entries
}

func countOf(box ir.Value) int {
	if box, ok := box.(ir.Box); ok {
		count, _ := box.Tag.Meaning.(entryCount)
		return int(count)
	}
	return 0
}

// joinEntries is the opposite of split.
func (g *Program) joinEntries(m mapLayout, entries []ir.Tuple) ir.Value {
	if len(entries) == 0 {
		return noEntries
	}
	tag := g.tag(tagKey{m.entry, entryCount(len(entries))}, func() *ir.Tag {
		tag := &ir.Tag{Name: fmt.Sprint("len", len(entries)), Meaning: entryCount(len(entries))}
		for i := range entries {
			tag.Slots = ir.Nest(tag.Slots, m.entry.slots, fmt.Sprint("[", i, "]"))
		}
		return tag
	})
	return ir.Box{Tag: tag, Parts: slices.Concat(entries...)}
}

func (e emitter) makeMap() ir.Operand {
	m := e.Allocate("", make([]ir.Slot, 1), integer(1))
	e.Store(m, noEntries)
	return m
}

func (e emitter) entries(m ir.Operand) ir.Operand {
	return e.choose(e.isNil(m), func() ir.Operand { return noEntries }, func() ir.Operand { return e.Load(m, ir.Scalar) })
}

func (e emitter) countEntries(entries ir.Operand) ir.Operand {
	return e.Native("len", func(args []ir.Value) ir.Value { return integer(countOf(args[0])) }, entries)
}

// differ reports whether two keys are known to differ.
func differ(a, b ir.Tuple, key *layout) bool {
	for i, slot := range key.slots {
		if isKnownScalar(a[i]) && isKnownScalar(b[i]) && !ir.Same(a[i], b[i]) && !isBlank(slot) {
			return true
		}
	}
	return false
}

func isKnownScalar(v ir.Value) bool {
	switch v.(type) {
	case ir.Int, ir.Float, ir.Text, ir.Pointer:
		return true
	}
	return false
}

// maxVaryingKeys limits a map whose keys are variables of the model. The ways in which they can be equal grow factorially.
const maxVaryingKeys = 4

// find gives the index of a key's entry, or -1, and then the cells of its value.
func (e emitter) find(entries, key ir.Operand, m mapLayout) ir.Operand {
	e.checkComparable(key, key, m.key)
	return e.Call(e.Native("a map", func(args []ir.Value) ir.Value {
		// Only the entries that may have the key are compared with it.
		var candidates ir.Tuple
		varying := 0
		for i, entry := range m.split(args[0]) {
			if slices.ContainsFunc(entry[:len(m.key.slots)], func(cell ir.Value) bool { _, is := cell.(execute.Number); return is }) {
				varying++
			}
			if !differ(entry, args[1].(ir.Box).Parts, m.key) {
				candidates = append(append(candidates, integer(i)), entry...)
			}
		}
		if varying > maxVaryingKeys {
			return e.refusal(diag.Errorf(diag.Span{}, "the analysis cannot show that this map keeps at most %d keys that come from inputs", maxVaryingKeys).
				Hintf("Use an array, or let the driver pass only a few constant keys, or strings."), 1)
		}
		return e.helper(helperKey{"find", m.entry, fmt.Sprint(len(candidates))}, 1, candidates, func(e emitter, args, candidates []ir.Operand) ir.Operand {
			for candidate := range slices.Chunk(candidates, 1+len(m.entry.slots)) {
				index, key, value := candidate[0], candidate[1:][:len(m.key.slots)], candidate[1+len(m.key.slots):]
				e.If(e.equalCells(args[0], e.assemble(m.key, key), m.key), func() { e.Return(e.Pack(nil, index, e.Pack(nil, value...))) })
			}
			return e.Pack(nil, integer(-1), m.value.zero())
		})
	}, entries, e.bundle(m.key, key)), key)
}

func (f *frame) lookup(v *ssa.Lookup) ir.Operand {
	if tally := loadedFrom(v.X); f.uses.isTally(tally) {
		return f.choose(f.isStarting(), func() ir.Operand { return f.lookupExactly(v) }, func() ir.Operand { return f.unknown(f.layout(v), forgotten(tally)) })
	}
	return f.lookupExactly(v)
}

func (f *frame) lookupExactly(v *ssa.Lookup) ir.Operand {
	m := f.mapLayout(v.X.Type())
	found := f.find(f.entries(f.get(v.X)), f.get(v.Index), m)
	value := f.Part(found, 1, m.value.count())
	if v.CommaOk {
		return f.Pack(nil, value, f.less(integer(-1), f.Part(found, 0, ir.Scalar)))
	}
	return value
}

func (f *frame) updateMap(v *ssa.MapUpdate) {
	m := f.get(v.Map)
	f.crashIf(f.isNil(m), "assignment to entry in nil map")
	exactly := func() { f.changeEntry(m, f.get(v.Key), f.get(v.Value), v.Map.Type()) }
	if tally := loadedFrom(v.Map); f.uses.isTally(tally) {
		f.If(f.isStarting(), exactly)
		f.If(f.Not(f.isStarting()), func() { f.Store(m, f.unknown(f.layouts.of(anyType), forgotten(tally))) })
		return
	}
	exactly()
}

// changeEntry sets the value of a key, or deletes the key if value is nil.
func (e emitter) changeEntry(address, key, value ir.Operand, t types.Type) {
	m, deletes := e.mapLayout(t), value == nil
	if deletes {
		value = m.value.zero()
	}
	entries := e.entries(address)
	changed := e.Native("a map", func(args []ir.Value) ir.Value {
		all, at, entry := m.split(args[0]), intOf(args[1]), args[2].(ir.Box).Parts
		switch present := 0 <= at && at < len(all); {
		case present && deletes:
			all = slices.Delete(all, at, at+1)
		case present:
			all[at] = slices.Concat(all[at][:len(m.key.slots)], entry[len(m.key.slots):])
		case !deletes:
			all = append(all, entry)
		}
		return e.joinEntries(m, all)
	}, entries, e.Part(e.find(entries, key, m), 0, ir.Scalar), e.bundle(m.entry, key, value))
	e.If(e.Not(e.isNil(address)), func() { e.Store(address, changed) })
}

// An iterator is a loop over a string, or over the entries that a map had when it began.
type iterator struct {
	over     ir.Operand
	position ir.Register
}

func (f *frame) startRange(v *ssa.Range) ir.Operand {
	it := iterator{f.get(v.X), f.NewRegister()}
	f.Set(it.position, integer(0))
	if isMap(v.X.Type()) {
		it.over = f.entries(it.over)
	}
	f.iterators[v] = it
	if isMap(v.X.Type()) && !hasOneOutcome(v) {
		f.If(f.less(integer(1), f.countEntries(it.over)), func() {
			f.If(f.Not(f.isStarting()), func() {
				f.Refuse(diag.Errorf(diag.Span{}, "a loop over a map runs in a random order, on which this one may depend").Hintf("Loop over a slice of its keys."))
			})
			captures := len(f.function.FreeVars)+len(f.function.AnonFuncs) > 0
			f.note(func() { f.varies, f.closuresVary = true, f.closuresVary || captures })
		})
	}
	return null
}

// iteration returns the layout of what next gives: whether there is an element, its key and its value.
func (f *frame) iteration(v *ssa.Next) *layout {
	var key, value types.Type = types.Typ[types.Int], types.Typ[types.Rune]
	if m, ok := v.Iter.(*ssa.Range).X.Type().Underlying().(*types.Map); ok {
		key, value = m.Key(), m.Elem()
	}
	return f.layouts.of(types.NewTuple(types.NewParam(0, nil, "", types.Typ[types.Bool]), types.NewParam(0, nil, "", key), types.NewParam(0, nil, "", value)))
}

func (f *frame) next(v *ssa.Next) ir.Operand {
	loop := v.Iter.(*ssa.Range)
	it := f.iterators[loop]
	if v.IsString {
		return f.nextRune(it.over, it.position)
	}
	m, result := f.mapLayout(loop.X.Type()), f.NewRegister()
	f.Set(result, f.iteration(v).zero())
	// An entry that was deleted since the start is passed over, and one that was changed gives its new value.
	f.while(func() ir.Operand {
		return f.Binary(token.AND, f.Not(f.Part(result, 0, ir.Scalar)), f.less(it.position, f.countEntries(it.over)), ir.Flag)
	}, func() {
		key := f.Part(f.Native("a map", func(args []ir.Value) ir.Value {
			if all, at := m.split(args[0]), intOf(args[1]); at < len(all) {
				return all[at]
			}
			return m.entry.zero()
		}, it.over, it.position), 0, m.key.count())
		f.Set(it.position, f.Binary(token.ADD, it.position, integer(1), ir.Index))
		found := f.find(f.entries(f.get(loop.X)), key, m)
		f.Set(result, f.Pack(nil, f.less(integer(-1), f.Part(found, 0, ir.Scalar)), key, f.Part(found, 1, m.value.count())))
	})
	return result
}
