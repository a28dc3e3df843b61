package golang

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/ssa/ssautil"

	"sfsm/internal/diag"
	"sfsm/internal/front/extract/symex"
)

// How much room append leaves in a new array is up to the compiler. So such an
// array has just the elements that it must, and a slice of it has an open capacity.
// A further append may or may not move the elements. The analysis moves them and marks
// the old array as outgrown: it may be the new one, so it is not followed any further.
//
// The mark is a cell before the elements, so only pointers into such arrays have a Start.

// grow returns a new array for count elements.
func (g *Program) grow(element *layout, count int) symex.Pointer {
	if count*len(element.slots) > symex.MaxCells {
		g.path.Refuse("this needs room for more than %d values, which is the limit", symex.MaxCells)
	}
	mark := symex.Slot{Field: "outgrown"}
	first := g.path.Allocate("", append([]symex.Slot{mark}, slices.Repeat(element.slots, count)...), 1).Plus(1)
	first.Start = 1
	return first
}

func markOf(p symex.Pointer) symex.Pointer {
	p.Offset, p.Start = 0, 0
	return p
}

func (g *Program) isOutgrown(p symex.Pointer) bool {
	return p.Start > 0 && !symex.IsNil(g.path.Known(g.path.Load(markOf(p))))
}

func (g *Program) openCapacity() *diag.Error {
	return g.path.Errorf("this depends on the capacity that `append` gave a slice, which Go leaves open").
		Hintf("After an append, use only its result. To keep both slices, append to slices.Clone of the first.")
}

// read returns count cells from an address.
func (g *Program) read(address symex.Value, count int) symex.Tuple {
	at := g.path.Address(address, count)
	if g.isOutgrown(at) {
		return slices.Repeat(symex.Tuple{symex.Unknown{Why: g.openCapacity()}}, count)
	}
	return g.path.LoadAll(at, count)
}

// write puts values into the cells from an address on.
func (g *Program) write(address symex.Value, values ...symex.Value) {
	at := g.path.Address(address, len(values))
	if g.isOutgrown(at) {
		g.path.Fail(g.openCapacity())
	}
	g.path.Store(at, values...)
}

func (f *frame) append(args []symex.Value, call *ssa.CallCommon) symex.Value {
	_, unfollowed := symex.FirstUnknown(args...)
	unshared := unfollowed && f.isUnshared(call.Args[0])
	if unknown, ok := args[0].(symex.Unknown); ok && unshared {
		return unknown
	}
	t := call.Args[0].Type()
	s, element := f.sliceOf(args[0], t), f.element(t)
	if unknown, ok := args[1].(symex.Unknown); ok && unshared {
		if spare := (s.capacity - s.length) * len(element.slots); spare > 0 { // it may be filled
			f.write(s.first.Plus(s.length*len(element.slots)), slices.Repeat(symex.Tuple{unknown}, spare)...)
		}
		if s.open {
			f.path.Store(markOf(s.first), symex.Boxed{Tag: outgrownTag})
		}
		return unknown
	}
	added, count := f.elements(args[1], call.Args[1])
	if count == 0 {
		return s.value()
	}
	if s.length+count > s.capacity {
		old := f.contents(s, element)
		if s.open {
			if f.isOutgrown(s.first) {
				f.path.Fail(f.openCapacity())
			}
			f.path.Store(markOf(s.first), symex.Boxed{Tag: outgrownTag})
		}
		s = slice{first: f.grow(element, s.length+count), length: s.length, capacity: s.length + count, open: true}
		f.write(s.first, old...)
	}
	f.write(s.first.Plus(s.length*len(element.slots)), added...)
	s.length += count
	return s.value()
}

// A variable is a global, or a field of any struct of one type.
type variable = types.Object

func variableAt(address ssa.Value) variable {
	switch address := address.(type) {
	case *ssa.Global:
		return address.Object()
	case *ssa.FieldAddr:
		if fields, ok := pointee(address.X.Type()).Underlying().(*types.Struct); ok {
			return fields.Field(address.Field).Origin()
		}
	}
	return nil
}

// origin returns the value that a slice was cut or grown from.
func origin(v ssa.Value) ssa.Value {
	if cut, ok := v.(*ssa.Slice); ok {
		return origin(cut.X)
	}
	if call, ok := v.(*ssa.Call); ok && isBuiltin(call, "append") {
		return origin(call.Call.Args[0])
	}
	return v
}

func loadedFrom(v ssa.Value) variable {
	if load, ok := v.(*ssa.UnOp); ok && load.Op == token.MUL {
		return variableAt(load.X)
	}
	return nil
}

// isUnshared reports whether a slice comes from a variable that has its array to itself, as a log does.
// Only then can an append to it be left out: it writes nothing that is seen in another way.
func (g *Program) isUnshared(v ssa.Value) bool {
	if g.shared == nil {
		g.shared = map[variable]bool{}
		for function := range ssautil.AllFunctions(g.ssa) {
			for _, block := range function.Blocks {
				for _, instruction := range block.Instrs {
					g.noteSharing(instruction)
				}
			}
		}
	}
	from := loadedFrom(origin(v))
	return from != nil && !g.shared[from] && !g.starting
}

func (g *Program) noteSharing(instruction ssa.Instruction) {
	for _, operand := range instruction.Operands(nil) {
		v := variableAt(*operand)
		if v == nil {
			continue
		}
		if _, isSlice := v.Type().Underlying().(*types.Slice); !isSlice {
			continue
		}
		switch instruction := instruction.(type) {
		case *ssa.UnOp:
			// A copy that a step makes is as unknown as the variable. One from before the steps is not.
			if (g.inexact || g.initialisers[instruction.Parent()]) && !onlyReaches(instruction, v) {
				g.shared[v] = true
			}
		case *ssa.Store:
			from := origin(instruction.Val)
			if operand != &instruction.Addr || loadedFrom(from) != v && !isFresh(from, v) {
				g.shared[v] = true
			}
		default:
			g.shared[v] = true
		}
	}
}

// isFresh reports whether an array is made only to be stored in a variable.
func isFresh(array ssa.Value, v variable) bool {
	switch array.(type) {
	case *ssa.Const:
		return true
	case *ssa.MakeSlice, *ssa.Alloc:
		return onlyReaches(array, v)
	}
	return false
}

// onlyReaches reports whether no reference to the elements of a slice is kept, other than in the variable.
func onlyReaches(s ssa.Value, v variable) bool {
	return !slices.ContainsFunc(*s.Referrers(), func(user ssa.Instruction) bool {
		switch user := user.(type) {
		case *ssa.Store:
			return user.Val == s && variableAt(user.Addr) != v
		case *ssa.Slice, *ssa.IndexAddr, *ssa.FieldAddr:
			return !onlyReaches(user.(ssa.Value), v)
		case *ssa.Call:
			return !isBuiltin(user, "len") && !(isBuiltin(user, "append") && onlyReaches(user, v))
		}
		_, reads := user.(*ssa.UnOp)
		return !reads
	})
}
