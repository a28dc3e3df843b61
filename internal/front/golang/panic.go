package golang

import (
	"go/token"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// These stand for the values of panics that the code can only compare with nil.
var (
	opaquePanic = ir.Box{Tag: &ir.Tag{Name: "panic"}} // of the runtime or a logger
	nilPanic    = ir.Box{Tag: &ir.Tag{Name: "nil"}}
)

// raise panics with a value.
func (f *frame) raise(syntax ssa.Value, value ir.Operand) {
	what := "panic"
	if boxed, ok := syntax.(*ssa.MakeInterface); ok && constantText(boxed.X) != "" {
		what += ": " + constantText(boxed.X)
	}
	f.Crash(what, false, f.Select(f.isNil(value), nilPanic, value))
}

// deferCall evaluates the operands of a call, and keeps them in a closure whose first part is the call deferred before it.
func (f *frame) deferCall(v *ssa.Defer) {
	if builtin, ok := v.Call.Value.(*ssa.Builtin); ok && builtin.Name() == "recover" {
		f.Refuse(notFollowed("`defer recover()`"))
	}
	if v.DeferStack != nil && f.function.Synthetic == "range-over-func yield" {
		f.Refuse(notFollowed("`defer` in a loop over a function"))
	}
	tag := &ir.Tag{Name: "deferred", Slots: make([]ir.Slot, 2)}
	for _, arg := range v.Call.Args {
		tag.Slots = append(tag.Slots, f.layout(arg).slots...)
	}
	span := f.Span
	tag.Function = &ir.Function{Name: "deferred", Parameters: 1 + len(tag.Slots), Lower: func(b *ir.Builder) {
		b.Span = span
		inner := &frame{emitter: emitter{b, f.Program}, function: f.function}
		const target = 2 // after the panic and the call before
		parts := registers(target+1, len(tag.Slots)-2)
		var args []ir.Operand
		for _, arg := range v.Call.Args {
			l := f.layout(arg)
			args, parts = append(args, inner.assemble(l, parts[:len(l.slots)])), parts[len(l.slots):]
		}
		inner.call(v.Common(), ir.Register(target), args, recoverable)
	}}
	f.Set(f.deferred, f.Pack(tag, append([]ir.Operand{f.deferred, f.get(v.Call.Value)}, f.getAll(v.Call.Args)...)...))
}

func (f *frame) runDeferred(panicking ir.Operand) {
	f.while(func() ir.Operand { return f.Not(f.isNil(f.deferred)) }, func() {
		last := f.NewRegister()
		f.Set(last, f.deferred)
		f.Set(f.deferred, f.Part(last, 0, ir.Scalar))
		f.Call(last, panicking)
	})
}

// handlePanics writes what a function that defers calls does after a panic.
func (f *frame) handlePanics() *ir.Handler {
	f.deferred = f.NewRegister()
	f.Set(f.deferred, null)
	f.Jump(f.blocks[0])

	// A deferred call that panics comes here again: its panic replaces the first, and the other calls still run.
	handler := &ir.Handler{Block: f.NewBlock(), Caught: f.NewRegister()}
	f.Handler = handler
	f.Enter(handler.Block)
	panicking := f.Allocate("", make([]ir.Slot, 1), integer(1))
	f.Store(panicking, handler.Caught)
	f.runDeferred(panicking)

	f.Handler = nil
	f.Enter(f.NewBlock())
	left := f.Load(panicking, ir.Scalar)
	f.If(f.Not(f.isNil(left)), func() { f.Resume(left) })
	f.Jump(f.blocks[f.function.Recover.Index])
	return handler
}

// recover stops the panic of the function that deferred this one.
func (f *frame) recover() ir.Operand {
	value := f.NewRegister()
	f.Set(value, null)
	f.If(f.Not(f.isNil(recoverable)), func() {
		f.Set(value, f.Call(f.Native("recover", f.recovered, f.Load(recoverable, ir.Scalar))))
		f.Store(recoverable, null)
	})
	return value
}

// recovered returns a function that gives the value of a panic that was caught, or nil if there is none.
func (g *Program) recovered(args []ir.Value) ir.Value {
	value := args[0]
	if caught, ok := args[0].(ir.Box); ok {
		value = caught.Parts[0]
		if crash := caught.Tag.Meaning.(*ir.Crash); ir.IsNil(value) && g.source.hasCallAfter(crash.Span) {
			return g.refusal(diag.Errorf(crash.Span, "the code recovers from a panic in a statement that also makes a call, and Go leaves open which comes first").
				Hintf("Make the call in a statement of its own."), 0)
		}
		if ir.IsNil(value) {
			value = opaquePanic
		}
	}
	return g.helper(helperKey{operation: "recover"}, 0, ir.Tuple{value}, func(e emitter, _, parts []ir.Operand) ir.Operand {
		e.If(e.Compare(token.EQL, parts[0], nilPanic, ir.Type{}), func() {
			e.Refuse(diag.Errorf(diag.Span{}, "what `recover` returns after panic(nil) depends on the version of Go"))
		})
		return parts[0]
	})
}
