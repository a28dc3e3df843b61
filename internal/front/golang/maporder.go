package golang

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A mapLoop is the blocks of a loop over a map.
type mapLoop struct {
	next   *ssa.Next
	blocks map[*ssa.BasicBlock]bool
}

// hasOneOutcome reports whether the code shows that a loop over a map does the same in every order. That is so for a
// search that only tells whether there is such an entry, and for a loop that sums up, or sets or deletes the present key.
func hasOneOutcome(start *ssa.Range) bool {
	loop := mapLoop{(*start.Referrers())[0].(*ssa.Next), map[*ssa.BasicBlock]bool{}}
	head := loop.next.Block()
	loop.blocks[head] = true
	for _, last := range head.Preds {
		if head.Dominates(last) {
			loop.add(last)
		}
	}
	exits, changes, looksUp := 0, false, false
	for block := range loop.blocks {
		for _, successor := range block.Succs {
			if block != head && !loop.blocks[successor] {
				exits++
			}
		}
		for _, instruction := range block.Instrs {
			switch phi, isPhi := instruction.(*ssa.Phi); {
			case isPhi && block == head:
				if !loop.sumsUp(phi) {
					return false
				}
				changes = true
			case loop.changesPresentKey(instruction):
				changes = true
			case !loop.onlyComputes(instruction):
				return false
			}
			if place := placeRead(instruction); place != nil && isMap(place.Type()) {
				looksUp = true
			}
		}
	}
	return exits == 0 && !(changes && looksUp) || exits == 1 && !changes
}

// add adds a block and all that lead to it from the head.
func (loop mapLoop) add(block *ssa.BasicBlock) {
	if !loop.blocks[block] {
		loop.blocks[block] = true
		for _, before := range block.Preds {
			loop.add(before)
		}
	}
}

// staysInside reports whether a value, or an address in it, is used only in the loop.
func (loop mapLoop) staysInside(v ssa.Value) bool {
	return !slices.ContainsFunc(*v.Referrers(), func(user ssa.Instruction) bool { return !loop.blocks[user.Block()] })
}

func (loop mapLoop) onlyComputes(instruction ssa.Instruction) bool {
	switch v := instruction.(type) {
	case *ssa.If, *ssa.Jump:
		return true
	case *ssa.Store: // to a variable of the loop
		local, ok := v.Addr.(*ssa.Alloc)
		element, _ := v.Val.(*ssa.Extract)
		return ok && loop.staysInside(local) && (loop.blocks[local.Block()] || element != nil && element.Tuple == loop.next)
	case *ssa.Call:
		return isBuiltin(v, "len") && loop.staysInside(v)
	case *ssa.BinOp: // one that crashes would race with the way out
		return v.Op != token.QUO && v.Op != token.REM && loop.staysInside(v)
	case *ssa.UnOp:
		return v.Op != token.ARROW && loop.staysInside(v)
	case *ssa.Next, *ssa.Extract, *ssa.Phi, *ssa.Alloc, *ssa.Field, *ssa.FieldAddr, *ssa.Convert, *ssa.ChangeType, *ssa.MakeInterface, *ssa.Lookup:
		return loop.staysInside(v.(ssa.Value))
	}
	return false
}

func (loop mapLoop) changesPresentKey(instruction ssa.Instruction) bool {
	var key ssa.Value
	if update, ok := instruction.(*ssa.MapUpdate); ok {
		key = update.Key
	} else if call, ok := instruction.(*ssa.Call); ok && isBuiltin(call, "delete") {
		key = call.Call.Args[1]
	}
	element, ok := key.(*ssa.Extract)
	return ok && element.Tuple == loop.next && element.Index == 1
}

// sumsUp reports whether the loop only adds to an integer, and does not look at it.
func (loop mapLoop) sumsUp(sum *ssa.Phi) bool {
	if basic, ok := sum.Type().Underlying().(*types.Basic); !ok || basic.Info()&types.IsInteger == 0 {
		return false
	}
	// The partial sums are all the values in the loop that come from it.
	partial := []ssa.Value{sum}
	for i := 0; i < len(partial); i++ {
		for _, user := range *partial[i].Referrers() {
			v, isValue := user.(ssa.Value)
			switch {
			case !loop.blocks[user.Block()] || slices.Contains(partial, v):
			case !isValue:
				return false
			default:
				partial = append(partial, v)
			}
		}
	}
	return !slices.ContainsFunc(partial, func(v ssa.Value) bool {
		switch v := v.(type) {
		case *ssa.BinOp:
			return v.Op != token.ADD || slices.Contains(partial, v.X) == slices.Contains(partial, v.Y)
		case *ssa.Phi:
			for i, edge := range v.Edges {
				if loop.blocks[v.Block().Preds[i]] && !slices.Contains(partial, edge) {
					return true
				}
			}
			return v != sum && v.Block() == sum.Block()
		}
		return true
	})
}
