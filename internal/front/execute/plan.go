package execute

import (
	"iter"
	"math/big"
	"slices"

	"sfsm/internal/front/ir"
)

// A plan says in which order the blocks of a function run: each after all that
// lead to it, and a loop to its end before what follows. So paths meet as early as they can.
type plan struct {
	body  *ir.Body
	order []stage
	// live has, for each block, the registers whose values at its start may yet be read.
	live     []*big.Int
	isRead   []bool // the registers that are read at all
	hasMarks bool
}

// A stage is a block, or a loop with the stages of one turn.
type stage struct {
	block *ir.Block // of a loop: where it is entered
	turn  []stage
}

func (e *Executor) planOf(f *ir.Function) *plan {
	if known := e.plans[f]; known != nil {
		return known
	}
	body := f.Body()
	p := &plan{body: body, order: arrange(body.Blocks, nil), live: liveRegisters(body), isRead: make([]bool, body.Registers)}
	for _, block := range body.Blocks {
		for i := range block.Instructions {
			for register := range registersOf(&block.Instructions[i]) {
				p.isRead[register] = true
			}
			p.hasMarks = p.hasMarks || block.Instructions[i].Op == ir.OpMark
		}
	}
	e.plans[f] = p
	return p
}

// registersOf yields the registers that an instruction reads.
func registersOf(in *ir.Instruction) iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, arg := range in.Args {
			if register, ok := arg.(ir.Register); ok && !yield(int(register)) {
				return
			}
		}
	}
}

// liveRegisters follows each read backwards to where its register is set, until nothing changes.
func liveRegisters(body *ir.Body) []*big.Int {
	live, set := make([]*big.Int, len(body.Blocks)), make([]*big.Int, len(body.Blocks))
	for b, block := range body.Blocks {
		live[b], set[b] = new(big.Int), new(big.Int)
		for i := range block.Instructions {
			in := &block.Instructions[i]
			for register := range registersOf(in) {
				if set[b].Bit(register) == 0 {
					live[b].SetBit(live[b], register, 1)
				}
			}
			if in.Op < ir.OpJump {
				set[b].SetBit(set[b], int(in.Result), 1)
			}
		}
	}
	for changed := true; changed; {
		changed = false
		for b, block := range slices.Backward(body.Blocks) {
			needed := new(big.Int)
			for _, next := range successors(block) {
				needed.Or(needed, live[next.Index])
			}
			needed.AndNot(needed, set[b]).Or(needed, live[b])
			if block.Handler != nil { // which may take over before anything is set
				needed.Or(needed, live[block.Handler.Block.Index])
			}
			changed = changed || needed.Cmp(live[b]) != 0
			live[b] = needed
		}
	}
	return live
}

func successors(block *ir.Block) []*ir.Block {
	var next []*ir.Block
	if last := len(block.Instructions) - 1; last >= 0 {
		next = block.Instructions[last].Targets
	}
	if block.Handler != nil {
		next = append(slices.Clip(next), block.Handler.Block)
	}
	return next
}

// arrange orders blocks, which the first of them leads to, by Tarjan's search for strongly connected
// components. Jumps to head are left out, which opens the loop that it starts.
func arrange(blocks []*ir.Block, head *ir.Block) []stage {
	const done = 1 << 30
	number := make(map[*ir.Block]int, len(blocks))
	for _, block := range blocks {
		number[block] = 0
	}
	var stages []stage
	var stack []*ir.Block
	var visit func(block *ir.Block) (lowest int)
	visit = func(block *ir.Block) (lowest int) {
		stack = append(stack, block)
		own := len(stack)
		number[block], lowest = own, done
		// Backwards, so that the first branch comes first in the end.
		for _, next := range slices.Backward(successors(block)) {
			switch n, inside := number[next]; {
			case !inside || next == head:
			case n == 0:
				lowest = min(lowest, visit(next))
			default:
				lowest = min(lowest, n)
			}
		}
		if lowest < own {
			return lowest
		}
		component := stack[own-1:]
		for _, member := range component {
			number[member] = done
		}
		s := stage{block: block}
		if lowest == own {
			s.turn = arrange(component, block)
		}
		stages, stack = append(stages, s), stack[:own-1]
		return done
	}
	visit(blocks[0])
	slices.Reverse(stages)
	return stages
}
