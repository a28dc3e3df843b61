package golang

import (
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/front/extract/symex"
	"sfsm/internal/logic/expr"
)

// The first cell of a mutex says who holds it: nobody, a writer, or so many readers.
// That of a sync.Once says whether it is done. The running program has the same values for free, locked and done.
const (
	free   = 0
	writer = 1
	reader = 2 // for each of them
	busy   = 2 // a sync.Once whose function is running
)

// sync stands in for the methods of Mutex, RWMutex and Once. No other goroutine runs, so to wait is to wait for ever.
func (g *Program) sync(function *ssa.Function, args []symex.Value) symex.Value {
	receiver := function.Signature.Recv()
	if receiver == nil {
		return nil
	}
	kind, name := bareName(receiver.Type()), function.Name()
	if kind != "Mutex" && kind != "RWMutex" && kind != "Once" || name == "RLocker" {
		return nil
	}
	held := g.path.Known(g.read(args[0], 1)[0]).(symex.Int).N
	set := func(n int64) { g.write(args[0], symex.Int{N: n}) }
	switch name {
	case "Do":
		if held == busy {
			g.fatal("deadlock: sync.Once is used by its own function")
		}
		if held == free {
			set(busy)
			p := g.catch(func() { g.callValue(args[1], nil) })
			set(1)
			if p != nil {
				g.resume(p)
			}
		}
	case "Unlock", "RUnlock":
		if name == "Unlock" && held != writer || name == "RUnlock" && held < reader {
			g.fatal("unlock of a mutex that is not locked")
		}
		set(max(held-reader, free))
	default:
		next, possible := int64(writer), held == free
		if strings.HasSuffix(name, "RLock") {
			next, possible = held+reader, held != writer
		}
		if possible {
			set(next)
		} else if !strings.HasPrefix(name, "Try") {
			g.fatal("deadlock: the mutex is still locked")
		}
		return symex.Bool(possible)
	}
	return symex.Tuple{}
}

// atomic stands in for the operations on atomic integers and flags, whose value is their last cell.
func (g *Program) atomic(function *ssa.Function, args []symex.Value) symex.Value {
	target := function.Signature.Recv()
	if target == nil {
		target = function.Signature.Params().At(0)
	}
	slots := g.layouts.of(pointee(target.Type())).slots
	t := slots[len(slots)-1].Type
	if t.Kind != symex.Integer {
		return nil
	}
	cell := g.path.Address(args[0], len(slots)).Plus(len(slots) - 1)
	old := g.read(cell, 1)[0]
	switch name := function.Name(); {
	case strings.HasPrefix(name, "Load"):
		return old
	case strings.HasPrefix(name, "Store"), strings.HasPrefix(name, "Swap"):
		g.write(cell, args[1])
		return old
	case strings.HasPrefix(name, "Add"):
		sum := g.path.Binary(token.ADD, old, args[1], t)
		g.write(cell, sum)
		return sum
	case strings.HasPrefix(name, "CompareAndSwap"):
		swapped := g.path.Branch(g.path.Compare(expr.OpEq, old, args[1], t))
		if swapped {
			g.write(cell, args[2])
		}
		return symex.Bool(swapped)
	}
	return nil
}

func isFromSync(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "sync"
}
