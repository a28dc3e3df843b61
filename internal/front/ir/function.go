package ir

import (
	"go/token"

	"sfsm/internal/diag"
)

// A Function is lowered when it is first called, so code that no step reaches costs nothing.
type Function struct {
	Name       string
	Parameters int // they arrive in the first registers
	// Lower writes the body. What it cannot lower becomes a Refuse.
	Lower func(*Builder)

	body *Body
}

// A Body is the code of a function. It starts at its first block.
type Body struct {
	Blocks    []*Block
	Registers int
}

// Body returns the code of f.
func (f *Function) Body() *Body {
	if f.body == nil {
		b := &Builder{body: &Body{Registers: f.Parameters}}
		b.Enter(b.NewBlock())
		f.Lower(b)
		f.body = b.body
	}
	return f.body
}

// A Block is instructions, of which the last, and only that, ends it.
type Block struct {
	Index        int
	Instructions []Instruction
	// Handler, if set, is where a crash in the block or in what it calls goes on, unless it is fatal.
	Handler *Handler
}

// A Handler takes over after a crash. Caught then holds a Box whose Tag.Meaning is
// the *Crash, and whose one part is the value that was raised, or nil if the executor raised it.
type Handler struct {
	Block  *Block
	Caught Register
}

// A Crash is a way in which the program can end.
type Crash struct {
	What  string
	Span  diag.Span
	Fatal bool // no handler catches it
}

// An Operand is a Register or a Value.
type Operand interface{ operand() }

// A Register belongs to one call of a function. It may be set any number of times.
type Register int

func (Register) operand() {}

// An Op is a kind of instruction. The method of Builder with its name says what it does.
type Op uint8

// Those from OpJump on end a block.
const (
	OpSet Op = iota
	OpBinary
	OpCompare
	OpConvert
	OpMath
	OpSelect
	OpAllocate
	OpLoad
	OpStore
	OpOffset
	OpNarrow
	OpDistance
	OpPack
	OpPart
	OpCall
	OpNative
	OpMark
	OpUnordered

	OpJump
	OpBranch
	OpReturn
	OpCrash
	OpResume
	OpRefuse
)

// Scalar, as a count, asks for one value in place of a Tuple.
const Scalar = -1

// An Instruction uses those of its fields that its Op needs.
type Instruction struct {
	Op       Op
	Result   Register
	Args     []Operand
	Span     diag.Span
	Operator token.Token
	Type, To Type
	Name     string
	From     int
	Count    int
	Slots    []Slot
	Tag      *Tag
	Native   NativeFunc
	Targets  []*Block
	Crash    *Crash
	Why      *diag.Error
}

// A NativeFunc computes a result from known values. It is called once for each
// value that they can have, in any order, so it must give the same answer each time.
// It neither reads nor writes cells that a step can change, though it may make a static
// Object, such as a port's, if it returns the same one from then on.
type NativeFunc func(args []Value) Value
