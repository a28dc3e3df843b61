package golang

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// A channel is followed only as a signal that is given by closing it, like that of a context. Its one cell says whether it is closed.

func concurrent() *diag.Error {
	return diag.Errorf(diag.Span{}, "goroutines and channels make a step depend on more than its state and inputs").
		Hintf("Receive outside the step function and pass the value in; return what is to be sent.")
}

func (f *frame) isSignal(channel ssa.Value) bool {
	return len(f.layouts.element(channel.Type()).slots) == 0
}

func (e emitter) isClosed(channel ir.Operand) ir.Operand {
	return e.choose(e.isNil(channel), func() ir.Operand { return ir.Bool(false) }, func() ir.Operand { return e.Load(channel, ir.Scalar) })
}

func (e emitter) close(channel ir.Operand) {
	e.crashIf(e.Load(channel, ir.Scalar), "close of a closed channel")
	e.Store(channel, ir.Bool(true))
}

func (f *frame) receive(v *ssa.UnOp) ir.Operand {
	f.If(f.Not(f.isClosed(f.get(v.X))), func() { f.Refuse(concurrent()) })
	return f.layout(v).zero()
}

// poll lowers a select that only looks at signals, of which at most one may be given.
func (f *frame) poll(v *ssa.Select) ir.Operand {
	if slices.ContainsFunc(v.States, func(s *ssa.SelectState) bool { return s.Dir != types.RecvOnly || !f.isSignal(s.Chan) }) {
		f.Refuse(concurrent())
		return f.layout(v).zero()
	}
	chosen := f.NewRegister()
	f.Set(chosen, integer(-1))
	for i, s := range v.States {
		f.If(f.isClosed(f.get(s.Chan)), func() {
			f.If(f.less(integer(-1), chosen), func() { f.Refuse(concurrent()) })
			f.Set(chosen, integer(i))
		})
	}
	if v.Blocking {
		f.If(f.less(chosen, integer(0)), func() { f.Refuse(concurrent()) })
	}
	return f.Pack(nil, chosen, ir.Bool(false))
}
