package ir

import (
	"go/token"

	"sfsm/internal/diag"
)

// A Builder writes the body of a function. What follows the end of a block, until Enter, is never run.
type Builder struct {
	// Span is the place of the instructions that follow. Those without one, as in
	// a library, take that of the nearest call that has one.
	Span diag.Span
	// Handler is given to the blocks that are entered from now on.
	Handler *Handler

	body  *Body
	block *Block // nil after the end of one
	marks int
}

// NewRegister returns a register for Set.
func (b *Builder) NewRegister() Register {
	b.body.Registers++
	return Register(b.body.Registers - 1)
}

// NewBlock returns an empty block.
func (b *Builder) NewBlock() *Block {
	block := &Block{Index: len(b.body.Blocks)}
	b.body.Blocks = append(b.body.Blocks, block)
	return block
}

// Enter goes on writing in an empty block. If the present one has not ended, it jumps there.
func (b *Builder) Enter(block *Block) {
	b.Jump(block)
	b.block, block.Handler = block, b.Handler
}

func (b *Builder) emit(in Instruction) {
	if b.block == nil {
		return
	}
	in.Span = b.Span
	b.block.Instructions = append(b.block.Instructions, in)
	if in.Op >= OpJump {
		b.block = nil
	}
}

func (b *Builder) compute(in Instruction, args ...Operand) Register {
	in.Result, in.Args = b.NewRegister(), args
	b.emit(in)
	return in.Result
}

// Set copies a value to a register.
func (b *Builder) Set(r Register, v Operand) {
	b.emit(Instruction{Op: OpSet, Result: r, Args: []Operand{v}})
}

// Binary applies + - * / % & | ^ &^ << or >> in the type t. Integers wrap, also the least
// one divided by -1; their division truncates, and crashes on zero. The count of a shift is of any integer
// type and not negative; it may shift all bits out. Flags take & | and ^, and strings +.
func (b *Builder) Binary(op token.Token, x, y Operand, t Type) Register {
	return b.compute(Instruction{Op: OpBinary, Operator: op, Type: t}, x, y)
}

// Compare applies == != < <= > or >= to two scalars of type t, and gives 0 or 1.
// Pointers into one object are ordered. Boxes are equal if their tags and all their parts are.
func (b *Builder) Compare(op token.Token, x, y Operand, t Type) Register {
	return b.compute(Instruction{Op: OpCompare, Operator: op, Type: t}, x, y)
}

// Not gives the opposite of a flag.
func (b *Builder) Not(x Operand) Register { return b.Compare(token.EQL, x, Int{}, Flag) }

// Negate gives -x.
func (b *Builder) Negate(x Operand, t Type) Register {
	if t.Kind == Floating {
		return b.Math("neg", t, x)
	}
	return b.Binary(token.SUB, Int{}, x, t)
}

// Complement gives x with every bit inverted.
func (b *Builder) Complement(x Operand, t Type) Register {
	return b.Binary(token.SUB, Int{N: t.Truncate(-1)}, x, t)
}

// Convert converts between Boolean, Integer and Floating types. Anything but zero is true.
func (b *Builder) Convert(x Operand, from, to Type) Register {
	return b.compute(Instruction{Op: OpConvert, Type: from, To: to}, x)
}

// Math applies a function of C's mathematical library, without its suffix, to floats of type t:
// fabs, fmin, fmax, floor, ceil, trunc, round, sqrt, exp, log, log10, sin, cos, tan, pow, fmod, or isnan,
// which gives 0.0 or 1.0. Any other gives an Unknown. The first three also take integers.
func (b *Builder) Math(name string, t Type, args ...Operand) Register {
	return b.compute(Instruction{Op: OpMath, Name: name, Type: t}, args...)
}

// Select gives x if the integer or flag is not zero, and otherwise y.
func (b *Builder) Select(flag, x, y Operand) Register {
	return b.compute(Instruction{Op: OpSelect}, flag, x, y)
}

// Allocate gives the address of a new object of count elements, with zero values.
func (b *Builder) Allocate(name string, slots []Slot, count Operand) Register {
	return b.compute(Instruction{Op: OpAllocate, Name: name, Slots: slots}, count)
}

// Load gives a Tuple of count cells, or one value for Scalar. Like Store,
// it crashes on nil, and outside the offsets that the pointer may be used for.
func (b *Builder) Load(address Operand, count int) Register {
	return b.compute(Instruction{Op: OpLoad, Count: count}, address)
}

// Store puts a value in a cell, or a Tuple in as many. A number must be of its slot's type.
func (b *Builder) Store(address, v Operand) { b.compute(Instruction{Op: OpStore}, address, v) }

// Offset gives the address that is index × stride cells further. The index has the type Index. Nil stays nil.
func (b *Builder) Offset(address, index Operand, stride int) Register {
	return b.compute(Instruction{Op: OpOffset, Count: stride}, address, index)
}

// Narrow gives an address that may be used only for the count cells from there.
// It crashes if the address cannot be used for those, so with 0 it tests for nil.
func (b *Builder) Narrow(address Operand, count int) Register {
	return b.compute(Instruction{Op: OpNarrow, Count: count}, address)
}

// Distance gives x - y in cells, as an Index. It is Unknown unless both point into one object.
func (b *Builder) Distance(x, y Operand) Register {
	return b.compute(Instruction{Op: OpDistance}, x, y)
}

// Pack gives a Box of the parts, or with a nil tag a Tuple. A part that is a Tuple gives its elements.
func (b *Builder) Pack(tag *Tag, parts ...Operand) Register {
	return b.compute(Instruction{Op: OpPack, Tag: tag}, parts...)
}

// Part gives a Tuple of count parts of a Tuple or a Box, or one part for Scalar. Nil crashes.
func (b *Builder) Part(whole Operand, from, count int) Register {
	return b.compute(Instruction{Op: OpPart, From: from, Count: count}, whole)
}

// Call calls a *Function or a closure, and gives what it returns. Nil crashes.
func (b *Builder) Call(function Operand, args ...Operand) Register {
	return b.compute(Instruction{Op: OpCall}, append([]Operand{function}, args...)...)
}

// Native gives what f computes, for each value that the scalars or boxes in args can have. The parts
// of a box may be Varying. The result is Unknown if an argument is, or has too many values; name is for that message.
func (b *Builder) Native(name string, f NativeFunc, args ...Operand) Register {
	return b.compute(Instruction{Op: OpNative, Name: name, Native: f}, args...)
}

// A Mark is a moment in a call of a function.
type Mark int

// Mark notes the moment at which it is run.
func (b *Builder) Mark() Mark {
	b.marks++
	b.compute(Instruction{Op: OpMark, From: b.marks})
	return Mark(b.marks)
}

// Unordered says that the stretches from each mark to the next, and from the last to here, may run in any order.
// It is an obstacle if one changes a cell that another uses. A %s in the message of why stands for that cell.
func (b *Builder) Unordered(why *diag.Error, marks ...Mark) {
	args := make([]Operand, len(marks))
	for i, mark := range marks {
		args[i] = Int{N: int64(mark)}
	}
	b.compute(Instruction{Op: OpUnordered, Why: why}, args...)
}

// Jump goes on in another block.
func (b *Builder) Jump(to *Block) { b.emit(Instruction{Op: OpJump, Targets: []*Block{to}}) }

// Branch goes on in yes if the integer or flag is not zero, and otherwise in no.
func (b *Builder) Branch(flag Operand, yes, no *Block) {
	b.emit(Instruction{Op: OpBranch, Args: []Operand{flag}, Targets: []*Block{yes, no}})
}

// If runs what then writes if the flag is not zero.
func (b *Builder) If(flag Operand, then func()) {
	yes, after := b.NewBlock(), b.NewBlock()
	b.Branch(flag, yes, after)
	b.Enter(yes)
	then()
	b.Enter(after)
}

// Return ends the call with a value, which may be a Tuple. A block without an end returns an empty one.
func (b *Builder) Return(v Operand) { b.emit(Instruction{Op: OpReturn, Args: []Operand{v}}) }

// Crash ends the program, unless a handler catches it and the value raised, which may be nil.
func (b *Builder) Crash(what string, fatal bool, raised Operand) {
	if raised == nil {
		raised = Pointer{}
	}
	b.emit(Instruction{Op: OpCrash, Crash: &Crash{What: what, Span: b.Span, Fatal: fatal}, Args: []Operand{raised}})
}

// Resume lets a crash that was caught go on.
func (b *Builder) Resume(caught Operand) { b.emit(Instruction{Op: OpResume, Args: []Operand{caught}}) }

// Refuse is an obstacle: the analysis cannot say what a run that comes here does.
// An error without a place, here or in an Unknown, gets that of the instruction.
func (b *Builder) Refuse(why *diag.Error) { b.emit(Instruction{Op: OpRefuse, Why: why}) }
