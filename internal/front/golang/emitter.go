package golang

import (
	"go/token"
	"slices"

	"sfsm/internal/diag"
	"sfsm/internal/front/ir"
)

// An emitter writes the body of one function.
type emitter struct {
	*ir.Builder
	*Program
}

// null is the nil of every type.
var null = ir.Pointer{}

func integer(n int) ir.Int { return ir.Int{N: int64(n)} }

func intOf(v ir.Value) int { return int(v.(ir.Int).N) }

func textOf(v ir.Value) string { return v.(ir.Text).S }

func isUnknown(v ir.Value) bool {
	_, unknown := v.(ir.Unknown)
	return unknown
}

// notFollowed is an obstacle at the place where it is met.
func notFollowed(what string) *diag.Error {
	return diag.Errorf(diag.Span{}, "the analysis does not follow %s", what)
}

// A helperKey says what a helper does, and for which type and sizes.
type helperKey struct {
	operation string
	subject   *layout
	variant   string
}

// helper returns a function that is written for one case of an operation, such as a slice of three elements.
// Native code picks it, since only that knows the case. The function gets the arguments of its call and then the parts.
func (g *Program) helper(key helperKey, arguments int, parts ir.Tuple, body func(e emitter, args, parts []ir.Operand) ir.Operand) ir.Value {
	if g.helpers[key] == nil {
		count := arguments + len(parts)
		function := &ir.Function{Name: key.operation, Parameters: count, Lower: func(b *ir.Builder) {
			all := registers(0, count)
			if result := body(emitter{b, g}, all[:arguments:arguments], all[arguments:]); result != nil {
				b.Return(result)
			}
		}}
		g.helpers[key] = &ir.Tag{Name: key.operation, Function: function, Slots: make([]ir.Slot, len(parts))}
	}
	return ir.Box{Tag: g.helpers[key], Parts: parts}
}

func registers(first, count int) []ir.Operand {
	all := make([]ir.Operand, count)
	for i := range all {
		all[i] = ir.Register(first + i)
	}
	return all
}

// refusal returns a function that is an obstacle to call.
func (g *Program) refusal(why *diag.Error, arguments int) ir.Value {
	return &ir.Function{Name: "refusal", Parameters: arguments, Lower: func(b *ir.Builder) { b.Refuse(why) }}
}

// nothing returns a function without arguments that does nothing.
func (g *Program) nothing() ir.Value { return g.giving(null) }

// giving returns a function without arguments that gives a scalar.
func (g *Program) giving(v ir.Value) ir.Value {
	return g.helper(helperKey{operation: "give"}, 0, ir.Tuple{v}, func(_ emitter, _, parts []ir.Operand) ir.Operand { return parts[0] })
}

// A tagKey names a tag that stands for no type of the code.
type tagKey struct {
	subject *layout
	meaning any
}

func (g *Program) tag(key tagKey, build func() *ir.Tag) *ir.Tag {
	if g.tags[key] == nil {
		g.tags[key] = build()
	}
	return g.tags[key]
}

// bundle boxes a value, so that native code gets its cells as they are and not case by case.
func (e emitter) bundle(l *layout, cells ...ir.Operand) ir.Operand { return e.Pack(l.tag, cells...) }

// unknown gives a value that is not followed.
func (e emitter) unknown(l *layout, why *diag.Error) ir.Operand {
	cell := e.Native("", func([]ir.Value) ir.Value { return ir.Unknown{Why: why} })
	if !l.aggregate {
		return cell
	}
	return e.Pack(nil, slices.Repeat([]ir.Operand{cell}, len(l.slots))...)
}

// inspect gives what f says of a scalar as it is, which may be unknown or vary.
func (e emitter) inspect(v ir.Operand, f func(ir.Value) bool) ir.Operand {
	return e.Native("", func(args []ir.Value) ir.Value { return ir.Bool(f(args[0].(ir.Box).Parts[0])) }, e.bundle(e.layouts.of(anyType), v))
}

// note calls f when a run comes here, or may.
func (e emitter) note(f func()) {
	e.Native("", func([]ir.Value) ir.Value {
		f()
		return null
	})
}

// isStarting gives whether this is the initialisation, which shares its code with the steps.
func (e emitter) isStarting() ir.Operand {
	return e.Native("", func([]ir.Value) ir.Value { return ir.Bool(e.starting) })
}

func (e emitter) isNil(v ir.Operand) ir.Operand { return e.Compare(token.EQL, v, null, ir.Type{}) }

func (e emitter) less(a, b ir.Operand) ir.Operand { return e.Compare(token.LSS, a, b, ir.Index) }

func (e emitter) crashIf(condition ir.Operand, what string) {
	e.If(condition, func() { e.Crash(what, false, nil) })
}

// choose gives what yes or no writes, as the condition is.
func (e emitter) choose(condition ir.Operand, yes, no func() ir.Operand) ir.Operand {
	result, then, otherwise, after := e.NewRegister(), e.NewBlock(), e.NewBlock(), e.NewBlock()
	e.Branch(condition, then, otherwise)
	e.Enter(then)
	e.Set(result, yes())
	e.Jump(after)
	e.Enter(otherwise)
	e.Set(result, no())
	e.Enter(after)
	return result
}

// while repeats what body writes as long as the condition holds.
func (e emitter) while(condition func() ir.Operand, body func()) {
	head, again, after := e.NewBlock(), e.NewBlock(), e.NewBlock()
	e.Enter(head)
	e.Branch(condition(), again, after)
	e.Enter(again)
	body()
	e.Jump(head)
	e.Enter(after)
}
