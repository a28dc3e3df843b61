package execute

import (
	"slices"

	"sfsm/internal/front/ir"
)

// A plan says in which order the blocks of a function run: each after all that
// lead to it, and a loop to its end before what follows. So paths meet as early as they can.
type plan struct {
	body  *ir.Body
	order []stage
	// fleeting marks the registers that are only read in the block that has just set them.
	fleeting []bool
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
	p := &plan{body: body, order: arrange(body.Blocks, nil), fleeting: slices.Repeat([]bool{true}, body.Registers)}
	setIn := make([]*ir.Block, body.Registers)
	for _, block := range body.Blocks {
		for i := range block.Instructions {
			in := &block.Instructions[i]
			for _, arg := range in.Args {
				if register, ok := arg.(ir.Register); ok && setIn[register] != block {
					p.fleeting[register] = false
				}
			}
			if in.Op < ir.OpJump {
				setIn[in.Result] = block
			}
			p.hasMarks = p.hasMarks || in.Op == ir.OpMark
		}
	}
	e.plans[f] = p
	return p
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
