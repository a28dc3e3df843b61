package execute

import (
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
)

// A frame is one call of a function.
type frame struct {
	*run
	*plan
	caller    diag.Span
	registers []ir.Value
	pending   []*term.Cond // by block: the runs that wait there, or nil
	waiting   []int        // the blocks that have any
	results   []Alternative
	escaped   []Alternative // crashes that leave the call
	marks     map[int64]int // places in the journal
}

// call runs a function for the runs of the guard, and leaves those that return in it.
func (r *run) call(function *ir.Function, args []ir.Value) ir.Value {
	if r.depth == maxDepth {
		r.refuse(r.errorf("calls are nested more than %d deep here", maxDepth))
		return nil
	}
	if len(args) != function.Parameters {
		r.refuse(r.errorf("`%s` takes %d values, and is called with %d", function.Name, function.Parameters, len(args)))
		return nil
	}
	p := r.planOf(function)
	f := &frame{run: r, plan: p, caller: r.place, registers: make([]ir.Value, p.body.Registers), pending: make([]*term.Cond, len(p.body.Blocks))}
	copy(f.registers, args)
	if p.hasMarks {
		f.marks = map[int64]int{}
		r.watchers++
		defer r.stopWatching()
	}
	earlier := r.raised
	r.raised = nil
	r.depth++
	f.send(r.guard, p.body.Blocks[0])
	f.runStages(p.order)
	r.depth--
	r.place, r.raised, r.guard = f.caller, append(earlier, f.escaped...), r.False
	for _, result := range f.results {
		r.guard = r.Or(r.guard, result.When)
	}
	return r.Join(f.results)
}

// send lets some runs wait at a block.
func (f *frame) send(runs *term.Cond, to *ir.Block) {
	switch before := f.pending[to.Index]; {
	case runs == f.False:
	case before == nil:
		f.pending[to.Index] = runs
		f.waiting = append(f.waiting, to.Index)
	default:
		f.pending[to.Index] = f.Or(before, runs)
	}
}

func (f *frame) take(block *ir.Block) {
	f.guard, f.pending[block.Index] = f.pending[block.Index], nil
	f.waiting = slices.DeleteFunc(f.waiting, func(index int) bool { return index == block.Index })
}

func (f *frame) runStages(stages []stage) {
	for _, s := range stages {
		switch {
		case len(f.waiting) == 0 || f.stopped:
			return
		case s.turn != nil:
			f.runLoop(s)
		case f.pending[s.block.Index] != nil:
			f.take(s.block)
			f.runBlock(s.block)
		}
	}
}

func (f *frame) runLoop(loop stage) {
	head, uncertain, isLong := loop.block.Index, 0, false
	for turns := 1; ; turns++ {
		// The first turn may also start in the middle, after a goto.
		before := f.pending[head]
		f.runStages(loop.turn)
		if f.pending[head] == nil || f.stopped {
			return
		}
		// Runs that cannot be would never leave.
		f.take(loop.block)
		f.send(f.Without(f.guard, f.Impossible), loop.block)
		if f.pending[head] != before {
			uncertain++
			// This first turn that only some runs take has set what all later ones set again.
			if uncertain == 1 && f.leapsToEnd(loop) {
				return
			}
		}
		if turns > f.MostTurns {
			f.LongestLoop, f.MostTurns = f.place, turns
		}
		if !isLong && (uncertain == fewElements || turns == longCopy) {
			isLong = true
			f.longLoops++
			defer func() { f.longLoops-- }()
		}
		if uncertain > maxUncertainTurns && f.pending[head] != nil {
			f.take(loop.block)
			f.refuse(f.errorf("how often a loop runs here depends on an input or on the state, and can be more than %d times", term.MaxValues).
				Hintf("Narrow the range of that input, with --range or in the model."))
			return
		}
	}
}

func (f *frame) runBlock(block *ir.Block) {
	for i := range block.Instructions {
		in := &block.Instructions[i]
		f.place = in.Span
		if in.Span.File == nil {
			f.place = f.caller
		}
		f.spend(1)
		if in.Op >= ir.OpJump {
			f.end(in)
		} else if v := f.compute(in); v != nil && f.guard != f.False {
			f.set(in.Result, v, f.guard)
			if f.trial != nil && f.trial.frame == f {
				f.trial.noteType(in)
			}
		}
		if len(f.raised) > 0 {
			f.handle(block.Handler)
		}
		if f.guard == f.False || f.stopped {
			return
		}
	}
	f.results = append(f.results, Alternative{f.guard, ir.Tuple{}})
}

// handle passes the crashes of the last instruction on.
func (f *frame) handle(handler *ir.Handler) {
	raised := f.raised
	f.raised = nil
	if handler == nil {
		f.escaped = append(f.escaped, raised...)
		return
	}
	for _, crash := range raised {
		f.registers[handler.Caught] = f.Choose(crash.When, crash.Value, f.registers[handler.Caught])
		f.send(crash.When, handler.Block)
	}
}

func (f *frame) set(register ir.Register, v ir.Value, guard *term.Cond) {
	// The old value matters only to runs that wait elsewhere, or that have just crashed.
	isLive := func(block int) bool { return f.live[block].Bit(int(register)) == 1 }
	if len(f.raised) > 0 || slices.ContainsFunc(f.waiting, isLive) {
		v = f.Choose(guard, v, f.registers[register])
	}
	f.registers[register] = v
}

// get returns the value of an operand, with pointers in place of an element.
func (f *frame) get(operand ir.Operand) ir.Value { return f.withPointers(f.getWhole(operand)) }

func (f *frame) getWhole(operand ir.Operand) ir.Value {
	switch operand := operand.(type) {
	case ir.Register:
		if v := f.Prune(f.registers[operand], f.guard); v != nil {
			return v
		}
		return f.unknown("a value is used here before it is set")
	case ir.Unknown:
		return ir.Unknown{Why: f.placed(operand.Why)}
	}
	return operand.(ir.Value)
}

func (f *frame) getAll(operands []ir.Operand) []ir.Value {
	values := make([]ir.Value, len(operands))
	for i, operand := range operands {
		values[i] = f.get(operand)
	}
	return values
}

// end executes the last instruction of a block.
func (f *frame) end(in *ir.Instruction) {
	switch in.Op {
	case ir.OpJump:
		f.send(f.guard, in.Targets[0])
	case ir.OpBranch:
		holds := f.truth(f.get(in.Args[0]))
		f.send(f.And(f.guard, holds), in.Targets[0])
		f.send(f.Without(f.guard, holds), in.Targets[1])
	case ir.OpReturn:
		f.results = append(f.results, Alternative{f.guard, f.getWhole(in.Args[0])})
	case ir.OpCrash:
		crash := *in.Crash
		crash.Span = f.place
		f.raise(f.guard, &crash, f.get(in.Args[0]))
	case ir.OpResume:
		f.raised = append(f.raised, f.Alternatives(f.get(in.Args[0]), f.guard)...)
	case ir.OpRefuse:
		f.refuse(in.Why)
	}
	f.guard = f.False
}

// compute executes any other instruction. It returns nil if there is no result.
func (f *frame) compute(in *ir.Instruction) ir.Value {
	var a, b ir.Value
	switch n := len(in.Args); {
	case in.Op == ir.OpSet || in.Op == ir.OpLoad || in.Op == ir.OpNarrow && !f.isRead[in.Result] || in.Op == ir.OpNative && n == 1:
		a = f.getWhole(in.Args[0])
	case in.Op == ir.OpStore || in.Op == ir.OpOffset:
		a, b = f.getWhole(in.Args[0]), f.get(in.Args[1])
	case n == 1 || n == 2:
		a, b = f.get(in.Args[0]), f.get(in.Args[n-1])
	}
	f.Place = f.place
	switch in.Op {
	case ir.OpSet:
		return a
	case ir.OpBinary:
		return f.each(a, func(a ir.Value) ir.Value {
			return f.each(f.Prune(b, f.guard), func(b ir.Value) ir.Value { return f.binaryOrPartly(in.Operator, a, b, in.Type) })
		})
	case ir.OpCompare:
		return f.compare(ir.Operators[in.Operator], a, b, in.Type)
	case ir.OpConvert:
		return f.each(a, func(a ir.Value) ir.Value { return f.convertOrPartly(a, in.Type, in.To) })
	case ir.OpMath:
		return f.eachPair(a, b, func(a, b ir.Value) ir.Value { return f.math(in.Name, a, b, in.Type) })
	case ir.OpSelect:
		return f.Choose(f.truth(f.get(in.Args[0])), f.get(in.Args[1]), f.get(in.Args[2]))
	case ir.OpAllocate:
		return f.eachConstant(a, "the size of this", func(count ir.Value) ir.Value { return f.allocate(in.Name, in.Slots, count.(ir.Int).N) })
	case ir.OpLoad:
		return f.each(a, func(address ir.Value) ir.Value { return f.load(address, in.Count) })
	case ir.OpStore:
		f.each(a, func(address ir.Value) ir.Value { return f.store(address, b) })
	case ir.OpOffset:
		return f.eachPair(a, b, func(address, index ir.Value) ir.Value { return f.offset(address, index, in.Count) })
	case ir.OpNarrow:
		return f.eachKnown(a, func(address ir.Value) ir.Value { return f.narrow(address, in.Count) })
	case ir.OpDistance:
		return f.eachPair(a, b, f.distance)
	case ir.OpPack:
		return pack(in.Tag, f.getAll(in.Args))
	case ir.OpPart:
		return f.each(a, func(whole ir.Value) ir.Value { return f.part(whole, in.From, in.Count) })
	case ir.OpCall:
		args := f.getAll(in.Args)
		return f.each(args[0], func(function ir.Value) ir.Value { return f.callValue(function, args[1:]) })
	case ir.OpNative:
		if len(in.Args) == 1 {
			return f.each(a, func(v ir.Value) ir.Value { return f.nativeOfOne(in, v) })
		}
		return f.native(in, f.getAll(in.Args), 0)
	case ir.OpMark:
		f.marks[int64(in.From)] = len(f.journal)
	case ir.OpUnordered:
		var starts []int
		for _, mark := range in.Args {
			starts = append(starts, f.marks[mark.(ir.Int).N])
		}
		f.checkOrder(starts, in.Why)
	}
	return nil
}

func (r *run) callValue(function ir.Value, args []ir.Value) ir.Value {
	switch function := function.(type) {
	case *ir.Function:
		return r.call(function, args)
	case ir.Box:
		if function.Tag.Function != nil {
			return r.call(function.Tag.Function, slices.Concat(args, function.Parts))
		}
	}
	r.cannotUse(function)
	return nil
}

// native calls a function of the front end for each value of the arguments from first on.
func (r *run) native(in *ir.Instruction, args []ir.Value, first int) ir.Value {
	if first < len(args) {
		return r.eachConstant(args[first], "what is given to `"+in.Name+"`", func(v ir.Value) ir.Value {
			known := slices.Clone(args)
			known[first] = v
			return r.native(in, known, first+1)
		})
	}
	r.spend(1)
	result := in.Native(args)
	if unknown, ok := result.(ir.Unknown); ok {
		return ir.Unknown{Why: r.placed(unknown.Why)}
	}
	return result
}

func pack(tag *ir.Tag, parts []ir.Value) ir.Value {
	flat := make(ir.Tuple, 0, len(parts))
	for _, part := range parts {
		if tuple, ok := part.(ir.Tuple); ok {
			flat = append(flat, tuple...)
		} else {
			flat = append(flat, part)
		}
	}
	if tag == nil {
		return flat
	}
	return ir.Box{Tag: tag, Parts: flat}
}

func (r *run) part(whole ir.Value, from, count int) ir.Value {
	var parts ir.Tuple
	switch whole := whole.(type) {
	case ir.Tuple:
		parts = whole
	case ir.Box:
		parts = whole.Parts
	case ir.Unknown:
		parts, from = slices.Repeat(ir.Tuple{ir.Unknown{Why: whole.Why}}, max(count, 1)), 0
	default:
		r.cannotUse(whole)
		return nil
	}
	switch {
	case from+max(count, -count) > len(parts):
		return r.unknown("this value is used as one of another type")
	case count == ir.Scalar:
		return parts[from]
	}
	return parts[from : from+count]
}
