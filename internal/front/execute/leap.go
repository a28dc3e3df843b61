package execute

import (
	"maps"
	"slices"

	"sfsm/internal/front/ir"
	"sfsm/internal/front/term"
	"sfsm/internal/logic/exact"
	"sfsm/internal/logic/expr"
	"sfsm/internal/logic/interval"
)

// A timer catches up with `while (now - last >= PERIOD) last += PERIOD`, which may take millions of turns.
// If each turn only adds constants, the loop is crossed in one leap:
//
//  1. A trial turn shows which numbers change, and by how much.
//  2. A second trial starts from those numbers as they would be after k turns, for any k. It must leave them
//     as after k + 1, and change nothing else. By induction, that is then what they hold for as long as the loop goes on.
//  3. The condition for going on is solved for k.

// A location is a cell, or a register if the cell has no object.
type location struct {
	ir.Cell
	register int
}

// A counter is a location to which each turn adds a constant.
type counter struct {
	location
	typ    ir.Type
	start  *term.Term
	stride exact.Rat
}

// A trial is a turn that will be undone.
type trial struct {
	frame  *frame
	cells  []ir.Cell // those that it has set, in order
	before map[ir.Cell]ir.Value
	types  map[int]ir.Type // of the registers that hold the results of arithmetic
}

func (t *trial) noteCell(cell ir.Cell, old ir.Value) {
	if _, noted := t.before[cell]; !noted {
		t.cells, t.before[cell] = append(t.cells, cell), old
	}
}

func (t *trial) noteType(in *ir.Instruction) {
	switch in.Op {
	case ir.OpBinary:
		t.types[int(in.Result)] = in.Type
	case ir.OpSet:
		if from, ok := in.Args[0].(ir.Register); ok {
			t.types[int(in.Result)] = t.types[int(from)]
		}
	}
}

// A change is what a trial has left in a location, for the runs that go on.
type change struct {
	location
	typ      ir.Type
	old, new ir.Value
}

// try runs one turn, with some counters as they are after a number of turns, and undoes it. It returns the runs that go on.
func (f *frame) try(loop stage, counters []counter, turns *term.Term) (goOn *term.Cond, changes []change) {
	saved, run, outcome, impossible := *f, *f.run, *f.Outcome, f.Impossible
	f.registers, f.pending, f.waiting, f.marks = slices.Clone(f.registers), slices.Clone(f.pending), slices.Clone(f.waiting), maps.Clone(f.marks)
	f.changed, f.born, f.stored, f.Stored = maps.Clone(f.changed), maps.Clone(f.born), maps.Clone(f.stored), slices.Clone(f.Stored)
	head, t := loop.block.Index, &trial{frame: f, before: map[ir.Cell]ir.Value{}, types: map[int]ir.Type{}}
	f.trial, f.guard = t, f.pending[head]
	for _, c := range counters {
		f.put(c.location, f.after(c, turns))
	}
	f.runStages(loop.turn)

	goOn = f.pending[head]
	if goOn != nil && !f.stopped {
		note := func(at location, typ ir.Type, old, new ir.Value) {
			changes = append(changes, change{at, typ, f.Prune(old, goOn), f.Prune(new, goOn)})
		}
		for _, cell := range t.cells {
			if f.born[cell.Object] == outcome.born[cell.Object] { // it was there before the turn
				note(location{Cell: cell}, cell.Slot().Type, t.before[cell], f.Load(cell))
			}
		}
		for register, v := range f.registers {
			if f.live[head].Bit(register) == 1 {
				note(location{register: register}, t.types[register], saved.registers[register], v)
			}
		}
	}
	for _, cell := range t.cells {
		if outcome.born[cell.Object] != nil {
			cell.Object.Cells[cell.Offset] = t.before[cell]
		}
	}
	outcome.operations = f.operations
	*f.Outcome, *f.run = outcome, run
	*f = saved
	f.Impossible = impossible
	return goOn, changes
}

func (f *frame) put(at location, v ir.Value) {
	if at.Object != nil {
		f.write(at.Cell, v)
	} else {
		f.registers[at.register] = f.Choose(f.guard, v, f.registers[at.register])
	}
}

// after returns what a counter holds after a number of turns.
func (f *frame) after(c counter, turns *term.Term) ir.Value {
	op := expr.OpAdd
	if c.stride.Sign() < 0 {
		op = expr.OpSub
	}
	return f.fit(f.Apply(op, c.start, f.Apply(expr.OpMul, turns, f.Number(c.stride.Abs()))), c.typ, false)
}

// isKept reports whether a change leaves its location as it was. An Unknown stands for any value, so it serves for all turns.
func (c change) isKept() bool {
	switch old := c.old.(type) {
	case nil:
		return c.new == nil
	case ir.Unknown:
		return old.Partly == nil
	case Number:
		same, ok := c.new.(Number)
		return ok && same.Term.Same(old.Term)
	case ir.Pointer:
		same, ok := c.new.(ir.Pointer)
		return ok && same == old
	case ir.Box:
		same, ok := c.new.(ir.Box)
		return ok && same.Tag == old.Tag && change{old: old.Parts, new: same.Parts}.isKept()
	case ir.Tuple:
		same, ok := c.new.(ir.Tuple)
		return ok && slices.EqualFunc(old, same, func(a, b ir.Value) bool { return change{old: a, new: b}.isKept() })
	}
	return ir.Same(c.old, c.new)
}

// counters returns what a trial has changed as counters, or nil if something is none.
func (f *frame) counters(changes []change) (counters []counter) {
	for _, c := range changes {
		if c.isKept() {
			continue
		}
		if c.typ.Kind != ir.Integer || f.untyped(c.old) == nil || f.untyped(c.new) == nil || c.Object != nil && isInArray(c.Cell) {
			return nil
		}
		start := f.TermOf(c.old, c.typ)
		stride, ok := f.Stride(start, f.TermOf(c.new, c.typ), c.typ.Bits)
		if !ok {
			return nil
		}
		counters = append(counters, counter{c.location, c.typ, start, stride})
	}
	return counters
}

// leapsToEnd runs the rest of a loop, if it can be crossed in one leap.
func (f *frame) leapsToEnd(loop stage) bool {
	head := loop.block.Index
	if f.pending[head] == nil || f.trial != nil || f.initialising || !f.leap(loop) {
		return false
	}
	f.runStages(loop.turn)
	// The diagram of a condition cannot see that the solution makes it fail.
	if f.pending[head] != nil {
		f.take(loop.block)
		f.Impossible = f.Or(f.Impossible, f.guard)
	}
	return true
}

// leap takes the runs that wait at the head of a loop to the start of their last turn, and reports whether it could.
func (f *frame) leap(loop stage) bool {
	runs := f.pending[loop.block.Index]
	_, changes := f.try(loop, nil, nil)
	counters := f.counters(changes)
	if counters == nil {
		return false
	}
	// The trial has seen only the runs that go on, but all of them start from the same values.
	for i, c := range counters {
		start := f.TermOf(f.Prune(f.at(c.location), runs), c.typ)
		if start == nil {
			return false
		}
		counters[i].start = start
	}
	mostTurns := exact.PowerOfTwo(64)
	turn := f.Variable(&term.Symbol{Domain: interval.Closed(exact.Rat{}, mostTurns)})
	goOn, changes := f.try(loop, counters, turn)
	if goOn == nil || f.stopped || !f.advances(counters, changes, turn) {
		return false
	}
	countdown, ok := f.Countdown(f.Restrict(goOn, runs), turn, runs)
	if !ok {
		return false
	}
	// A few turns read better one by one.
	if r := f.Range(countdown.Turns, runs); !r.IsBounded() || r.High.Value.Cmp(mostTurns) > 0 || r.High.Value.Cmp(exact.Int(fewElements)) <= 0 {
		return false
	}
	f.guard = runs
	for _, c := range counters {
		f.put(c.location, f.afterLast(c, countdown))
	}
	return true
}

func (f *frame) at(at location) ir.Value {
	if at.Object != nil {
		return f.Load(at.Cell)
	}
	return f.registers[at.register]
}

// advances reports whether a trial from any turn has moved each counter by its stride, and nothing else.
func (f *frame) advances(counters []counter, changes []change, turn *term.Term) bool {
	moved := 0
	for _, change := range changes {
		i := slices.IndexFunc(counters, func(c counter) bool { return c.location == change.location })
		if i < 0 {
			if !change.isKept() {
				return false
			}
			continue
		}
		c := counters[i]
		if f.untyped(change.new) == nil {
			return false
		}
		expected := f.Apply(expr.OpAdd, c.start, f.Apply(expr.OpMul, turn, f.Number(c.stride)))
		if stride, ok := f.Stride(expected, f.TermOf(change.new, c.typ), c.typ.Bits); !ok || !stride.Equal(c.stride) {
			return false
		}
		moved++
	}
	return moved == len(counters)
}

// afterLast returns what a counter holds when the loop ends. For the one that the loop tests, that is a remainder, whose range is narrow.
func (f *frame) afterLast(c counter, countdown term.Countdown) ir.Value {
	if offset, ok := term.Distance(countdown.First, c.start); ok && c.stride.Equal(countdown.Slope) {
		return f.fit(f.Apply(expr.OpAdd, countdown.Last, f.Number(offset)), c.typ, false)
	}
	return f.after(c, countdown.Turns)
}
